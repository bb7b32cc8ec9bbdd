"""Choosing an engine, and what all of them promise."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import coevo
from coevo.integration import ENGINES, Ensemble, Problem, engine_note, get_engine, ready_engine
from coevo.integration.engines import Engine, interface
from coevo.scenario import model_of, values_of
from support.typed import typed

CYCLE = coevo.load("fig8-cycle")


def test_the_best_installed_engine_is_chosen(monkeypatch):
    monkeypatch.delenv("COEVO_ENGINE", raising=False)
    for installed in (["heyoka", "numba", "scipy"], ["numba", "scipy"], ["scipy"]):
        monkeypatch.setattr(interface, "_found", lambda name, _, installed=installed: name in installed)
        assert get_engine().name == installed[0]
    assert "pip install numba" in engine_note()
    with pytest.raises(
        coevo.InputError, match=r"'numba' is not installed\. Install it with `pip install numba`"
    ):
        coevo.simulate(CYCLE, engine="NUMBA")


def test_a_package_that_will_not_load_gives_way_to_lsoda(monkeypatch, caplog):
    monkeypatch.setattr(interface, "_unloadable", set())
    broken = Engine("sys", "Broken", "", "missing", "", compiled=True, heavy=True)
    monkeypatch.setitem(ENGINES, "sys", broken)
    run = coevo.simulate(typed("x' = 1", 2, x=0), 2, engine="sys")
    assert run["x"][-1] == pytest.approx(2)
    assert "Broken would not load" in caplog.text
    assert not broken.installed


def test_scipy_answers_until_the_engine_is_ready(engine, monkeypatch):
    unbuilt = Engine(engine, "", "", ENGINES[engine].module, "", ENGINES[engine].compiled)
    monkeypatch.setitem(ENGINES, engine, unbuilt)
    assert ready_engine(model_of(CYCLE)).name == "scipy"
    unbuilt.prepare(model_of(CYCLE))
    assert ready_engine(model_of(CYCLE)) is unbuilt


@pytest.mark.slow
def test_choosing_numba_does_not_import_it():
    if not ENGINES["numba"].installed:
        pytest.skip("numba is not installed")
    code = "import sys, coevo; coevo.integration.get_engine(); assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | {"COEVO_ENGINE": "numba"})


def test_a_long_run_can_be_cancelled(engine):
    def cancel(share):
        raise InterruptedError(share)

    with pytest.raises(InterruptedError) as stopped:
        coevo.simulate(coevo.load("lotka-volterra").replace(t_end=1e6), progress=cancel)
    assert 0 < stopped.value.args[0] < 0.1


def test_a_case_does_not_depend_on_its_neighbours(engine):
    values = model_of(CYCLE).vary(values_of(CYCLE), {"sigma_G": np.linspace(0, 0.2, 11)})
    cases = Ensemble(Problem.of(CYCLE, values), get_engine(), lambda: None)
    spans = np.linspace(20, 300, 11)
    together = cases.sample(np.arange(11), cases.problem.start, spans, 7, 1000).rows
    for k in (0, 7, 10):
        alone = cases.sample(np.array([k]), cases.problem.start[:, [k]], spans[[k]], 7, 1000).rows
        assert alone[:, :, 0] == pytest.approx(together[:, :, k], rel=1e-11, abs=1e-13)


def test_compiled_code_lets_other_threads_run(engine):
    if not get_engine().compiled:
        pytest.skip("LSODA calls back into Python")
    scenario = coevo.load("lotka-volterra")
    problem, started, seen = Problem.of(scenario, values_of(scenario)[:, None]), threading.Event(), []
    cases = Ensemble(problem, get_engine(), started.set)
    leg = (np.array([0]), problem.start, np.array([1e9]), 1)
    cases.sample(*leg, 1)
    started.clear()
    worker = threading.Thread(target=lambda: seen.append(cases.sample(*leg, 100_000)))
    interval = sys.getswitchinterval()
    # No thread is now interrupted, so this one wakes early only if the engine lets go.
    sys.setswitchinterval(60)
    try:
        worker.start()
        started.wait()
        assert not seen
    finally:
        worker.join()
        sys.setswitchinterval(interval)


FORMS = ["({} + {})", "({} - a*{})", "({} * {})", "{}/(2 + ({})^2)", "exp(-({})^2)", "sin({})", "tanh({})"]
FORMS += ["sqrt(1 + ({})^2)", "log(2 + ({})^2)", "atan({})^3", "erf({})", "(2 + cos({}))^sin({})"]
FORMS += ["1/(1 + 2*exp({}))"]
TERMS = st.recursive(
    st.sampled_from(["N", "x", "y", "t/3", "a", "0.7"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=5,
)


@pytest.mark.slow
@settings(max_examples=25)
@given(TERMS, TERMS, TERMS)
def test_the_engines_agree_on_any_formula(first, second, third):
    equations = f"N' = N*(sin({first}) - N); x' = sin({second}) - x + a; y' = N*sin({third}) - y + 1"
    scenario = typed(equations, 4, {"a": 0.4}, N=0.5, x=0, y=-1)
    *others, slow = (coevo.simulate(scenario, 9, engine=e.name) for e in ENGINES.values() if e.installed)
    for run in others:
        assert run.values == pytest.approx(slow.values, abs=1e-7)
        assert run._steps < 1000
