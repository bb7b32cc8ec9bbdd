"""The conversation with the browser: small while it draws a drag, and mendable after a loss."""

import json
import threading

import numpy as np
import pytest

import coevo
from coevo.integration import Engine, get_engine
from coevo_app.page import results
from support.pages import Offline


@pytest.fixture
def page():
    with Offline() as opened:
        yield opened.settled()


def exchange(page, **message):
    """The answer, its buffers, and its size in bytes."""
    page.session.receive({"serial": "view:1"} | message, [])
    answer, buffers = next(sent for sent in reversed(page.sent) if sent[0].get("answers"))
    return answer, buffers, len(json.dumps(answer, allow_nan=False)) + sum(map(len, buffers))


def typing(value, turn):
    return {"type": "event", "key": "d:typed", "value": value, "turn": turn}


def sliding(value, **more):
    return {"type": "event", "key": "speed_ratio", "value": value, "drag": True} | more


def test_a_sketched_drag_gets_small_answers_and_its_release_a_whole_one(page):
    exchange(page, **sliding(1.4, sketched=True))
    answer, _, size = exchange(page, **sliding(1.8, sketched=True))
    assert answer["lean"] and size < 6000
    assert page.page.scenario["speed_ratio"] == pytest.approx(1.8)
    answer, _, size = exchange(page, **sliding(1.8, drag=False))
    assert not answer["lean"] and size > 30_000


def test_a_drag_that_the_browser_cannot_draw_gets_the_points(page):
    answer, _, size = exchange(page, **sliding(1.8, sketched=False))
    assert not answer["lean"] and size > 30_000


def test_python_does_not_vouch_for_a_value_that_it_refused(page):
    answer, *_ = exchange(page, **sliding(99, sketched=True))
    assert not answer["lean"] and answer["sketch"]["checks"] is None


def test_the_program_goes_once_for_each_model(page):
    assert sum("program" in (message["sketch"] or {}) for message, _ in page.sent) == 1
    assert "program" not in exchange(page, **sliding(1.4))[0]["sketch"]
    page.act("model", "coevolution").settled()
    assert sum("program" in (message["sketch"] or {}) for message, _ in page.sent) == 2


def test_each_action_is_taken_once_and_in_order(page):
    assert exchange(page, **typing("0.03", 1))[0]["heard"] == 1
    # The second is lost, so the third must wait for it.
    answer, *_ = exchange(page, **typing("0.05", 3))
    assert (answer["heard"], "patch" in answer, page.page.scenario["d"]) == (1, False, 0.03)
    for value, turn in (("0.04", 2), ("0.05", 3), ("0.04", 2)):
        exchange(page, **typing(value, turn))
    assert page.page.scenario["d"] == 0.05
    assert [work.scenario["d"] for work in page.page.past] == [0.025, 0.03, 0.04]


def test_a_ping_tells_of_every_patch_and_a_sync_brings_everything(page):
    exchange(page, **typing("0.03", 1))
    numbers = [message["number"] for message, _ in page.settled().sent]
    assert numbers == list(range(1, len(numbers) + 1))
    assert exchange(page, type="ping")[0]["number"] == numbers[-1]
    answer, *_ = exchange(page, type="sync")
    assert answer["whole"] and {"program", "targets"} <= set(answer["sketch"])
    assert all(f'"{key}"' in json.dumps(answer["patch"]) for key in ("d:typed", "plot:phase", "tab:runs"))
    assert page.page.scenario["d"] == 0.03


def test_pythons_own_run_can_be_asked_for(page):
    time, *logged = np.frombuffer(exchange(page, type="run")[1][0]).reshape(5, -1)
    run = coevo.simulate(page.page.scenario, times=time)
    assert np.exp(logged[1]) == pytest.approx(run["prey_1"], rel=1e-5)
    assert logged[3] == pytest.approx(run["prey_trait_1"], abs=1e-5)


def test_the_first_plot_does_not_wait_for_a_slow_compiler(monkeypatch):
    monkeypatch.setenv("COEVO_ENGINE", "numba")
    compiled, engines, simulate = threading.Event(), [], coevo.simulate
    monkeypatch.setattr(Engine, "prepare", lambda *_: compiled.wait(60))
    monkeypatch.setattr(Engine, "ready", lambda engine, *_: not engine.compiled)
    monkeypatch.setattr(results, "_derived", set())
    monkeypatch.setattr(coevo, "simulate", lambda *a, **k: engines.append(k["engine"]) or simulate(*a, **k))
    with Offline("lotka-volterra", tab="equilibria") as page:
        page.act("tab:explore", drag=True)
        assert get_engine().name == "numba" and set(engines) == {"scipy"}
        assert any(len(trace["x"]) > 100 for trace in page.figure("densities")["data"])
        compiled.set()
