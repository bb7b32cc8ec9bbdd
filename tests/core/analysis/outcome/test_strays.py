"""Cycles and rest beside a species whose trait creeps away for ever."""

from pathlib import Path

import numpy as np
import pytest

import coevo
from coevo.scenario import with_species_added
from support.long_runs import objections

pytestmark = pytest.mark.slow


def load(name):
    return coevo.load(Path(__file__).with_name(f"{name}.toml"))


def test_a_cycle_beside_a_stranded_prey():
    scenario = load("creeping-trait")
    found = coevo.outcome(scenario)
    assert (found.kind, found.survivors) == ("cycle", ("predator_2", "prey_2"))
    # The traits swing one way and then the other, so the densities repeat twice in a period.
    assert (found.period / 2, found._peak_spacing[1]) == pytest.approx((2220.5, 2220.5), abs=0.05)
    assert np.log(found.final["prey_1"]) == pytest.approx(-130, abs=5)
    assert "prey_1 is stranded" in found.reason
    assert objections(scenario, found, longer=3) == []


def test_a_cycle_beside_a_fading_prey():
    found = coevo.outcome(load("fading-prey"))
    assert (found.kind, found.survivors, found._stranded) == ("cycle", ("predator_1", "prey_1"), ("prey_2",))
    assert found.period / 2 == pytest.approx(207 + 1323, abs=1)
    assert np.log(found.final["prey_2"]) == pytest.approx(-13, abs=1)


def test_an_added_prey_leaves_the_old_one_behind_and_takes_over_its_cycle():
    pair = coevo.load("fig8-cycle")
    scenario = with_species_added(pair, "prey")
    found = coevo.outcome(scenario)
    assert (found.kind, len(found.survivors)) == ("cycle", 3)
    assert found.period == pytest.approx(coevo.outcome(pair).period, rel=1e-5)
    assert "drifts" in found.reason
    assert "prey_trait_1" not in found.ranges
    # The averaged equations foretell what the full ones give, a hundred times later.
    late = coevo.simulate(scenario, times=[1e7])
    assert found.final["prey_1"] == pytest.approx(late["prey_1"][-1], rel=0.01)


def test_a_stray_that_recovers_in_the_end_is_no_arms_race():
    found = coevo.outcome(load("recovering-prey"))
    assert (found.kind, found.survivors) == ("cycle", ("predator_1", "prey_1", "prey_2"))
    assert found.lowest_log10["prey_1"] < -10
