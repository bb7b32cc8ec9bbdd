"""The search for the least squared error.

A model that cycles has many local minima, one for each wrong period. So the search begins from several
points: the scenario's own values; values whose rates match the data's slopes; those values fitted to a
growing share of the data; the same for an ideal cycle at each of the data's main periods; and, until two
searches agree, random ones.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np

from coevo.analysis.fit.problem import Observations, Unknowns
from coevo.analysis.fit.rhythm import idealised, rhythms, wave_share
from coevo.analysis.fit.slopes import slope_mismatch
from coevo.arrays import Array
from coevo.errors import InputError
from coevo.integration import Progress, Run, SimulationError, simulate

_MOST_PERIODS, _MOST_RANDOM = 3, 9
# The data cycle plainly if one wave holds this share of their variance.
_PLAIN_CYCLE = 0.3
#: The shares of that wave left in the residuals of a fit that follows it, and of one that does not.
FOLLOWED, MISSED = 0.1, 0.5
# The scenario's values, the slopes, the growing share, and the strongest period are always tried.
_LEAST_SEARCHES = 4
_JUMPS = np.log(10) * np.arange(-8, 9)
_LEAST_STEP_BUDGET = 20_000


class Minimum(NamedTuple):
    point: Array
    squares: float
    converged: bool


class Search:
    def __init__(self, observations: Observations, unknowns: Unknowns, progress: Progress | None) -> None:
        self.observations, self.unknowns = observations, unknowns
        self._progress, self._trials = progress, 0
        self.rhythms = rhythms(observations, _MOST_PERIODS)
        self._budget = _LEAST_STEP_BUDGET + 50 * len(observations.times)
        self._spread = sum(float(np.var(s.observed)) * len(s.observed) for s in observations.series)
        # The solver's tolerances are absolute, so counts in millions or millionths are brought near 1.
        plain = [np.abs(series.observed).max() for series in observations.series if not series.logged]
        self.unit = float(max(plain) or 1) if plain and observations.scale == "linear" else 1.0

    def _report(self, _: float = 0) -> None:
        """The number of trials ahead is unknown, so the share done only approaches 1."""
        if self._progress:
            self._progress(self._trials / (self._trials + 60 * len(self.unknowns.names)))

    def run(self, point: Array, count: int | None = None, budget: int | None = None) -> Run:
        self._trials += 1
        self._report()
        scenario = self.unknowns.scenario.replace(self.unknowns.named(point))
        times = self.observations.times[:count]
        return simulate(scenario, times=times, max_steps=budget or self._budget, progress=self._report)

    def residuals(self, point: Array, count: int | None = None, against: Observations | None = None) -> Array:
        """Over the first `count` times. NaN where the model cannot be run, which turns a step back."""
        observations = against or self.observations
        with suppress(InputError, SimulationError):
            found = np.concatenate(observations.residuals(self.run(point, count))) / self.unit
            if np.abs(found).max(initial=0) < 1e50:
                return found
        reached = observations.moment < (count or len(observations.times))
        return np.full(sum(int(np.sum(reached[series.used])) for series in observations.series), np.nan)

    def best(self, *, quick: bool = False) -> Minimum:
        """A `quick` search makes no random attempts, and leaves its answer unpolished."""
        failure = "its values are too far from the data"
        try:
            steps = self.run(self.unknowns.given, budget=10 * self._budget)._steps
            self._budget = max(self._budget, 4 * steps)
        except SimulationError as error:
            failure = str(error)
        found: list[Minimum] = []
        for attempt, point in enumerate(islice(self._beginnings(), _LEAST_SEARCHES if quick else None), 1):
            if minimum := self._descend(self.residuals, point, 60):
                found.append(minimum)
            if attempt >= _LEAST_SEARCHES - (not self.rhythms) and self._settled(found):
                break
        if not found:
            raise InputError(
                f"The model cannot be run over the data's times: {failure.rstrip('.')}. "
                "Set the values nearer to the data, or give the time in a larger unit."
            )
        # Of equally good answers the first is taken: it stays nearest to the scenario's values.
        best = self._ties(found)[0]
        return self.polished(best) if not quick else best

    def polished(self, minimum: Minimum) -> Minimum:
        return self._descend(self.residuals, minimum.point, 300, tolerance=1e-10) or minimum

    def _ties(self, found: list[Minimum]) -> list[Minimum]:
        enough = min(minimum.squares for minimum in found) * 1.001 + 1e-12 * self._spread / self.unit**2
        return [minimum for minimum in found if minimum.squares <= enough]

    def _settled(self, found: list[Minimum]) -> bool:
        """Whether two searches agree on an answer that explains most of the variation, or its cycle."""
        ties = self._ties(found) if found else []
        if len(ties) < 2:
            return False
        return self.explained(ties[0]) > 0.7 or (self.cycle_left(ties[0]) or 1) < FOLLOWED

    @property
    def period(self) -> float | None:
        """The data's period, if they plainly cycle."""
        return self.rhythms[0].period if self.rhythms and self.rhythms[0].share > _PLAIN_CYCLE else None

    def cycle_left(self, minimum: Minimum) -> float | None:
        """The share of the data's plain cycle that is still in the residuals."""
        if self.period is None:
            return None
        times = map(self.observations.times_of, self.observations.series)
        left = list(zip(times, self.observations.residuals(self.run(minimum.point)), strict=True))
        return wave_share(left, self.period) * (1 - self.explained(minimum)) / self.rhythms[0].share

    def explained(self, minimum: Minimum) -> float:
        return 1 - minimum.squares * self.unit**2 / self._spread if self._spread else 1.0

    def _beginnings(self) -> Iterator[Array]:
        yield self.unknowns.given
        anchored = self._anchored(self.observations)
        matched = self._slopes_matched(anchored, self.observations)
        yield matched
        yield self._grown(matched, self.observations)
        for rhythm in self.rhythms:
            ideal = idealised(self.observations, rhythm.period)
            cycling = self._slopes_matched(self._anchored(ideal), ideal)
            yield self._grown(cycling, ideal)
            if rhythm.period == self.period:
                yield cycling
        random = np.random.default_rng(0)
        is_parameter = np.array([state is None for state in self.unknowns.states])
        spread = np.where(self.unknowns.signed, 0.15, np.where(is_parameter, 1.0, 0.3))
        for attempt in range(_MOST_RANDOM):
            centre = matched if attempt % 2 else anchored
            point = self.unknowns.inside(centre + spread * random.standard_normal(len(centre)))
            yield point if attempt % 3 else self._grown(point, self.observations)

    def _anchored(self, observations: Observations) -> Array:
        """The given point, with each free start moved to its first observation."""
        unknowns = self.unknowns
        values = unknowns.values(unknowns.given)
        for k, state in enumerate(unknowns.states):
            seen = np.empty(0) if state is None else observations.means(state)[1]
            seen = seen if unknowns.signed[k] else seen[seen > 0]
            values[k] = seen[0] if len(seen) else values[k]
        return unknowns.inside(unknowns.coordinates(values))

    def _slopes_matched(self, point: Array, observations: Observations) -> Array:
        of_slopes = slope_mismatch(observations, self.unknowns, point)

        def mismatch(trial: Array) -> Array:
            self._report()
            with np.errstate(all="ignore"):
                # A weak pull keeps in place whatever the slopes say nothing about.
                return np.r_[of_slopes(trial), 0.01 * (trial - point)]

        # Counts in other units can put a value many powers of ten out, where no slope would lead back.
        rough = point
        for direction in np.eye(len(point))[~self.unknowns.signed]:
            trials = [self.unknowns.inside(rough + jump * direction) for jump in _JUMPS]
            with np.errstate(over="ignore"):
                rough = min(trials, key=lambda t: np.nan_to_num(np.sum(mismatch(t) ** 2), nan=np.inf))
        minima = [found for begin in (point, rough) if (found := self._descend(mismatch, begin, 100))]
        return min(minima, key=lambda found: found.squares).point if minima else point

    def _grown(self, point: Array, observations: Observations) -> Array:
        """Fit ever more of the data, so that the model is never a whole cycle out of step."""
        total = len(self.observations.times)
        for count in sorted({max(3, total * share // 16) for share in (2, 4, 8, 12)} - {total}):

            def early(trial: Array, count: int = count, before: Array = point) -> Array:
                return np.r_[self.residuals(trial, count, observations), 0.05 * (trial - before)]

            if minimum := self._descend(early, point, 12, tolerance=1e-3):
                point = minimum.point
        return point

    def _descend(
        self, function: Callable[[Array], Array], point: Array, trials: int, tolerance: float = 1e-5
    ) -> Minimum | None:
        from scipy.optimize import least_squares

        origin = self.unknowns.inside(point)
        last = [np.zeros(len(origin)), function(origin)]
        if not np.abs(last[1]).max() < 1e50:
            return None

        # The solver's first step is as long as its starting point is far from 0; so it starts at 0, with 1.
        def shifted(move: Array) -> Array:
            if not np.array_equal(move, last[0]):
                last[:] = move.copy(), function(origin + move)
            return last[1]

        with np.errstate(all="ignore"):
            result = least_squares(
                shifted,
                np.zeros(len(origin)),
                lambda move: differences(function, origin + move, shifted(move), 1e-6),
                bounds=(self.unknowns.bounds[0] - origin, self.unknowns.bounds[1] - origin),
                x_scale=1.0,
                ftol=tolerance,
                xtol=tolerance,
                gtol=1e-12,
                max_nfev=trials,
            )
        return Minimum(origin + result.x, 2 * float(result.cost), result.status > 0)

    def jacobian(self, point: Array) -> Array:
        """By second-order differences, exact enough to show which columns depend on each other."""
        centre = self.residuals(point)
        near, far = (differences(self.residuals, point, centre, step) for step in (1e-5, 2e-5))
        return 2 * near - far


def differences(function: Callable[[Array], Array], point: Array, centre: Array, step: float) -> Array:
    """A Jacobian that steps backwards where the model cannot be run a step forwards."""
    slopes = np.zeros((len(centre), len(point)))
    for k, direction in enumerate(np.eye(len(point))):
        for signed_step in (step, -step):
            change = (function(point + signed_step * direction) - centre) / signed_step
            if np.isfinite(change).all():
                slopes[:, k] = change
                break
    return slopes
