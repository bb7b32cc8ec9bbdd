"""Each population's average and peak, now and in the runs that it is compared with."""

import numpy as np

from coevo import Run
from coevo.arrays import Array
from coevo.scenario import events_of, model_of
from coevo_app.figures.style import state_name
from coevo_app.page import results
from coevo_app.page.comparison import ghosts
from coevo_app.page.words import number
from coevo_app.ui.controls import table
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page

# As shares of a density: a swing too small to show in three digits, and how nearly a cycle must close.
_FLAT, _CLOSED = 1e-3, 0.02


def _returns(run: Run, times: Array) -> bool:
    """Whether every population is the same at two times."""
    pairs = (np.interp(times, run.time, run[name]) for name in model_of(run.scenario).populations)
    return all(np.ptp(pair) <= _CLOSED * np.max(pair) for pair in pairs)


def settled_stretch(run: Run) -> tuple[float, float]:
    """The later half of what follows the last event, trimmed to whole cycles if it has any.

    Part of a cycle would tilt an average towards a peak or a trough.
    """
    end = float(run.time[-1])
    last_event = max((event.time for event in events_of(run.scenario) if event.time < end), default=0.0)
    halfway, later = (last_event + end) / 2, run.time >= last_event
    time = run.time[later]
    for name in model_of(run.scenario).populations:
        values = run[name][later]
        late = values[time >= halfway]
        if np.ptp(late) <= _FLAT * late.mean():
            continue
        above = values - late.mean()
        rising = np.flatnonzero((above[:-1] < 0) & (above[1:] >= 0))
        crossings = time[rising] - above[rising] * np.diff(time)[rising] / np.diff(above)[rising]
        if (crossings >= halfway).sum() > 1:
            return float(crossings[crossings >= halfway][0]), float(crossings[-1])
        # The last whole cycle counts even if it began before halfway, but a transient does not.
        if len(crossings) > 1 and crossings[-1] > halfway and _returns(run, crossings[-2:]):
            return float(crossings[-2]), float(crossings[-1])
    return halfway, end


def average_and_peak(run: Run, name: str) -> tuple[float, float]:
    first, last = settled_stretch(run)
    time = np.r_[first, run.time[(first < run.time) & (run.time < last)], last]
    values = np.asarray(np.interp(time, run.time, run[name]))
    return float(np.diff(time) @ (values[1:] + values[:-1]) / (2 * (last - first))), float(values.max())


def averages(page: Page) -> Node:
    result, names = results.drawn(page), model_of(page.scenario).populations
    if result.stopped:
        return h("p.note", "There are no averages of an unfinished run.")
    runs = {ghost.name: ghost.run for ghost in ghosts(page) if set(names) <= set(ghost.run.states)}

    def cell(run: Run, name: str) -> Child:
        average, peak = average_and_peak(run, name)
        return [h("b", number(average)), h("span.note", f" (peak {number(peak)})")]

    rows = (
        [symbols(label), *(cell(run, name) for name in names)]
        for label, run in (runs | {"now": result.run}).items()
    )
    header = ["Average", *(state_name(name, page.scenario) for name in names)]
    note = h("p.note", "Over the later half of each run, in whole cycles.")
    return h(".averages", table("Average densities", header, rows), note)
