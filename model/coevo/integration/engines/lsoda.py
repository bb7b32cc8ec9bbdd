"""SciPy's LSODA (Petzold 1983): for stiff runs, and wherever no compiled engine is at hand.

Each evaluation of the rates counts as a step.
"""

import cmath
import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from coevo.arrays import Array
from coevo.equations import Equations, Model, lambdify
from coevo.integration.engines.symbolic import hidden_exponents, rates_of, settings_of
from coevo.integration.problem import (
    DIVERGED,
    OUT_OF_STEPS,
    UNDEFINED,
    Batch,
    Loss,
    Path,
    Problem,
    Progress,
    Tick,
)

EVALUATIONS_PER_STRIDE = 24
RUN_TOLERANCE, BATCH_TOLERANCE = 1e-11, 1e-10
#: The lookout and the tangent need only a few digits.
_LOOSE = 1e-5
#: About the least relative tolerance that SciPy takes.
_FINEST = 3e-14
_COMPLEX_STEP = 1e-100
_MOST_OVERFLOWS = 1000
_STEPS_BETWEEN_REPORTS = 1000
#: The answer to a trial step that went too far, which makes the solver shorten it.
_HUGE_RATE = 1e150

#: A plain variable's absolute error shrinks with its starting size, down to this share.
_SMALLEST_UNIT = 1e-9
_ABRUPT = "the rates changed too abruptly for the solver to keep its accuracy"

Rates = Callable[[float, Array], Any]


class _StopError(Exception):
    """Carries the reason out of the solver."""


@lru_cache(maxsize=48)
def _compiled(equations: Equations, in_complex: bool) -> Any:
    """A plain-Python function of ([time], logged state, settings) that returns the derivatives.

    In real numbers the lookout comes last. As in the Taylor engines, it shortens the steps as a hidden
    term nears.
    """
    settings = settings_of(equations)
    densities, clock = equations.state[: equations.species_count], sympy.Symbol("clock")
    # Left unevaluated, so that each density is computed once and then shared.
    plain = {
        y: sympy.UnevaluatedExpr(p * sympy.exp(y)) for y, p in zip(densities, settings.scales, strict=True)
    }
    plain[equations.time] = clock + settings.origin
    rates = [
        moving * rate.xreplace(plain)
        for moving, rate in zip(settings.moving, rates_of(equations), strict=True)
    ]
    if in_complex:
        return lambdify(
            [[clock], equations.state, settings.flat], rates, [{"exp": cmath.exp}, "scipy", "numpy"]
        )
    watched = [*densities, *(z.xreplace(plain) for z in hidden_exponents(equations))]
    lookout = sympy.Add(*(sympy.log(100 + z**2) for z in watched))
    return lambdify(
        [[clock], [*equations.state, sympy.Symbol("lookout")], settings.flat], [*rates, lookout], "math"
    )


def _with_lookout(problem: Problem, origin: float | Array) -> Rates:
    rates, settings = _compiled(problem.equations, False), problem.settings(origin).tolist()
    # A root of a negative number is complex, and is refused here.
    return lambda time, state: np.array(rates((time,), state.tolist(), settings), float)


def _with_tangent(problem: Problem) -> Rates:
    """One complex evaluation gives the rates of both the state and the tangent."""
    rates, settings = _compiled(problem.equations, True), problem.settings(problem.time).tolist()
    size = len(problem.start)

    def derivative(time: float, both: Array) -> Array:
        state = (both[:size] + 1j * _COMPLEX_STEP * both[size:]).tolist()
        change = np.array(rates((time,), state, settings), complex)
        return np.concatenate([change.real, change.imag / _COMPLEX_STEP])

    return derivative


def _units(problem: Problem) -> Array:
    """What each state's absolute error is a share of."""
    units, plain = np.ones(len(problem.start)), slice(len(problem.present), problem.model.first_trait)
    units[plain] = np.clip(np.abs(problem.start[plain]), _SMALLEST_UNIT, 1)
    return units


def prepare(model: Model, mortal: bool) -> None:
    _compiled(model.equations, False)


def integrate(problem: Problem, times: Array, max_steps: int, progress: Progress | None) -> Path:
    size = len(problem.start)
    path = _solve(
        problem,
        _Guarded(_with_lookout(problem, 0.0), max_steps, progress, times[-1]),
        np.zeros(1),
        times,
        rtol=[RUN_TOLERANCE / 10] * size + [_FINEST],
        atol=[*RUN_TOLERANCE * _units(problem), _LOOSE],
    )
    return path._replace(rows=path.rows[:, :size])


def sample(problem: Problem, tangent: Array, span: Array, count: int, max_steps: int, tick: Tick) -> Batch:
    rows = np.full((count + 1, len(problem.start) + len(tangent), len(span)), np.nan)
    steps, broken = np.zeros(len(span)), np.zeros(len(span), bool)
    losses = {}
    for case in range(len(span)):
        tick()
        times = np.linspace(0, span[case], count + 1)
        path = _leg(problem.take(case), tangent[:, case], times, max_steps * EVALUATIONS_PER_STRIDE, tick)
        rows[: len(path.rows), :, case] = path.rows[:, : rows.shape[1]]
        steps[case] = path.steps / EVALUATIONS_PER_STRIDE
        broken[case] = path.stopped not in (None, OUT_OF_STEPS)
        if path.loss:
            losses[case] = path.loss
    return Batch(rows, steps, broken, losses)


def _leg(problem: Problem, tangent: Array, times: Array, max_steps: int, tick: Tick) -> Path:
    """One piece of a very long run. Rows hold the logged state, then the tangent or else the lookout."""
    size = len(problem.start)
    if tangent.size:
        # No step outgrows the samples, so that none jumps a term that error control cannot see yet.
        rates, extra, loose, longest = _with_tangent(problem), tangent, (_LOOSE, _LOOSE), times[1]
    else:
        # The lookout grows with time, and its rounding errors with it.
        rates, extra, loose, longest = (
            _with_lookout(problem, problem.time),
            np.zeros(1),
            (_FINEST, _LOOSE + 1e-9 * times[-1]),
            times[-1],
        )
    return _solve(
        problem,
        _Guarded(rates, max_steps, lambda _: tick(), times[-1]),
        extra,
        times,
        rtol=[BATCH_TOLERANCE / 10] * size + [loose[0]] * len(extra),
        atol=[*BATCH_TOLERANCE * _units(problem)] + [loose[1]] * len(extra),
        max_step=longest,
        # From rest its own first step is far too long for a stiff system.
        first_step=min(1e-3, 1e-2 * times[1]),
    )


class _Guarded:
    """The rates, within a budget."""

    def __init__(self, rates: Rates, max_steps: int, progress: Progress | None, end: float) -> None:
        self.rates, self.max_steps, self.progress, self.end = rates, max_steps, progress, end
        self.steps = self.overflows = 0
        #: Why the rates failed, if they have since the last `check`.
        self.trouble: str | None = None

    def derivative(self, time: float, state: Array) -> Any:
        if self.steps >= self.max_steps:
            raise _StopError(OUT_OF_STEPS)
        self.steps += 1
        if self.progress and not self.steps % _STEPS_BETWEEN_REPORTS:
            self.progress(min(time / self.end, 1))
        rates = self._tried(time, state)
        if rates is None:
            self.overflows += 1
            if self.overflows > _MOST_OVERFLOWS:
                raise _StopError(self.trouble)
            return [_HUGE_RATE] * len(state)
        return rates

    def _tried(self, time: float, state: Array) -> Any:
        try:
            return self.rates(time, state)
        except (ArithmeticError, ValueError, TypeError) as error:
            self.trouble = DIVERGED if isinstance(error, OverflowError) else UNDEFINED
            return None

    def check_start(self, time: float, state: Array) -> None:
        if self._tried(time, state) is None:
            raise _StopError(self.trouble)

    def check(self, time: float, state: Array, successful: bool) -> None:
        """Refuse a result that the solver could not reach, or reached only on made-up rates."""
        if not math.isfinite(sum(state.tolist())):
            raise _StopError(DIVERGED)
        if not successful:
            raise _StopError(UNDEFINED if self.trouble == UNDEFINED else _ABRUPT)
        if self.trouble and self._tried(time, state) is None:
            raise _StopError(self.trouble)
        self.trouble = None


def _solve(problem: Problem, guarded: _Guarded, extra: Array, times: Array, **options: Any) -> Path:
    # Failure is read from the solver's status.
    warnings.filterwarnings("ignore", "lsoda: ", UserWarning)
    rows, stopped, loss = [np.r_[problem.start, extra]], None, None
    try:
        guarded.check_start(times[0], rows[0])
        if problem.mortal:
            loss = _step_by_step(problem, guarded, rows, times, options)
        else:
            _sample_by_sample(guarded, rows, times, options)
    except _StopError as error:
        stopped = str(error)
    return Path(np.array(rows), guarded.steps, stopped, loss)


def _sample_by_sample(guarded: _Guarded, rows: list[Array], times: Array, options: dict[str, Any]) -> None:
    from scipy.integrate import ode

    solver = ode(guarded.derivative).set_integrator("lsoda", nsteps=2**31 - 1, **options)
    solver.set_initial_value(rows[0].copy(), times[0])
    for time in times[1:].tolist():
        state = solver.integrate(time)
        guarded.check(time, state, solver.successful())
        rows.append(state.copy())


def _step_by_step(
    problem: Problem, guarded: _Guarded, rows: list[Array], times: Array, options: dict[str, Any]
) -> Loss | None:
    """Slower, but sees every step, and so can stop where a population falls through the threshold."""
    from scipy.integrate import LSODA
    from scipy.optimize import brentq

    solver, count = (
        LSODA(guarded.derivative, times[0], rows[0].copy(), times[-1], **options),
        len(problem.present),
    )

    def fall(k: int) -> Loss:
        curve, time = solver.dense_output(), solver.t_old
        if curve(time)[k] > problem.floor:
            time = brentq(
                lambda t: curve(t)[k] - problem.floor, time, solver.t, xtol=1e-13 * solver.step_size
            )
        return Loss(k, time, curve(time)[: len(problem.start)])

    above, loss = problem.present & (problem.start[:count] >= problem.floor), None
    while len(rows) < len(times) and not loss:
        solver.step()
        guarded.check(solver.t, solver.y, solver.status != "failed")
        was_above, above = above, problem.present & (solver.y[:count] >= problem.floor)
        if (fallen := was_above > above).any():
            loss = min(map(fall, np.flatnonzero(fallen).tolist()), key=lambda loss: loss.time)
        if times[len(rows)] <= (now := loss.time if loss else solver.t):
            rows.extend(solver.dense_output()(times[len(rows) : np.searchsorted(times, now, "right")]).T)
    return loss
