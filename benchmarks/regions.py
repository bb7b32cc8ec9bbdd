"""Regions by following equilibria, against the first release's classified map of the same plane."""

import time

import coevo
from coevo.analysis.axis import checked_plane
from coevo.analysis.regions import charts
from measure import report
from release import answers

#: Each preset, the side at which the release is timed, and how many times quicker the regions must be.
#: A classified 64 × 64 map of a community takes many minutes, so a smaller one is scaled up by its cells.
CASES = (("fig8-cycle", 64, 20), ("predator-cost", 64, 20), ("two-predators", 12, 100))
CLASSIFIED = """
import time, coevo
if not hasattr(coevo, "model_from_text"):
    def mapped(side):
        coevo.sweep(coevo.load({name!r}), ("tau", 0.001, 0.25, side), ("speed_ratio", 0.5, 2, side))
    mapped(2)
    began = time.process_time()
    mapped({side})
    print(time.process_time() - began)
else:
    print(0)
"""


def seconds(name, side, repeats=3):
    """With the closed forms switched off."""
    scenario, times = coevo.load(name), []
    axes = checked_plane(scenario, ("tau", 0.001, 0.25, side), ("speed_ratio", 0.5, 2, side))
    for _ in range(repeats):
        began = time.process_time()
        list(charts(scenario, *axes, only_regimes=True))
        times.append(time.process_time() - began)
    return min(times)


if __name__ == "__main__":
    for name, side, target in CASES:
        before = answers(CLASSIFIED.format(name=name, side=side))["release"] * (64 / side) ** 2
        now = seconds(name, 64)
        print(f"{name}, 64 × 64: {now:.2f} s against {before:.1f} s")
        report("  Times quicker", before / now, at_least=target)
    small, large = seconds("predator-cost", 128, 2), seconds("predator-cost", 405, 1)
    print(f"predator-cost: {small:.2f} s at 128 × 128, and {large:.2f} s at 405 × 405")
    report("  Ten times the cells, times as long", large / small, at_most=12)
