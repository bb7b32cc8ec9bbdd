"""The Apparent competition tab (Schreiber, Bürger & Bolnick 2011), in three parts."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from coevo import InputError, Scenario
from coevo.analysis.closed_forms import apparent
from coevo.analysis.closed_forms.apparent import PRESENT, Community
from coevo.analysis.equilibria import at_last
from coevo.models import apparent_competition
from coevo.scenario import after_events, model_of
from coevo_app.figures.style import state_name
from coevo_app.page import results
from coevo_app.page.resting import after_events_note, residents
from coevo_app.page.words import listing, number
from coevo_app.tabs.apparent import figures as drawing
from coevo_app.tabs.apparent import psi as apparent_psi
from coevo_app.tabs.apparent.figures import TRAIT
from coevo_app.tabs.apparent.psi import headings, trait_text
from coevo_app.ui.controls import button, slider, table, view_select
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_FURTHEST_TRAIT = 1e30
_NO_EFFECT = 1e-3


def applies(scenario: Scenario) -> bool:
    return model_of(scenario).system is apparent_competition.SYSTEM


def _needs_rates() -> Node:
    return h("p.note", "This analysis divides by r, α, e and d. Set each above 0, and use no extreme values.")


def _frozen_trait(page: Page) -> float:
    return page.number("frozen-trait", page.scenario[TRAIT], -_FURTHEST_TRAIT, _FURTHEST_TRAIT)


def _freeze_at(page: Page, trait: float, _: float = 0) -> None:
    if not abs(trait) <= _FURTHEST_TRAIT:
        raise InputError(f"The trait cannot be frozen at {trait:g}. Choose a value near the two θ.")
    page.set_view("frozen-trait", float(f"{trait:.6g}"))


def slow_curve(page: Page) -> Node:
    if not apparent.applies(after_events(page.scenario)):
        return _needs_rates()
    run, community = results.drawn(page).run, Community.of(after_events(page.scenario))
    species = run.states[:3]
    options = {"all": "all species"} | {state: state_name(state, page.scenario) for state in species}
    chosen = page.choice("slow-species", options)
    figure = drawing.slow_curve(run, community, species if chosen == "all" else [chosen], _frozen_trait(page))
    settled = community.slow_curve(run[TRAIT][-1:])[1][:, 0]
    summary = (
        f"The run ends at trait {trait_text(run[TRAIT][-1])} with densities "
        f"{listing(map(number, run.values[:3, -1]))}; the slow curve has {listing(map(number, settled))}."
    )
    return plot(
        page,
        "slow-curve",
        "Slow curve",
        figure,
        summary,
        tools=view_select(page, "slow-species", "Species on the slow curve", options, hide_label=True),
        pick=partial(_freeze_at, page),
        drag=True,
        hint="Lower the heritability: the run (thin) closes on the slow curve (thick).",
    )


def slow_selection(page: Page) -> Node:
    if not apparent.applies(after_events(page.scenario)):
        return _needs_rates()
    community, found = Community.of(after_events(page.scenario)), results.found(page).equilibria
    attracting = PRESENT[community.slow_curve(np.array([e.state[TRAIT] for e in found]))[0]].tolist()
    rests = [
        e
        for e, present in zip(found, attracting, strict=True)
        if not e.free and list(e._present.values()) == present
    ]
    figure = drawing.slow_selection(results.drawn(page).run, community, rests, _frozen_trait(page))
    summary = f"Selection stops at: {listing(f'{trait_text(e.state[TRAIT])}, {e.stability}' for e in rests)}."
    hint = "A slow trait moves right where this is above 0, and left where it is below."
    title, pick = "Selection along the slow curve", partial(_freeze_at, page)
    return plot(page, "slow-selection", title, figure, summary, pick=pick, drag=True, hint=hint)


def _fine_heritability(page: Page) -> Node | None:
    """On a log scale, since the slow curve is about values too small for the usual slider."""
    if page.scenario["sigma"] == 0:
        return None

    def move(value: float) -> None:
        page.set({"heritability": value})

    now = page.scenario["heritability"]
    return slider(page, "slow-heritability", "h²", "heritability, log scale", now, (1e-3, 1), move, log=True)


def _frozen_part(page: Page) -> list[Child]:
    community, trait = Community.of(after_events(page.scenario)), _frozen_trait(page)
    frozen, attractor = community.frozen(np.array([trait])), community.slow_curve(np.array([trait]))[0].item()
    exists, species = apparent.feasible(frozen)[:, 0], page.scenario.states[:3]

    def row(k: int) -> list[Child]:
        names = [
            state_name(state, page.scenario) for state, here in zip(species, PRESENT[k], strict=True) if here
        ]
        status = "unstable" if exists[k] else h("span.note", "not feasible")
        return [
            listing(names) if names else "no species",
            h("b.good", "attracts: on the slow curve") if k == attractor else status,
            *(number(density, 4) if np.isfinite(density) else "–" for density in frozen[k, :, 0]),
        ]

    low, high = sorted(community.best[:, 0].tolist())
    span = (
        (low, high)
        if high - low > 1e-6 * max(abs(low), 1)
        else (low - max(abs(low), 1), high + max(abs(low), 1))
    )
    header = ["Equilibrium with", "At this frozen trait", *headings(page.scenario)]
    return [
        h(".plots", slow_curve(page), slow_selection(page)),
        h(
            ".row",
            _fine_heritability(page),
            slider(
                page, "frozen-trait", "m", "frozen predator trait", trait, span, partial(_freeze_at, page)
            ),
        ),
        table("The seven equilibria at the frozen trait", header, map(row, range(7))),
    ]


def _effect(density: float, alone: float) -> Child:
    change = density / alone - 1
    if density == 0 or abs(change) < _NO_EFFECT:
        return [f"{number(density, 4)}: ", h("b", "hardly affected" if density else "excluded")]
    word = h("b.good", "helped") if change > 0 else h("b", "harmed")
    return [f"{number(density, 4)}: ", word, f", {'+' * (change > 0)}{number(100 * change)}%"]


def harm_or_help(page: Page) -> Node:
    """Each prey's density with the other, against where it would settle without it."""
    if not apparent.applies(after_events(page.scenario)):
        return _needs_rates()
    scenario, together = page.scenario, results.drawn(page)
    alone = apparent.densities_alone(at_last(scenario)).tolist()

    def effects(densities: Iterable[float]) -> list[Child]:
        return [_effect(*pair) for pair in zip(densities, alone, strict=True)]

    rows: list[list[Child]] = [["Without the other prey, in the long run", *(number(v, 4) for v in alone)]]
    if not together.stopped and scenario["prey_1"] > 0 and scenario["prey_2"] > 0:
        late = together.run.values[1:3, len(together.run.time) // 2 :].mean(axis=1)
        rows.append(["Together: mean over the second half of this run", *effects(late.tolist())])
    for rest in results.found(page).equilibria:
        if rest.stability == "stable" and scenario["predator"] > 0:
            who = residents(rest._present, scenario)
            where = f"Together: stable state of {who}, m = {trait_text(rest.state[TRAIT])}"
            rows.append([where, *effects([rest.state["prey_1"], rest.state["prey_2"]])])
    plots = []
    for j, prey in enumerate(("prey_1", "prey_2")):
        lone = results.drawn(page, scenario.replace({f"prey_{2 - j}": 0}), f"{prey} alone").run
        with_other, without = (number(run[prey][-1]) for run in (together.run, lone))
        summary = f"It ends at {with_other} with the other prey, and at {without} without."
        figure = drawing.with_and_without(together.run, lone, prey)
        plots.append(plot(page, f"alone-{j + 1}", headings(scenario)[1 + j], figure, summary))
    note = (
        "The prey never meet. Each harms the other by feeding the predator, and helps it by drawing the "
        "predator's trait away."
    )
    return h(
        ".stack",
        h("p.note", note),
        h(".plots", plots),
        table("The effect of each prey on the other", ["Density", *headings(scenario)[1:]], rows),
        style="flex: 1 0 auto",
    )


def _equilibria_part(page: Page) -> list[Child]:
    return [
        h(".plots", apparent_psi.psi(page), apparent_psi.conditions(page)),
        apparent_psi.equilibria_table(page),
    ]


_PARTS: dict[str, tuple[str, Callable[[Page], Child]]] = {
    "equilibria": ("Equilibria and ψ", _equilibria_part),
    "frozen": ("Frozen trait and slow curve", _frozen_part),
    "harm": ("Harm or help", harm_or_help),
}


def apparent_tab(page: Page) -> Node:
    if not apparent.applies(after_events(page.scenario)) or results.found(page).search:
        return h(".stack", _needs_rates())
    chosen = page.choice("apparent", _PARTS)
    switches = (
        button(
            f"apparent:{name}",
            title,
            partial(page.set_view, "apparent", name),
            style="primary" if name == chosen else "",
            aria_pressed=str(name == chosen).lower(),
        )
        for name, (title, _) in _PARTS.items()
    )
    note = h("span.note", after_events_note(page.scenario))
    return h(".stack", h(".row", switches, note, role="group", aria_label="Part"), _PARTS[chosen][1](page))
