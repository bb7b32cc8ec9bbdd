"""Integration with SciPy's LSODA (Petzold 1983): for stiff runs, and wherever heyoka is not installed."""

import math
import warnings
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from coevo.arrays import Array
from coevo.equations import Equations, lambdify
from coevo.integration.problem import DIVERGED, OUT_OF_STEPS, Path, Problem, Progress

TOLERANCE = 1e-11
_MOST_OVERFLOWS = 1000


class _StopError(Exception):
    """Carries the reason out of the solver."""


@lru_cache(maxsize=32)
def compiled_rates(equations: Equations) -> Any:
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


def integrate(
    problem: Problem,
    times: Array,
    max_steps: int,
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
) -> Path:
    """The logged state at `times`, the first of which is the start's. Each evaluation counts as a step."""
    from scipy.integrate import ode

    rates, settings = compiled_rates(problem.equations), problem.settings.tolist()
    count, steps, overflows = len(problem.start), 0, 0

    def derivative(time: float, state: Array) -> list[float]:
        nonlocal steps, overflows
        steps += 1
        if steps > max_steps:
            raise _StopError(OUT_OF_STEPS)
        if progress and not steps % 2000:
            progress(min(time / times[-1], 1))
        try:
            return rates(state.tolist(), settings)
        except (ArithmeticError, ValueError):
            overflows += 1
            if overflows > _MOST_OVERFLOWS:
                raise _StopError(DIVERGED) from None
            # A trial step went too far; a huge answer makes the solver shorten it.
            return [1e150] * (count + 1)

    # Failure is read from the solver's status below.
    warnings.filterwarnings("ignore", "lsoda: ", UserWarning)
    solver = ode(derivative).set_integrator(
        "lsoda", rtol=[tolerance / 10] * count + [0.0], atol=[tolerance] * count + [1e-5], nsteps=2**31 - 1
    )
    solver.set_initial_value(np.r_[problem.start, 0.0], times[0])
    rows, stopped = [problem.start], None
    try:
        for time in times[1:].tolist():
            state = solver.integrate(time)
            if not math.isfinite(state[-1]):
                stopped = DIVERGED
            elif not solver.successful():
                stopped = "the rates changed too abruptly for the solver to keep its accuracy"
            if stopped:
                break
            rows.append(state[:count].copy())
    except _StopError as error:
        stopped = str(error)
    return Path(np.array(rows), min(steps, max_steps), stopped)
