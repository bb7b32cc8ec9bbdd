"""What a fit compares and what it may change."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from coevo.arrays import Array
from coevo.data import Data, column_named, reading_of
from coevo.equations import Target
from coevo.errors import InputError, match_name, quoted
from coevo.integration import Run
from coevo.limits import MAX_T_END
from coevo.scenario import Scenario, extinct_below_of, model_of

MAX_FREE = 30
# A positive value may move this many powers of e from where it began.
_REACH = 25.0
# A value this small beside its offset is at its bound, and is 0 but for rounding.
_ZERO = 1e-8
# Where the model has nothing left, and so no logarithm, it counts as this share of the least count.
_NOTHING = 1e-3


@dataclass(frozen=True)
class Series:
    """One column matched to one state. `observed` is on the fit's scale, and only for the rows `used`."""

    column: str
    state: str
    logged: bool
    used: Array
    observed: Array


class Observations:
    """The data as a fit sees it, with time counted from the first row."""

    def __init__(self, scenario: Scenario, data: Data, columns: Mapping[str, str], scale: str) -> None:
        if not isinstance(columns, Mapping) or not columns:
            raise InputError(
                f"No column is matched to the model. Match at least one, such as "
                f"{quoted(data.columns[0])} to {scenario.states[0]}."
            )
        self.times, self.moment = np.unique(data.time - data.time[0], return_inverse=True)
        if not self.times[-1] <= MAX_T_END:
            raise InputError(
                f"The data span {self.times[-1]:g} time units, but a run may last at most "
                f"{MAX_T_END:,.0f}. Give the time in a larger unit."
            )
        self.scale = match_name(scale, ("log", "linear"), "scale")
        self.guess = reading_of(data).guess
        self.warnings: list[str] = []
        self.series: list[Series] = []
        for name, state in columns.items():
            column = column_named(data, name)
            if any(column == series.column for series in self.series):
                raise InputError(f"The column {quoted(column)} is matched twice. Keep one match.")
            self.series.append(self._series(scenario, data, column, state_named(scenario, state)))

    def _series(self, scenario: Scenario, data: Data, column: str, state: str) -> Series:
        model, values = model_of(scenario), data[column]
        is_density = state in model.populations
        if is_density and np.any(values < 0):
            row = int(np.argmax(values < 0))
            raise InputError(
                f"{quoted(column)} is {values[row]:g} at time {data.time[row]:g}, but a density cannot be "
                "negative. If that marks a missing count, leave the cell empty."
            )
        # A plain variable that is never negative, such as a nutrient, is compared as a density is.
        is_amount = is_density or (state in model.variables and not np.any(values < 0))
        logged, used = is_amount and self.scale == "log", ~np.isnan(values)
        if logged and (zeros := int(np.sum(values == 0))):
            used &= values > 0
            self.warnings.append(
                f"Left out {zeros} zero{'s' * (zeros > 1)} in {quoted(column)}: zero has no logarithm. "
                "Fit on the linear scale to use them."
            )
        if not used.any():
            raise InputError(
                f"{quoted(column)} holds only zeros, which have no logarithm. Fit on the linear scale."
            )
        observed = np.log(values[used]) if logged else values[used]
        return Series(column, state, logged, used, observed)

    @property
    def count(self) -> int:
        return sum(len(series.observed) for series in self.series)

    def with_series(self, series: list[Series]) -> Observations:
        twin = copy.copy(self)
        twin.series = series
        return twin

    def times_of(self, series: Series) -> Array:
        return np.asarray(self.times[self.moment[series.used]])

    def residuals(self, run: Run) -> list[Array]:
        """Data less model, for each series, at the rows that the run reaches."""
        found = []
        for series in self.series:
            times = self.times_of(series)
            reached = times <= run.time[-1]
            model = _logarithm(run, series) if series.logged else run[series.state]
            found.append(series.observed[reached] - np.interp(times[reached], run.time, model))
        return found

    def means(self, state: str) -> tuple[Array, Array]:
        """The times at which a state was seen, and its mean value at each, in plain units."""
        matched = [series for series in self.series if series.state == state]
        if not matched:
            return np.empty(0), np.empty(0)
        moments = np.concatenate([self.moment[series.used] for series in matched])
        values = np.concatenate([np.exp(s.observed) if s.logged else s.observed for s in matched])
        seen, which, count = np.unique(moments, return_inverse=True, return_counts=True)
        return self.times[seen], np.bincount(which, values) / count


def _logarithm(run: Run, series: Series) -> Array:
    least = series.observed.min() + np.log(_NOTHING)
    if series.state not in model_of(run.scenario).populations:
        return np.log(np.maximum(run[series.state], np.exp(least)))
    logs, threshold = run.log10(series.state) * np.log(10), extinct_below_of(run.scenario)
    return np.where(logs == -np.inf, min(np.log(threshold), least) if threshold else least, logs)


def state_named(scenario: Scenario, name: str) -> str:
    """A state's name. Where there is only one, `prey` will do for `prey_1`."""
    model = model_of(scenario)
    alone = [start.name for start in model.starts if model.slots[start.name].size == 1]
    short = {start: model.states[model.slots[start].item() - model.first_state] for start in alone}
    spelled = str(name).strip()
    return short.get(spelled) or short.get(spelled.lower()) or match_name(name, scenario.states, "state")


def free_targets(scenario: Scenario, free: Iterable[str]) -> list[Target]:
    """One target for each single value under the names."""
    model = model_of(scenario)
    targets: dict[int, Target] = {}
    for name in free:
        for entry in model.entries(str(name)):
            target = model.find(entry)
            slot = int(target.slots.ravel()[0])
            if slot >= model.first_state:
                target = model.find(model.states[slot - model.first_state])
            earlier = targets.setdefault(slot, target)
            if earlier.parameter is not target.parameter:
                raise InputError(
                    f"{earlier.name} and {target.name} both set the same value. Fit one of them."
                )
    if not 0 < len(targets) <= MAX_FREE:
        raise InputError(
            f"{len(targets)} values were chosen for fitting. Choose from 1 to {MAX_FREE}, "
            f"such as {model.parameters[0].name} or {model.states[0]}."
        )
    return list(targets.values())


class Unknowns:
    """The free values, and the coordinates in which the search moves them.

    A value with a sign moves in units of its slider's width. Any other moves as log(value + offset), so that
    its units do not matter; the offset is small, and lets a value that may be zero reach zero.
    Typed equations do not say which values have a sign, so there it is those whose slider goes below 0.
    """

    def __init__(self, scenario: Scenario, targets: Sequence[Target], observations: Observations) -> None:
        self.scenario, self.targets = scenario, targets
        self.names = [target.name for target in targets]
        self.states = [name if name in scenario.states else None for name in self.names]
        real = np.array([target.parameter.domain == "real" for target in targets])
        #: The values that only their sliders keep from being negative.
        self.held_up = real & [t.parameter.slider[0] >= 0 <= scenario[t.name] for t in targets]
        self.signed = real & ~self.held_up
        self.width = np.array([np.ptp(target.parameter.slider) for target in targets], dtype=float)
        given = np.array([self._beginning(k, observations) for k in range(len(targets))])
        may_vanish = [t.parameter.domain == "non-negative" and t.parameter.group != "start" for t in targets]
        may_vanish = self.held_up | may_vanish
        self.offset = np.where(may_vanish, 1e-3 * given, 0.0)
        self.given = self.coordinates(given)
        with np.errstate(divide="ignore"):
            floor = np.where(may_vanish, np.log(self.offset), self.given - _REACH)
        self.bounds = (
            np.where(self.signed, -np.inf, floor),
            np.where(self.signed, np.inf, self.given + _REACH),
        )

    def _beginning(self, k: int, observations: Observations) -> float:
        """The scenario's value; or an ordinary one for 0 or an absent K, where no search can begin."""
        value, state = self.scenario[self.names[k]], self.states[k]
        if self.signed[k] or 0 < value < np.inf:
            return float(np.clip(value, -1e100 if self.signed[k] else 1e-100, 1e100))
        if value == np.inf:
            peaks = [observations.means(series.state)[1].max() for series in observations.series]
            return 5 * max(peaks) if max(peaks) > 0 else self.width[k]
        seen = np.empty(0) if state is None else observations.means(state)[1]
        return float(seen[seen > 0][0]) if np.any(seen > 0) else 0.05 * self.width[k]

    def coordinates(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.where(self.signed, values / self.width, np.log(values + self.offset))

    def values(self, point: Array) -> Array:
        above = np.exp(np.where(self.signed, 0, point)) - self.offset
        return np.where(self.signed, point * self.width, np.where(above > _ZERO * self.offset, above, 0))

    def slopes(self, point: Array) -> Array:
        """How fast each value changes with its coordinate."""
        return np.where(self.signed, self.width, self.values(point) + self.offset)

    def inside(self, point: Array) -> Array:
        return np.clip(point, self.bounds[0] + 1e-9, self.bounds[1] - 1e-9)

    def named(self, point: Array) -> dict[str, float]:
        return dict(zip(self.names, self.values(point).tolist(), strict=True))
