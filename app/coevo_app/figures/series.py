"""Densities, other variables and traits over time."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from coevo import Run, Scenario
from coevo.arrays import Array
from coevo.scenario import after_events, apply_event, events_of, extinct_below_of, model_of, values_of
from coevo_app.figures import live, style
from coevo_app.figures.style import Figure, Trace
from coevo_app.figures.thinning import peaks_kept

#: How comparison runs are drawn.
GHOST: dict[str, Any] = {"width": 1.3, "opacity": 0.45}
#: More names than this would leave a legend no room for the plot. Hovering still names each curve.
MOST_LISTED = 8
#: Below this share of its highest density, a species is too rare for its trait to matter.
RARE = 1e-6
_FADED = 0.25


class Ghost(NamedTuple):
    """A run to compare with. With `changes`, it is the page's scenario so changed, and follows a drag."""

    run: Run
    name: str
    dash: str = "solid"
    changes: Mapping[str, Any] | None = None

    def line(self, x: Array, y: Array, colour: str, tag: live.Tag) -> Trace:
        following: Trace = {"live": tag | {"of": self.changes}} if self.changes else {}
        return style.line(x, y, colour, dash=self.dash, **GHOST, **following)

    @property
    def key(self) -> Trace:
        """Its entry in a legend."""
        return style.line(
            [], [], style.GREY, dash=self.dash, width=GHOST["width"], name=style.marked_up(self.name)
        )


def plotted(run: Run, state: str, log: bool) -> Array:
    """A state's values as drawn. Logarithms go on a linear axis, which can then reach below 1e-308."""
    return run.log10(state) if log and state in model_of(run.scenario).populations else run[state]


def state_axis(title: str, span: tuple[float, float], *, density: bool, log: bool) -> dict[str, Any]:
    if density and log:
        return style.power_axis(f"{title} (log)", span)
    return style.axis(title, (0, span[1] or 1) if density else span)


def row_at(run: Run, time: float) -> int:
    """The first row at or after a time, or else the last."""
    return int(run.time[:-1].searchsorted(time))


def state_at(run: Run, row: int) -> Array:
    """One row of a run, in the order that the equations take."""
    return run.values[[run.states.index(name) for name in model_of(run.scenario).states], row]


def scenario_at(scenario: Scenario, time: float) -> Scenario:
    """The scenario with its parameters as the events up to a time have left them."""
    events = events_of(scenario)
    return (
        after_events(scenario.replace(events=[e for e in events if e.time <= time])) if events else scenario
    )


def trait_sds(run: Run) -> dict[str, Array]:
    """Each trait's SD at every time of the run, since an event may change it."""
    model, events = model_of(run.scenario), events_of(run.scenario)
    stages = [values_of(run.scenario)]
    for event in events:
        stages.append(apply_event(model, event, stages[-1]))
    stage = np.searchsorted([event.time for event in events], run.time, "right")
    sds = model.trait_sds(np.transpose(stages))
    return {trait.name: sd[stage] for trait, sd in zip(model.traits, sds, strict=True)}


class _Presence(NamedTuple):
    """At which rows a state is drawn at all, and at which in full."""

    drawn: Array
    full: Array


def _presence(run: Run, name: str) -> _Presence:
    """With a threshold, a lost species' curves end. Without one, a very rare species' trait fades."""
    model, always = model_of(run.scenario), np.ones(len(run.time), bool)
    carrier = next((trait.carrier for trait in model.traits if trait.name == name), name)
    if extinct_below_of(run.scenario) and carrier in model.populations:
        alive = run.log10(carrier) > -np.inf
        return _Presence(alive, alive)
    if carrier == name:
        return _Presence(always, always)
    return _Presence(always, run[carrier] > RARE * run[carrier].max())


def _rare_below(run: Run) -> float:
    return 0 if extinct_below_of(run.scenario) else RARE


def _kept(values: Array, shown: Array, bins: int = 500) -> Array:
    """The peaks, and the rows on both sides of each gap."""
    edges = np.flatnonzero(np.diff(shown))
    kept = peaks_kept(values, bins=bins)
    return np.union1d(kept, np.r_[edges, edges + 1]) if edges.size else kept


def _band(run: Run, name: str, sd: Array) -> tuple[Array, Array]:
    """The outline of a trait ± its SD: one polygon for each stretch in which the trait matters."""
    full = _presence(run, name).full
    kept = _kept(run[name], full, bins=150)
    outlines = []
    for rows in np.split(kept, np.flatnonzero(np.diff(full[kept])) + 1):
        if full[rows[0]]:
            time, mean, half = run.time[rows], run[name][rows], sd[rows]
            outlines.append(np.c_[np.r_[time, time[::-1]], np.r_[mean + half, (mean - half)[::-1]]])
    return style.joined(outlines)


def densities(
    run: Run, *, log: bool = False, ghosts: Sequence[Ghost] = (), now: float | None = None, top: float = 0
) -> Figure:
    """The axis reaches at least to the density `top`."""
    traces, span = _curves(run, model_of(run.scenario).populations, log, ghosts, now)
    if top:
        span = span[0], max(span[1], np.log10(top) if log else top)
    return _over_time(run, traces, state_axis("density", span, density=True, log=log))


def variables(run: Run, *, ghosts: Sequence[Ghost] = (), now: float | None = None) -> Figure:
    """The states that are neither populations nor traits, such as a nutrient."""
    traces, span = _curves(run, model_of(run.scenario).variables, False, ghosts, now)
    return _over_time(run, traces, style.axis("value", span))


def traits(run: Run, *, ghosts: Sequence[Ghost] = (), now: float | None = None) -> Figure:
    model = model_of(run.scenario)
    names = [trait.name for trait in model.traits]
    bands = []
    for name, sd in trait_sds(run).items():
        colour = style.faint(style.look(name, model).colour, 0.15 if len(names) < 5 else 0.06)
        bands.append(
            style.area(*_band(run, name, sd), colour, live=live.band(name, rare_below=_rare_below(run)))
        )
    traces, span = _curves(run, names, False, ghosts, now)
    span = style.extent(span, *(band["y"] for band in bands))
    return _over_time(run, bands + traces, style.axis("mean trait", span))


def _curves(
    run: Run, names: Sequence[str], log: bool, ghosts: Sequence[Ghost], now: float | None
) -> tuple[list[Trace], tuple[float, float]]:
    model, traces = model_of(run.scenario), []
    comparable = [ghost for ghost in ghosts if not set(names).isdisjoint(ghost.run.states)]
    for ghost in comparable:
        for name in (name for name in names if name in ghost.run.states):
            time, values = ghost.run.time, plotted(ghost.run, name, log)
            kept = peaks_kept(values)
            kept = kept[time[kept] <= run.scenario.t_end]
            colour, tag = style.look(name, model).colour, live.path("time", name, log=log)
            traces.append(ghost.line(time[kept], values[kept], colour, tag))
    for order, name in enumerate(names):
        # A few markers along each curve tell the species apart without colour.
        shares = (np.arange(4) + (order + 1) / (len(names) + 1)) / 4
        traces += _curve(run, name, log, shares, now, listed=len(names) <= MOST_LISTED)
    span = style.extent(*(trace["y"] for trace in traces))
    upright = [
        style.line([event.time] * 2, span, style.INK, width=1, dash="dot", live=live.event(k))
        for k, event in enumerate(events_of(run.scenario))
    ]
    if now is not None:
        upright.append(style.line([now, now], span, style.GREY, width=1, live=live.cursor()))
    return [*upright, *traces, *(ghost.key for ghost in comparable)], span


def caption(run: Run, names: Sequence[str]) -> str:
    """What a cross or a faded curve means, where these states have one."""
    presences = [_presence(run, name) for name in names]
    if any((one.drawn[:-1] & ~one.drawn[1:]).any() for one in presences):
        return "×: extinct"
    return "faded where very rare" * any((one.drawn & ~one.full).any() for one in presences)


def _curve(run: Run, name: str, log: bool, shares: Array, now: float | None, *, listed: bool) -> list[Trace]:
    model, (drawn, full) = model_of(run.scenario), _presence(run, name)
    whole, look = plotted(run, name, log), style.look(name, model)
    label = style.plain(style.curve_name(name, run.scenario))
    values, kept = np.where(full, whole, np.nan), _kept(whole, full)
    fades = _rare_below(run) if name in model.states[model.first_trait :] else 0
    line = partial(style.line, run.time[kept], colour=look.colour, width=look.width, dash=look.dash)
    curve = line(values[kept], meta=name, live=live.path("time", name, log=log, rare_below=fades))
    traces = [curve | {"name": label, **_hover(values[kept], log)}]
    if fades:
        # The browser may need it in mid-drag, so it is there even when empty.
        tag = live.path("time", name)
        faded = (
            style.line([], [], look.colour, width=look.width, dash=look.dash)
            if full.all()
            else line(whole[kept])
        )
        traces.insert(0, faded | {"opacity": _FADED, "meta": f"{name}, faded", "live": tag})
    spots, tag = (shares * (len(values) - 1)).astype(int), live.spots("time", name, shares, log=log)
    if now is not None:
        spots, tag = np.array([row_at(run, now)]), live.now("time", name, log=log)
    dots: Trace = {"symbol": look.symbol, "size": 8 if now is None else 12, "name": label if listed else None}
    traces.append(
        style.markers(run.time[spots], values[spots], look.colour, **dots, hoverinfo="skip", live=tag)
    )
    if extinct_below_of(run.scenario) and name not in model.variables:
        last = np.flatnonzero(drawn[:-1] & ~drawn[1:])
        cross = style.markers(run.time[last], whole[last], look.colour, symbol="x", size=12)
        traces.append(cross | {"meta": f"{name}, lost", "live": live.end("time", name, log=log)})
    return traces


def _hover(values: Array, log: bool) -> Trace:
    """On a log axis the reading is the density itself, unless it is too small for the browser's floats."""
    if not log:
        return {"hoverinfo": "x+y+name"}
    if max(map(abs, style.extent(values))) > 30:
        return {"hoverinfo": "all", "hovertemplate": "(%{x}, about 10<sup>%{y:.0f}</sup>)"}
    return {"hoverinfo": "all", "customdata": 10**values, "hovertemplate": "(%{x}, %{customdata:.4g})"}


def _over_time(run: Run, traces: list[Trace], y: dict[str, Any]) -> Figure:
    return mark_unfinished(
        style.figure(
            traces,
            style.axis(style.plain(style.time_words(run.scenario)), (0, run.scenario.t_end), exact=True),
            y,
        ),
        run,
    )


def mark_unfinished(figure: Figure, run: Run) -> Figure:
    """A run that stopped early is faded and labelled, so that it cannot pass for a whole one."""
    if run.time[-1] >= run.scenario.t_end:
        return figure
    notice = {
        "text": f"Unfinished: stopped at t = {run.time[-1]:.4g}",
        "xref": "paper",
        "yref": "paper",
        "x": 0.5,
        "y": 0.5,
        "showarrow": False,
        "font": {"size": 14},
        "bgcolor": style.PAPER,
        "bordercolor": style.RED,
        "borderpad": 4,
    }
    data = [trace | {"opacity": 0.3} for trace in figure["data"]]
    return {"data": data, "layout": figure["layout"] | {"annotations": [notice]}}
