"""Build time, run time and memory of Model 2 at several sizes, each in a fresh process with no cache."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import heyoka
import numpy as np
import psutil

import coevo
from measure import median_seconds, report

SIZES = [(1, 1), (3, 2), (4, 4), (10, 10)]


def measure(predators, prey):
    heyoka.llvm_state.set_diskcache_enabled(False)
    scenario = coevo.load("fig5-coexistence").replace(
        predator=[5] * predators,
        prey=[100] * prey,
        predator_trait=np.linspace(-0.3, 0.3, predators),
        prey_trait=np.linspace(-0.2, 0.4, prey),
        phi=np.linspace(-0.3, 0.3, prey),
        t_end=2000,
    )
    process = psutil.Process()
    before, began = process.memory_info().rss, time.perf_counter()
    steps = coevo.simulate(scenario)._steps
    first = time.perf_counter() - began
    (warm,) = median_seconds({"run": lambda: coevo.simulate(scenario)}).values()
    return first - warm, warm, steps, (process.memory_info().rss - before) / 1e6


def main():
    print(
        f"{'size':>8}{'build s':>10}{'run ms':>10}{'steps':>8}{'µs/step':>10}{'per pair':>10}{'added MB':>10}"
    )
    per_step = {}
    for predators, prey in SIZES:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            build, warm, steps, megabytes = fresh.submit(measure, predators, prey).result()
        pairs = predators * prey
        per_step[pairs] = 1e6 * warm / steps
        print(
            f"{f'{predators} × {prey}':>8}{build:10.2f}{1000 * warm:10.2f}{steps:8}"
            f"{per_step[pairs]:10.2f}{per_step[pairs] / pairs:10.2f}{megabytes:10.0f}"
        )
    for pairs in list(per_step)[1:]:
        report(f"cost per step at {pairs} pairs / at 1", per_step[pairs] / per_step[1], at_most=pairs)


if __name__ == "__main__":
    main()
