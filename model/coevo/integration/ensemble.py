"""Many cases of one system, each with its own clock, on whichever engine suits it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.integration import lsoda_leg
from coevo.integration.problem import OUT_OF_STEPS, Path, Problem

#: A log density above this is taken to grow without bound.
HUGE_LOG = 300.0
#: LSODA's evaluations that cover about as much ground as one Taylor step.
_EVALUATIONS_PER_STEP = 24
_MOST_STEPS_IN_A_FLOW = 200_000
_MOST_FAILURES = 12


class Leg(NamedTuple):
    """`rows` has shape (samples + 1, variables, cases). A case that stopped early repeats its last row."""

    rows: Array
    duration: Array
    steps: Array
    failed: Array


class Ensemble:
    """The cases along the last axis of a `Problem`. `cells` picks cases, and may repeat them.

    States are logged and have shape (states, len(cells)). `tick` is called between small pieces of work.
    """

    def __init__(self, problem: Problem, engine: str, tick: Callable[[], object]) -> None:
        self.problem, self.equations, self.tick = problem, problem.equations, tick
        self.model = problem.model
        self.species = self.equations.species_count
        self.on_lsoda = np.full(problem.start.shape[1], engine == "scipy")
        self._settings, self._failures = problem.settings, np.zeros(len(self.on_lsoda), int)

    def sample(self, cells: Array, start: Array, span: Array, count: int, max_steps: int) -> Leg:
        """`count` even intervals of each span. If `start` has twice the rows, the rest is a tangent."""
        steps, failed = np.zeros(len(cells)), np.zeros(len(cells), bool)
        slow = self.on_lsoda[cells]
        quick = np.flatnonzero(~slow)
        rows = np.full((count + 1, *start.shape), np.nan) if slow.any() or not quick.size else None
        if quick.size:
            from coevo.integration import taylor_batch

            settings = self._settings[:, cells[quick]]
            found, steps[quick], slow[quick] = taylor_batch.sample(
                self.equations, settings, start[:, quick], span[quick], count, max_steps, self.tick
            )
            if rows is None:
                rows = found
            else:
                rows[:, :, quick] = found
        assert rows is not None
        for k in np.flatnonzero(slow):
            self.tick()
            self.on_lsoda[cells[k]] = True
            path = self._lsoda(cells[k], start[:, k], np.linspace(0, span[k], count + 1), max_steps)
            rows[:, :, k] = np.nan
            rows[: len(path.rows), :, k] = path.rows
            steps[k] = path.steps / _EVALUATIONS_PER_STEP
            # A fresh start on a shorter span often cures a failure.
            if path.stopped not in (None, OUT_OF_STEPS):
                self._failures[cells[k]] += 1
                failed[k] = self._failures[cells[k]] > _MOST_FAILURES
        duration = span.copy()
        for k in np.flatnonzero(~np.isfinite(rows[-1]).all(axis=0)):
            reached = max(int(np.argmin(np.isfinite(rows[:, :, k]).all(axis=1))) - 1, 0)
            rows[reached:, :, k] = rows[reached, :, k] if reached else start[:, k]
            duration[k] *= reached / count
        return Leg(rows, duration, steps, failed)

    def _lsoda(self, cell: int, start: Array, times: Array, max_steps: int) -> Path:
        size, allowed = len(self.equations.state), max_steps * _EVALUATIONS_PER_STEP
        constants, present = self.problem.constants[:, cell], self.problem.present[:, cell]
        problem = Problem(self.model, constants, present, start[:size])
        return lsoda_leg.integrate(problem, start[size:], times, allowed, self.tick)

    def trace(self, cells: Array, start: Array, span: Array, count: int) -> Array:
        """The rows of `sample` for spans known to be affordable; NaN for a case that did not get there."""
        leg = self.sample(cells, start, span, count, _MOST_STEPS_IN_A_FLOW)
        leg.rows[:, :, leg.duration < span] = np.nan
        return leg.rows

    def state_at(self, time: float, max_steps: int) -> Array:
        """Every case's logged state at `time`; NaN where it diverges or needs more than `max_steps`."""
        state = self.problem.start.copy()
        lost = np.atleast_1d(~np.isfinite(self.problem.constants).all(axis=0))
        left, span, spent = np.full(len(lost), time), np.full(len(lost), time), np.zeros(len(lost))
        while (cells := np.flatnonzero((left > 0) & ~lost)).size:
            wanted = np.minimum(span[cells], left[cells])
            leg = self.sample(cells, state[:, cells], wanted, 4, 4000)
            state[:, cells] = leg.rows[-1]
            left[cells] -= leg.duration
            span[cells] = np.where(leg.duration < wanted, np.maximum(leg.duration, wanted / 8), wanted * 1.2)
            spent[cells] += leg.steps + 10
            # So many steps suggest stiffness.
            self.on_lsoda[cells] |= spent[cells] > max_steps / 2
            lost[cells] = leg.failed | ((spent[cells] > max_steps) & (left[cells] > 0))
            lost[cells] |= state[: self.species, cells].max(axis=0) > HUGE_LOG
        state[:, lost] = np.nan
        return state

    def _plain(self, cells: Array, logged: Array, without: Array | None) -> tuple[Array, Array, Array]:
        present = self.problem.present[:, cells]
        counted = present if without is None else present & ~without
        further = (slice(None), *(None,) * (logged.ndim - 2))
        state = logged.copy()
        state[: self.species] = np.where(counted[further], np.exp(logged[: self.species]), 0)
        return state, self.problem.constants[:, cells][further], present[further]

    def rates(self, cells: Array, logged: Array, without: Array | None = None) -> Array:
        """d(logged)/dt, for states of shape (states, ..., cells), with the species in `without` at zero."""
        state, constants, present = self._plain(cells, logged, without)
        rates = self.equations.rates_at(state, constants)
        rates[: self.species] = np.where(present, rates[: self.species], 0)
        return rates

    def slopes(self, cells: Array, logged: Array, without: Array | None = None) -> Array:
        """The Jacobian of `rates`, with shape (cells, states, states)."""
        state, constants, present = self._plain(cells, logged, without)
        slopes = self.equations.rate_jacobian(state, constants)
        slopes[:, :, : self.species] *= state[: self.species].T[:, None]
        slopes[:, : self.species] *= present.T[:, :, None]
        return slopes

    def exponents(self, cells: Array, logged: Array) -> Array:
        state, constants, _ = self._plain(cells, logged, None)
        return self.equations.exponents_at(state, constants)
