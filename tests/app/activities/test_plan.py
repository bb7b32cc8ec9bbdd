"""Every claim of the 50-minute plan, against the runs of its own steps."""

import json

import numpy as np
import pytest

import coevo
from coevo.scenario import activity_of
from coevo_app.activities.player import scenario_of
from coevo_app.paths import NOTEBOOKS
from support.pages import Offline

PLAN = coevo.load(NOTEBOOKS / "activities/can-evolution-make-cycles.toml")
STEPS = activity_of(PLAN).steps


def start(number, **changes):
    return scenario_of(STEPS[number - 1], PLAN).replace(changes)


def says(number, *words):
    text = json.dumps(STEPS[number - 1].table(), ensure_ascii=False)
    return all(word in text for word in words)


def late_swing(scenario, state):
    row = coevo.simulate(scenario)[state]
    return np.ptp(row[-len(row) // 5 :]) / np.ptp(row)


def test_only_the_lynx_gain_though_both_peaks_grow():
    runs = [coevo.simulate(start(1, r=r, t_end=5000), 100_001) for r in (0.55, 1.1)]
    assert says(1, "33.6", "19.6", "39.3")
    assert [run["prey_1"].mean() for run in runs] == pytest.approx([33.6, 33.6], abs=0.1)
    assert [run["predator_1"].mean() for run in runs] == pytest.approx([19.6, 39.3], abs=0.1)
    assert (runs[1].values.max(axis=1) > runs[0].values.max(axis=1)).all()
    assert runs[1]["prey_1"].min() < runs[0]["prey_1"].min()


def test_crowding_makes_the_cycles_fade():
    assert late_swing(start(2), "prey_1") > 0.8 > 0.1 > late_swing(start(2, K=500), "prey_1")
    assert coevo.simulate(start(2, K=500))["prey_1"].max() < 150


def test_variety_helps_badly_matched_crabs_and_harms_perfect_ones():
    def attack(**changes):
        # With one snail, e = 1 and no deaths, the crabs' growth rate is the attack rate.
        run = coevo.simulate(start(3, **changes, predator=1, prey=1, e=1, d=0), times=[0, 1e-3])
        return np.log(run["predator_1"][1]) / 1e-3

    assert says(3, "0.002", "0.010")
    assert [attack(), attack(sigma=0.25)] == pytest.approx([0.002, 0.010], abs=5e-5)
    assert attack(sigma=0.25, predator_trait=0) < attack(predator_trait=0)


def test_half_the_genetic_sd_takes_four_times_as_long():
    runs = [coevo.simulate(start(4, sigma_G=sd)) for sd in (0.15, 0.075)]
    quick, slow = (run.time[np.argmax(run["predator_trait_1"] > -0.2)] for run in runs)
    assert says(4, "84 months")
    assert (quick, slow / quick) == (pytest.approx(84, abs=1), pytest.approx(4, abs=0.2))


def test_slow_crabs_are_commoner_in_an_arms_race():
    quick, slow = (coevo.simulate(start(5, speed_ratio=ratio))["predator_1"][-1] for ratio in (2.4, 1.5))
    assert says(5, "13.5", "44.3")
    assert (quick, slow) == pytest.approx((13.5, 44.3), abs=0.05)
    assert coevo.outcome(start(5, speed_ratio=1.5)).kind == "arms-race"


def test_costly_shells_swing_until_the_snails_stop_evolving_or_the_crabs_are_quick():
    assert (
        late_swing(start(6), "prey_trait_1")
        < 0.1
        < 0.3
        < late_swing(start(6, speed_ratio=1.3), "prey_trait_1")
    )
    assert late_swing(start(7), "prey_1") > 0.9
    frozen = start(7, beta_G=0)
    assert late_swing(frozen, "prey_1") < 0.01
    assert coevo.outcome(frozen).survivors == ("predator_1", "prey_1")
    assert coevo.speed_threshold(start(7)) == pytest.approx(1.46, abs=0.005)


@pytest.mark.slow
def test_the_lessons_tab_starts_the_plan_and_every_step_shows_what_it_names():
    with Offline("competition-priority", tab="lessons") as page:
        page.act("activity:1")
        for number, step in enumerate(STEPS, 1):
            assert f"{number}. {step.title}" in page.text
            assert all(page.find(name) for name in step.controls)
            plots = [node for node in page.session.tree.walk() if node.figure]
            assert len(plots) >= len(set(step.show) - {"averages"})
            page.act("step:next")
        assert "Your name" in page.text
        assert page.act("activity:leave").page.scenario == coevo.load("competition-priority")
