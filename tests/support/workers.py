"""Running a scenario as a worker would: pickled, in a process of its own."""

import pickle
import subprocess
import sys

import numpy as np

import coevo

_WORKER = (
    "import pickle, sys, coevo; scenario = pickle.load(sys.stdin.buffer);"
    "pickle.dump(coevo.simulate(scenario, 5, engine='scipy'), sys.stdout.buffer)"
)


def assert_runs_alike_in_a_worker(scenario):
    done = subprocess.run([sys.executable, "-c", _WORKER], input=pickle.dumps(scenario), capture_output=True)
    assert not done.stderr
    run = pickle.loads(done.stdout)
    assert run.scenario == scenario
    np.testing.assert_allclose(run.values, coevo.simulate(scenario, 5).values, rtol=1e-7)
