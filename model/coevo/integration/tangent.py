"""The state together with one solution of the variational equations, on SciPy's LSODA."""

import cmath
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from coevo.arrays import Array
from coevo.integration.problem import DIVERGED, OUT_OF_STEPS, Path, Problem
from coevo.systems.equations import Equations, lambdify

_COMPLEX_STEP = 1e-100


@lru_cache(maxsize=16)
def _complex_rates(equations: Equations) -> Any:
    modules = [{"exp": cmath.exp}, "scipy", "numpy"]
    return lambdify([equations.state, list(equations.constants)], equations.rates, modules)


def integrate(problem: Problem, tangent: Array, times: Array, max_steps: int, tolerance: float) -> Path:
    """Rows hold the logged state, then the tangent. One complex evaluation gives the rates of both."""
    from scipy.integrate import ode

    rates, constants = _complex_rates(problem.equations), problem.constants.tolist()
    size, present, steps = len(problem.start), problem.present.tolist(), 0
    moving = np.r_[problem.present, np.ones(size - len(present))]

    def derivative(_: float, both: Array) -> Array:
        nonlocal steps
        steps += 1
        state = (both[:size] + 1j * _COMPLEX_STEP * both[size:]).tolist()
        try:
            state[: len(present)] = [here * cmath.exp(y) for here, y in zip(present, state, strict=False)]
            change = moving * np.array(rates(state, constants), complex)
        except (ArithmeticError, ValueError):
            return np.full(2 * size, 1e150)
        return np.concatenate([change.real, change.imag / _COMPLEX_STEP])

    warnings.filterwarnings("ignore", "lsoda: ", UserWarning)
    tolerances = [tolerance] * size + [1e-5] * size
    # No step outgrows the samples, so that none jumps a term that error control cannot see yet.
    solver = ode(derivative).set_integrator(
        "lsoda", rtol=tolerances, atol=tolerances, nsteps=max_steps, max_step=times[1]
    )
    rows = [np.r_[problem.start, tangent]]
    solver.set_initial_value(rows[0].copy(), 0.0)
    for time in times[1:].tolist():
        with np.errstate(all="ignore"):
            both = solver.integrate(time)
        if steps > max_steps:
            return Path(np.array(rows), steps, OUT_OF_STEPS)
        if not (solver.successful() and np.isfinite(both).all()):
            return Path(np.array(rows), steps, DIVERGED)
        rows.append(both.copy())
    return Path(np.array(rows), steps)
