"""The Numba engine against heyoka: warm runs, a classified map, and the wait for a first run.

Error is the largest difference from LSODA's run, as a share of each column's largest magnitude.
The food chain is chaotic, so there it shows only how fast runs part.
"""

import os
import subprocess
import sys
from functools import partial

import numpy as np

import coevo
from measure import median_seconds, report

ENGINES = ("heyoka", "numba")
PRESETS = ("fig8-cycle", "lotka-volterra", "specialists-and-generalist", "food-chain", "chemostat")
SIDE = 32

# What a page does for its first plot, in an install where nothing has been compiled.
FIRST_RUN = """
import pathlib, sys, tempfile, time, coevo
from coevo.integration import ready_engine
from coevo.integration.engines import machine_code
from coevo.scenario import model_of
with tempfile.TemporaryDirectory() as empty:
    machine_code._STORE = pathlib.Path(empty, "store")
    scenario = coevo.load("fig8-cycle")
    coevo.simulate(scenario, engine=ready_engine(model_of(scenario)).name)
assert "numba" not in sys.modules
"""


def runs():
    for name in PRESETS:
        scenario = coevo.load(name)
        run = {engine: partial(coevo.simulate, scenario, engine=engine) for engine in ENGINES}
        truth = coevo.simulate(scenario, engine="scipy").values
        errors = {e: np.max(np.abs(run[e]().values - truth).T / np.abs(truth).max(axis=1)) for e in ENGINES}
        seconds = median_seconds(run)
        print(f"{name}:", *(f"{e} {1000 * seconds[e]:.2f} ms (error {errors[e]:.0e})" for e in ENGINES))
        report("  run, numba / heyoka", seconds["numba"] / seconds["heyoka"], at_most=3)


def classified_map():
    kinds = {}

    def sweep(engine, side=SIDE):
        os.environ["COEVO_ENGINE"] = engine
        axes = ("sigma_G", 0.01, 0.25, side), ("d", 0.005, 0.1, side)
        kinds[engine] = coevo.sweep(coevo.load("fig8-cycle"), *axes).kind

    for engine in ENGINES:
        sweep(engine, 8)
    seconds = median_seconds({engine: partial(sweep, engine) for engine in ENGINES}, rounds=3, repeats=1)
    same = np.sum(kinds["heyoka"] == kinds["numba"])
    print(f"{SIDE} × {SIDE} map:", *(f"{e} {seconds[e]:.2f} s" for e in ENGINES), f"({same} cells agree)")
    report("  classified map, numba / heyoka", seconds["numba"] / seconds["heyoka"], at_most=3)


def first_run():
    def fresh(engine):
        subprocess.run(
            [sys.executable, "-c", FIRST_RUN], check=True, env=os.environ | {"COEVO_ENGINE": engine}
        )

    seconds = median_seconds({e: partial(fresh, e) for e in ("numba", "scipy")}, rounds=3, repeats=1)
    report(
        "first run before numba has compiled / on SciPy alone",
        seconds["numba"] / seconds["scipy"],
        at_most=1.2,
    )


if __name__ == "__main__":
    runs()
    classified_map()
    first_run()
