"""The equilibria, and their eigenvalues."""

from collections.abc import Mapping
from functools import partial

import numpy as np

import coevo
from coevo import InputError, Scenario
from coevo.analysis.equilibria import at_last, frozen_traits
from coevo.analysis.stability import Equilibrium
from coevo.scenario import model_of
from coevo_app.figures.style import curve_name
from coevo_app.page import panels, results
from coevo_app.page.resting import after_events_note, residents
from coevo_app.page.verdict import leading_rate
from coevo_app.page.words import eigenvalue_list, number
from coevo_app.tabs.equilibria.figures import complex_plane
from coevo_app.ui.controls import button, progress, table, view_checkbox, view_select
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_SHORT_LIST = 14
_GROUND = {"stabilising": "peak", "disruptive": "trough", "none": "flat", "directional": "slope"}
#: How far Try moves a state, as a share of its size; and the least that it gives to a state at zero.
_NUDGE, _LEAST_NUDGE = 0.02, 0.01


def _most_telling(equilibria: list[Equilibrium]) -> int:
    """A stable one if there is one; else the nearest to stable of those with the most species."""

    def rank(k: int) -> tuple[bool, bool, int, float]:
        absent = sum(not present for present in equilibria[k]._present.values())
        return equilibria[k].stability != "stable", equilibria[k]._partly, absent, leading_rate(equilibria[k])

    return min(range(len(equilibria)), key=rank)


def _stability(equilibrium: Equilibrium) -> str:
    return equilibrium.stability + " in part" * equilibrium._partly


def eigenvalues(page: Page) -> Node:
    found = results.found(page)
    if not found.equilibria:
        summary = "No equilibrium was found." if found.ready else "The equilibria are not found yet."
        return plot(
            page, "eigenvalues", "Eigenvalues", complex_plane(np.empty(0, complex)), summary, hint=summary
        )
    options = {
        str(k): f"{k + 1}: {residents(e._present, page.scenario)}, {_stability(e)}"
        for k, e in enumerate(found.equilibria)
    }
    chosen = page.choice("equilibrium", options, str(_most_telling(found.equilibria)))
    values = found.equilibria[int(chosen)].eigenvalues
    menu = view_select(page, "equilibrium", "Equilibrium", options, chosen, hide_label=True)
    summary = f"Equilibrium {options[chosen]}: {eigenvalue_list(values)}."
    hint = f"{after_events_note(page.scenario)}Stable when none lies in the shaded half."
    return plot(page, "eigenvalues", "Eigenvalues", complex_plane(values), summary, tools=menu, hint=hint)


def _items(values: Mapping[str, str], scenario: Scenario) -> Node:
    return h(
        ".items", (h("span", h("span.note", curve_name(n, scenario), ": "), v) for n, v in values.items())
    )


def _start_near(page: Page, equilibrium: Equilibrium) -> None:
    """Only a nudge shows whether it is stable. An absent species is let in to try its luck."""
    model, start = model_of(page.scenario), dict(equilibrium.state)
    for name in (*model.populations, *model.variables):
        start[name] += _NUDGE * abs(start[name]) or _LEAST_NUDGE
    frozen = frozen_traits(page.scenario)
    for trait in [trait for trait in model.traits if trait.name not in frozen][-1:]:
        start[trait.name] += _LEAST_NUDGE
    page.set(start)
    page.set_view("tab", "explore")


def _columns(scenario: Scenario, equilibrium: Equilibrium) -> dict[str, Mapping[str, str]]:
    """The columns that list states, by their headings. Those that a model has no use for are left out."""
    model, state = model_of(scenario), equilibrium.state
    traits, fastest = equilibrium.selection, float(np.abs(equilibrium.eigenvalues).max())
    rates = coevo.invasion_rates(scenario, equilibrium)
    columns = (
        ("Densities", model.populations, {name: number(state[name], 4) for name in model.populations}),
        ("Variables", model.variables, {name: number(state[name], 4) for name in model.variables}),
        ("Mean traits", traits, {name: number(state[name], 4, scale=1) for name in traits}),
        ("Peak or trough", traits, {name: _GROUND[kind] for name, kind in traits.items()}),
        ("Invasion rates", model.populations, {n: number(v, 4, scale=fastest) for n, v in rates.items()}),
    )
    return {heading: items for heading, states, items in columns if states}


def _row(page: Page, rank: int, equilibrium: Equilibrium) -> list[Child]:
    model, free = model_of(page.scenario), equilibrium.free - len(frozen_traits(page.scenario))
    family = None if free <= 0 else "a line" if free == 1 else f"free in {free} directions"
    start = partial(_start_near, page, equilibrium)
    return [
        [f"{rank}.\u00a0{equilibrium.kind if model.populations else 'at rest'}", h("p.note", family)],
        h("b.good" if equilibrium.stability == "stable" else "span", _stability(equilibrium)),
        *(_items(items, page.scenario) for items in _columns(page.scenario, equilibrium).values()),
        h(".list", eigenvalue_list(equilibrium.eigenvalues)),
        button(
            f"near:{rank}", "Try", start, style="quiet", aria_label=f"Try a start near equilibrium {rank}"
        ),
    ]


def _notes(scenario: Scenario, found: results.Found) -> str:
    model, frozen = model_of(scenario), frozen_traits(scenario)
    notes = (
        (model.populations, "An absent species can invade if its invasion rate is above 0."),
        (
            model.traits,
            "On a peak of its fitness, selection on a trait is stabilising. In a trough it is disruptive, "
            "and the population could split in two.",
        ),
        (frozen, "A trait that cannot evolve stays where it is, and its zero eigenvalue does not count."),
        (
            any(e.free > len(frozen) for e in found.equilibria),
            "A line is shown by one of its points, and its zero eigenvalue is not held against it.",
        ),
        (
            any(e._partly for e in found.equilibria),
            "If it is stable in part, the point shown is a stable one.",
        ),
        (found.search, "These were found by numerical search, so the list may be incomplete."),
    )
    return after_events_note(scenario) + " ".join(note for applies, note in notes if applies)


def equilibria_table(page: Page) -> Node:
    found = results.found(page)
    if found.search and not found.ready:
        return h("div", progress(page, found.search, "Searching for equilibria"))
    if not found.equilibria:
        return h("p.note", "The search found no state in which everything is at rest.")
    numbered, more = list(enumerate(found.equilibria, 1)), None
    if len(numbered) > _SHORT_LIST:
        more = view_checkbox(
            page, "all-equilibria", f"List all {len(numbered)}, not just the stable and the richest"
        )
        if not page.flag("all-equilibria"):
            numbered.sort(key=lambda item: (item[1].stability != "stable", -item[0]))
            del numbered[_SHORT_LIST:]
    header = [
        "Equilibrium",
        "Stability",
        *_columns(page.scenario, found.equilibria[0]),
        "Eigenvalues",
        "Nudge",
    ]
    rows = (_row(page, *item) for item in numbered)
    return h(".stack", h("p.note", _notes(page.scenario, found)), table("Equilibria", header, rows), more)


def equilibria_tab(page: Page) -> Node:
    try:
        at_last(page.scenario)
    except InputError as refusal:
        return h(".card", h("p", str(refusal)))
    return h(".stack", h(".plots", eigenvalues(page), panels.phase_plane(page)), equilibria_table(page))
