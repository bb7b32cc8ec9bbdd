"""The rates as plain Python, and the tolerances that LSODA gets for runs and for legs."""

from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from coevo.arrays import Array
from coevo.equations import Equations, Model, lambdify
from coevo.integration.engines.lsoda.driver import Driver, Rates
from coevo.integration.engines.symbolic import hidden_exponents, rates_of, settings_of
from coevo.integration.problem import OUT_OF_STEPS, Batch, Path, Problem, Progress, Tick

EVALUATIONS_PER_STRIDE = 24
RUN_TOLERANCE, BATCH_TOLERANCE = 1e-11, 1e-10
#: The lookout needs only a few digits.
_LOOSE = 1e-5
#: About the least relative tolerance that SciPy takes.
_FINEST = 3e-14
#: A plain variable's absolute error shrinks with its starting size, down to this share.
_SMALLEST_UNIT = 1e-9


@lru_cache(maxsize=48)
def _compiled(equations: Equations) -> Any:
    """A plain-Python function of ([time], logged state, settings) that returns the derivatives.

    The lookout comes last. As in the Taylor engines, it shortens the steps as a hidden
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
    watched = [*densities, *(z.xreplace(plain) for z in hidden_exponents(equations))]
    lookout = sympy.Add(*(sympy.log(100 + z**2) for z in watched))
    return lambdify(
        [[clock], [*equations.state, sympy.Symbol("lookout")], settings.flat], [*rates, lookout], "math"
    )


def _with_lookout(problem: Problem, origin: float | Array) -> Rates:
    rates, settings = _compiled(problem.equations), problem.settings(origin).tolist()
    # A root of a negative number is complex, and is refused here.
    return lambda time, state: np.array(rates((time,), state.tolist(), settings), float)


def _units(problem: Problem) -> Array:
    """What each state's absolute error is a share of."""
    units, plain = np.ones(len(problem.start)), slice(len(problem.present), problem.model.first_trait)
    units[plain] = np.clip(np.abs(problem.start[plain]), _SMALLEST_UNIT, 1)
    return units


def prepare(model: Model, mortal: bool) -> None:
    _compiled(model.equations)


def _tolerances(problem: Problem, tolerance: float, for_lookout: float) -> dict[str, list[float]]:
    return {
        "rtol": [tolerance / 10] * len(problem.start) + [_FINEST],
        "atol": [*tolerance * _units(problem), for_lookout],
    }


def integrate(
    problem: Problem, times: Array, max_steps: int, progress: Progress | None, least_pace: float = 0.0
) -> Path:
    options = _tolerances(problem, RUN_TOLERANCE, _LOOSE)
    return Driver(problem, _with_lookout(problem, 0.0), 0.0, max_steps, progress, **options).solve(
        times, least_pace
    )


def sample(problem: Problem, span: Array, count: int, max_steps: int, tick: Tick) -> Batch:
    rows = np.full((count + 1, *problem.start.shape), np.nan)
    steps, broken, losses = np.zeros(len(span)), np.zeros(len(span), bool), {}
    for case in range(len(span)):
        tick()
        times = np.linspace(0, span[case], count + 1)
        path = _leg(problem.take(case), times, max_steps * EVALUATIONS_PER_STRIDE, tick)
        rows[: len(path.rows), :, case] = path.rows
        steps[case] = path.steps / EVALUATIONS_PER_STRIDE
        broken[case] = path.stopped not in (None, OUT_OF_STEPS)
        if path.loss:
            losses[case] = path.loss
    return Batch(rows, steps, broken, losses)


def _leg(problem: Problem, times: Array, max_steps: int, tick: Tick) -> Path:
    """One piece of a very long run."""
    origin = float(problem.time)
    # The lookout grows with time, and its rounding errors with it.
    options = _tolerances(problem, BATCH_TOLERANCE, _LOOSE + 1e-9 * times[-1])
    # From rest its own first step is far too long for a stiff system.
    first_step = min(1e-3, 1e-2 * times[1])
    rates = _with_lookout(problem, origin)
    return Driver(
        problem, rates, origin, max_steps, lambda _: tick(), first_step=first_step, **options
    ).solve(times)
