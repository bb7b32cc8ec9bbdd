"""Simulated maps and basins, in this process and on executors."""

import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import coevo
from coevo.analysis.maps.result import Sweep, coarse_first
from coevo.analysis.threads import worker_count
from coevo.integration import get_engine

FIG8, RIVALS = coevo.load("fig8-cycle"), coevo.load("competition-priority")
FIGURE_7 = ("tau", 0.001, 0.25, 13), ("speed_ratio", 0.5, 2, 11)
RIVALRY = ("alpha_12", 0.2, 2, 4), ("alpha_21", 0.2, 2, 3)
needs_compiled = pytest.mark.skipif(not get_engine().compiled, reason="too slow on SciPy alone")


def assert_same(first, second):
    np.testing.assert_equal(vars(first._verdicts), vars(second._verdicts))


@needs_compiled
def test_figure_7_agrees_with_the_closed_form():
    result, regime = coevo.sweep(FIG8, *FIGURE_7), coevo.regions(FIG8, *FIGURE_7).regime
    assert len(set(regime.flat)) == 3
    assert (result.kind == np.where(regime == "unstable-coexistence", "cycle", "equilibrium")).all()
    assert (result.survivors["predator_1"] == (regime != "exclusion")).all()
    assert ((result.amplitude > 0) == np.isfinite(result.period)).all()
    assert ((result.lyapunov < 0) == (result.kind == "equilibrium")).all()
    assert result.attractor is None
    alone = coevo.outcome(FIG8.replace(tau=result.x.values[3], speed_ratio=result.y.values[2]))
    assert result.outcome(2, 3).period == result.period[2, 3] == pytest.approx(alone.period, rel=1e-5)


def test_competition_agrees_with_the_invasion_criteria(engine):
    result, regime = coevo.sweep(RIVALS, *RIVALRY), coevo.regions(RIVALS, *RIVALRY).regime
    first, second = result.survivors.values()
    assert ((first & second) == (regime == "stable-coexistence")).all()
    assert not second[regime == "species-1-wins"].any()
    assert not first[regime == "species-2-wins"].any()
    assert (first | second).all()
    assert "equilibrium 100.0%" in repr(result)


def test_without_classifying_it_is_simulate_in_every_cell(engine):
    scenario = coevo.load("fig4-rescue")
    result = coevo.sweep(scenario, ("predator", 0, 100, 3), ("speed_ratio", 0.5, 2, 2), classify=False)
    for row, column in np.ndindex(2, 3):
        run = coevo.simulate(
            scenario.replace(predator=result.x.values[column], speed_ratio=result.y.values[row])
        )
        assert [final[row, column] for final in result.final.values()] == pytest.approx(
            run.values[:, -1], rel=1e-6, abs=1e-8
        )


def test_a_cell_that_diverges_leaves_its_neighbours_alone(engine):
    scenario, axes = coevo.load("lotka-volterra"), (("predator", 0, 6, 2), ("prey", 0, 34, 2))
    result = coevo.sweep(scenario, *axes)
    assert result.kind.tolist() == [["equilibrium", "equilibrium"], ["undecided", "cycle"]]
    assert result.period[1, 1] == pytest.approx(10.1377, rel=1e-5)
    final = coevo.sweep(scenario.replace(t_end=1500), *axes, classify=False).final["prey_1"]
    assert np.isfinite(final).tolist() == [[True, True], [False, True]]


@needs_compiled
@pytest.mark.parametrize(
    ("name", "y", "kinds"),
    [
        ("apparent-left", ("predator", 1, 30, 2), ["equilibrium"] * 3),
        ("bistable-rest", ("prey_trait", -0.5, 0.05, 2), ["cycle", "equilibrium"]),
        ("arms-race", ("prey_trait", -1, 1, 2), ["arms-race"] * 2),  # one each way
        ("fig2-coexistence", ("prey_trait", -1, 1, 2), ["equilibrium"]),  # a line of equilibria
        ("fig6-cycles", ("prey_trait", -1, 1, 2), ["cycle"]),
    ],
)
@pytest.mark.slow
def test_basins_tell_attractors_apart(name, y, kinds):
    result = coevo.sweep(coevo.load(name), ("predator_trait", -0.6, 0.6, 16), y)
    numbers = np.unique(result.attractor)
    assert numbers.tolist() == list(range(1, len(kinds) + 1))
    assert sorted(result.kind[result.attractor == k][0] for k in numbers) == kinds


@needs_compiled
@pytest.mark.slow
def test_basins_of_two_oscillations():
    scenario = coevo.load("two-attractors-small")
    result = coevo.sweep(scenario, ("predator_trait", 0.6, 0.6, 1), ("prey_trait", -0.5, 1.5, 4))
    assert set(result.kind.flat) == {"cycle", "quasiperiodic"}
    assert result.attractor.max() == 2


def test_symmetric_rivals_split_along_the_diagonal():
    twins = RIVALS.replace(r=0.5, K=100, alpha_12=1.5, alpha_21=1.5)
    attractor = coevo.sweep(twins, ("species_1", 5, 90, 4), ("species_2", 5, 90, 4)).attractor
    parts = attractor[np.triu_indices(4, 1)], attractor.diagonal(), attractor[np.tril_indices(4, -1)]
    assert sorted(tuple(set(part.tolist())) for part in parts) == [(1,), (2,), (3,)]


def test_a_partial_sweep_is_filled_from_nearby_cells():
    axes = coevo.regions(RIVALS, ("alpha_12", 0, 1, 21), ("alpha_21", 0, 1, 16))
    partial = Sweep._blank(RIVALS, axes.x, axes.y)
    done = coarse_first(axes.x, axes.y)[: 6 * 4]
    partial._verdicts.remark[done], partial._verdicts.period[done] = 0, done
    offsets = np.divmod(partial._so_far().period, 21) - np.indices((16, 21))
    assert np.abs(offsets).max() <= 3


def test_the_default_is_coarser_on_scipy(engine):
    result = coevo.sweep(RIVALS.replace(t_end=1), ("alpha_12", 0, 2), ("alpha_21", 0, 2, 1), classify=False)
    assert result.kind.shape == (1, 64 if get_engine(engine).compiled else 12)


def test_an_executor_gives_the_same_result(engine):
    with ThreadPoolExecutor(3) as executor:
        result = coevo.sweep(RIVALS, *RIVALRY, executor=executor)
    assert_same(pickle.loads(pickle.dumps(result)), coevo.sweep(RIVALS, *RIVALRY))


@pytest.mark.slow
def test_cancelling_stops_every_thread_and_blocking_holds_them(monkeypatch):
    monkeypatch.setenv("COEVO_WORKERS", "1")
    coevo.outcome(FIG8, max_steps=256)

    def ours():
        return [thread for thread in threading.enumerate() if thread.name.startswith("coevo-sweep")]

    def block_then_cancel(_):
        assert len(ours()) == 1
        time.sleep(0.5)
        before = time.process_time()
        time.sleep(0.3)
        assert time.process_time() - before < 0.1
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        coevo.sweep(FIG8, ("tau", 0.01, 0.2, 200), ("d", 0.01, 0.2, 200), progress=block_then_cancel)
    assert not ours()


def test_bad_input(monkeypatch):
    with pytest.raises(coevo.InputError, match="1 to 1024"):
        coevo.sweep(FIG8, ("tau", 0.1, 0.2, 5000), FIGURE_7[1])
    with pytest.raises(coevo.InputError, match="cannot run work"):
        coevo.sweep(FIG8, *FIGURE_7, executor="tcp://127.0.0.1:1")
    monkeypatch.setenv("COEVO_WORKERS", "many")
    with pytest.raises(coevo.InputError, match="COEVO_WORKERS"):
        worker_count()
