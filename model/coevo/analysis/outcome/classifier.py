"""Run each case in ever longer stretches until one of the tests is sure, or the budget is spent."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from coevo.analysis.outcome import irregular, periodic, steady
from coevo.analysis.outcome.verdicts import Remark, Verdicts
from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array
from coevo.integration import Ensemble, Problem
from coevo.scenario import Scenario, model_of

_FIRST_STRETCH = 256
#: Steps after which a case may get a tangent, be moved to the stiff solver, and be called irregular.
_TANGENT_AFTER, _STIFF_AFTER, _IRREGULAR_AFTER = 8_000, 16_000, (30_000, 100_000)
#: Roughly how many Taylor steps take the time that LSODA needs for the same ground.
_LSODA_COST = 32


def default_budget(scenario: Scenario, engine: str) -> int:
    steps = 2**19 if engine == "heyoka" else 2**16
    return max(steps // max(1, model_of(scenario).effort // 2), 2**15)


def classify(
    scenario: Scenario,
    values: Array,
    engine: str,
    budget: int,
    progress: Callable[[float], object],
    publish: Callable[[Verdicts], object] = lambda _: None,
) -> Verdicts:
    """The verdict on each column of `values`.

    `progress` hears the share of the budget spent, and `publish` sees the verdicts after each stretch.
    """
    spent, length = 0, _FIRST_STRETCH
    problem = Problem.of(scenario, values)
    watch = Watch(Ensemble(problem, engine, lambda: progress(min(spent / budget, 1))), values)
    # Legs are short enough for `progress` to be heard.
    longest_leg = 128 if watch.size > 24 else 256 if engine == "scipy" or watch.size > 12 else 1024
    lsoda_cost, taylor_step = _LSODA_COST * (engine == "heyoka"), np.zeros(len(watch.time))
    with np.errstate(all="ignore"):
        watch.give_up(np.flatnonzero(~np.isfinite(problem.constants).all(axis=0)), Remark.FAILED)
        while spent + length <= max(budget, _FIRST_STRETCH) and watch.open.any():
            samples = min(max(length // 2, 128), longest_leg)
            keep = 5 if length <= 1024 else 13 if length <= 4096 else 49
            watch.run(np.flatnonzero(watch.open), length // samples, samples, keep, lsoda_cost)
            spent += length
            tests = [steady.judge, periodic.judge]
            if spent >= np.clip(budget / 2, *_IRREGULAR_AFTER):
                tests.append(irregular.judge)
            if spent >= min(_TANGENT_AFTER, budget / 8) and budget > _IRREGULAR_AFTER[0]:
                tests.append(irregular.start_tangents)
            if engine == "heyoka" and spent >= min(_STIFF_AFTER, budget / 4):
                tests.append(partial(_choose_solver, taylor_step))
            for test in tests:
                _apply(test, watch, np.flatnonzero(watch.open))
            publish(watch.verdicts)
            length = spent
        _give_up(watch, np.flatnonzero(watch.open))
    return watch.verdicts


def _apply(test: Callable[[Watch, Array], None], watch: Watch, cells: Array) -> None:
    """Run a test. A case whose matrices defeat it stays open, and does not hold up the others."""
    try:
        if cells.size:
            test(watch, cells)
    except np.linalg.LinAlgError:
        for cell in cells[watch.open[cells]]:
            with suppress(np.linalg.LinAlgError):
                test(watch, np.array([cell]))


def _choose_solver(taylor_step: Array, watch: Watch, cells: Array) -> None:
    """Try LSODA where stability, not accuracy, holds the steps back, and keep it while it pays."""
    slopes = np.nan_to_num(watch.ensemble.slopes(cells, watch.state[:, cells]))
    fastest = -np.linalg.eigvals(slopes).real.min(axis=1)
    step, on_lsoda = watch.now.duration[cells] / watch.now.steps[cells], watch.ensemble.on_lsoda[cells]
    stiff = ~on_lsoda & (fastest * step > 3) & (watch.now.crossings[cells] < 3)
    back = on_lsoda & (step < _LSODA_COST * taylor_step[cells])
    taylor_step[cells[stiff]] = step[stiff]
    watch.step[cells[back]] = taylor_step[cells[back]]
    watch.ensemble.on_lsoda[cells] = stiff | (on_lsoda & ~back)


def _give_up(watch: Watch, cells: Array) -> None:
    rare = (watch.low(watch.state[:, cells], cells) & watch.present[:, cells]).any(axis=0)
    reasons = [watch.now.crossings[cells] >= 3, rare]
    watch.give_up(cells, np.select(reasons, [Remark.OSCILLATING, Remark.RARE], Remark.CREEPING))
