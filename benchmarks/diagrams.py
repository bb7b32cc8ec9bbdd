"""Bifurcation diagrams of communities against the first release: time, and everything that it found.

With `--windows`, heyoka is hidden from both, since pip has none for Windows or macOS.
"""

import sys

from measure import report
from release import AS_ON_WINDOWS, quickest

#: Both sides compile and import what a diagram needs before the clock starts.
CODE = """
import json, time, scipy.sparse.linalg, coevo
found = {}
for preset, name, low, high in [
    ("two-predators", "speed_ratio", 0.5, 3),
    ("specialists-and-generalist", "speed_ratio", 0.5, 3),
    ("specialist-versus-generalist", "speed_ratio", 0.5, 3),
    ("generalist-to-specialist", "speed_ratio", 0.5, 3),
    ("apparent-chaos", "sigma_G", 0.05, 0.3),
    ("intraguild", "K", 5, 500),
]:
    scenario = coevo.load(preset)
    coevo.bifurcations(scenario, name, low, high, cycles=False, samples=1)
    began = time.perf_counter()
    diagram = coevo.bifurcations(scenario, name, low, high)
    seconds = time.perf_counter() - began
    stable = [(b.kind, b.species, v) for b in diagram.branches for v in b.values[b.stability == "stable"]]
    spans = [(b.kind, b.species, b.values.min(), b.values.max()) for b in diagram.branches]
    points = [(point.type, point.value) for point in diagram.points]
    found[preset] = dict(seconds=seconds, points=points, stable=stable, spans=spans, width=high - low)
print(json.dumps(found))
"""
#: The release took a species that dies out of a cycle for a branch point.
ALIKE = {"cycle-transcritical": "cycle-branch-point"}


def lost(old, new):
    """The release's special points that are gone, and its stable points that no like branch spans."""
    slack = 1e-4 * new["width"]
    points = [
        (kind, value)
        for kind, value in old["points"]
        if not any(kind in (now, ALIKE.get(now)) and abs(value - at) < slack for now, at in new["points"])
    ]
    return points + [
        (*what, value)
        for *what, value in old["stable"]
        if not any(what == span[:2] and span[2] - slack < value < span[3] + slack for span in new["spans"])
    ]


if __name__ == "__main__":
    found = quickest(AS_ON_WINDOWS + CODE, rounds=2) if "--windows" in sys.argv else quickest(CODE)
    for preset, old in found["release"].items():
        new = found["now"][preset]
        counts = f"{len(old['points'])} special points, now {len(new['points'])}"
        print(f"{preset}: {old['seconds']:.2f} s, now {new['seconds']:.2f} s; {counts}", *lost(old, new))
        report("  Times as fast", old["seconds"] / new["seconds"], at_least=4)
        report("  Answers lost", len(lost(old, new)), at_most=0)
