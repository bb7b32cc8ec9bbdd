"""The phase plane of a two-dimensional system: its field, nullclines, orbits and basins."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from coevo import Run
from coevo.analysis.stability import Equilibrium
from coevo.arrays import Array
from coevo.integration import Problem
from coevo_app.figures import live, style
from coevo_app.figures.phase import direction_arrows, equilibrium_markers
from coevo_app.figures.series import GHOST, mark_unfinished
from coevo_app.figures.style import Figure, Trace
from coevo_app.figures.thinning import peaks_kept

_ARROWS_A_SIDE = 13


class Window(NamedTuple):
    """The states across and up, and the highest density shown of each."""

    x: str
    y: str
    right: float
    top: float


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


def _flow(run: Run, window: Window) -> list[Trace]:
    """The field and the nullclines, which are straight since per-capita growth is linear in the densities."""
    problem, order = Problem.of(run.scenario), [run.states.index(name) for name in (window.x, window.y)]
    equations, constants, size = problem.equations, problem.constants[:, None], np.array(window[2:])
    traces = vector_field(
        lambda points: equations.derivative(points[order], constants)[order], 0 * size, size, _ARROWS_A_SIDE
    )
    corners = size[:, None] * np.array([[0.0, 1, 1, 0, 0], [0, 0, 1, 1, 0]])
    rates = equations.rates_at(corners[order], constants)[order]
    for state, rate, dash in zip(window[:2], rates, ("dash", "dot"), strict=True):
        edges = np.nonzero((rate[:-1] > 0) != (rate[1:] > 0))[0]
        with np.errstate(all="ignore"):
            share = rate[edges] / (rate[edges] - rate[edges + 1])
        x, y = corners[:, edges] + share * np.diff(corners)[:, edges]
        name = f"nullcline: {style.state_name(str(state), run.states).removeprefix('species ')}"
        traces.append(style.line(x, y, style.look(str(state)).colour, width=2.5, dash=dash, name=name))
    return traces


def basins(separatrix: Array, window: Window) -> list[Trace]:
    """Species 1 wins below the separatrix, and species 2 above it."""
    x, y = separatrix
    # Far beyond the window, so that the corner is filled whichever side the curve leaves by.
    right, top = max(x[-1], 2 * window.right), max(y[-1], 2 * window.top)
    below, above = (np.r_[x, right, right], np.r_[y, top, 0]), (np.r_[x, right, 0], np.r_[y, top, top])
    places = np.array([[0.82, 0.17], [0.54, 0.93]]) * [[window.right], [window.top]]
    border = np.interp(places[0], x, y, right=np.inf)
    fits = [places[1, 0] < border[0], places[1, 1] > border[1]]
    names = [f"<b>species {k} wins</b>" * int(fit) for k, fit in enumerate(fits, 1)]
    return [
        style.area(*below, style.faint(style.look("species_1").colour, 0.12)),
        style.area(*above, style.faint(style.look("species_2").colour, 0.12)),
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
    ghosts: Sequence[Run] = (),
    backdrop: Sequence[Trace] = (),
) -> Figure:
    """`orbits` are other starts of the same equations; `ghosts` are runs to compare with."""
    traces = [*backdrop, *_flow(run, window)]
    traces += [style.line(*_orbit(g, window), style.GREY, **GHOST) for g in ghosts if g.states == run.states]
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
    traces += equilibrium_markers(equilibria, window.x, window.y)
    x_axis, y_axis = (
        style.axis(style.state_name(state, run.states), (-0.025 * end, end), exact=True, showgrid=False)
        for state, end in ((window.x, window.right), (window.y, window.top))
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
    time_axis = style.axis("time", (0, run.scenario.t_end), exact=True)
    return mark_unfinished(style.figure(traces, time_axis, style.axis("H", (0, 1.15 * top or 1))), run)
