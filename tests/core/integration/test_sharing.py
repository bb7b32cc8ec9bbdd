"""A batch that is split among idle threads gives what one thread gives."""

import threading
from concurrent.futures import Future
from dataclasses import replace

import numpy as np
import pytest

import coevo
from coevo.analysis.threads import Threads
from coevo.integration import Problem, get_engine
from coevo.scenario import model_of, values_of

SCENARIO = coevo.load("fig8-cycle").replace(extinct_below=1e-3)


class Helpers:
    """Each does its part at once on a thread of its own, or if `late` never gets to it."""

    def __init__(self, idle, late):
        self.idle, self.late, self.offers = idle, late, 0

    def submit(self, work):
        future, self.offers = Future(), self.offers + 1
        if not self.late:
            future.set_running_or_notify_cancel()
            threading.Thread(target=lambda: future.set_result(work())).start()
        return future


def sample(engine, cases):
    """Some of the cases lose the predator."""
    rng = np.random.default_rng(cases)
    changes = {
        "d": rng.permutation(np.geomspace(0.003, 0.3, cases)),
        "speed_ratio": rng.uniform(0.5, 2, cases),
    }
    problem = Problem.of(SCENARIO, model_of(SCENARIO).vary(values_of(SCENARIO), changes))
    with np.errstate(all="ignore"):
        return engine.sample(problem, rng.uniform(100, 5000, cases), 128, 100, lambda: None)


@pytest.mark.parametrize(("cases", "idle", "offers"), [(9, 1, 1), (17, 7, 2), (22, 1, 1), (61, 4, 4)])
@pytest.mark.parametrize("late", [False, True])
def test_the_split_changes_no_digit(engine, cases, idle, offers, late):
    if not (alone := get_engine(engine)).compiled:
        pytest.skip("SciPy runs on one thread")
    helpers, expected = Helpers(idle, late), sample(alone, cases)
    np.testing.assert_equal(sample(replace(alone, helpers=helpers), cases), expected)
    assert helpers.offers == offers
    assert 0 < len(expected.losses) < cases


def test_only_threads_without_work_are_idle():
    with Threads(get_engine()) as threads:
        release = threading.Event()
        threads.submit(release.wait)
        during = threads.idle
        release.set()
    assert (during, threads.idle) == (threads.count - 1, threads.count)
