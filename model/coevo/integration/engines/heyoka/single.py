"""One run at a time: on a quick integrator if that can be trusted, and else on a guarded one."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from functools import lru_cache
from typing import Any

import heyoka
import numpy as np

from coevo.arrays import Array
from coevo.equations import Equations, Model
from coevo.integration.engines.explicit import ARRIVED, OVERFLOWED, SPENT, Piece, in_pieces
from coevo.integration.engines.heyoka.translate import Translator, needs_compact_mode
from coevo.integration.engines.symbolic import hidden_exponents
from coevo.integration.problem import Path, Problem, Progress

QUICK_TOLERANCE = 1e-8
# heyoka's error is relative to the largest variable, and a log density can reach -1e6.
GUARDED_TOLERANCE = 1e-15
_DEEP = -25.0
#: The quick integrator's error is absolute, so it is too coarse for a plain variable that stays below this.
_FAINT = 0.1
_LARGEST_KEPT_GRID = 10_001


class Kind(Enum):
    QUICK = "bare"
    GUARDED = "with the lookout"
    MORTAL = "with the lookout, and stopping at the extinction threshold"


@lru_cache(maxsize=48)
def _idle(equations: Equations, kind: Kind) -> list[Any]:
    return []


def _compile(equations: Equations, kind: Kind) -> Any:
    translator, guarded = Translator(equations), kind is not Kind.QUICK
    system = translator.system() + [translator.lookout()] * guarded
    heights = translator.heights() if kind is Kind.MORTAL else []
    return heyoka.taylor_adaptive(
        system,
        [0.0] * len(system),
        tol=GUARDED_TOLERANCE if guarded else QUICK_TOLERANCE,
        compact_mode=needs_compact_mode(equations, 6 if guarded else 20),
        t_events=[heyoka.t_event(height, direction=heyoka.event_direction.negative) for height in heights],
    )


@contextmanager
def _integrator(problem: Problem, kind: Kind) -> Iterator[Any]:
    """An integrator at the problem's start that no other thread is using. Compiled once per structure."""
    idle = _idle(problem.equations, kind)
    try:
        integrator = idle.pop()
    except IndexError:
        integrator = _compile(problem.equations, kind)
    if kind is Kind.MORTAL:
        integrator.reset_cooldowns()
    integrator.time = problem.time
    integrator.state[-1] = 0.0
    integrator.state[: len(problem.start)] = problem.start
    integrator.pars[:] = problem.settings(origin=0.0)[: len(integrator.pars)]
    yield integrator
    idle.append(integrator)


def prepare(model: Model, mortal: bool) -> None:
    for kind in [Kind.MORTAL] if mortal else [Kind.QUICK, Kind.GUARDED]:
        if not (idle := _idle(model.equations, kind)):
            idle.append(_compile(model.equations, kind))


def integrate(problem: Problem, times: Array, max_steps: int, progress: Progress | None) -> Path:
    if not problem.mortal:
        grid = _as_list(times.tobytes()) if len(times) <= _LARGEST_KEPT_GRID else times.tolist()
        with _integrator(problem, Kind.QUICK) as integrator:
            # With many steps between two samples, the samples could not vouch for the run.
            outcome, _, _, steps, _, rows = integrator.propagate_grid(
                grid, max_steps=min(max_steps, 4 * len(times))
            )
        if outcome == heyoka.taylor_outcome.time_limit and _stayed_in_sight(problem, times, rows, steps):
            return Path(rows, steps)
    size = len(problem.start)
    with _integrator(problem, Kind.MORTAL if problem.mortal else Kind.GUARDED) as integrator:

        def go_on(time: float, state: Array, ahead: Array, allowed: int) -> Piece:
            integrator.time, integrator.state[:size] = time, state
            outcome, _, _, steps, _, rows = integrator.propagate_grid(np.r_[time, ahead], max_steps=allowed)
            return Piece(
                rows[1:, :size],
                steps,
                integrator.time,
                integrator.state[:size].copy(),
                _ending(outcome, size),
            )

        return in_pieces(go_on, problem, times, max_steps, progress)


def _ending(outcome: Any, size: int) -> int:
    # heyoka gives -1 - k for its terminal event k.
    if -size <= int(outcome) < 0:
        return -1 - int(outcome)
    endings = {heyoka.taylor_outcome.time_limit: ARRIVED, heyoka.taylor_outcome.step_limit: SPENT}
    return endings.get(outcome, OVERFLOWED)


@lru_cache(maxsize=4)
def _as_list(times: bytes) -> list[float]:
    """heyoka reads a list much faster than an array, and a drag asks for the same times again and again."""
    return np.frombuffer(times).tolist()


@lru_cache(maxsize=32)
def _exponents_at(equations: Equations) -> tuple[Callable[..., Array], bool]:
    """The function, and whether it reads any density. Few do, and the rest can take the state in logs."""
    exponents, densities = hidden_exponents(equations), equations.state[: equations.species_count]
    return equations.function(exponents), any(z.has(*densities) for z in exponents)


def _stayed_in_sight(problem: Problem, times: Array, rows: Array, steps: int) -> bool:
    """Whether the run kept clear of the quiet stretches and large values that fool error control."""
    model = problem.model
    if not _DEEP < rows.min() <= rows.max() < -_DEEP:
        return False
    if (
        model.variables
        and np.abs(rows[:, len(problem.present) : model.first_trait]).max(axis=0).min() < _FAINT
    ):
        return False
    each_step = slice(None, None, max(1, len(rows) // max(steps, 200)))
    exponents_at, reads_densities = _exponents_at(model.equations)
    state = problem.plain(rows[each_step].T) if reads_densities else rows[each_step].T
    return bool(exponents_at(state, problem.constants, times[each_step]).min(initial=0) > _DEEP)
