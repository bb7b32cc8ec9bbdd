"""One leg of a very long run on SciPy's LSODA, with or without a solution of the variational equations."""

import cmath
import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from coevo.arrays import Array
from coevo.equations import Equations, lambdify
from coevo.integration.lsoda import compiled_rates
from coevo.integration.problem import DIVERGED, OUT_OF_STEPS, Path, Problem

TOLERANCE = 1e-10
_COMPLEX_STEP = 1e-100


class _OutOfStepsError(Exception):
    pass


@lru_cache(maxsize=16)
def _complex_rates(equations: Equations) -> Any:
    modules = [{"exp": cmath.exp}, "scipy", "numpy"]
    return lambdify([equations.state, list(equations.constants)], equations.rates, modules)


def _with_lookout(problem: Problem) -> Callable[[Array], Any]:
    rates, settings = compiled_rates(problem.equations), problem.settings.tolist()
    return lambda state: rates(state.tolist(), settings)


def _with_tangent(problem: Problem) -> Callable[[Array], Any]:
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


def integrate(
    problem: Problem, tangent: Array, times: Array, max_steps: int, tick: Callable[[], object]
) -> Path:
    """Rows hold the logged state, then the tangent, which may be empty. Each evaluation counts as a step."""
    from scipy.integrate import ode

    size, steps = len(problem.start), 0
    if tangent.size:
        # No step outgrows the samples, so that none jumps a term that error control cannot see yet.
        rates, extra, loose, longest = _with_tangent(problem), tangent, (1e-5, 1e-5), times[1]
    else:
        rates, extra, loose, longest = _with_lookout(problem), np.zeros(1), (0.0, 1e-5 + 1e-9 * times[-1]), 0

    def derivative(_: float, state: Array) -> Any:
        nonlocal steps
        steps += 1
        if steps > max_steps:
            raise _OutOfStepsError
        if not steps % 1000:
            tick()
        try:
            return rates(state)
        except (ArithmeticError, ValueError):
            return [1e150] * len(state)

    warnings.filterwarnings("ignore", "lsoda: ", UserWarning)
    solver = ode(derivative).set_integrator(
        "lsoda",
        rtol=[TOLERANCE / 10] * size + [loose[0]] * len(extra),
        atol=[TOLERANCE] * size + [loose[1]] * len(extra),
        nsteps=2**31 - 1,
        max_step=longest,
        # From rest its own first step is far too long for a stiff system.
        first_step=min(1e-3, 1e-2 * times[1]),
    )
    rows, stopped = [np.r_[problem.start, extra]], None
    solver.set_initial_value(rows[0].copy(), 0.0)
    try:
        for time in times[1:].tolist():
            state = solver.integrate(time)
            if not (solver.successful() and math.isfinite(state[-1])):
                stopped = DIVERGED
                break
            rows.append(state.copy())
    except _OutOfStepsError:
        stopped = OUT_OF_STEPS
    return Path(np.array(rows)[:, : size + len(tangent)], steps, stopped)
