"""Apparent competition's equilibria: the verdict, ψ and its zeros, the existence conditions, and the list."""

import numpy as np

import coevo
from coevo import Scenario
from coevo.analysis.closed_forms import apparent
from coevo.analysis.closed_forms.apparent import Community
from coevo.analysis.closed_forms.compound import Compound
from coevo.analysis.stability import Equilibrium
from coevo.arrays import Array
from coevo.scenario import after_events, model_of
from coevo_app.figures import style
from coevo_app.page import results
from coevo_app.page.resting import after_events_note, does, residents
from coevo_app.page.verdict import Verdict, general_verdict, leading_rate
from coevo_app.page.words import listing, number, told_apart
from coevo_app.tabs.apparent import figures as drawing
from coevo_app.tabs.apparent.figures import INFEASIBLE, TRAIT
from coevo_app.ui.controls import table
from coevo_app.ui.nodes import Child, Node, h, math, symbols
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_NO_SCALE = "ψ needs σ, which is its unit, and every rate to be above 0."


def trait_text(trait: float) -> str:
    return number(trait, 4, scale=1)


def headings(scenario: Scenario) -> list[str]:
    """The predator and each prey, as they head a column."""
    return [_begun(style.state_name(name, scenario)) for name in model_of(scenario).populations]


def _begun(words: str) -> str:
    return words[:1].upper() + words[1:]


def _zeros(page: Page) -> tuple[Array, Array]:
    """ψ's zeros as traits, and whether all three densities are positive at each."""

    def find() -> tuple[Array, Array]:
        community = Community.of(after_events(page.scenario))
        traits = community.psi_zeros()
        return traits, apparent.feasible(community.frozen(traits))[-1]

    return page.cached("psi", after_events(page.scenario), find)


def _count(page: Page) -> str:
    traits, feasible = _zeros(page)
    if len(traits) < 2:
        how = "with all three densities positive" if feasible.all() else "where a density would be negative"
        return f"ψ has one zero, {how}." if len(traits) else "ψ has no zero between the two θ."
    share = "each" if feasible.all() else f"{feasible.sum() or 'none'} of them"
    return f"ψ has {len(traits)} zeros, {share} with all three densities positive."


def verdict(page: Page) -> Verdict:
    scenario, found = after_events(page.scenario), results.found(page)
    if found.search or scenario["sigma_G"] == 0:
        return general_verdict(page)
    stable = [e for e in found.equilibria if e.stability == "stable"]
    if len(stable) > 1:
        traits = listing(trait_text(trait) for trait in sorted(e.state[TRAIT] for e in stable))
        claim = f"The start matters: the community can settle in {len(stable)} different ways."
        return Verdict("stable", claim, f"The predator can settle at m = {traits}. {_count(page)}")
    if not stable:
        if any(e.stability == "neutral" for e in found.equilibria):
            return general_verdict(page)
        least = number(min(map(leading_rate, found.equilibria)))
        reason = f"Each has an eigenvalue with real part at least {least} > 0. {_count(page)}"
        return Verdict("unstable", "The numbers never settle: no steady state is stable.", reason)
    (rest,) = stable
    where = f"m = {trait_text(rest.state[TRAIT])}"
    if rest.kind == "coexistence":
        kind = rest.selection[TRAIT]
        reason = f"The predator rests at {where}, under {kind} selection. {_count(page)}"
        return Verdict("stable", "All three species can live together in steady numbers.", reason)
    ((absent, rate),) = coevo.invasion_rates(scenario, rest).items()
    if absent == "predator_1":
        gain, death = told_apart(rate + scenario["d"], scenario["d"])
        reason = (
            f"At {where} it gains {gain} from both prey at capacity, less than its death rate d = {death}."
        )
        return Verdict("stable", "Even both prey are too little food: a rare predator dies out.", reason)
    j = absent[-1]
    loss, growth = told_apart(scenario[f"r[{j}]"] - rate, scenario[f"r[{j}]"])
    eaten = f"a rare prey {j} is eaten at the rate a_{j}\u00a0M = {loss}"
    reason = f"At {where}, {eaten}, above its growth rate r_{j} = {growth}."
    feeds = does(scenario, f"prey_{3 - int(j)}", "feed")
    return Verdict(
        "stable", f"{_begun(feeds)} enough predators to exclude {style.state_name(absent, scenario)}.", reason
    )


def psi(page: Page) -> Node:
    scenario, title = after_events(page.scenario), "ψ and its zeros"
    compound = Compound.of(scenario)
    if compound is None:
        empty = style.figure([], style.axis("z", (-1, 1)), style.axis("ψ", (-1, 1)))
        return plot(page, "psi", title, empty, _NO_SCALE, hint=_NO_SCALE)
    community, (traits, feasible) = Community.of(scenario), _zeros(page)
    rests = {e.state[TRAIT]: e.stability for e in results.found(page).equilibria if e.kind == "coexistence"}
    kinds = np.array(
        [rests.get(t, "neutral") if ok else INFEASIBLE for t, ok in zip(traits, feasible, strict=True)], str
    )
    samples = drawing.psi_samples(community, compound, traits)
    if not (page.dragging and "psi-scale" in page.memory):
        page.memory["psi-scale"] = drawing.psi_scale(samples[2])
    by_kind = {kind: traits[kinds == kind] for kind in ("stable", "unstable", "neutral", INFEASIBLE)}
    figure = drawing.psi(community, compound, samples, by_kind, page.memory["psi-scale"])
    places = "; ".join(
        f"z = {trait_text(z)}, {kind}" for z, kind in zip(compound.scaled(traits), kinds, strict=True)
    )

    def start_at(z: float, _: float) -> None:
        page.set({TRAIT: compound.centre + compound.sigma * round(z, 3)})

    hint = (
        after_events_note(page.scenario)
        + "A zero in the shade is a coexistence equilibrium. Click to set the start."
    )
    return plot(page, "psi", title, figure, f"{_count(page)} {places}", pick=start_at, hint=hint)


def conditions(page: Page) -> Node:
    """The compound parameters, and what they say before any zero is looked for."""
    compound = Compound.of(after_events(page.scenario))
    if compound is None:
        return h(".card", h("p.note", _NO_SCALE))

    def pair(values: Array) -> str:
        return f"{number(values[0])} and {number(values[1])}"

    definitions = (
        (r"b = Keαt/(d(1 + t^2)^{3/2})", pair(compound.b), "each prey's worth"),
        ("t = τ/σ", pair(compound.t), "attack breadths"),
        ("O = (θ_2 - θ_1)/2σ", number(compound.offset), "how far apart the prey are"),
        (r"ρ = \text{ratio of } r\sqrt{1 + t^2}/(bαt)", number(compound.rho), "prey 1 to prey 2"),
    )
    income, one = told_apart(compound.largest_income, 1)
    first, second = compound.ends
    b9 = f"max b(1 + t²) = {income} {'≤' if compound.largest_income <= 1 else '>'} {one}"
    tests = (
        ("B.9", compound.largest_income <= 1, b9),
        (
            "B.10",
            first * second > 0,
            f"A_1 = {number(first)} and A_2 = {number(second)}, which must share a sign",
        ),
    )
    return h(
        ".card.stack",
        h("h3", "Six numbers fix the zeros of ψ"),
        h(
            "div",
            (
                h("p", math(formula), " = ", h("b", value), h("span.note", f": {meaning}"))
                for formula, value, meaning in definitions
            ),
        ),
        h("h3", "Either condition guarantees a zero"),
        h(
            "div",
            (
                h(
                    "p",
                    h("b.good" if holds else "b", f"({name}) {'holds' if holds else 'fails'}: "),
                    symbols(text),
                )
                for name, holds, text in tests
            ),
        ),
        h("p", "ψ has the sign of selection, with the densities at rest. ", _count(page)),
    )


def equilibria_table(page: Page) -> Node:
    def row(equilibrium: Equilibrium) -> list[Child]:
        *densities, trait = equilibrium.state.values()
        return [
            residents(equilibrium._present, page.scenario),
            h("b.good" if equilibrium.stability == "stable" else "span", equilibrium.stability),
            equilibrium.selection[TRAIT],
            "any" if equilibrium.kind == "extinction" else trait_text(trait),
            *(number(density, 4) for density in densities),
        ]

    header = ["Equilibrium with", "Stability", "Selection", "Trait m", *headings(page.scenario)]
    listed = sorted(results.found(page).equilibria, key=lambda e: -sum(e._present.values()))
    return table("All equilibria", header, map(row, listed))
