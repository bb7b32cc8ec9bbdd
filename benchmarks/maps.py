"""Classified maps against the first release: time, and the answer in every cell."""

import numpy as np

from measure import report
from release import AS_ON_WINDOWS, quickest

#: Both sides compile and import everything that the map needs before the clock starts.
MAP = """
import json, time, numpy as np, scipy.integrate, coevo

scenario, side = coevo.load({preset!r}), {side}
coevo.outcome(coevo.load({irregular!r}).replace({changes!r}), max_steps=2**15 + 2**14)
wall, cpu = time.perf_counter(), time.process_time()
found = coevo.sweep(scenario, ("tau", 0.001, 0.25, side), ("speed_ratio", 0.5, 2.0, side))
wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
survivors = np.array(list(found.survivors.values())).T.swapaxes(0, 1)
cells = dict(kind=found.kind, survivors=survivors, period=found.period, amplitude=found.amplitude)
print(json.dumps(dict(map=dict(seconds=wall, cpu=cpu, **{{k: grid.tolist() for k, grid in cells.items()}}))))
"""


def compare(preset, side, irregular, changes, windows=False):
    """On `windows` and macOS, pip has no heyoka. The release then takes minutes, so it gets one round."""
    code = MAP.format(preset=preset, side=side, irregular=irregular, changes=changes)
    found = quickest(AS_ON_WINDOWS + code, rounds=1) if windows else quickest(code)
    old, new = (
        {name: np.array(value) for name, value in found[key]["map"].items()} for key in ("release", "now")
    )
    print(f"{side} × {side} cells of {preset}{', as on Windows' * windows}")
    for name, one in (("release", old), ("now", new)):
        undecided = np.sum(one["kind"] == "undecided")
        print(f"  {name}: {one['seconds']:.3g} s, {one['cpu']:.3g} s of CPU, {undecided} cells undecided")
    report("  Times as fast", old["seconds"] / new["seconds"], at_least=4)
    same = (old["kind"] == new["kind"]) & (old["survivors"] == new["survivors"]).all(axis=-1)
    same &= np.isclose(old["period"], new["period"], rtol=1e-5, equal_nan=True)
    # The swing of irregular motion is only that seen so far.
    same &= np.isclose(old["amplitude"], new["amplitude"], rtol=np.where(old["kind"] == "cycle", 1e-2, 0.2))
    report(
        "  Cells that the release decided otherwise", np.sum(~same & (old["kind"] != "undecided")), at_most=0
    )


if __name__ == "__main__":
    compare("fig8-cycle", 64, "two-attractors-small", {})
    compare("two-predators", 12, "two-predators", {"tau": 0.2, "speed_ratio": 0.5})
    compare("fig8-cycle", 32, "two-attractors-small", {}, windows=True)
