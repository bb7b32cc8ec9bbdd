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
from coevo.integration.problem import DIVERGED, OUT_OF_STEPS, Batch, Path, Problem, Progress, Tick

EVALUATIONS_PER_STRIDE = 24
RUN_TOLERANCE, BATCH_TOLERANCE = 1e-11, 1e-10
#: The lookout and the tangent need only a few digits.
_LOOSE = 1e-5
_COMPLEX_STEP = 1e-100
_MOST_OVERFLOWS = 1000
_STEPS_BETWEEN_REPORTS = 1000
#: The answer to a trial step that went too far, which makes the solver shorten it.
_HUGE_RATE = 1e150

Rates = Callable[[Array], Any]


class _StopError(Exception):
    """Carries the reason out of the solver."""


@lru_cache(maxsize=32)
def _real_rates(equations: Equations) -> Any:
    """A plain-Python function of (logged state + lookout, settings) that returns their derivatives.

    The lookout is as in the Taylor engine: it shortens the steps as a hidden term nears.
    """
    densities = equations.state[: equations.species_count]
    present = [sympy.Symbol(f"present_{k}") for k in range(len(densities))]
    # Left unevaluated, so that each density is computed once and then shared.
    plain = {y: sympy.UnevaluatedExpr(p * sympy.exp(y)) for y, p in zip(densities, present, strict=True)}
    rates = [rate.xreplace(plain) for rate in equations.rates]
    rates[: len(present)] = [p * rate for p, rate in zip(present, rates, strict=False)]
    watched = [*densities, *(z.xreplace(plain) for z in equations.exponents)]
    lookout = sympy.Add(*(sympy.log(100 + z**2) for z in watched))
    arguments = [[*equations.state, sympy.Symbol("lookout")], [*equations.constants, *present]]
    return lambdify(arguments, [*rates, lookout], "math")


@lru_cache(maxsize=16)
def _complex_rates(equations: Equations) -> Any:
    modules = [{"exp": cmath.exp}, "scipy", "numpy"]
    return lambdify([equations.state, list(equations.constants)], equations.rates, modules)


def _with_lookout(problem: Problem) -> Rates:
    rates, settings = _real_rates(problem.equations), problem.settings.tolist()
    return lambda state: rates(state.tolist(), settings)


def _with_tangent(problem: Problem) -> Rates:
    """One complex evaluation gives the rates of both the state and the tangent."""
    rates, constants = _complex_rates(problem.equations), problem.constants.tolist()
    size, present = len(problem.start), problem.present.tolist()
    moving = np.r_[problem.present, np.ones(size - len(present))]

    def derivative(both: Array) -> Array:
        state = (both[:size] + 1j * _COMPLEX_STEP * both[size:]).tolist()
        state[: len(present)] = [here * cmath.exp(y) for here, y in zip(present, state, strict=False)]
        change = moving * np.array(rates(state, constants), complex)
        return np.concatenate([change.real, change.imag / _COMPLEX_STEP])

    return derivative


def prepare(model: Model) -> None:
    _real_rates(model.equations)


def integrate(problem: Problem, times: Array, max_steps: int, progress: Progress | None) -> Path:
    size = len(problem.start)
    path = _solve(
        _with_lookout(problem),
        np.r_[problem.start, 0.0],
        times,
        max_steps,
        progress,
        rtol=[RUN_TOLERANCE / 10] * size + [0.0],
        atol=[RUN_TOLERANCE] * size + [_LOOSE],
    )
    return path._replace(rows=path.rows[:, :size])


def sample(problem: Problem, tangent: Array, span: Array, count: int, max_steps: int, tick: Tick) -> Batch:
    rows = np.full((count + 1, len(problem.start) + len(tangent), len(span)), np.nan)
    steps, broken = np.zeros(len(span)), np.zeros(len(span), bool)
    for case in range(len(span)):
        tick()
        times = np.linspace(0, span[case], count + 1)
        path = _leg(problem.take(case), tangent[:, case], times, max_steps * EVALUATIONS_PER_STRIDE, tick)
        rows[: len(path.rows), :, case] = path.rows[:, : rows.shape[1]]
        steps[case] = path.steps / EVALUATIONS_PER_STRIDE
        broken[case] = path.stopped not in (None, OUT_OF_STEPS)
    return Batch(rows, steps, broken)


def _leg(problem: Problem, tangent: Array, times: Array, max_steps: int, tick: Tick) -> Path:
    """One piece of a very long run. Rows hold the logged state, then the tangent or else the lookout."""
    size = len(problem.start)
    if tangent.size:
        # No step outgrows the samples, so that none jumps a term that error control cannot see yet.
        rates, extra, loose, longest = _with_tangent(problem), tangent, (_LOOSE, _LOOSE), times[1]
    else:
        # The lookout grows with time, and its rounding errors with it.
        rates, extra, loose, longest = _with_lookout(problem), np.zeros(1), (0, _LOOSE + 1e-9 * times[-1]), 0
    return _solve(
        rates,
        np.r_[problem.start, extra],
        times,
        max_steps,
        lambda _: tick(),
        rtol=[BATCH_TOLERANCE / 10] * size + [loose[0]] * len(extra),
        atol=[BATCH_TOLERANCE] * size + [loose[1]] * len(extra),
        max_step=longest,
        # From rest its own first step is far too long for a stiff system.
        first_step=min(1e-3, 1e-2 * times[1]),
    )


def _solve(
    rates: Rates, start: Array, times: Array, max_steps: int, progress: Progress | None, **options: Any
) -> Path:
    from scipy.integrate import ode

    steps, overflows = 0, 0

    def derivative(time: float, state: Array) -> Any:
        nonlocal steps, overflows
        steps += 1
        if steps > max_steps:
            raise _StopError(OUT_OF_STEPS)
        if progress and not steps % _STEPS_BETWEEN_REPORTS:
            progress(min(time / times[-1], 1))
        try:
            return rates(state)
        except (ArithmeticError, ValueError):
            overflows += 1
            if overflows > _MOST_OVERFLOWS:
                raise _StopError(DIVERGED) from None
            return [_HUGE_RATE] * len(state)

    # Failure is read from the solver's status below.
    warnings.filterwarnings("ignore", "lsoda: ", UserWarning)
    solver = ode(derivative).set_integrator("lsoda", nsteps=2**31 - 1, **options)
    solver.set_initial_value(start.copy(), times[0])
    rows, stopped = [start], None
    try:
        for time in times[1:].tolist():
            state = solver.integrate(time)
            if not math.isfinite(state[-1]):
                stopped = DIVERGED
            elif not solver.successful():
                stopped = "the rates changed too abruptly for the solver to keep its accuracy"
            if stopped:
                break
            rows.append(state.copy())
    except _StopError as error:
        stopped = str(error)
    return Path(np.array(rows), min(steps, max_steps), stopped)
