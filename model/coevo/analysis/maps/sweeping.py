"""The long-run outcome over two parameters or starting values."""

import queue
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import numpy as np

from coevo.analysis.axis import AxisSpec, checked_plane
from coevo.analysis.constancy import require_constant
from coevo.analysis.maps.result import Sweep, coarse_first
from coevo.analysis.outcome import Remark, Verdicts, checked_budget
from coevo.analysis.outcome import classify as classify_cases
from coevo.analysis.threads import SECONDS_BETWEEN_REPORTS, Threads
from coevo.arrays import Array
from coevo.errors import InputError, quoted
from coevo.integration import Engine, Ensemble, Problem, Progress, get_engine
from coevo.scenario import Scenario, model_of, values_of

Span = AxisSpec | tuple[str, float, float]
#: Chunks are large, since every test costs the same for one cell as for dozens, and since the few cells
#: that take long must be enough to fill the lanes of a SIMD batch. Their states bound the memory.
_FEWEST_CELLS, _STATES_IN_A_CHUNK, _LANES = 64, 2048, 8
#: A small map is split into at most this many chunks.
_HANDS = 4
#: SciPy gains nothing from company.
_SCIPY_CHUNK = 4
#: Cells along an axis by default, on a compiled engine and on SciPy. They halve at this effort, and never
#: fall below a quarter.
_SIDE, _SCIPY_SIDE, _HALVING_EFFORT = 64, 12, 6


def sweep(
    scenario: Scenario,
    x: Span,
    y: Span,
    *,
    executor: Any = None,
    progress: Progress | None = None,
    max_steps: int | None = None,
    classify: bool = True,
) -> Sweep:
    """The outcome in each cell of a plane. An axis is (name, low, high, count); the count may be left out.

    The work runs on all cores, or on `executor`: a Dask client or any `concurrent.futures` executor.
    `progress` is called often with the share done, and may raise to cancel. `max_steps` is the budget for
    each cell. With `classify=False` each cell only runs to `t_end`, and only `final` is filled in.
    """
    budget = checked_budget(scenario, get_engine(), max_steps)
    result = _blank_sweep(scenario, x, y)
    fill(result, budget, executor=executor, progress=progress, classify=classify)
    return result


def default_side(scenario: Scenario) -> int:
    """Cells along an axis, for a map that takes seconds and not hours."""
    side = _SIDE if get_engine().compiled else _SCIPY_SIDE
    return max(side // (1 + model_of(scenario).effort // _HALVING_EFFORT), side // 4)


def _blank_sweep(scenario: Scenario, x: Span, y: Span) -> Sweep:
    def counted(span: Any) -> Any:
        return (*span, default_side(scenario)) if isinstance(span, tuple | list) and len(span) == 3 else span

    across, up = checked_plane(scenario, counted(x), counted(y))
    return Sweep._blank(scenario, across, up)


def _chunks(result: Sweep, engine: Engine, classify: bool) -> Iterator[Array]:
    """Coarse grids first, so that a picture can be shown early. The same whoever does the work."""
    total = len(result._verdicts.kind)
    order = coarse_first(result.x, result.y) if classify else np.arange(total)
    if not engine.compiled:
        yield from (order[first : first + _SCIPY_CHUNK] for first in range(0, total, _SCIPY_CHUNK))
        return
    largest = max(_STATES_IN_A_CHUNK // len(result.scenario.states) // _LANES * _LANES, _FEWEST_CELLS)
    if total > _HANDS * largest:
        # The coarsest grid goes by itself, for a first picture at once.
        yield order[:_FEWEST_CELLS]
        order, total = order[_FEWEST_CELLS:], total - _FEWEST_CELLS
    # The next cells are dealt out like cards, so that each chunk gets its share of the slow ones.
    dealt = order[: _HANDS * largest]
    hands = int(np.clip(len(dealt) // _FEWEST_CELLS, min(2, total), _HANDS))
    yield from (dealt[hand::hands] for hand in range(hands))
    yield from (order[first : first + largest] for first in range(len(dealt), total, largest))


def _work(
    scenario: Scenario,
    changes: dict[str, Array],
    engine_name: str,
    budget: int,
    classify: bool,
    threads: Threads | None = None,
    publish: Callable[[Verdicts], object] = lambda _: None,
) -> Verdicts:
    values = model_of(scenario).vary(values_of(scenario), changes)
    engine, tick = (threads.engine, threads.tick) if threads else (get_engine(engine_name), lambda: None)
    if classify:
        return classify_cases(scenario, values, engine, budget, lambda _: tick(), publish)
    problem = Problem.of(scenario, values)
    verdicts = Verdicts.blank(len(problem.present), *problem.start.shape)
    with np.errstate(all="ignore"):
        ensemble = Ensemble(problem, engine, tick)
        state = ensemble.state_at(scenario.t_end, budget)
        verdicts.final = ensemble.problem.plain(state)
    verdicts.remark[:], verdicts.time[:] = Remark.UNASKED, scenario.t_end
    return verdicts


def fill(
    result: Sweep,
    budget: int,
    *,
    executor: Any = None,
    progress: Progress | None = None,
    classify: bool = True,
) -> None:
    """Compute the cells of `result`. `progress` runs in the calling thread, and may look at them so far."""
    if classify:
        require_constant(result.scenario, "A map of long-run outcomes")
    engine, columns = get_engine(), len(result.x.values)
    pending: dict[Future[Verdicts], Array] = {}
    # Finished tasks; and from our own threads, cells decided early, which need not wait for slow neighbours.
    news: queue.SimpleQueue[Future[Verdicts] | tuple[Array, Verdicts]] = queue.SimpleQueue()
    ours = executor is None

    def publish(cells: Array, verdicts: Verdicts) -> None:
        known = np.flatnonzero(verdicts.remark != Remark.PENDING)
        news.put((cells[known], verdicts.take(known)))

    with Threads(engine) as threads, ExitStack() as stack:
        if ours:
            executor = threads
        elif hasattr(executor, "get_executor"):
            executor = executor.get_executor(pure=False)
        elif not hasattr(executor, "submit"):
            raise InputError(
                f"executor = {quoted(executor)} cannot run work. Give a Dask client or a "
                "concurrent.futures executor, or leave it out."
            )
        stack.callback(lambda: [future.cancel() for future in pending])
        for cells in _chunks(result, engine, classify):
            row, column = np.divmod(cells, columns)
            changes = {result.x.name: result.x.values[column], result.y.name: result.y.values[row]}
            local = (threads, partial(publish, cells)) if ours else ()
            future = executor.submit(_work, result.scenario, changes, engine.name, budget, classify, *local)
            pending[future] = cells
            future.add_done_callback(news.put)
        done = 0
        while pending:
            with suppress(queue.Empty):
                item = news.get(timeout=SECONDS_BETWEEN_REPORTS)
                cells, verdicts = item if isinstance(item, tuple) else (pending.pop(item), item.result())
                done += int(np.sum(result._verdicts.remark[cells] == Remark.PENDING))
                result._verdicts.put(cells, verdicts)
            if progress:
                with threads.held():
                    progress(done / len(result._verdicts.kind))
