"""Drives SciPy's LSODA within a budget, past stalls, and up to the extinction threshold."""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from coevo.arrays import Array
from coevo.integration.problem import DIVERGED, OUT_OF_STEPS, UNDEFINED, Loss, Path, Problem, Progress

_MOST_OVERFLOWS = 1000
_STEPS_BETWEEN_REPORTS = 1000
#: The pace is judged over this many steps, enough to hold a sharp turn or a stall.
_STEPS_ON_TRIAL = 10_000
#: The answer to a trial step that went too far, which makes the solver shorten it.
_HUGE_RATE = 1e150
#: LSODA refuses to start on a stretch shorter than this share of the time, or than this altogether.
_INSTANT, _SHORTEST_TIME = 1e-14, 1e-100
#: Stalled: it gains the same time, to this share, between reports; in steps of this many decay times or more.
_SAME_PACE, _STABILITY_BOUND = 0.005, 0.1
#: The push that ends a stall, in absolute tolerances: large enough for the solver to see it decay.
_PUSH = 100
_ABRUPT = "the rates changed too abruptly for the solver to keep its accuracy"

Rates = Callable[[float, Array], Any]


class _StopError(Exception):
    """Carries the reason out of the solver."""


class _StallError(Exception):
    """Carries a time and a state from which to start again."""


class Driver:
    """One run. The model's time is the solver's plus `origin`. `rates` ends with the lookout's.

    A stiff run that starts with its fast modes at rest can stall: LSODA never notices the stiffness, and
    crawls on with its non-stiff method. A tiny push along the fastest mode, which dies at once, shows it.
    """

    def __init__(
        self,
        problem: Problem,
        rates: Rates,
        origin: float,
        max_steps: int,
        progress: Progress | None,
        **options: Any,
    ) -> None:
        self.problem, self.rates, self.origin, self.options = problem, rates, origin, options
        self.max_steps, self.progress = max_steps, progress
        self.steps = self.overflows = 0
        #: Why the rates failed, if they have since the last result.
        self.trouble: str | None = None
        #: The time at the last report, what was gained before it, and the push that a stall calls for.
        self.reported, self.gained = math.nan, math.nan
        self.push: Array | None = None

    def solve(self, times: Array, least_pace: float = 0.0) -> Path:
        """The path. It ends early, with no reason, once a step spans under `least_pace` decay times."""
        # Failure is read from the solver's status.
        warnings.filterwarnings("ignore", "lsoda: ", UserWarning)
        time, state = times[0], np.r_[self.problem.start, 0.0]
        self.times, self.rows = times, [state]
        self.least_pace, self.judged = least_pace, (time, 0)
        run = self._step_by_step if self.problem.mortal else self._sample_by_sample
        while True:
            due = np.searchsorted(times, time + max(_INSTANT * time, _SHORTEST_TIME), "right")
            self.rows += [state] * int(due - len(self.rows))
            try:
                if self._tried(time, state) is None:
                    raise _StopError(self.trouble)
                loss = run(time, state.copy())
                return Path(np.array(self.rows)[:, :-1], self.steps, None, loss)
            except _StallError as stall:
                (time, state), self.push = stall.args, None
            except _StopError as error:
                return Path(np.array(self.rows)[:, :-1], self.steps, str(error))

    def _sample_by_sample(self, start: float, state: Array) -> None:
        from scipy.integrate import ode

        solver = ode(self._derivative).set_integrator("lsoda", nsteps=2**31 - 1, **self.options)
        solver.set_initial_value(state, start)
        for time in self.times[len(self.rows) :].tolist():
            state = solver.integrate(time)
            self._check(time, state, solver.successful())
            self.rows.append(state.copy())
            if self._too_slow(time, state):
                break

    def _step_by_step(self, start: float, state: Array) -> Loss | None:
        """Slower, but sees every step, and so can stop where a population falls through the threshold."""
        from scipy.integrate import LSODA
        from scipy.optimize import brentq

        problem, times, rows, count = self.problem, self.times, self.rows, len(self.problem.present)
        solver = LSODA(self._derivative, start, state, times[-1], **self.options)

        def fall(k: int) -> Loss:
            curve, time = solver.dense_output(), solver.t_old
            if curve(time)[k] > problem.floor:
                time = brentq(
                    lambda t: curve(t)[k] - problem.floor, time, solver.t, xtol=_INSTANT * solver.step_size
                )
            return Loss(k, time, curve(time)[: len(problem.start)])

        above, loss = problem.present & (state[:count] >= problem.floor), None
        while len(rows) < len(times) and not loss:
            if self.push is not None:
                raise _StallError(solver.t, solver.y + self.push)
            solver.step()
            self._check(solver.t, solver.y, solver.status != "failed")
            was_above, above = above, problem.present & (solver.y[:count] >= problem.floor)
            if (fallen := was_above > above).any():
                loss = min(map(fall, np.flatnonzero(fallen).tolist()), key=lambda loss: loss.time)
            if times[len(rows)] <= (now := loss.time if loss else solver.t):
                rows.extend(solver.dense_output()(times[len(rows) : np.searchsorted(times, now, "right")]).T)
                if self._too_slow(now, solver.y):
                    break
        return loss

    def _too_slow(self, time: float, state: Array) -> bool:
        since, steps = self.judged
        if not self.least_pace or self.steps < steps + _STEPS_ON_TRIAL:
            return False
        self.judged = time, self.steps
        rate, _ = self.problem.fastest_decay(state[:-1], self.origin + time)
        return rate * (time - since) < self.least_pace * (self.steps - steps)

    def _derivative(self, time: float, state: Array) -> Any:
        if self.steps >= self.max_steps:
            raise _StopError(OUT_OF_STEPS)
        self.steps += 1
        if not self.steps % _STEPS_BETWEEN_REPORTS:
            self._report(time, state)
        rates = self._tried(time, state)
        if rates is None:
            self.overflows += 1
            if self.overflows > _MOST_OVERFLOWS:
                raise _StopError(self.trouble)
            return [_HUGE_RATE] * len(state)
        return rates

    def _report(self, time: float, state: Array) -> None:
        if self.progress:
            self.progress(min(time / self.times[-1], 1))
        before, self.gained, self.reported = self.gained, time - self.reported, time
        step, size = self.gained / _STEPS_BETWEEN_REPORTS, len(self.problem.start)
        if abs(self.gained - before) < _SAME_PACE * before:
            rate, mode = self.problem.fastest_decay(state[:size], self.origin + time)
            if _STABILITY_BOUND < rate * step < 1 / _STABILITY_BOUND:
                allowed = np.add(self.options["atol"], np.abs(state) * self.options["rtol"])[:size]
                push = np.zeros(len(state))
                push[:size] = _PUSH * mode / np.abs(mode / allowed).max()
                if self.problem.mortal:
                    self.push = push
                elif time < self.times[len(self.rows)]:
                    raise _StallError(time, state + push)

    def _tried(self, time: float, state: Array) -> Any:
        try:
            return self.rates(time, state)
        except (ArithmeticError, ValueError, TypeError) as error:
            self.trouble = DIVERGED if isinstance(error, OverflowError) else UNDEFINED
            return None

    def _check(self, time: float, state: Array, successful: bool) -> None:
        """Refuse a result that the solver could not reach, or reached only on made-up rates."""
        if not math.isfinite(sum(state.tolist())):
            raise _StopError(DIVERGED)
        if not successful:
            raise _StopError(UNDEFINED if self.trouble == UNDEFINED else _ABRUPT)
        if self.trouble and self._tried(time, state) is None:
            raise _StopError(self.trouble)
        self.trouble = None
