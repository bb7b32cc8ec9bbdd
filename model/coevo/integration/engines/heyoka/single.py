"""One run at a time."""

import operator
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, reduce
from typing import Any

import heyoka
import numpy as np
import sympy

from coevo.arrays import Array
from coevo.equations import Equations, Model
from coevo.integration.engines import lsoda
from coevo.integration.problem import DIVERGED, OUT_OF_STEPS, Path, Problem, Progress

QUICK_TOLERANCE = 1e-8
# heyoka's error is relative to the largest variable, and a log density can reach -1e6.
GUARDED_TOLERANCE = 1e-15
_STEPS_BETWEEN_STIFFNESS_CHECKS = 20_000
_DEEP = -25.0
_LARGEST_KEPT_GRID = 10_001

heyoka.set_logger_level_critical()


class Translator:
    """SymPy expressions in the state and the constants, as heyoka expressions in log densities.

    Run-time parameters are `Problem.settings`.
    """

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        self.variables = [heyoka.expression(symbol.name) for symbol in equations.state]
        self.present = [heyoka.par[len(equations.constants) + k] for k in range(equations.species_count)]
        self._densities = set(equations.state[: equations.species_count])
        self._known = {symbol: heyoka.par[k] for k, symbol in enumerate(equations.constants)}
        self._known.update(zip(equations.state, self.variables, strict=True))
        for symbol, present in zip(equations.state, self.present, strict=False):
            self._known[symbol] = present * heyoka.exp(self._known[symbol])

    def __call__(self, expression: sympy.Expr) -> Any:
        if expression not in self._known:
            self._known[expression] = self._translate(expression)
        return self._known[expression]

    def _translate(self, expression: sympy.Expr) -> Any:
        if expression.is_number:
            return heyoka.expression(float(expression))
        if expression.is_Add:
            return heyoka.sum([self(term) for term in expression.args])
        if expression.is_Mul:
            return reduce(operator.mul, map(self, sorted(expression.args, key=self._factor_order)))
        if expression.is_Pow:
            base, power = expression.args
            if power.is_Integer and power > 2:
                # heyoka's general power divides by the base, which may be zero.
                return self(base ** (power - 1)) * self(base)
            return self(base) ** self(power)
        return getattr(heyoka, type(expression).__name__)(*map(self, expression.args))

    def _factor_order(self, factor: sympy.Expr) -> int:
        """Multiply so that a fitness term and its gradient share their costly products."""
        if factor.is_number or factor in self.equations.constants:
            return 2
        return 0 if isinstance(factor, sympy.exp) or factor.free_symbols & self._densities else 1

    def system(self) -> list[tuple[Any, Any]]:
        """Each variable with its time derivative."""
        rates = [self(rate) for rate in self.equations.rates]
        for species, present in enumerate(self.present):
            rates[species] = present * rates[species]
        return list(zip(self.variables, rates, strict=True))

    def lookout(self) -> tuple[Any, Any]:
        """An extra variable that keeps a step from jumping a narrow Gaussian or a rare species' return.

        exp(z) is invisible to error control while z is very negative. log(100 + z²) is not, and its
        singularities near z = 0 shorten the steps as z approaches.
        """
        watched = [*self.variables[: len(self.present)], *map(self, self.equations.exponents)]
        return heyoka.expression("lookout"), 1e-5 * heyoka.sum([heyoka.log(100.0 + z * z) for z in watched])


def needs_compact_mode(equations: Equations, most: int = 6) -> bool:
    """Unrolled code runs faster, but beyond small communities takes too long to compile."""
    return len(equations.state) > most or len(equations.exponents) > most


@lru_cache(maxsize=32)
def _idle(equations: Equations, guarded: bool) -> list[Any]:
    return []


def _compile(equations: Equations, guarded: bool) -> Any:
    translator = Translator(equations)
    system = translator.system() + [translator.lookout()] * guarded
    return heyoka.taylor_adaptive(
        system,
        [0.0] * len(system),
        tol=GUARDED_TOLERANCE if guarded else QUICK_TOLERANCE,
        compact_mode=needs_compact_mode(equations, 6 if guarded else 20),
    )


@contextmanager
def _integrator(problem: Problem, guarded: bool, time: float) -> Iterator[Any]:
    """An integrator at the problem's start that no other thread is using. Compiled once per structure."""
    idle = _idle(problem.equations, guarded)
    try:
        integrator = idle.pop()
    except IndexError:
        integrator = _compile(problem.equations, guarded)
    integrator.time = time
    integrator.state[-1] = 0.0
    integrator.state[: len(problem.start)] = problem.start
    integrator.pars[:] = problem.settings[: len(integrator.pars)]
    yield integrator
    idle.append(integrator)


def prepare(model: Model) -> None:
    for guarded in (False, True):
        if not (idle := _idle(model.equations, guarded)):
            idle.append(_compile(model.equations, guarded))


def integrate(problem: Problem, times: Array, max_steps: int, progress: Progress | None = None) -> Path:
    """The logged state at `times`, the first of which is the start's."""
    grid = _as_list(times.tobytes()) if len(times) <= _LARGEST_KEPT_GRID else times.tolist()
    with _integrator(problem, False, times[0]) as integrator:
        # With many steps between two samples, the samples could not vouch for the run.
        outcome, _, _, steps, _, rows = integrator.propagate_grid(
            grid, max_steps=min(max_steps, 4 * len(times))
        )
    if outcome == heyoka.taylor_outcome.time_limit and _stayed_in_sight(problem, rows, steps):
        return Path(rows, steps)
    return _integrate_guarded(problem, times, max_steps, progress)


@lru_cache(maxsize=4)
def _as_list(times: bytes) -> list[float]:
    """heyoka reads a list much faster than an array, and a drag asks for the same times again and again."""
    return np.frombuffer(times).tolist()


def _stayed_in_sight(problem: Problem, rows: Array, steps: int) -> bool:
    """Whether the run kept clear of the quiet stretches and large values that fool error control."""
    if not _DEEP < rows.min() <= rows.max() < -_DEEP:
        return False
    each_step = rows[:: max(1, len(rows) // max(steps, 200))]
    return bool(problem.equations.exponents_at(each_step.T, problem.constants).min(initial=0) > _DEEP)


def _integrate_guarded(problem: Problem, times: Array, max_steps: int, progress: Progress | None) -> Path:
    count, pieces, done, steps, stopped = len(problem.start), [problem.start[None]], 1, 0, None
    with _integrator(problem, True, times[0]) as integrator:
        while done < len(times) and not stopped:
            began, allowed = integrator.time, min(_STEPS_BETWEEN_STIFFNESS_CHECKS, max_steps - steps)
            outcome, _, _, taken, _, rows = integrator.propagate_grid(
                np.r_[began, times[done:]], max_steps=allowed
            )
            pieces.append(rows[1:, :count])
            done, steps = done + len(pieces[-1]), steps + taken
            if outcome == heyoka.taylor_outcome.time_limit:
                break
            if progress:
                progress(integrator.time / times[-1])
            if outcome != heyoka.taylor_outcome.step_limit:
                stopped = DIVERGED
            elif steps >= max_steps:
                stopped = OUT_OF_STEPS
            elif _is_stiff(problem, integrator.state[:count], (integrator.time - began) / taken):
                break
    if done < len(times) and stopped != OUT_OF_STEPS:
        # Stiff, or so fast that the Taylor series overflowed: LSODA goes on from the last good sample.
        last = np.concatenate(pieces)[-1]
        resumed = Problem(problem.model, problem.constants, problem.present, last)
        rest = lsoda.integrate(resumed, times[done - 1 :], max_steps - steps, progress)
        return Path(np.concatenate([*pieces, rest.rows[1:]]), steps + rest.steps, rest.stopped)
    return Path(np.concatenate(pieces), steps, stopped)


def _is_stiff(problem: Problem, logged: Array, mean_step: float) -> bool:
    """Whether stability, not accuracy, has been holding the steps back."""
    state = problem.plain(logged)
    slopes = problem.equations.rate_jacobian(state, problem.constants)
    with np.errstate(all="ignore"):
        slopes[:, : len(problem.present)] *= state[: len(problem.present)]
    if not np.isfinite(slopes).all():
        return True
    fastest = max(np.linalg.eigvals(slopes), key=abs)
    return bool(-fastest.real * mean_step > 3)
