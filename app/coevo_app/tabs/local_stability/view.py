"""The Local stability tab: from a 2 × 2 matrix to the fate of a small perturbation."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from coevo import InputError, Scenario
from coevo.analysis.stability import Equilibrium, Linear, Response, respond
from coevo.arrays import Array
from coevo.scenario import model_of
from coevo_app.figures import style
from coevo_app.figures.plane import plane_axes
from coevo_app.page import results
from coevo_app.page.resting import after_events_note, plane_equilibria, residents
from coevo_app.page.words import eigenvalue_list, number
from coevo_app.tabs.local_stability import figures as drawing
from coevo_app.ui.controls import number_field, progress, select, slider
from coevo_app.ui.nodes import Node, h, symbols
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_OWN = "matrix"
_FIRST_MATRIX = [[-1.0, 2.0], [-3.0, 0.5]]
_FATES = {
    "stable node": "a perturbation dies away without cycling",
    "stable focus": "a perturbation spirals in",
    "stable star": "a perturbation dies away along a straight line",
    "stable degenerate node": "a perturbation dies away, on the very edge of spiralling",
    "unstable node": "a perturbation grows without cycling",
    "unstable focus": "a perturbation spirals out",
    "unstable star": "a perturbation grows along a straight line",
    "unstable degenerate node": "a perturbation grows, on the very edge of spiralling",
    "saddle": "a perturbation shrinks in one direction, but grows in another",
    "centre": "in the linear equations a perturbation circles for ever",
    "attracting line of equilibria": "in the linear equations a perturbation comes to rest nearby",
    "repelling line of equilibria": "a perturbation off the line grows",
    "shear": "in the linear equations a perturbation drifts at a steady speed",
    "plane of equilibria": "in the linear equations nothing moves",
}


def applies(scenario: Scenario) -> bool:
    return len(scenario.states) == 2 and model_of(scenario).autonomous


class _Subject(NamedTuple):
    """What is being studied: an equilibrium, or else the user's own matrix."""

    linear: Linear
    equilibrium: Equilibrium | None
    options: dict[str, str]
    chosen: str


def _order(scenario: Scenario) -> list[int]:
    """The states that are x and y. They are as in the phase plane."""
    return [scenario.states.index(name) for name in plane_axes(model_of(scenario))]


def _subject(page: Page) -> _Subject:
    order, found = _order(page.scenario), plane_equilibria(page)
    # Named by who is present, so that the choice holds as others come and go.
    by_name: dict[str, Equilibrium] = {}
    for e in reversed(found):
        name = "+".join(name for name, present in e._present.items() if present) or "nobody"
        alike = sum(other.partition(":")[0] == name for other in by_name)
        if np.all(np.abs(e.jacobian) < 1e100):
            by_name[f"{name}:{alike + 1}" if alike or name == _OWN else name] = e
    model = model_of(page.scenario)
    options = {
        name: f"{residents(e._present, page.scenario)}, "
        f"at ({', '.join(number(e.state[n]) for n in plane_axes(model))})"
        for name, e in by_name.items()
    } | {_OWN: "a matrix of your own"}
    chosen = page.choice("linearise", options)
    if equilibrium := by_name.get(chosen):
        return _Subject(Linear.of(equilibrium.jacobian[np.ix_(order, order)]), equilibrium, options, chosen)
    try:
        linear = Linear.of(page.view.get("matrix", _FIRST_MATRIX))
    except InputError:  # a damaged link
        linear = Linear.of(_FIRST_MATRIX)
    return _Subject(linear, None, options, chosen)


def _use_matrix(page: Page, matrix: list[list[float]]) -> None:
    Linear.of(matrix)
    page.set_view("matrix", matrix)
    page.set_view("linearise", _OWN)


def _nudge(page: Page) -> tuple[float, float]:
    """The perturbation's size in per cent, and its direction in degrees."""
    return page.number("nudge", 10, 1e-4, 1000), page.number("nudge-angle", 30, -360, 360)


def _response(page: Page, subject: _Subject) -> Response:
    size, angle = _nudge(page)
    push = np.array([math.cos(math.radians(angle)), math.sin(math.radians(angle))]).round(15)
    if (equilibrium := subject.equilibrium) is None:
        time = np.linspace(0, subject.linear.duration, 301)
        return Response(time, subject.linear.solution(push, time), np.full((2, len(time)), np.nan))
    scenario, order = page.scenario, _order(page.scenario)
    # An absent species is measured against what it reaches elsewhere.
    elsewhere = [max(abs(e.state[name]) for e in plane_equilibria(page)) for name in scenario.states]
    units = np.array(
        [abs(here) or there or 1 for here, there in zip(equilibrium.state.values(), elsewhere, strict=True)]
    )
    time, linear, full = page.cached(
        "perturbation",
        (scenario, subject.chosen, size, angle),
        lambda: respond(scenario, equilibrium, size / 100 * units * push[order]),
    )
    return Response(time, linear[order], full[order])


def _compared(value: float) -> str:
    return f"{number(value)} {'>' if value > 0 else '<'} 0" if value else "0"


def _verdict(page: Page, subject: _Subject) -> Node:
    linear = subject.linear
    reason = f"A_1 = {_compared(linear.a_1)} and A_2 = {_compared(linear.a_2)}. Stability needs both above 0."
    if linear.stability == "neutral" and subject.equilibrium:
        reason += " On this border the linear test cannot decide for the full equations."
    return h(
        "section.verdict",
        h("h2", f"{linear.kind.capitalize()}: {_FATES[linear.kind]}."),
        h("p", after_events_note(page.scenario) if subject.equilibrium else None, symbols(reason)),
        data_tone=linear.stability,
        role="status",
        aria_label="Local stability",
        style="min-height: 3.8em",
    )


def working(page: Page) -> Node:
    """The matrix, which can be typed over, and each step from it to the eigenvalues."""
    subject = _subject(page)
    linear, (size, angle) = subject.linear, _nudge(page)

    def enter(row: int, column: int, value: float) -> None:
        matrix = linear.jacobian.tolist()
        matrix[row][column] = value
        _use_matrix(page, matrix)

    def entry(row: int, column: int) -> Node:
        name, value = f"J_{row + 1}{column + 1}", linear.jacobian[row, column]
        field = number_field(page, f"matrix:{name}", name, value, partial(enter, row, column))
        # Wide enough for a sign, leading zeros and six figures.
        next(node for node in field.walk() if node.tag == "input").attributes["style"] = "width: 7.2em"
        return field

    def setting(
        name: str, meaning: str, value: float, span: tuple[float, float], limits: tuple[float, float]
    ) -> Node:
        def move(to: float) -> None:
            if not limits[0] <= to <= limits[1]:
                raise InputError(
                    f"{to:g} is not allowed for the {meaning}. Use {limits[0]:g} to {limits[1]:g}."
                )
            page.set_view(name, to)

        return slider(page, name, "", meaning, value, span, move, log=span[0] > 0)

    steps = (
        f"A_1 = −(J_11 + J_22) = {number(linear.a_1, 4)}",
        f"A_2 = J_11 J_22 − J_12 J_21 = {number(linear.a_2, 4)}",
        f"λ² + A_1 λ + A_2 = 0 gives λ = {eigenvalue_list(linear.eigenvalues)}",
    )
    equations = ("dx/dt = J_11 x + J_12 y", "dy/dt = J_21 x + J_22 y")
    return h(
        ".card.stack",
        select(
            "linearise", "Jacobian of", subject.options, subject.chosen, partial(page.set_view, "linearise")
        ),
        (h(".row", entry(k, 0), entry(k, 1), h("span.note", symbols(equations[k]))) for k in (0, 1)),
        h("div", (h("p", symbols(step)) for step in steps)),
        h("p.note", "x and y are the distances from the equilibrium. Type over J to try your own."),
        h(
            ".row",
            setting("nudge", "perturbation, in %", size, (0.1, 100), (1e-4, 1000))
            if subject.equilibrium
            else None,
            setting("nudge-angle", "direction, in degrees", angle, (0, 360), (-360, 360)),
        ),
    )


def trace_determinant(page: Page) -> Node:
    linear = _subject(page).linear
    edge = drawing.HIGHEST if linear.a_2 > 0 else drawing.LOWEST
    needed, reach = max(abs(linear.a_1), math.sqrt(linear.a_2 / edge)), page.memory.get("trace-reach", 1.0)
    # The scale changes only when the point would leave the plot, or be lost at its middle.
    if needed > 1.001 * reach or (1e-100 < needed < 0.3 * reach and not page.dragging):
        reach = float(f"{1.5 * needed:.1g}")
    page.memory["trace-reach"] = reach

    def pick(trace: float, determinant: float) -> None:
        half = min(max(trace, -reach), reach) / 2
        excess = min(max(determinant, drawing.LOWEST * reach**2), drawing.HIGHEST * reach**2) - half**2
        half, side = (float(f"{value:.4g}") for value in (half, math.sqrt(abs(excess))))
        _use_matrix(page, [[half, -side if excess > 0 else side], [side, half]])

    summary = f"Trace {number(-linear.a_1)} and determinant {number(linear.a_2)}: {linear.kind}."
    figure, hint = drawing.trace_determinant(linear, reach), "Click or drag for a matrix at that point."
    return plot(
        page, "trace-determinant", "Trace and determinant", figure, summary, pick=pick, drag=True, hint=hint
    )


def _course(response: Response) -> str:
    def at(path: Array, k: int) -> str:
        x, y = (number(value, scale=np.abs(response.linear).max()) for value in path[:, k])
        return f"({x}, {y})"

    full = f", and to {at(response.full, -1)} in the full ones" if np.isfinite(response.full).all() else ""
    return (
        f"By time {number(response.time[-1])}, (x, y) goes from {at(response.linear, 0)} to "
        f"{at(response.linear, -1)} in the linear equations{full}."
    )


def perturbation(page: Page) -> Node:
    subject, model = _subject(page), model_of(page.scenario)
    response = _response(page, subject)
    colours = [style.look(name, model).colour for name in plane_axes(model)]
    figure = drawing.perturbation(response, colours, style.plain(style.time_words(page.scenario)))
    hint = "The smaller the perturbation, the longer the two agree."
    if subject.equilibrium is None:
        hint = "A matrix of your own has only linear equations."
    elif not np.isfinite(response.full).all():
        hint = "The run of the full equations could not finish."
    return plot(page, "perturbation", "Perturbation over time", figure, _course(response), hint=hint)


def portrait(page: Page) -> Node:
    subject, model = _subject(page), model_of(page.scenario)
    response, titles = _response(page, subject), ["x", "y"]
    if subject.equilibrium:
        names = (style.state_label(name, page.scenario) for name in plane_axes(model))
        titles = [f"{title}: extra {name}" for title, name in zip(titles, names, strict=True)]
    figure = drawing.portrait(subject.linear, response, titles)
    hint = "Arrows: the linear equations."
    return plot(page, "portrait", "Near the equilibrium", figure, _course(response), hint=hint)


def local_stability_tab(page: Page) -> Node:
    if (found := results.found(page)).search and not found.ready and not plane_equilibria(page):
        return h("div", progress(page, found.search, "Searching for equilibria"))
    parts = (part(page) for part in (working, trace_determinant, perturbation, portrait))
    return h(".stack", _verdict(page, _subject(page)), h(".plots", parts))
