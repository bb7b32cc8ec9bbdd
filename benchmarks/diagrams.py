"""Bifurcation diagrams of communities, beside the first release: python benchmarks/diagrams.py"""

from measure import report
from release import answers

CODE = """
import json, time, coevo
found = {}
for preset, name, low, high in [
    ("two-predators", "speed_ratio", 0.5, 3),
    ("specialists-and-generalist", "speed_ratio", 0.5, 3),
    ("generalist-to-specialist", "speed_ratio", 0.5, 3),
    ("intraguild", "K", 5, 500),
]:
    scenario = coevo.load(preset)
    coevo.bifurcations(scenario, name, low, high, cycles=False, samples=1)
    began = time.perf_counter()
    diagram = coevo.bifurcations(scenario, name, low, high)
    found[preset] = time.perf_counter() - began, [p.value for p in diagram.points if p.borders_stable]
print(json.dumps(found))
"""

if __name__ == "__main__":
    found = answers(CODE)
    for preset, (before, expected) in found["release"].items():
        now, values = found["now"][preset]
        kept = sum(any(abs(value - old) < 1e-4 * abs(old) for value in values) for old in expected)
        print(f"{preset}: {before:.1f} s, now {now:.1f} s; {kept} of {len(expected)} stable borders kept")
        report("  speed-up", before / now, at_least=4)
