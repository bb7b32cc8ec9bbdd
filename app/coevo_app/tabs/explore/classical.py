"""The two systems without traits: the conserved quantity, and their verdicts."""

import math

import numpy as np

from coevo.analysis.closed_forms import competition, lotka_volterra
from coevo.analysis.stability import Linear
from coevo.scenario import after_events, events_of
from coevo_app.figures import plane as drawing
from coevo_app.page import results
from coevo_app.page.resting import does
from coevo_app.page.verdict import Verdict, general_verdict
from coevo_app.page.words import number, told_apart
from coevo_app.tabs.explore.planar import orbits
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot


def conserved(page: Page) -> Node:
    run = results.drawn(page).run
    present = lotka_volterra.energy(run)
    curves = [(r.time, h) for r in orbits(page) if (h := lotka_volterra.energy(r)) is not None]
    if present is None:
        curves, summary = [], "H needs a coexistence equilibrium, and both species at the start."
    else:
        curves.append((run.time, present))
        if events_of(page.scenario):
            summary = "It is measured by the values at the start, so each event changes it."
        elif page.scenario["K"] == math.inf:
            summary = f"H stays at {number(present[0], 4)}, to within {number(float(np.ptp(present)), 1)}."
        else:
            summary = f"With a capacity H drains away: from {number(present[0])} to {number(present[-1])}."
    hint = f"H measures an orbit's size. {summary}" if present is not None else summary
    return plot(page, "conserved", "Conserved quantity", drawing.energies(run, curves), summary, hint=hint)


def predation_verdict(page: Page) -> Verdict:
    scenario = after_events(page.scenario)
    r, d, capacity, needed = scenario["r"], scenario["d"], scenario["K"], lotka_volterra.break_even(scenario)
    found = results.found(page)
    if not r * d or found.search:
        return general_verdict(page)
    if needed == math.inf:
        fate = "grows without limit" if capacity == math.inf else "reaches its capacity"
        reason = f"It gains nothing from prey: eα = 0, against a death rate d = {number(d)}."
        return Verdict(
            "unstable" if capacity == math.inf else "stable",
            f"The predator dies out, and the prey {fate}.",
            reason,
        )
    if capacity == math.inf:
        reason = (
            f"With no capacity the eigenvalues are ±i√(rd) = ±{number(math.sqrt(r * d))}i, with real part 0. "
            f"Small cycles take {number(2 * math.pi / math.sqrt(r * d))} time units."
        )
        return Verdict(
            "neutral",
            "Neutral cycles: predator and prey rise and fall for ever, by as much as their start sets.",
            reason,
        )
    prey, most = told_apart(needed, capacity)
    reason = f"The predator needs d/eα = {prey} prey to break even, and the prey's capacity is K = {most}."
    if prey == most:
        return Verdict("neutral", "The predator is on the very edge of persisting.", reason)
    if needed > capacity:
        return Verdict(
            "stable", "The predator dies out: the land cannot hold enough prey to feed it.", reason
        )
    spirals = Linear.of(found.equilibria[-1].jacobian).discriminant < 0
    way = "the cycles fade" if spirals else "they settle without cycling"
    return Verdict("stable", f"Predator and prey come to live together in steady numbers: {way}.", reason)


def competition_verdict(page: Page) -> Verdict:
    scenario = after_events(page.scenario)
    if not competition.both_grow(scenario):
        return general_verdict(page)
    margins, sentences = competition.margins(scenario).tolist(), []
    for (i, j), margin in zip(((1, 2), (2, 1)), margins, strict=True):
        capacity = scenario[f"K[{i}]"]
        pressure = scenario[f"alpha_{i}{j}"] * scenario[f"K[{j}]"] if margin else capacity
        left, right = told_apart(pressure, capacity)
        sign, can = (
            ("<", "can invade") if margin > 0 else (">", "cannot invade") if margin else ("=", "just holds")
        )
        sentences.append(f"Species {i} {can}: α_{i}{j}\u00a0K_{j} = {left} {sign} K_{i} = {right}.")
    regime, reason = competition.regime(scenario), " ".join(sentences)
    winner = 1 if margins[0] > margins[1] else 2
    wins = does(scenario, f"species_{winner}", "win")
    if regime == "neutral-coexistence":
        claim = "Neutral coexistence: the two are perfectly matched, so any mix of them can last."
        return Verdict("neutral", claim, f"{reason} The nullclines coincide, as α_12\u00a0α_21 = 1.")
    if regime == "borderline":
        return Verdict("neutral", f"Borderline: one criterion is a tie, and {wins}.", reason)
    if regime == "priority-effect":
        return Verdict(
            "unstable", "Priority effect: neither can invade, so the start decides the winner.", reason
        )
    if regime == "stable-coexistence":
        return Verdict("stable", "Stable coexistence: each species can invade the other.", reason)
    parallel = " The nullclines are parallel, as α_12\u00a0α_21 = 1." * competition.parallel(scenario)
    return Verdict("stable", f"Dominance: {wins}, however few at the start.", reason + parallel)
