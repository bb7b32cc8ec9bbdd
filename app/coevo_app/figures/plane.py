"""The phase plane of a two-dimensional system: its field, nullclines, orbits and basins."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from contourpy import contour_generator

from coevo import Run, Scenario
from coevo.analysis.equilibria import at_last
from coevo.analysis.stability import Equilibrium
from coevo.arrays import Array
from coevo.equations import Model
from coevo.integration import Problem
from coevo_app.figures import live, style
from coevo_app.figures.phase import direction_arrows, equilibrium_markers, ghost_paths, time_marks
from coevo_app.figures.series import Ghost, mark_unfinished
from coevo_app.figures.style import Figure, Trace
from coevo_app.figures.thinning import peaks_kept

_ARROWS_A_SIDE = 13
#: Cells across and up in which nullclines are looked for: each a few pixels wide.
_NULLCLINE_CELLS = (113, 97)
#: The share of an axis left free below zero, so that marks on it are whole.
_MARGIN = 0.025


class Window(NamedTuple):
    """The states across and up, and the range shown of each."""

    x: str
    y: str
    left: float
    bottom: float
    right: float
    top: float


def plane_axes(model: Model) -> tuple[str, str]:
    """The states across and up, of a model with two. The one that eats goes up."""
    across, up = sorted(model.shown, key=lambda name: name in model.consumers)
    return across, up


def vector_field(velocity: Callable[[Array], Array], low: Array, high: Array, count: int) -> list[Trace]:
    """Arrows of equal length that show direction only. `velocity` maps points of shape (2, n)."""
    cell = ((high - low) / count)[:, None]
    points = low[:, None] + cell * (np.indices((count, count)).reshape(2, -1) + 0.5)
    with np.errstate(all="ignore"):
        change = velocity(points) / cell
        half = 0.27 * cell * change / np.hypot(*change)
    moving = np.isfinite(half).all(axis=0)
    (x0, y0), (x1, y1) = (points - half)[:, moving], (points + half)[:, moving]
    return [
        style.line(style.segments(x0, x1), style.segments(y0, y1), style.GREY, width=1, opacity=0.55),
        style.arrowheads(x0, y0, x1, y1, style.GREY, size=6) | {"opacity": 0.55},
    ]


def nullcline(rate: Callable[[Array], Array], low: Array, high: Array) -> tuple[Array, Array]:
    """Every branch on which `rate` changes sign within a box. `rate` maps points of shape (2, ...)."""

    def place(indexes: Array) -> Array:
        # Just inside the box, since a rate such as log N has no value on its edge.
        return (low + (high - low) * np.maximum(indexes.T / _NULLCLINE_CELLS, 1e-9)).T

    grid = rate(place(np.indices([cells + 1 for cells in _NULLCLINE_CELLS])))
    pieces: Any = contour_generator(z=grid.T, line_type="Separate").lines(0)
    indexes = np.array(style.joined(pieces))[:, :-1]
    # A rate also changes sign through a pole, but there it does not shrink between two points of the grid.
    before, after = (np.abs(rate(place(end(indexes.round(9))))) for end in (np.floor, np.ceil))
    indexes[:, np.abs(rate(place(indexes))) > np.minimum(before, after) + 1e-9 * (before + after)] = np.nan
    (ax, ay), (bx, by) = np.diff(indexes)[:, :-1], np.diff(indexes)[:, 1:]
    points, kept = place(indexes), np.ones(indexes.shape[1], bool)
    kept[1:-1] = ~(np.abs(ax * by - ay * bx) < 1e-6 * np.hypot(ax, ay) * np.hypot(bx, by))
    return points[0, kept], points[1, kept]


def _flow(scenario: Scenario, window: Window) -> list[Trace]:
    """The field and the nullclines. A population also holds steady where it is absent."""
    problem = Problem.of(scenario)
    model, order = problem.model, [problem.model.states.index(name) for name in (window.x, window.y)]
    low, high = np.array([window.left, window.bottom]), np.array([window.right, window.top])

    def rate(side: int, points: Array) -> Array:
        return model.equations.rates_at(points[order], problem.constants)[order[side]]

    traces = vector_field(
        lambda points: model.equations.derivative(points[order], problem.constants)[order],
        low,
        high,
        _ARROWS_A_SIDE,
    )
    absent = ([0, 0], [window.bottom, window.top]), ([window.left, window.right], [0, 0])
    for side, (state, dash) in enumerate(((window.x, "dash"), (window.y, "dot"))):
        draw = partial(style.line, colour=style.look(state, model).colour, width=2.5, dash=dash)
        name = f"nullcline: {style.state_label(state, scenario).removeprefix('species ')}"
        traces.append(draw(*nullcline(partial(rate, side), low, high), name=name))
        if state in model.populations:
            traces.append(draw(*absent[side], meta=f"no {state}"))
    return traces


def basins(separatrix: Array, window: Window, model: Model, wins: Sequence[str]) -> list[Trace]:
    """Species 1 wins below the separatrix, and species 2 above it. `wins` says so of each."""
    x, y = separatrix
    # Far beyond the window, so that the corner is filled whichever side the curve leaves by.
    right, top = max(x[-1], 2 * window.right), max(y[-1], 2 * window.top)
    below, above = (np.r_[x, right, right], np.r_[y, top, 0]), (np.r_[x, right, 0], np.r_[y, top, top])
    places = np.array([[0.82, 0.17], [0.54, 0.93]]) * [[window.right], [window.top]]
    border = np.interp(places[0], x, y, right=np.inf)
    fits = [places[1, 0] < border[0], places[1, 1] > border[1]]
    names = [f"<b>{style.plain(words)}</b>" * int(fit) for words, fit in zip(wins, fits, strict=True)]
    return [
        style.area(*below, style.faint(style.look(window.x, model).colour, 0.12)),
        style.area(*above, style.faint(style.look(window.y, model).colour, 0.12)),
        style.line(x, y, style.INK, width=1.5, meta="separatrix"),
        style.labels(places[0], places[1], names),
    ]


def _orbit(run: Run, window: Window) -> tuple[Array, Array]:
    kept = peaks_kept(run[window.x], run[window.y], bins=1000)
    return run[window.x][kept], run[window.y][kept]


def plane(
    run: Run,
    window: Window,
    *,
    equilibria: Sequence[Equilibrium],
    orbits: Sequence[Run] = (),
    ghosts: Sequence[Ghost] = (),
    backdrop: Sequence[Trace] = (),
    now: float | None = None,
) -> Figure:
    """`orbits` are other starts of the same equations; `ghosts` are runs to compare with."""
    traces = [*backdrop, *_flow(at_last(run.scenario), window), *ghost_paths(ghosts, window.x, window.y)]
    for orbit in (*orbits, run):
        x, y = _orbit(orbit, window)
        main = orbit is run
        start = None if main else {name: orbit.scenario[name] for name in (window.x, window.y)}
        traces += [
            style.line(
                x,
                y,
                style.INDIGO,
                width=2 if main else 1,
                meta="orbit",
                live=live.path(window.x, window.y, of=start),
            ),
            direction_arrows(x, y, style.INDIGO, 3 if main else 2)
            | {"live": live.arrows(window.x, window.y, 3 if main else 2, of=start)},
            style.markers(
                x[:1],
                y[:1],
                style.INDIGO,
                symbol="square",
                size=9 if main else 6,
                name="start" if main else None,
                live=live.here(window.x, window.y) if main else None,
            ),
        ]
    traces += time_marks(run, window.x, window.y, now) + equilibrium_markers(equilibria, window.x, window.y)
    x_axis, y_axis = (
        style.axis(
            style.state_label(state, run.scenario),
            (min(low, -_MARGIN * high), high),
            exact=True,
            showgrid=False,
        )
        for state, low, high in ((window.x, window.left, window.right), (window.y, window.bottom, window.top))
    )
    return mark_unfinished(style.figure(traces, x_axis, y_axis), run)


def energies(run: Run, curves: Sequence[tuple[Array, Array]]) -> Figure:
    """H over time, from (times, values) for each orbit, the present one last."""
    traces = []
    for rank, (time, values) in enumerate(curves, 1):
        kept = peaks_kept(values, bins=200)
        traces.append(
            style.line(time[kept], values[kept], style.INDIGO, width=2 if rank == len(curves) else 1)
        )
    top = style.extent(*(values for _, values in curves))[1]
    time_axis = style.axis(style.plain(style.time_words(run.scenario)), (0, run.scenario.t_end), exact=True)
    return mark_unfinished(style.figure(traces, time_axis, style.axis("H", (0, 1.15 * top or 1))), run)
