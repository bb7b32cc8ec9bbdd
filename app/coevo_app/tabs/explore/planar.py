"""The phase plane of any model with two states, with its field, its nullclines and several orbits."""

import numpy as np

from coevo import Run, Scenario
from coevo.analysis.closed_forms import competition, lotka_volterra
from coevo.analysis.stability import Equilibrium
from coevo.arrays import Array
from coevo.scenario import after_events, model_of
from coevo_app.figures import plane as drawing
from coevo_app.figures.plane import Window, plane_axes
from coevo_app.figures.style import extent, state_name
from coevo_app.page import comparison, results
from coevo_app.page.resting import after_events_note, does, plane_equilibria
from coevo_app.page.timeline import moment
from coevo_app.page.words import listing, number
from coevo_app.ui.controls import button
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page, is_number
from coevo_app.ui.plot import plot

_MOST_ORBITS = 8
#: An equilibrium further off than this many times the orbits' extent is left out of the picture.
_TOO_FAR = 10
_HUGE = 1e100


def _starts(page: Page) -> list[list[float]]:
    """The earlier starts, as [across, up]."""
    model, kept = model_of(page.scenario), page.view.get("orbits")
    lowest = [0 if name in model.populations else -_HUGE for name in plane_axes(model)]
    points = [p for p in kept if isinstance(p, list) and len(p) == 2] if isinstance(kept, list) else []
    allowed = [
        p for p in points if all(is_number(v) and low <= v < _HUGE for v, low in zip(p, lowest, strict=True))
    ]
    return allowed[-_MOST_ORBITS:]


def orbits(page: Page) -> list[Run]:
    """The runs from the earlier starts."""
    names = plane_axes(model_of(page.scenario))
    others = (page.scenario.replace(dict(zip(names, p, strict=True))) for p in _starts(page))
    drawn = (results.drawn(page, other, f"orbit {k}") for k, other in enumerate(others))
    return [result.run for result in drawn if not result.stopped]


def _landmarks(scenario: Scenario, equilibria: list[Equilibrium], visited: Array) -> Array:
    """Points to keep in sight beside the orbits, as columns. `visited` has each axis's least and most."""
    if competition.applies(scenario):
        capacity = np.broadcast_to(scenario["K"], 2)
        # Where each nullcline meets the other species' axis, unless that is far off.
        far = capacity[::-1] / np.maximum([scenario["alpha_21"], scenario["alpha_12"]], 1e-9)
        return 1.1 * np.clip(far, capacity, 2.5 * capacity)[:, None]
    if lotka_volterra.applies(scenario):
        level = scenario["r"] / scenario["alpha"] if scenario["alpha"] else 0
        prey = (1.5 * lotka_volterra.break_even(scenario), 1.1 * scenario["K"])
        return np.array([[max((value for value in prey if value < 4 * min(prey)), default=0)], [1.3 * level]])
    names = plane_axes(model_of(scenario))
    points = np.reshape([[e.state[name] for name in names] for e in equilibria], (-1, 2)).T
    inner = np.array([e.kind == "coexistence" for e in equilibria], bool)
    near = (np.abs(points) <= _TOO_FAR * np.abs(visited).max(axis=1, keepdims=True)).all(axis=0)
    kept = near | (inner & (np.count_nonzero(inner) <= 3))
    return (points * np.where(inner, 1.4, 1.1))[:, kept]


def _window(page: Page, runs: list[Run], equilibria: list[Equilibrium]) -> Window:
    model = model_of(page.scenario)
    names = plane_axes(model)
    visited = np.array([extent(*(run[name] for run in runs)) for name in names])
    points = np.hstack([1.02 * visited, _landmarks(after_events(page.scenario), equilibria, visited)])
    # How far each axis must reach below and above zero.
    needed = np.clip([-points.min(axis=1), points.max(axis=1)], 0, _HUGE)
    needed[1, needed.sum(axis=0) < 1 / _HUGE] = 1
    signed = [trait.name for trait in model.traits]
    for k, name in enumerate(names):
        if name in signed or needed[0, k]:
            needed[:, k] = np.maximum(needed[:, k], 0.3 * needed[:, k].max())
    # The axes move only when they must, so that orbits added one by one stay in the same picture.
    held = page.memory.get("plane", np.zeros((2, 2)))
    suits = (needed <= held) & (page.dragging | (needed > 0.7 * held))
    page.memory["plane"] = reach = np.where(suits, held, needed * (1.3 if page.dragging else 1.05))
    return Window(*names, *(0 - reach[0]).tolist(), *reach[1].tolist())


def plane(page: Page) -> Node:
    scenario, model, run = page.scenario, model_of(page.scenario), results.drawn(page).run
    others, equilibria = orbits(page), plane_equilibria(page)
    window, border = _window(page, [run, *others], equilibria), None
    if competition.applies(scenario):
        border = competition.separatrix(after_events(scenario), (window.right, window.top))
    wins = [does(scenario, name, "win") for name in model.populations]
    figure = drawing.plane(
        run,
        window,
        equilibria=equilibria,
        orbits=others,
        ghosts=comparison.ghosts(page),
        backdrop=[] if border is None else drawing.basins(border, window, model, wins),
        now=moment(page),
    )

    def add_orbit(*point: float) -> None:
        # A whole drag adds one orbit.
        if not page.memory.get("placing"):
            page.set_view(
                "orbits", [*_starts(page), [scenario[window.x], scenario[window.y]]][-_MOST_ORBITS:]
            )
        page.memory["placing"] = page.dragging
        for name, value in zip((window.x, window.y), point, strict=True):
            page.set({name: float(f"{max(value, 0) if name in model.populations else value:.4g}")})

    def at(x: float, y: float) -> str:
        return f"({number(x, scale=window.right)}, {number(y, scale=window.top)})"

    rests = listing(f"{at(e.state[window.x], e.state[window.y])}, {e.stability}" for e in equilibria)
    summary = (
        f"{state_name(window.y, scenario)} against {state_name(window.x, scenario)}, with nullclines and "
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
    lines = "On its nullclines, a state holds steady." if border is None else "Solid line: the separatrix."
    hint = f"{after_events_note(scenario)}Click or drag to add an orbit. {lines}"
    node = plot(
        page, "phase", "Phase plane", figure, summary, tools=clear, pick=add_orbit, drag=True, hint=hint
    )
    node.attributes["class"] += " tall"
    # The field needs the height on a phone and in a lesson too.
    node.attributes["style"] = "min-height: 27em"
    return node
