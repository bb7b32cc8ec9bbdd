"""Timing that several benchmarks share."""

import statistics
import time


def median_seconds(runs, rounds=15, repeats=4):
    """The median time of each run. They take turns, so that a change in load falls on all alike."""
    samples = {key: [] for key in runs}
    for _ in range(rounds):
        for key, run in runs.items():
            for _ in range(repeats):
                began = time.perf_counter()
                run()
                samples[key].append(time.perf_counter() - began)
    return {key: statistics.median(times) for key, times in samples.items()}


def report(what, ratio, *, at_least=None, at_most=None):
    met = ratio >= at_least if at_most is None else ratio <= at_most
    target = f"at least {at_least}" if at_most is None else f"at most {at_most}"
    print(f"{what}: {ratio:.3g} (target: {target}, {'met' if met else 'MISSED'})")
