"""The presets written as text, against values computed apart from Coevo with SciPy."""

import math

import numpy as np
import pytest

import coevo
from coevo.integration import Problem


def special_points(scenario, name, low, high, kind, **options):
    diagram = coevo.bifurcations(scenario, name, low, high, **{"cycles": False, **options})
    return [point for point in diagram.points if point.type == kind]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "name", "low", "high", "values", "period"),
    [
        ("rosenzweig-macarthur", "K", 0.5, 5, [3], 2 * math.pi * math.sqrt(3)),
        ("food-chain", "b", 2, 2.2, [2.1137865], None),
        ("chemostat", "delta", 0.05, 1.2, [0.1509828, 0.9695380], None),
        ("trait-competition", "m", 0.15, 0.4, [0.25], None),
        ("allee-effect", "m", 0.5, 0.9, [0.6], 20.278893),
        ("handling-time", "sigma_G", 0.1, 0.2, [0.148607477], 676.33215),
    ],
)
def test_hopf_points(preset, name, low, high, values, period):
    found = sorted(special_points(coevo.load(preset), name, low, high, "hopf"), key=lambda point: point.value)
    assert [point.value for point in found] == pytest.approx(values, rel=1e-6)
    assert period is None or found[0].period == pytest.approx(period, rel=1e-6)


@pytest.mark.slow
def test_without_resident_the_hopf_point_moves():
    known = coevo.load("handling-time")
    text = Problem.of(known).model.text.replace("resident(", "(")
    scenario = coevo.Scenario(coevo.model_from_text(text), known.parameters, known.initial, known.t_end)
    (point,) = special_points(scenario, "sigma_G", 0.1, 0.2, "hopf")
    assert point.value == pytest.approx(0.12388909, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("preset", "changes", "period"),
    [
        ("rosenzweig-macarthur", {}, 13.078099),
        ("food-chain", {"b": 2.25}, 59.385176),
        ("chemostat", {}, 9.233394),
        ("trait-competition", {}, 481.519609),
    ],
)
def test_periods(preset, changes, period):
    assert coevo.outcome(coevo.load(preset).replace(changes)).period == pytest.approx(period, rel=1e-6)


def test_the_lynx_invades_above_a_capacity_of_1():
    for capacity in (0.9, 1.1):
        scenario = coevo.load("rosenzweig-macarthur").replace(K=capacity)
        (alone,) = [e for e in coevo.equilibria(scenario) if e.kind == "exclusion"]
        assert coevo.invasion_rates(scenario, alone)["lynx"] == pytest.approx((capacity - 1) / (capacity + 1))


@pytest.mark.slow
def test_the_food_chain_is_chaotic():
    outcome = coevo.outcome(coevo.load("food-chain"))
    assert (outcome.kind, outcome.lyapunov) == ("chaos", pytest.approx(0.0067, rel=0.2))


def test_competing_prey_rest_in_a_fitness_trough():
    scenario = coevo.load("trait-competition").replace(m=0.6)
    problem, end = Problem.of(scenario), coevo.simulate(scenario, times=[1e5]).values[:, 0]
    assert end == pytest.approx([0.6, 0.4, 0, 0], abs=1e-7)
    assert problem.equations.curvatures_at(end, problem.constants)[0] == pytest.approx(0.2)


def test_the_allee_cycle_ends_in_a_heteroclinic_loop():
    ends = [
        coevo.simulate(coevo.load("allee-effect").replace(m=m, t_end=3000), 301) for m in (0.5385, 0.5383)
    ]
    assert [run["N"][-50:].max() > 0.5 for run in ends] == [True, False]


@pytest.mark.slow
def test_rock_paper_scissors_settles_or_slows_for_ever():
    scenario = coevo.load("rock-paper-scissors")
    assert coevo.simulate(scenario.replace(beta=1.1, t_end=3000)).values[:, -1] == pytest.approx(
        [1 / 2.9] * 3
    )
    assert coevo.outcome(scenario).kind not in ("cycle", "equilibrium")


def test_a_moving_optimum_is_followed_up_to_a_speed(engine):
    scenario = coevo.load("moving-optimum").replace(t_end=2000)
    end = coevo.simulate(scenario, 2).values[:, -1]
    assert (end[0], 0.01 * 2000 - end[1]) == pytest.approx((237.5, 0.25))
    late = [coevo.simulate(scenario.replace(k=k), times=[1e6]) for k in (0.013266, 0.013267)]
    assert [run["N"][0] > 0.01 for run in late] == [True, False]


def test_no_handling_time_is_figure_8(engine):
    typed, known = (coevo.load(name).replace(t_end=2000) for name in ("handling-time", "fig8-cycle"))
    np.testing.assert_allclose(
        coevo.simulate(typed.replace(h=0)).values, coevo.simulate(known).values, 1e-6, 1e-7
    )
