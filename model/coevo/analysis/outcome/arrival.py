"""When a run first looks like its long-run outcome."""

import math

import numpy as np

from coevo.analysis.outcome.result import Outcome
from coevo.arrays import Array
from coevo.integration import Progress, Run, SimulationError, simulate
from coevo.limits import MAX_T_END
from coevo.scenario import Scenario, model_of

#: The run is sampled evenly, and also by even factors from this share of its length on.
_EVEN, _BY_FACTORS, _EARLIEST = 12_000, 8_000, 1e-7
#: It gets steps for a second or two.
_MOST_STEPS = 150_000
#: It goes this much beyond the time that the verdict took.
_BEYOND = 1.25
#: A plot looks like the outcome if it is out of range by less than the first share of the long-run size and
#: the second of its own highest value, and if it sweeps the third share of each range.
_SLACK, _INVISIBLE, _SWEPT = 0.1, 0.01, 0.7
#: The same for irregular motion, whose ranges are set by rare events.
_IRREGULAR_SLACK, _IRREGULAR_SWEPT = 0.5, 0.3
#: A stray never stops creeping, so it need only be of the right order.
_STRAY_SLACK = 0.8
#: A window shows the whole of a cycle if it holds this many periods and samples.
_PERIODS, _SAMPLES = 1.5, 400


def arrival(scenario: Scenario, found: Outcome, progress: Progress | None = None) -> float:
    """The time by which the densities and plain variables have shown `found`, never to leave its ranges.

    It is infinite if no run can go that far, and 0 if `found` is undecided.
    """
    if found.kind == "undecided":
        return 0.0
    # A stray, or a skipped wait, can take longer than the verdict did.
    for horizon in (min(MAX_T_END, _BEYOND * found.time + _PERIODS * (found.period or 0)), MAX_T_END):
        run = _run(scenario, horizon, progress)
        if (time := _first_like(run, found)) is not None:
            return time
        if run.time[-1] < min(horizon, found.time):
            # It has not arrived as far as is worth looking, and had by the verdict.
            return found.time
    return math.inf


def _run(scenario: Scenario, horizon: float, progress: Progress | None) -> Run:
    times = np.union1d(
        np.linspace(0, horizon, _EVEN), np.geomspace(_EARLIEST * horizon, horizon, _BY_FACTORS)
    )
    try:
        return simulate(scenario, times=times, max_steps=_MOST_STEPS, progress=progress)
    except SimulationError as error:
        return error.run


def _first_like(run: Run, found: Outcome) -> float | None:
    model, latest = model_of(run.scenario), 0
    irregular = found.kind in ("chaos", "quasiperiodic")
    slack, swept = (_IRREGULAR_SLACK, _IRREGULAR_SWEPT) if irregular else (_SLACK, _SWEPT)
    for name in (*model.populations, *model.variables):
        if name in found.ranges:
            values, (low, high) = run[name], found.ranges[name]
            size = max(abs(low), abs(high))
            room = (_STRAY_SLACK if name in found._stranded else slack) * size
            room += _INVISIBLE * np.abs(values).max() * (name not in found.survivors)
            astray = np.flatnonzero((values < low - room) | (values > high + room))
            inside = astray[-1] + 1 if astray.size else 0
            # A stray's range is not swept, but crossed once, long after.
            if high - low > _SLACK * size and name not in found._stranded and inside < len(values):
                inside = _swept_by(run.time, values, inside, swept * (high - low), found.period)
            latest = max(latest, inside)
    return float(run.time[latest]) if latest < len(run.time) else None


def _swept_by(times: Array, values: Array, first: int, extent: float, period: float | None) -> int:
    """The sample by which `values` have covered `extent`, from `first` or from the last lull after it."""
    end = len(times)
    while period and (begin := int(np.searchsorted(times, times[end - 1] / 2))) > first:
        if end - begin < _SAMPLES or times[end - 1] - times[begin] < _PERIODS * period:
            break
        if np.ptp(values[begin:end]) < extent:
            first = begin
            break
        end = begin
    covered = np.maximum.accumulate(values[first:]) - np.minimum.accumulate(values[first:])
    return first + int(np.searchsorted(covered, extent))
