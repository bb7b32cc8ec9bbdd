"""Taylor integration of many cases at once, one to each SIMD lane."""

import copy
import itertools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import heyoka
import numpy as np

from coevo.arrays import Array
from coevo.equations import Equations
from coevo.integration.engines.heyoka.single import Translator, needs_compact_mode
from coevo.integration.problem import Batch, Problem, Tick

TOLERANCE = 1e-11
LANES = heyoka.recommended_simd_size()
# Small enough to stay out of the error norm, however much a tangent grows in one call.
_TANGENT_SCALE = 1e-150
_compiling = threading.Lock()


def _system(equations: Equations, with_tangent: bool) -> list[tuple[Any, Any]]:
    """The equations for the change since the start, in units that keep it small.

    heyoka's error is relative to the largest variable, so a log density of −10,000, a runaway trait or
    the lookout would otherwise blur all the rest. After `Problem.settings`, the run-time parameters
    are the start, the log densities' units and the lookout's weight.
    """
    translator = Translator(equations)
    variables, rates = map(list, zip(*translator.system(), strict=True))
    lookout, watched = translator.lookout()
    tangent = []
    if with_tangent:
        tangent = [heyoka.expression(f"tangent_{k}") for k in range(len(variables))]
        nudge = heyoka.expression("nudge")
        nudged = heyoka.subs(rates, {v: v + nudge * w for v, w in zip(variables, tangent, strict=True)})
        rates += heyoka.subs([heyoka.diff(rate, nudge) for rate in nudged], {nudge: heyoka.expression(0.0)})
    slots = (heyoka.par[k] for k in itertools.count(len(equations.constants) + equations.species_count))
    starts = [next(slots) for _ in variables]
    changes = list(variables)
    for k in range(equations.species_count):
        unit = next(slots)
        changes[k], rates[k] = unit * variables[k], rates[k] / unit
    shifted = {v: start + change for v, start, change in zip(variables, starts, changes, strict=True)}
    rates = heyoka.subs([*rates, next(slots) * watched], shifted)
    return list(zip([*variables, *tangent, lookout], rates, strict=True))


@lru_cache(maxsize=16)
def _compiled(equations: Equations, with_tangent: bool) -> tuple[Any, list[Any]]:
    """An integrator that is only ever copied, and its idle copies."""
    system = _system(equations, with_tangent)
    state = np.zeros((len(system), LANES))
    compact = needs_compact_mode(equations)
    return heyoka.taylor_adaptive_batch(system, state, tol=TOLERANCE, compact_mode=compact), []


@contextmanager
def _integrator(equations: Equations, with_tangent: bool) -> Iterator[Any]:
    with _compiling:
        original, idle = _compiled(equations, with_tangent)
        integrator = idle.pop() if idle else copy.copy(original)
    try:
        yield integrator
    finally:
        idle.append(integrator)


def sample(problem: Problem, tangent: Array, span: Array, count: int, max_steps: int, tick: Tick) -> Batch:
    equations, settings, start = problem.equations, problem.settings, np.concatenate([problem.start, tangent])
    size, cases = len(equations.state), len(span)
    order = np.minimum(np.arange(-(-cases // LANES) * LANES), cases - 1)
    initial = np.zeros((len(start) + 1, len(order)))
    initial[size:-1] = start[size:, order] * _TANGENT_SCALE
    units = np.maximum(np.abs(start[: equations.species_count]) / 30, 1)
    parameters = np.vstack([settings, start[:size], units, np.minimum(10, 1e5 / span)])[:, order]
    fractions, spans = np.linspace(0, 1, count + 1)[:, None], span[order]
    rows = np.empty((count + 1, len(start), len(order)))
    results = []
    with _integrator(equations, len(start) > size) as integrator:
        state, pars = integrator.state, integrator.pars
        for first in range(0, cases, LANES):
            tick()
            batch = slice(first, first + LANES)
            integrator.set_time(0.0)
            state[:], pars[:] = initial[:, batch], parameters[:, batch]
            grid = fractions * spans[batch]
            rows[:, :, batch] = integrator.propagate_grid(grid, max_steps=max_steps)[1][:, :-1]
            results += integrator.propagate_res
    rows = rows[:, :, :cases]
    rows[0] = initial[:-1, :cases]
    rows[:, : len(units)] *= units
    rows[:, :size] += start[:size]
    rows[:, size:] /= _TANGENT_SCALE
    steps = np.array([result[3] for result in results[:cases]])
    overflow = heyoka.taylor_outcome.err_nf_state
    broken = np.zeros(cases, bool)
    if np.isnan(rows[-1, 0]).any():
        broken = np.array([result[0] == overflow for result in results[:cases]])
        # One lane's overflow stops its whole batch.
        batches = np.arange(cases) // LANES
        again = np.flatnonzero(np.isin(batches, batches[broken]) & ~broken)
        if again.size:
            rows[:, :, again], steps[again], broken[again] = sample(
                problem.take(again), tangent[:, again], span[again], count, max_steps, tick
            )
    return Batch(rows, steps, broken)
