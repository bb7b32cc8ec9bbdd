"""How far a model's rates are from the data's slopes. This needs no integration (Varah 1982)."""

from collections.abc import Callable

import numpy as np

from coevo.analysis.fit.problem import Observations, Unknowns
from coevo.arrays import Array
from coevo.scenario import apply_event, events_of, model_of, values_of

_MOST_INTERVALS = 300


def slope_mismatch(observations: Observations, unknowns: Unknowns, point: Array) -> Callable[[Array], Array]:
    """A function of the search's coordinates. A state with no data is held at its start at `point`."""
    scenario = unknowns.scenario
    model, values = model_of(scenario), values_of(scenario)
    times = observations.times[:: 1 + len(observations.times) // _MOST_INTERVALS]
    middle_times = (times[1:] + times[:-1]) / 2
    starts = model.vary(values, unknowns.named(point))[model.first_state :]
    middles = np.repeat(starts[:, None], len(times) - 1, axis=1)
    changes, weights = np.zeros_like(middles), np.zeros_like(middles)
    for state in {series.state for series in observations.series}:
        row, is_density = model.states.index(state), state in model.populations
        seen, means = observations.means(state)
        if is_density:
            seen, means = seen[means > 0], np.log(means[means > 0])
        if len(seen) > 1:
            path = np.interp(times, seen, means)
            middle = (path[1:] + path[:-1]) / 2
            middles[row], changes[row] = np.exp(middle) if is_density else middle, np.diff(path)
            # A species may have been counted for only part of the time.
            weights[row] = (seen[0] <= middle_times) & (middle_times <= seen[-1])
            if state in model.variables:
                weights[row] /= np.abs(means).mean() or 1
    events = events_of(scenario)
    for event in events:
        weights[:, (times[:-1] < event.time) & (event.time <= times[1:])] = 0
    era = np.searchsorted([event.time for event in events], middle_times) if events else 0

    def mismatch(trial: Array) -> Array:
        eras = [model.vary(values, unknowns.named(trial))]
        for event in events:
            eras.append(apply_event(model, event, eras[-1]))
        constants = model.equations.constants_at(np.transpose(eras)[:, era])
        rates = model.equations.rates_at(middles, constants, middle_times)
        return np.asarray((weights * (rates * np.diff(times) - changes))[weights > 0])

    return mismatch
