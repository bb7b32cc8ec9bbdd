"""Build time, run time and memory of Model 2 at several sizes, each in a fresh process with no cache.

The cost of a step is then timed side by side, on the quick integrator and on the guarded one.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import heyoka
import numpy as np
import psutil

import coevo
from coevo.integration.engines.heyoka import single
from coevo.integration.problem import Problem
from measure import median_seconds, report

SIZES = [(1, 1), (3, 2), (4, 4), (10, 10)]
STEPS = 200


def community(predators, prey):
    return coevo.load("fig5-coexistence").replace(
        predator=[5] * predators,
        prey=[100] * prey,
        predator_trait=np.linspace(-0.3, 0.3, predators),
        prey_trait=np.linspace(-0.2, 0.4, prey),
        phi=np.linspace(-0.3, 0.3, prey),
        t_end=2000,
    )


def first_and_later_runs(size):
    heyoka.llvm_state.set_diskcache_enabled(False)
    scenario, process = community(*size), psutil.Process()
    before, began = process.memory_info().rss, time.perf_counter()
    coevo.simulate(scenario)
    first = time.perf_counter() - began
    (warm,) = median_seconds({"run": lambda: coevo.simulate(scenario)}, rounds=5).values()
    return first - warm, warm, (process.memory_info().rss - before) / 1e6


def take_steps(problem, kind):
    with single._integrator(problem, kind) as integrator:
        assert integrator.propagate_until(1e7, max_steps=STEPS)[3] == STEPS


def main():
    for size in SIZES:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            build, warm, megabytes = fresh.submit(first_and_later_runs, size).result()
        print(f"{size}: build {build:.2f} s, run {1000 * warm:.2f} ms, {megabytes:.0f} MB added")
    for name, kind in (("quick", single.Kind.QUICK), ("guarded", single.Kind.GUARDED)):
        runs = {size: partial(take_steps, Problem.of(community(*size)), kind) for size in SIZES}
        seconds = median_seconds(runs)
        print(f"{name} step, µs:", *(f"{1e6 * taken / STEPS:.2f}" for taken in seconds.values()))
        for size in SIZES[1:]:
            report(f"{name} step at {size} / at (1, 1)", seconds[size] / seconds[1, 1], at_most=np.prod(size))


if __name__ == "__main__":
    main()
