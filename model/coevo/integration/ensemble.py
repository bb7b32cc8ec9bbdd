"""Many cases of one system, each with its own clock, on whichever engine suits it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.integration.engines import Engine, get_engine, lsoda
from coevo.integration.engines.interface import Solver
from coevo.integration.problem import Batch, Problem, Tick

#: A log density above this is taken to grow without bound.
HUGE_LOG = 300.0
_MOST_STEPS_IN_A_FLOW = 200_000
#: A fresh start on a shorter span often cures a failure, so a case gets this many.
_MOST_FAILURES = 12
#: `state_at` goes in legs short enough to cancel, with a few samples to fall back on if one is cut short.
_LEG_STEPS, _LEG_SAMPLES = 4000, 4
#: A leg that was cut short is followed by a shorter one, and a whole one by a longer one.
_MOST_SHRINKING, _GROWTH = 8, 1.2
#: Steps charged for starting a leg, so that a case that gets nowhere still spends its budget.
_LEG_CHARGE = 10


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

    def __init__(self, problem: Problem, engine: Engine | str, tick: Tick) -> None:
        self.engine = get_engine(engine) if isinstance(engine, str) else engine
        self.problem, self.equations, self.tick = problem, problem.equations, tick
        self.model = problem.model
        self.species = self.equations.species_count
        self.on_lsoda = np.full(problem.start.shape[1], not self.engine.compiled)
        self._failures = np.zeros(len(self.on_lsoda), int)

    def sample(self, cells: Array, start: Array, span: Array, count: int, max_steps: int) -> Leg:
        """`count` even intervals of each span. If `start` has twice the rows, the rest is a tangent."""
        steps, failed = np.zeros(len(cells)), np.zeros(len(cells), bool)
        slow, size = self.on_lsoda[cells], len(self.model.states)

        def solve(solver: Solver, chosen: Array) -> Batch:
            problem = replace(self.problem.take(cells[chosen]), start=start[:size, chosen])
            return solver.sample(problem, start[size:, chosen], span[chosen], count, max_steps, self.tick)

        quick = np.flatnonzero(~slow)
        if quick.size and quick.size == len(cells):
            rows, steps[:], slow = solve(self.engine.solver, quick)
        else:
            rows = np.empty((count + 1, *start.shape))
            if quick.size:
                rows[:, :, quick], steps[quick], slow[quick] = solve(self.engine.solver, quick)
        if slow.any():
            self.on_lsoda[cells[slow]] = True
            rows[:, :, slow], steps[slow], failed[slow] = solve(lsoda, np.flatnonzero(slow))
            np.add.at(self._failures, cells[failed], 1)
            failed &= self._failures[cells] > _MOST_FAILURES
        duration = span.copy()
        for k in np.flatnonzero(~np.isfinite(rows[-1]).all(axis=0)):
            reached = max(int(np.argmin(np.isfinite(rows[:, :, k]).all(axis=1))) - 1, 0)
            rows[reached:, :, k] = rows[reached, :, k] if reached else start[:, k]
            duration[k] *= reached / count
        return Leg(rows, duration, steps, failed)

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
            leg = self.sample(cells, state[:, cells], wanted, _LEG_SAMPLES, _LEG_STEPS)
            state[:, cells] = leg.rows[-1]
            left[cells] -= leg.duration
            shorter = np.maximum(leg.duration, wanted / _MOST_SHRINKING)
            span[cells] = np.where(leg.duration < wanted, shorter, wanted * _GROWTH)
            spent[cells] += leg.steps + _LEG_CHARGE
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
