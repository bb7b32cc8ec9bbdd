"""Many cases of one system, each with its own clock, on whichever engine suits it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.integration.engines import Engine, lsoda
from coevo.integration.engines.interface import Solver
from coevo.integration.problem import Loss, Problem, Tick

#: A log density above this is taken to grow without bound.
HUGE_LOG = 300.0
_MOST_STEPS_IN_A_FLOW = 200_000
#: A fresh start on a shorter span often cures a failure, so a case gets this many.
_MOST_FAILURES = 12
#: `state_at` goes in legs short enough to cancel, with a few samples to fall back on if one is cut short.
_LEG_STEPS, _LEG_SAMPLES = 4000, 4
#: Legs that someone watches have at least two samples to a step.
_WATCHED_STEPS, _WATCHED_SAMPLES = 512, 1024
#: A leg that was cut short is followed by a shorter one, and a whole one by a longer one.
_MOST_SHRINKING, _GROWTH = 8, 1.2
#: Steps charged for starting a leg, so that a case that gets nowhere still spends its budget.
_LEG_CHARGE = 10


class Leg(NamedTuple):
    """`rows` has shape (samples + 1, states, cases). A case that stopped early repeats its last row."""

    rows: Array
    duration: Array
    steps: Array
    failed: Array
    #: Shape (populations, cases): who fell through the threshold, which ended the leg.
    lost: Array


#: Shown each leg, with its cells.
Seen = Callable[[Array, Leg], object]


class Ensemble:
    """The cases along the last axis of a `Problem`. `cells` picks cases, and may repeat them.

    States are logged and have shape (states, len(cells)). `tick` is called between small pieces of work.
    """

    def __init__(self, problem: Problem, engine: Engine, tick: Tick) -> None:
        self.engine = engine
        self.model, self.equations, self.tick = problem.model, problem.equations, tick
        self.species, cases = len(problem.present), problem.start.shape[1]
        #: Each case's time, which `advance` moves on.
        self.clock = np.zeros(cases) + problem.time
        #: Its `present` stays one array, which follows every loss and event.
        self.problem = replace(problem, present=problem.present.copy(), time=self.clock)
        self.on_lsoda = np.full(cases, not self.engine.compiled)
        self._failures = np.zeros(cases, int)

    def sample(self, cells: Array, start: Array, span: Array, count: int, max_steps: int) -> Leg:
        """`count` even intervals of each span.

        It is only a look ahead: clocks stand still, and the threshold takes no one.
        """
        return self._leg(cells, start, span, count, max_steps, lethal=False)

    def advance(self, cells: Array, start: Array, span: Array, count: int, max_steps: int) -> Leg:
        """As `sample`, but clocks move on, and a case's leg ends where it loses a population for good."""
        leg = self._leg(cells, start, span, count, max_steps, lethal=True)
        self.clock[cells] += leg.duration
        self.problem.present[:, cells] &= ~leg.lost
        return leg

    def _leg(self, cells: Array, start: Array, span: Array, count: int, max_steps: int, lethal: bool) -> Leg:
        losses: dict[int, Loss] = {}
        steps, failed = np.zeros(len(cells)), np.zeros(len(cells), bool)
        slow = self.on_lsoda[cells]

        def solve(solver: Engine | Solver, chosen: Array) -> tuple[Array, Array, Array]:
            problem = replace(self.problem.take(cells[chosen]), start=start[:, chosen], lethal=lethal)
            batch = solver.sample(problem, span[chosen], count, max_steps, self.tick)
            losses.update({int(chosen[k]): loss for k, loss in batch.losses.items()})
            return batch.rows, batch.steps, batch.broken

        quick = np.flatnonzero(~slow)
        if quick.size and quick.size == len(cells):
            rows, steps[:], slow = solve(self.engine, quick)
        else:
            rows = np.empty((count + 1, *start.shape))
            if quick.size:
                rows[:, :, quick], steps[quick], slow[quick] = solve(self.engine, quick)
        if slow.any():
            self.on_lsoda[cells[slow]] = True
            rows[:, :, slow], steps[slow], failed[slow] = solve(lsoda, np.flatnonzero(slow))
            np.add.at(self._failures, cells[failed], 1)
            failed &= self._failures[cells] > _MOST_FAILURES
        duration, lost = span.copy(), np.zeros((self.species, len(cells)), bool)
        for k in np.flatnonzero(~np.isfinite(rows[-1]).all(axis=0)).tolist():
            reached = max(int(np.argmin(np.isfinite(rows[:, :, k]).all(axis=1))) - 1, 0)
            rows[reached:, :, k] = rows[reached, :, k] if reached else start[:, k]
            duration[k] *= reached / count
            if k in losses:
                rows[reached + 1 :, :, k], duration[k] = losses[k].state, losses[k].time
        for k, loss in losses.items():
            case = self.problem.take(cells[k])
            lost[:, k] = (
                case.present & ~case.after_loss(loss._replace(time=float(case.time) + loss.time)).present
            )
        return Leg(rows, duration, steps, failed, lost)

    def trace(self, cells: Array, start: Array, span: Array, count: int) -> Array:
        """The rows of `sample` for spans known to be affordable; NaN for a case that did not get there."""
        leg = self.sample(cells, start, span, count, _MOST_STEPS_IN_A_FLOW)
        leg.rows[:, :, leg.duration < span] = np.nan
        return leg.rows

    def state_at(self, time: float, max_steps: int) -> Array:
        """Every case's logged state at `time`; NaN where it diverges or needs more than `max_steps`."""
        state, failed = self._follow(time, max_steps, None)
        state[:, failed] = np.nan
        return state

    def pass_events(self, max_steps: int, seen: Seen | None = None) -> tuple[Array, Array]:
        """Run every case through the last event: its logged state, and whether it failed on the way."""
        events = self.problem.events
        return self._follow(events[-1].time if events else 0.0, max_steps, seen)

    def _follow(self, end: float, max_steps: int, seen: Seen | None) -> tuple[Array, Array]:
        """Move `problem` on to the time `end`, through the events up to and at that time."""
        state, cases = self.problem.start.copy(), len(self.clock)
        failed, span, spent = np.zeros(cases, bool), np.full(cases, float(end)), np.zeros(cases)
        size = (_WATCHED_SAMPLES, _WATCHED_STEPS) if seen else (_LEG_SAMPLES, _LEG_STEPS)
        while True:
            events = self.problem.events
            pause = min(events[0].time, end) if events else end
            failed |= ~np.isfinite(self.problem.constants).all(axis=0)
            while (cells := np.flatnonzero((self.clock < pause) & ~failed)).size:
                left = pause - self.clock[cells]
                wanted = np.minimum(span[cells], left)
                leg = self.advance(cells, state[:, cells], wanted, *size)
                if seen:
                    seen(cells, leg)
                state[:, cells] = leg.rows[-1]
                self.clock[cells[leg.duration >= left]] = pause
                shorter = np.maximum(leg.duration, wanted / _MOST_SHRINKING)
                longer = np.maximum(span[cells], wanted * _GROWTH)
                span[cells] = np.where((leg.duration < wanted) & ~leg.lost.any(axis=0), shorter, longer)
                spent[cells] += leg.steps + _LEG_CHARGE
                # So many steps suggest stiffness.
                self.on_lsoda[cells] |= spent[cells] > max_steps / 2
                failed[cells] = leg.failed | ((spent[cells] > max_steps) & (self.clock[cells] < pause))
                failed[cells] |= state[: self.species, cells].max(axis=0, initial=0) > HUGE_LOG
            self.problem = replace(self.problem, start=state.copy())
            if not events or events[0].time > end:
                return state, failed
            after = self.problem.after_event()
            self.problem.present[:] = after.present
            self.problem, state = replace(after, present=self.problem.present), after.start

    def _at(self, cells: Array, logged: Array, without: Array | None) -> tuple[Array, Array, Array]:
        """The plain state, the constants and the time."""
        present = self.problem.present[:, cells]
        counted = present if without is None else present & ~without
        further = (slice(None), *(None,) * (logged.ndim - 2))
        state = logged.copy()
        state[: self.species] = np.where(counted[further], np.exp(logged[: self.species]), 0)
        return state, self.problem.constants[:, cells][further], self.clock[cells]

    def rates(self, cells: Array, logged: Array, without: Array | None = None) -> Array:
        """d(logged)/dt, for states of shape (states, ..., cells), with the species in `without` at zero."""
        moving = self.problem.moving[:, cells][(slice(None), *(None,) * (logged.ndim - 2))]
        return np.where(moving, self.equations.rates_at(*self._at(cells, logged, without)), 0)

    def slopes(self, cells: Array, logged: Array, without: Array | None = None) -> Array:
        """The Jacobian of `rates`, with shape (cells, states, states)."""
        state, constants, time = self._at(cells, logged, without)
        slopes = self.equations.rate_jacobian(state, constants, time)
        slopes[:, :, : self.species] *= state[: self.species].T[:, None]
        return np.where(self.problem.moving[:, cells].T[:, :, None], slopes, 0)

    def exponents(self, cells: Array, logged: Array) -> Array:
        return self.equations.exponents_at(*self._at(cells, logged, None))
