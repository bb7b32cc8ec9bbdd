"""Numba's stepper, loaded from disk without Numba."""

import subprocess
import sys

import numpy as np
import pytest

import coevo
from coevo.integration.engines import machine_code

pytestmark = pytest.mark.slow
calling = pytest.importorskip("coevo.integration.engines.numba.calling")

FIRST_RUN = """import sys, coevo
from coevo.integration import get_engine
from coevo.scenario import model_of
scenario = coevo.load("fig8-cycle")
assert get_engine("numba").ready(model_of(scenario))
coevo.simulate(scenario, engine="numba")
assert not {"numba", "scipy"} & set(sys.modules)"""


def test_once_built_a_new_process_is_ready_and_imports_neither_numba_nor_scipy():
    assert machine_code.load() is not None
    subprocess.run([sys.executable, "-c", FIRST_RUN], check=True)


def test_where_nothing_can_be_stored_numba_itself_gives_the_same_run(tmp_path, monkeypatch):
    scenario = coevo.load("fig8-cycle")
    stored = coevo.simulate(scenario, engine="numba")
    monkeypatch.setattr(machine_code, "_STORE", tmp_path / "no/such/folder")
    monkeypatch.setattr(calling, "_load", machine_code.load)
    assert machine_code.load() is None
    np.testing.assert_allclose(coevo.simulate(scenario, engine="numba").values, stored.values, rtol=1e-7)


def test_code_that_fails_its_check_is_neither_used_nor_built_again(tmp_path, monkeypatch):
    started, start = [], machine_code._in_new_process

    def build_rubbish(module, given=b""):
        started.append(module)
        return start(module, given) if given else subprocess.CompletedProcess([], 0, b"not an object file")

    monkeypatch.setattr(machine_code, "_STORE", tmp_path / "store")
    monkeypatch.setattr(machine_code, "_in_new_process", build_rubbish)
    assert (machine_code.load(), machine_code.load(), machine_code.is_built()) == (None, None, False)
    assert started == ["entry", "check"]
