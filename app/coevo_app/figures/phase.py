"""The phase plane of any two variables."""

from collections.abc import Container, Sequence
from itertools import pairwise

import numpy as np

from coevo import Run
from coevo.analysis.stability import Equilibrium
from coevo.arrays import Array
from coevo.scenario import model_of
from coevo_app.figures import live, style
from coevo_app.figures.series import Ghost, mark_unfinished, plotted, row_at, state_axis
from coevo_app.figures.style import Figure, Trace
from coevo_app.figures.thinning import peaks_kept

STABILITY_SYMBOLS = {"stable": "circle", "unstable": "circle-open", "neutral": "diamond-open"}
_PARTLY = "stable in part"
# Early time is fainter, so that a transient does not hide the attractor.
_FADE = (0.42, 0.6, 0.8, 1.0)
_FINEST_STEP = 0.004
_MOST_SMOOTHED = 20_000


def phase_plane(
    run: Run,
    x: str,
    y: str,
    *,
    log: bool = False,
    equilibria: Sequence[Equilibrium] = (),
    ghosts: Sequence[Ghost] = (),
    now: float | None = None,
) -> Figure:
    model, traces = model_of(run.scenario), []
    across, up, shares = _path(run, x, y, log)
    for part, opacity in zip(pairwise(np.linspace(0, 1, len(_FADE) + 1)), _FADE, strict=True):
        first, last = np.searchsorted(shares, part)
        stretch, tag = slice(first, last + 1), live.path(x, y, log=log, part=part)
        traces.append(
            style.line(across[stretch], up[stretch], style.INDIGO, width=1.6, opacity=opacity, live=tag)
        )
    traces += [
        direction_arrows(across, up, style.INDIGO, 5) | {"live": live.arrows(x, y, 5, log=log)},
        style.markers(
            across[:1], up[:1], style.INDIGO, symbol="square", name="start", live=live.here(x, y, log=log)
        ),
    ]
    traces = [*ghost_paths(ghosts, x, y, log=log), *traces, *time_marks(run, x, y, now, log=log)]

    # A far-off boundary equilibrium must not squeeze the orbit into a corner.
    central = [e for e in equilibria if e.kind == "coexistence" or _stability(e) == "stable"]
    axes, logged = [], model.populations if log else ()
    for name, side in ((x, "x"), (y, "y")):
        pinned = [e for e in central if not _slides_along(e, name)]
        span = style.extent(*(trace[side] for trace in traces), _coordinates(pinned, name, logged))
        axes.append(
            state_axis(
                style.state_label(name, run.scenario), span, density=name in model.populations, log=log
            )
        )
    if {x, y}.isdisjoint(model.populations):
        traces += _equilibrium_lines(equilibria, x, y)
    if model.autonomous:
        traces += equilibrium_markers(equilibria, x, y, logged)
    return mark_unfinished(style.figure(traces, *axes), run)


def ghost_paths(ghosts: Sequence[Ghost], x: str, y: str, *, log: bool = False) -> list[Trace]:
    """Comparison runs in the plane of two states. The time plots' legends name them."""
    return [
        ghost.line(*_path(ghost.run, x, y, log)[:2], style.GREY, live.path(x, y, log=log))
        for ghost in ghosts
        if {x, y} <= set(ghost.run.states)
    ]


def time_marks(run: Run, x: str, y: str, now: float | None, *, log: bool = False) -> list[Trace]:
    """Where the run is at the time cursor."""
    if now is None:
        return []
    across, up = (plotted(run, name, log)[[row_at(run, now)]] for name in (x, y))
    tag = live.now(x, y, log=log)
    return [style.markers(across, up, style.ORANGE, symbol="diamond", size=13, name="now", live=tag)]


def _path(run: Run, x: str, y: str, log: bool) -> tuple[Array, Array, Array]:
    """The points to draw, and how far through the run each is."""
    across, up = plotted(run, x, log), plotted(run, y, log)
    # Points go where the path moves, so that a fast early loop is as smooth as a slow late one.
    travelled = _travelled(across, up)
    if len(across) > _MOST_SMOOTHED or not travelled[-1] > 0:
        kept = peaks_kept(across, up, bins=2000)
    else:
        kept = np.r_[0, np.flatnonzero(np.diff(travelled // _FINEST_STEP)) + 1, len(across) - 1]
    return across[kept], up[kept], kept / max(len(across) - 1, 1)


def _travelled(x: Array, y: Array) -> Array:
    """The distance along a path, in widths of the plot."""
    with np.errstate(all="ignore"):
        steps = np.hypot(*(np.diff(values) / (np.ptp(values) or 1) for values in (x, y)))
    return np.r_[0, np.cumsum(np.where(np.isfinite(steps), steps, 0))]


def direction_arrows(x: Array, y: Array, colour: str, count: int = 5) -> Trace:
    """Arrowheads spaced evenly along a path's length."""
    travelled = _travelled(x, y)[1:]
    moved = travelled.size and travelled[-1] > 0
    at = (
        np.searchsorted(travelled, (np.arange(count) + 0.4) / count * travelled[-1])
        if moved
        else np.empty(0, int)
    )
    return style.arrowheads(x[at], y[at], x[at + 1], y[at + 1], colour)


def _coordinates(equilibria: Sequence[Equilibrium], name: str, logged: Container[str]) -> Array:
    values = np.array([equilibrium.state[name] for equilibrium in equilibria])
    with np.errstate(divide="ignore"):
        return np.log10(values) if name in logged else values


def _stability(equilibrium: Equilibrium) -> str:
    """A run may leave a line that is stable only in part, so it must not get the stable mark."""
    return _PARTLY if equilibrium._partly else equilibrium.stability


def _slides_along(equilibrium: Equilibrium, name: str) -> bool:
    return bool(np.any(np.abs(equilibrium._directions[:, list(equilibrium.state).index(name)]) > 1e-6))


def equilibrium_markers(
    equilibria: Sequence[Equilibrium], x: str, y: str, logged: Container[str] = ()
) -> list[Trace]:
    """Filled where stable, hollow where not. The `logged` states are drawn as their log10."""
    traces = []
    for stability, symbol in (STABILITY_SYMBOLS | {_PARTLY: "square-open"}).items():
        these = [e for e in equilibria if _stability(e) == stability]
        if these or stability in ("stable", "unstable"):
            where = _coordinates(these, x, logged), _coordinates(these, y, logged)
            traces.append(style.markers(*where, style.INK, symbol=symbol, size=11, name=stability))
    return traces


def _equilibrium_lines(equilibria: Sequence[Equilibrium], x: str, y: str) -> list[Trace]:
    """A line of equilibria in the plane of two traits, as a line."""
    traces = []
    for equilibrium in equilibria:
        if equilibrium.free == 1 and (
            equilibrium.kind == "coexistence" or _stability(equilibrium) == "stable"
        ):
            along = dict(zip(equilibrium.state, equilibrium._directions[0], strict=True))
            reach = np.array([-100, 100]) / max(abs(along[x]), abs(along[y]), 1e-9)
            ends = equilibrium.state[x] + reach * along[x], equilibrium.state[y] + reach * along[y]
            traces.append(
                style.line(
                    *ends, style.INK, width=1, dash="solid" if _stability(equilibrium) == "stable" else "dash"
                )
            )
    return traces
