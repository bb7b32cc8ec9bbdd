"""The rates as plain Python, and the tolerances that LSODA gets for runs and for legs."""

import cmath
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from coevo.arrays import Array
from coevo.equations import Equations, Model, lambdify
from coevo.integration.engines.lsoda.driver import Driver, Rates
from coevo.integration.engines.symbolic import hidden_exponents, rates_of, settings_of
from coevo.integration.problem import (
    OUT_OF_STEPS,
    Batch,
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
#: A plain variable's absolute error shrinks with its starting size, down to this share.
_SMALLEST_UNIT = 1e-9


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
    path = Driver(
        problem,
        _with_lookout(problem, 0.0),
        0.0,
        max_steps,
        progress,
        rtol=[RUN_TOLERANCE / 10] * size + [_FINEST],
        atol=[*RUN_TOLERANCE * _units(problem), _LOOSE],
    ).solve(np.zeros(1), times)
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
    return Driver(
        problem,
        rates,
        float(problem.time),
        max_steps,
        lambda _: tick(),
        rtol=[BATCH_TOLERANCE / 10] * size + [loose[0]] * len(extra),
        atol=[*BATCH_TOLERANCE * _units(problem)] + [loose[1]] * len(extra),
        max_step=longest,
        # From rest its own first step is far too long for a stiff system.
        first_step=min(1e-3, 1e-2 * times[1]),
    ).solve(extra, times)
