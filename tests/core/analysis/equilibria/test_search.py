"""The search for equilibria, against independent values, closed forms and runs."""

import pickle
from pathlib import Path

import numpy as np
import pytest

import coevo
from coevo.analysis.equilibria import in_order, search_each
from coevo.analysis.selection import landscapes
from support.random_starts import is_listed, stable_ends


def example(name):
    return coevo.load(Path(__file__).with_name(f"{name}.toml"))


def typed(text, parameters=None, **start):
    return coevo.Scenario(coevo.model_from_text(text), parameters or {}, start, 10)


def states(found, stability=None):
    return np.array([[*e.state.values()] for e in found if stability in (None, e.stability)])


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("missed-coexistence", [13.8266, 1.27774, 23.0380, 38.6212, -0.30857, 0.04754, -0.44680, 0.63867]),
        ("missed-only-stable", [0, 16.4993, 64.5471, 18.5271, -0.90748, -0.40009, 0.95293, -1.00150]),
    ],
)
def test_stable_states_far_from_the_start_are_found(name, state):
    assert np.abs(states(coevo.equilibria(example(name)), "stable") - state).max(axis=1).min() < 1e-4


def test_the_list_does_not_depend_on_the_start():
    scenario = example("missed-coexistence")
    other = scenario.replace(predator=[0, 900], prey=0.01, predator_trait=[3, -2], prey_trait=1.5)
    np.testing.assert_allclose(states(coevo.equilibria(scenario)), states(coevo.equilibria(other)), atol=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["missed-coexistence", "missed-only-stable", "line-of-exclusion"])
def test_random_starts_find_nothing_more(name):
    scenario = example(name)
    ends, found = stable_ends(scenario, starts=20), coevo.equilibria(scenario)
    assert ends
    assert all(is_listed(state, zeros, found, len(state) // 2) for state, zeros in ends)


def test_a_line_that_is_stable_in_part_is_shown_by_a_point_of_that_part():
    scenario = example("line-of-exclusion")
    _, line = coevo.equilibria(scenario)
    assert (line.kind, line.stability, line.free) == ("exclusion", "stable", 1)
    assert "stable in part" in repr(line)
    end = coevo.simulate(scenario.replace(line.state).replace(predator=1e-3, t_end=5000)).values[:, -1]
    assert end == pytest.approx([*line.state.values()], abs=1e-3)
    assert "in part" not in repr(coevo.equilibria(scenario.replace(d=0.5))[1])


def test_traits_too_far_apart_to_feel_each_other_are_not_at_rest():
    scenario = coevo.load("arms-race").replace(
        predator=[5, 5], prey=[50, 50], theta=[[0, 0.1], [0.25, 0.05]], d=[0.1, 0.104]
    )
    full = [e for e in coevo.equilibria(scenario) if e.kind == "coexistence"]
    assert full
    assert {e.free for e in full} == {1}


def test_a_frozen_trait_leaves_a_stable_state_stable():
    scenario = coevo.load("fig8-cycle").replace(beta_G=0)
    last = coevo.equilibria(scenario)[-1]
    assert (last.stability, last.state["prey_trait_1"]) == ("stable", scenario["prey_trait"])
    assert last.selection == {"predator_trait_1": "stabilising", "prey_trait_1": "directional"}


@pytest.mark.parametrize("capacity", [1e-6, 1, 1e9])
def test_one_state_at_any_scale(capacity):
    found = coevo.equilibria(typed("N' = N*(1 - N/K) - H", {"K": capacity, "H": 0.16 * capacity}, N=1))
    assert states(found).ravel() == pytest.approx([0.2 * capacity, 0.8 * capacity])
    assert [e.stability for e in found] == ["unstable", "stable"]


@pytest.mark.parametrize(("text", "place"), [("N' = N*(1 - N) - 0.25", 0.5), ("N' = -N^3", 0)])
def test_a_multiple_root_is_listed_once_and_is_not_called_stable(text, place):
    (only,) = coevo.equilibria(typed(text, N=1))
    assert (only.stability, only.state["N"]) == ("neutral", pytest.approx(place, abs=1e-6))


def test_plain_variables_may_be_negative():
    lorenz = typed("x' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 3*z", x=1, y=1, z=1)
    assert states(coevo.equilibria(lorenz)).ravel() == pytest.approx([-9, -9, 27, 0, 0, 0, 9, 9, 27])


def test_the_chemostat_keeps_its_written_order():
    scenario = coevo.load("chemostat")
    washout, algae, both = coevo.equilibria(scenario)
    assert list(both.state) == ["n", "c", "r", "b"]
    assert washout.state == pytest.approx({"n": 80, "c": 0, "r": 0, "b": 0})
    assert np.diag(washout.jacobian) == pytest.approx([-0.69, 3.3 * 80 / 84.3 - 0.69, -1.145, -0.745])
    n = 4.3 * 0.69 / (3.3 - 0.69)
    assert (algae.kind, algae.state["n"]) == ("exclusion", pytest.approx(n))
    assert coevo.invasion_rates(scenario, algae) == {"r": pytest.approx(2.25 * (80 - n) / (95 - n) - 1.145)}


def test_a_population_with_two_traits_far_from_zero():
    text = "N' = N*(1 - (x - 50)^2/900 - (y - x/10)^2 - N)\n"
    text += "x evolves in N, genetic sd 1\ny evolves in N, genetic sd 1"
    found = coevo.equilibria(typed(text, N=1, x=0, y=0))
    assert states(found).ravel() == pytest.approx([0, 50, 5, 1, 50, 5])


def test_a_stable_state_can_lie_in_a_fitness_trough():
    scenario = coevo.load("trait-competition").replace(m=0.6)
    last = coevo.equilibria(scenario)[-1]
    assert (last.stability, last.selection) == ("stable", {"x": "disruptive", "y": "stabilising"})
    assert last.curvature == pytest.approx({"x": 0.2, "y": -2.4})
    x = np.linspace(-1, 1, 9)
    prey, _ = landscapes(scenario, np.array([*last.state.values()]), x)
    assert prey.curve == pytest.approx(1 - x**2 - 0.6 * np.exp(-(x**2) / 2) - 0.4 * np.exp(-2 * x**2))
    assert pickle.loads(pickle.dumps(last)).state == last.state


def test_time_in_the_equations_is_refused():
    with pytest.raises(coevo.InputError, match="hold the time t"):
        coevo.equilibria(coevo.load("moving-optimum"))


@pytest.mark.parametrize("name", ["fig8-cycle", "predator-cost"])
def test_equilibria_are_those_after_the_last_event(name):
    scenario = coevo.load(name)
    later, changed = scenario.replace(events=[{"time": 5, "set": {"d": 0.04}}]), scenario.replace(d=0.04)
    found = coevo.equilibria(later)
    np.testing.assert_array_equal(states(found), states(coevo.equilibria(changed)))
    assert coevo.invasion_rates(later, found[1]) == coevo.invasion_rates(changed, found[1])


def test_scenarios_searched_together_each_get_their_own_list():
    scenarios = [coevo.load("intraguild").replace(K=K) for K in (10, 30, 300)]
    lists = [in_order(found) for found in search_each(scenarios, lambda: None, effort=1)]
    assert len({len(found) for found in lists}) == 3
    for scenario, found in zip(scenarios, lists, strict=True):
        assert [(e.kind, e.stability) for e in found] == [
            (e.kind, e.stability) for e in coevo.equilibria(scenario)
        ]
        assert states(found, "stable") == pytest.approx(
            states(coevo.equilibria(scenario), "stable"), abs=1e-8
        )
