"""Taylor integration of many cases at once, one to each SIMD lane."""

import copy
import itertools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

import heyoka
import numpy as np

from coevo.arrays import Array
from coevo.equations import Equations
from coevo.integration.engines.heyoka.translate import Translator, needs_compact_mode
from coevo.integration.problem import Batch, Loss, Problem, Tick

TOLERANCE = 1e-11
LANES = heyoka.recommended_simd_size()
#: A log density or plain variable is measured in this share of its starting size, if that is over 1.
_UNIT_SHARE = 1 / 30
_compiling = threading.Lock()
#: `falls` gathers (lane, population, time, variables) from the events of the thread's present batch.
_heard = threading.local()


def _system(equations: Equations) -> tuple[list[tuple[Any, Any]], list[Any]]:
    """The equations for the change since the start, in units that keep it small; and the `heights`.

    heyoka's error is relative to the largest variable, so a log density of −10,000, a runaway trait or
    the lookout would otherwise blur all the rest. After `Problem.settings`, the run-time parameters
    are the start, the units of all but the traits, and the lookout's weight.
    """
    translator = Translator(equations)
    variables, rates = map(list, zip(*translator.system(), strict=True))
    lookout, watched = translator.lookout()
    slots = (heyoka.par[k] for k in itertools.count(len(translator.settings.flat)))
    starts = [next(slots) for _ in variables]
    changes = list(variables)
    for k in range(equations.first_trait):
        unit = next(slots)
        changes[k], rates[k] = unit * variables[k], rates[k] / unit
    shifted = {v: start + change for v, start, change in zip(variables, starts, changes, strict=True)}
    rates = heyoka.subs([*rates, next(slots) * watched], shifted)
    system = list(zip([*variables, lookout], rates, strict=True))
    return system, [heyoka.subs(height, shifted) for height in translator.heights()]


def _note_fall(population: int, integrator: Any, time: float, _: int, lane: int) -> None:
    """The lane runs on, because stopping it would stop its whole batch."""
    _heard.falls.append((lane, population, time, integrator.update_d_output(time)[:, lane].copy()))


@lru_cache(maxsize=16)
def _compiled(equations: Equations, mortal: bool) -> tuple[Any, list[Any]]:
    """An integrator that is only ever copied, and its idle copies."""
    system, heights = _system(equations)
    falls = [
        heyoka.nt_event_batch(height, partial(_note_fall, k), direction=heyoka.event_direction.negative)
        for k, height in enumerate(heights if mortal else [])
    ]
    state, compact = np.zeros((len(system), LANES)), needs_compact_mode(equations)
    return heyoka.taylor_adaptive_batch(
        system, state, tol=TOLERANCE, compact_mode=compact, nt_events=falls
    ), []


@contextmanager
def _integrator(equations: Equations, mortal: bool) -> Iterator[Any]:
    with _compiling:
        original, idle = _compiled(equations, mortal)
        integrator = idle.pop() if idle else copy.copy(original)
    try:
        yield integrator
    finally:
        idle.append(integrator)


def sample(problem: Problem, span: Array, count: int, max_steps: int, tick: Tick) -> Batch:
    model, start, cases = problem.model, problem.start, len(span)
    size, order = len(start), np.minimum(np.arange(-(-cases // LANES) * LANES), cases - 1)
    units = np.maximum(np.abs(start[: model.first_trait]) * _UNIT_SHARE, 1)
    lookout_weight = np.minimum(10, 1e5 / span)
    parameters = np.vstack([problem.settings(problem.time), start, units, lookout_weight])[:, order]
    fractions, spans = np.linspace(0, 1, count + 1)[:, None], span[order]
    rows = np.empty((count + 1, size, len(order)))
    results, losses = [], dict[int, Loss]()
    with _integrator(model.equations, problem.mortal) as integrator:
        state, pars = integrator.state, integrator.pars
        for first in range(0, cases, LANES):
            tick()
            batch, _heard.falls = slice(first, first + LANES), []
            integrator.set_time(0.0)
            state[:], pars[:] = 0.0, parameters[: len(pars), batch]
            grid = fractions * spans[batch]
            rows[:, :, batch] = integrator.propagate_grid(grid, max_steps=max_steps)[1][:, :-1]
            results += integrator.propagate_res
            for lane, population, time, change in _heard.falls:
                if (case := first + lane) < cases and case not in losses:
                    change[: len(units)] *= units[:, case]
                    losses[case] = Loss(population, time, start[:, case] + change[:size])
    rows = rows[:, :, :cases]
    rows[0] = 0.0
    rows[:, : len(units)] *= units
    rows += start
    steps = np.array([result[3] for result in results[:cases]])
    overflow = heyoka.taylor_outcome.err_nf_state
    broken = np.zeros(cases, bool)
    if np.isnan(rows[-1, 0]).any():
        broken = np.array([result[0] == overflow for result in results[:cases]])
        # One lane's overflow stops its whole batch.
        batches = np.arange(cases) // LANES
        again = np.flatnonzero(np.isin(batches, batches[broken]) & ~broken)
        if again.size:
            rest = sample(problem.take(again), span[again], count, max_steps, tick)
            rows[:, :, again], steps[again], broken[again] = rest[:3]
            losses.update({int(again[k]): loss for k, loss in rest.losses.items()})
    for case, loss in losses.items():
        rows[fractions[:, 0] * span[case] > loss.time, :, case], broken[case] = np.nan, False
    return Batch(rows, steps, broken, losses)
