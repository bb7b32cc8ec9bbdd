"""Run each case in ever longer stretches until one of the tests is sure, or the budget is spent."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from coevo.analysis.outcome import irregular, periodic, spirals, steady
from coevo.analysis.outcome.dips import Dips
from coevo.analysis.outcome.flow import Flow
from coevo.analysis.outcome.strays import Strays
from coevo.analysis.outcome.verdicts import Remark, Verdicts
from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array
from coevo.integration import Engine, Ensemble, Problem, Progress
from coevo.scenario import Scenario, model_of

Test = Callable[[Watch, Array], None]

#: Budgets of steps that take seconds, each with the model's effort beyond which it shrinks; and the least.
_COMPILED_BUDGET, _SCIPY_BUDGET, LEAST_BUDGET = (2**19, 4), (2**16, 2), 2**15
#: The run up to the last event may take this many budgets: it is asked for, and has no tests to pay for.
_EVENT_BUDGETS = 4
#: The steps of the first stretch, and the most between two rounds of tests.
FIRST_STRETCH, _LONGEST_PART = 256, 2**15
#: Steps after which a spiral may leap, a species be set aside, and a case be moved to the stiff solver.
_LEAPS_AFTER, _STRAYS_AFTER, _STIFF_AFTER = 2_000, 2_000, 16_000
#: Motion is called irregular only after half the budget, within these bounds, so that transients can end.
#: Communities of more than a few species have longer ones.
_IRREGULAR_AFTER, _IRREGULAR_COMMUNITY_AFTER, _A_FEW = (30_000, 100_000), (30_000, 250_000), 3
#: Roughly how many Taylor steps take the time that LSODA needs for the same ground.
_LSODA_COST = 32
#: Steps longer than this many of the fastest time constant are held back by stability, not accuracy.
_STIFF = 3
#: The samples of a leg: the fewest; and the most, by the model's states, so that `progress` is heard often.
_SHORTEST_LEG, _LONGEST_LEGS = 128, ((24, 128), (12, 256), (0, 1024))
#: On SciPy a leg takes as long as for this many states.
_STATES_LIKE_SCIPY = 13
#: The returns to the section that a stretch remembers, by its steps: two turns of up to 3, 6 or 24, and one.
_RETURNS = ((4096, 49), (1024, 13), (0, 7))
#: So many comebacks, each from a deeper low, and the last from this log density, are a pattern.
_COMEBACKS, _ABYSS = 5, -1e5


def default_budget(scenario: Scenario, engine: Engine) -> int:
    effort = model_of(scenario).effort
    steps, effort_in_full = _COMPILED_BUDGET if engine.compiled else _SCIPY_BUDGET
    return max(steps // max(1, effort // effort_in_full), LEAST_BUDGET)


def classify(
    scenario: Scenario,
    values: Array,
    engine: Engine,
    budget: int,
    progress: Progress,
    publish: Callable[[Verdicts], object] = lambda _: None,
) -> Verdicts:
    """The verdict on each column of `values`.

    `progress` hears the share of the budget spent, and `publish` sees the verdicts after each round of tests.
    """
    spent = 0
    ensemble = Ensemble(Problem.of(scenario, values), engine, lambda: progress(min(spent / budget, 1)))
    with np.errstate(all="ignore"):
        watch = _watch(ensemble, budget)
        strays, taylor_step = Strays(watch), np.zeros(len(watch.time))
        longest_leg = _for(max(watch.size, _STATES_LIKE_SCIPY * (not engine.compiled)), _LONGEST_LEGS)
        bounds = _IRREGULAR_COMMUNITY_AFTER if watch.species > _A_FEW else _IRREGULAR_AFTER
        irregular_after = float(np.clip(budget / 2, *bounds))
        for stretch, part in _parts(max(budget, FIRST_STRETCH)):
            if not watch.open.any():
                break
            if stretch:
                watch.begin(_for(stretch, _RETURNS))
            samples = min(max(part // 2, _SHORTEST_LEG), longest_leg)
            watch.run(np.flatnonzero(watch.open), part // samples, samples, _LSODA_COST * engine.compiled)
            spent += part
            due: list[tuple[Test, bool]] = [
                (partial(_leave_lsoda, taylor_step), engine.compiled),
                (steady.judge, True),
                (periodic.judge, True),
                (_stop_the_slowing, True),
                (irregular.judge, spent >= irregular_after),
                (strays.set_aside, spent >= _STRAYS_AFTER),
                (irregular.start_twins, irregular_after / 2 <= spent and irregular_after < budget),
                (
                    partial(_try_lsoda, taylor_step),
                    engine.compiled and spent >= min(_STIFF_AFTER, budget / 4),
                ),
                (spirals.leap, spent >= _LEAPS_AFTER),
            ]
            for test, wanted in due:
                if wanted:
                    _apply(test, watch, np.flatnonzero(watch.open))
            strays.follow()
            publish(watch.verdicts)
        _give_up(watch, np.flatnonzero(watch.open))
        strays.follow()
        _note_lowest(watch)
    return watch.verdicts


def _for(size: int, table: tuple[tuple[int, int], ...]) -> int:
    return next(value for above, value in table if size > above)


def _parts(budget: int) -> Iterator[tuple[int, int]]:
    """The steps between rounds of tests, each after those of the stretch that it begins, or else 0."""
    spent = 0
    while True:
        stretch = max(spent, FIRST_STRETCH)
        part = min(stretch, _LONGEST_PART)
        for done in range(0, stretch, part):
            spent += part
            if spent > budget:
                return
            yield 0 if done else stretch, part


def _watch(ensemble: Ensemble, budget: int) -> Watch:
    """The cases as they stand after the last event."""
    dips = Dips(ensemble)
    start, failed = ensemble.pass_events(_EVENT_BUDGETS * budget, dips.add_in_an_experiment)
    watch = Watch(Flow(ensemble, start), dips)
    sound = np.isfinite(ensemble.problem.constants[:, failed]).all(axis=0)
    watch.give_up(np.flatnonzero(failed), np.where(sound, Remark.EARLY, Remark.FAILED))
    return watch


def _apply(test: Test, watch: Watch, cells: Array) -> None:
    """Run a test. A case whose matrices defeat it stays open, and does not hold up the others."""
    try:
        if cells.size:
            test(watch, cells)
    except np.linalg.LinAlgError:
        for cell in cells[watch.open[cells]]:
            with suppress(np.linalg.LinAlgError):
                test(watch, np.array([cell]))


def _try_lsoda(taylor_step: Array, watch: Watch, cells: Array) -> None:
    """Try LSODA where stability, not accuracy, holds the steps back."""
    now, on_lsoda = watch.now, watch.flow.ensemble.on_lsoda
    # Each swing has a fast part, on which LSODA loses what it gains on the slow one.
    cells = cells[~on_lsoda[cells] & (now.crossings[cells] * _STIFF_AFTER < now.steps[cells])]
    slopes = np.nan_to_num(watch.flow.slopes(cells, watch.state[:, cells]))
    step = now.duration[cells] / now.steps[cells]
    taylor_step[cells] = step
    on_lsoda[cells] = -np.linalg.eigvals(slopes).real.min(axis=1) * step > _STIFF


def _leave_lsoda(taylor_step: Array, watch: Watch, cells: Array) -> None:
    """Keep LSODA only while it pays."""
    now, on_lsoda = watch.now, watch.flow.ensemble.on_lsoda
    back = cells[on_lsoda[cells] & (now.duration < _LSODA_COST * taylor_step * now.steps)[cells]]
    watch.step[back], on_lsoda[back] = taylor_step[back], False


def _give_up(watch: Watch, cells: Array) -> None:
    rare = (watch.low(watch.state[:, cells], cells) & watch.present[:, cells]).any(axis=0)
    swings = watch.now.crossings[cells] >= periodic.FEWEST_RETURNS
    watch.give_up(cells, np.select([swings, rare], [Remark.OSCILLATING, Remark.RARE], Remark.CREEPING))


def _stop_the_slowing(watch: Watch, cells: Array) -> None:
    """Runs that near a loop of saddles, as rock, paper and scissors can, only slow down for ever."""
    slowing = (watch.comebacks[:, cells] >= _COMEBACKS) & (watch.deepest[:, cells] < _ABYSS)
    cells = cells[slowing.any(axis=0)]
    watch.give_up(cells, Remark.SLOWING)
    watch.verdicts.seen[:, cells] |= watch.comebacks[: watch.species, cells] >= _COMEBACKS - 1
    watch.verdicts.pace[cells] = np.nan


def _note_lowest(watch: Watch) -> None:
    verdicts, count, every = watch.verdicts, watch.species, np.arange(len(watch.time))
    watch.dips.refine()
    lasting = np.where(verdicts.survivors & (verdicts.low[:count] > 0), np.log(verdicts.low[:count]), np.inf)
    verdicts.lowest[:] = np.minimum(watch.dips.lowest, lasting) / np.log(10)
    dying = ~verdicts.survivors & ~verdicts.stranded & (verdicts.kind > 0)
    verdicts.lowest[~watch.present[:count] | (dying & watch.at_risk(every))] = -np.inf
