"""The two systems without traits: their phase plane, the conserved quantity, and their verdicts."""

import math

import numpy as np

from coevo import Run, Scenario
from coevo.analysis.closed_forms import competition, lotka_volterra
from coevo.analysis.stability import Linear
from coevo_app.figures import plane as drawing
from coevo_app.figures.plane import Window
from coevo_app.figures.style import state_name
from coevo_app.page import results
from coevo_app.page.verdict import Verdict, general_verdict
from coevo_app.page.words import listing, number, told_apart
from coevo_app.ui.controls import button
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page, is_number
from coevo_app.ui.plot import plot

_MOST_ORBITS = 8


def _axes(scenario: Scenario) -> tuple[str, str]:
    return ("species_1", "species_2") if competition.applies(scenario) else ("prey_1", "predator_1")


def _starts(page: Page) -> list[list[float]]:
    """The earlier starts, as [across, up]."""
    kept = page.view.get("orbits")
    points = [p for p in kept if isinstance(p, list) and len(p) == 2] if isinstance(kept, list) else []
    return [p for p in points if all(is_number(v) and 0 <= v < 1e100 for v in p)][-_MOST_ORBITS:]


def _orbits(page: Page) -> list[Run]:
    others = (page.scenario.replace(dict(zip(_axes(page.scenario), p, strict=True))) for p in _starts(page))
    drawn = (results.drawn(page, other, f"orbit {k}") for k, other in enumerate(others))
    return [result.run for result in drawn if not result.stopped]


def _window(page: Page, runs: list[Run]) -> Window:
    scenario, names = page.scenario, _axes(page.scenario)
    if competition.applies(scenario):
        capacity = np.broadcast_to(scenario["K"], 2)
        # Where each nullcline meets the other species' axis, unless that is far off.
        far = capacity[::-1] / np.maximum([scenario["alpha_21"], scenario["alpha_12"]], 1e-9)
        landmarks = 1.1 * np.clip(far, capacity, 2.5 * capacity)
    else:
        level = scenario["r"] / scenario["alpha"] if scenario["alpha"] else 0
        prey = (1.5 * lotka_volterra.break_even(scenario), 1.1 * scenario["K"])
        usual = [value for value in prey if value < 4 * min(prey)]
        landmarks = np.array([max(usual, default=0), 1.3 * level])
    peaks = [max(run[name].max() for run in runs) for name in names]
    needed = np.clip(np.maximum(landmarks, 1.02 * np.array(peaks)), 1e-100, 1e100)
    needed[needed == 1e-100] = 1
    # The axes move only when they must, so that orbits added one by one stay in the same picture.
    held = page.memory.get("plane", np.zeros(2))
    suits = (needed <= held) & (page.dragging | (needed > 0.7 * held))
    page.memory["plane"] = limits = np.where(suits, held, needed * (1.3 if page.dragging else 1.05))
    return Window(*names, *limits.tolist())


def plane(page: Page) -> Node:
    scenario, run, orbits = page.scenario, results.drawn(page).run, _orbits(page)
    window, equilibria = _window(page, [run, *orbits]), results.found(page).equilibria
    border = competition.separatrix(scenario, window[2:]) if competition.applies(scenario) else None
    figure = drawing.plane(
        run,
        window,
        equilibria=equilibria,
        orbits=orbits,
        ghosts=results.ghosts(page),
        backdrop=[] if border is None else drawing.basins(border, window),
    )

    def add_orbit(*point: float) -> None:
        # A whole drag adds one orbit.
        if not page.memory.get("placing"):
            page.set_view(
                "orbits", [*_starts(page), [scenario[window.x], scenario[window.y]]][-_MOST_ORBITS:]
            )
        page.memory["placing"] = page.dragging
        page.set(
            {name: float(f"{max(value, 0):.4g}") for name, value in zip(_axes(scenario), point, strict=True)}
        )

    def at(x: float, y: float) -> str:
        return f"({number(x)}, {number(y)})"

    rests = listing(f"{at(e.state[window.x], e.state[window.y])}, {e.stability}" for e in equilibria)
    summary = (
        f"{state_name(window.y, run.states)} against {state_name(window.x, run.states)}, with nullclines and "
        f"the direction of change. Equilibria: {rests}. The run goes from "
        f"{at(run[window.x][0], run[window.y][0])} to {at(run[window.x][-1], run[window.y][-1])}."
        + " A separatrix through the saddle divides the two basins."
        * (border is not None)
    )
    clear = button(
        "orbits:clear",
        "Clear orbits",
        lambda: page.set_view("orbits", None),
        disabled=not _starts(page),
        style="quiet",
    )
    lines = "A species holds steady on its nullcline." if border is None else "Solid line: the separatrix."
    hint = f"Click or drag to add an orbit. {lines}"
    node = plot(
        page, "phase", "Phase plane", figure, summary, tools=clear, pick=add_orbit, drag=True, hint=hint
    )
    node.attributes["class"] += " tall"
    # The field needs the height on a phone and in a lesson too.
    node.attributes["style"] = "min-height: 27em"
    return node


def conserved(page: Page) -> Node:
    run = results.drawn(page).run
    present = lotka_volterra.energy(run)
    curves = [(r.time, h) for r in _orbits(page) if (h := lotka_volterra.energy(r)) is not None]
    if present is None:
        curves, summary = [], "H needs a coexistence equilibrium, and both species at the start."
    else:
        curves.append((run.time, present))
        if page.scenario["K"] == math.inf:
            summary = f"H stays at {number(present[0], 4)}, to within {number(float(np.ptp(present)), 1)}."
        else:
            summary = f"With a capacity H drains away: from {number(present[0])} to {number(present[-1])}."
    hint = f"H measures an orbit's size. {summary}" if present is not None else summary
    return plot(page, "conserved", "Conserved quantity", drawing.energies(run, curves), summary, hint=hint)


def predation_verdict(page: Page) -> Verdict:
    scenario = page.scenario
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
        return Verdict("neutral", "Neutral cycles: every start has its own orbit, and stays on it.", reason)
    prey, most = told_apart(needed, capacity)
    reason = f"The predator needs d/eα = {prey} prey to break even, and the prey's capacity is K = {most}."
    if prey == most:
        return Verdict("neutral", "The predator is on the very edge of persisting.", reason)
    if needed > capacity:
        return Verdict("stable", "Exclusion is stable: the predator dies out.", reason)
    spirals = Linear.of(found.equilibria[-1].jacobian).discriminant < 0
    way = "the cycles fade" if spirals else "densities settle without cycling"
    return Verdict("stable", f"Steady coexistence is stable: {way}.", reason)


def competition_verdict(page: Page) -> Verdict:
    scenario = page.scenario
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
    if regime == "neutral-coexistence":
        claim = "Neutral coexistence: the nullclines coincide, and every point on them is at rest."
        return Verdict("neutral", claim, f"{reason} So α_12\u00a0α_21 = 1.")
    if regime == "borderline":
        return Verdict("neutral", f"Borderline: one criterion is a tie, and species {winner} wins.", reason)
    if regime == "priority-effect":
        return Verdict(
            "unstable", "Priority effect: neither can invade, so the start decides the winner.", reason
        )
    if regime == "stable-coexistence":
        return Verdict("stable", "Stable coexistence: each species can invade the other.", reason)
    parallel = " The nullclines are parallel, as α_12\u00a0α_21 = 1." * competition.parallel(scenario)
    return Verdict("stable", f"Dominance: species {winner} wins whenever it is present.", reason + parallel)
