"""Diagrams of models typed as text, against values computed with SciPy and against closed forms."""

from functools import cache

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import coevo
from coevo.analysis.bifurcations import meaning, stretches


@cache
def diagram_of(preset, name, low, high, samples=0):
    return coevo.bifurcations(coevo.load(preset), name, low, high, samples=samples)


def points_of(diagram, kind):
    return [point for point in diagram.points if point.type == kind]


def cycles_of(diagram):
    return [branch for branch in diagram.branches if branch.kind == "cycle"]


def typed(equations, parameters, initial):
    return coevo.Scenario(coevo.model_from_text(equations), parameters, initial, 100)


def test_enrichment_first_admits_the_predator_and_then_starts_a_cycle():
    diagram = diagram_of("rosenzweig-macarthur", "K", 0.5, 4)
    entry, hopf = diagram.points
    assert (entry.type, entry.value) == ("transcritical", pytest.approx(1, abs=1e-8))
    assert (hopf.type, hopf.value, hopf.period) == (
        "hopf",
        pytest.approx(3),
        pytest.approx(2 * np.pi * 3**0.5),
    )
    assert cycles_of(diagram)[0].period[-1] == pytest.approx(13.078099, abs=2e-6)
    assert meaning(diagram, hopf) == "As the value rises, a stable cycle is born."


def test_the_chemostat_cycles_between_two_hopf_points():
    diagram = diagram_of("chemostat", "delta", 0.1, 1.2)
    first, second = points_of(diagram, "hopf")
    assert (first.value, second.value) == pytest.approx((0.1509828, 0.9695380), abs=1e-7)
    assert list(first.state) == list(cycles_of(diagram)[0].maximum) == ["n", "c", "r", "b"]
    assert meaning(diagram, second) == "As the value rises, a stable cycle shrinks to nothing."
    assert cycles_of(diagram_of("chemostat", "delta", 0.69, 1))[0].period[-1] == pytest.approx(
        9.233394, abs=2e-6
    )


@pytest.mark.parametrize(
    ("preset", "name", "low", "high", "value", "period"),
    [
        ("handling-time", "sigma_G", 0.14, 0.2, 0.148607477, 676.33215),
        ("allee-effect", "m", 0.58, 0.9, 0.6, 20.278893),
    ],
)
def test_a_hopf_point_has_the_known_place_and_period(preset, name, low, high, value, period):
    (hopf,) = points_of(diagram_of(preset, name, low, high), "hopf")
    assert (hopf.value, hopf.period) == pytest.approx((value, period), rel=1e-7)


def test_prey_that_compete_by_trait_cycle_below_a_quarter():
    diagram = diagram_of("trait-competition", "m", 0.2, 0.6)
    assert [point.value for point in points_of(diagram, "hopf")] == pytest.approx([0.25])
    assert cycles_of(diagram)[0].period[-1] == pytest.approx(481.519609, rel=1e-7)


@pytest.mark.slow
def test_the_allee_cycle_ends_in_a_heteroclinic_loop():
    (cycle,) = cycles_of(diagram_of("allee-effect", "m", 0.4, 0.9))
    assert cycle.values[-1] == pytest.approx(0.538416, abs=1e-5)
    assert "heteroclinic" in cycle.ends[1]


def food_chain(b, start, time):
    def rates(_, state):
        x, y, z = state
        f, g = 5 * x / (1 + b * x), 0.1 * y / (1 + 2 * y)
        return [x * (1 - x) - f * y, f * y - g * z - 0.4 * y, g * z - 0.01 * z]

    return solve_ivp(rates, (0, time), start, "DOP853", rtol=1e-11, atol=1e-12, dense_output=True).sol


def test_the_food_chain_is_followed_through_its_doubling_with_no_simulation():
    diagram = diagram_of("food-chain", "b", 2.1, 2.33)
    (hopf,), (doubling,) = points_of(diagram, "hopf"), points_of(diagram, "period-doubling")
    assert (hopf.value, doubling.value) == (
        pytest.approx(2.1137865, abs=1e-7),
        pytest.approx(2.29088, abs=1e-5),
    )
    assert len(diagram.points) == 2
    single, double = cycles_of(diagram)
    assert [part.stability for part in stretches(single)] == ["stable", "unstable"]
    assert [part.stability for part in stretches(double)] == ["stable"]
    assert (double.values[0], double.period[0]) == pytest.approx((doubling.value, 2 * doubling.period))
    assert "stable cycle of twice the period branches off" in meaning(diagram, doubling)

    settled = coevo.simulate(diagram.scenario.replace(b=2.33), times=[20_000]).values[:, 0]
    orbit = food_chain(2.33, settled, double.period[-1])
    assert orbit(double.period[-1]) == pytest.approx(settled, rel=1e-4)
    assert np.abs(orbit(double.period[-1] / 2) / settled - 1).max() > 1e-2
    peak = orbit(np.linspace(0, double.period[-1], 4001))[2].max()
    assert double.maximum["z"][-1] == pytest.approx(peak, rel=1e-5)


def test_the_state_of_a_cycles_bifurcation_lies_on_its_orbit():
    (doubling,) = points_of(diagram_of("food-chain", "b", 2.1, 2.33), "period-doubling")
    start = list(doubling.state.values())
    assert food_chain(doubling.value, start, doubling.period)(doubling.period) == pytest.approx(
        start, rel=1e-6
    )


@pytest.mark.slow
def test_simulations_add_no_second_copy_of_the_doubled_cycle():
    diagram = diagram_of("food-chain", "b", 2.1, 2.33, samples=20)
    assert (len(cycles_of(diagram)), [p.type for p in diagram.points]) == (2, ["hopf", "period-doubling"])
    assert "stable cycle of twice the period branches off" in meaning(diagram, diagram.points[1])


def test_a_model_with_no_population_has_the_hopf_normal_form():
    text = "x' = mu*x - y - x*(x^2 + y^2)\ny' = x + mu*y - y*(x^2 + y^2)"
    diagram = coevo.bifurcations(typed(text, {"mu": 0.5}, {"x": 1, "y": 0}), "mu", -1, 1, samples=4)
    assert [(point.type, round(point.value, 9)) for point in diagram.points] == [("hopf", 0)]
    (cycle,) = cycles_of(diagram)
    assert cycle.maximum["x"] ** 2 == pytest.approx(cycle.values, abs=1e-4)
    assert cycle.period == pytest.approx(2 * np.pi)


def test_a_harvested_stock_of_one_state_has_a_fold():
    diagram = coevo.bifurcations(typed("N' = N*(1 - N) - H", {"H": 0.1}, {"N": 1}), "H", 0.05, 0.4, samples=4)
    (fold,) = diagram.points
    assert (fold.type, fold.value, fold.state["N"]) == ("fold", pytest.approx(0.25), pytest.approx(0.5))
    assert meaning(diagram, fold) == "As the value rises, two equilibria meet and vanish."


def test_changing_conditions_are_refused():
    with pytest.raises(coevo.InputError, match="needs constant conditions"):
        coevo.bifurcations(coevo.load("moving-optimum"), "k", 0, 0.02)


def test_the_diagram_is_of_the_parameters_after_the_last_event():
    scenario = coevo.load("rosenzweig-macarthur").replace(events=[{"time": 5, "set": {"h": 0.5}}])
    diagram = coevo.bifurcations(scenario, "K", 1, 2, cycles=False, samples=0)
    assert [point.value for point in diagram.points] == pytest.approx([1.5])
    assert "after the last event" in diagram.notes[0]
