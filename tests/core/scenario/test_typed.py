"""Any model turned into text gives the same run, and new text keeps what still has a meaning."""

import numpy as np
import pytest
from sympy import exp

import coevo
from coevo import InputError, Parameter, Scenario, define_model
from coevo.scenario import as_text, dumps, loads, model_of, start_of, values_of, with_slider, with_text

BUILT_IN = {s.model: s for s in map(coevo.load, coevo.presets()) if model_of(s).text is None}
FIG8 = coevo.load("fig8-cycle")


def assert_same_rates(scenario):
    typed = loads(dumps(as_text(scenario)))
    assert model_of(typed).text
    assert start_of(typed).tolist() == start_of(scenario).tolist()
    state = np.random.default_rng(0).uniform(0.1, 0.6, len(scenario.states))
    found, expected = (
        (equations := model_of(one).equations).derivative(state, equations.constants_at(values_of(one)))
        for one in (typed, scenario)
    )
    assert found == pytest.approx(expected, rel=1e-11, abs=0)
    return typed


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_model_becomes_text(name):
    typed = assert_same_rates(BUILT_IN[name])
    assert len(model_of(typed).consumers) == len(model_of(BUILT_IN[name]).consumers)
    assert "parameter" not in [p.meaning for p in model_of(typed).parameters]


def test_an_endless_capacity_is_left_out():
    assert "K" not in assert_same_rates(coevo.load("lotka-volterra")).parameters
    assert assert_same_rates(coevo.load("lotka-volterra").replace(K=90))["K"] == 90


@pytest.mark.slow
def test_a_large_community_shares_the_parameters_it_agrees_in():
    large = FIG8.replace(predator=[1.0] * 7, prey=[50.0] * 7).replace(d=np.linspace(0.1, 0.2, 7))
    assert {"alpha", "d_7"} <= assert_same_rates(large).parameters.keys()
    with pytest.raises(InputError, match="20 species is too large"):
        as_text(FIG8.replace(predator=[1.0] * 10, prey=[50.0] * 10))


@pytest.mark.slow
def test_a_defined_model_keeps_its_means_and_nodes():
    declared = [Parameter(name, "s", "steepness", per="pair", slider=(0, 8)) for name in ("t", "mean")]
    model = define_model(
        "own", attack=lambda m, n, t, mean: mean / (1 + exp(t * (n - m))), parameters=declared, nodes=30
    )
    values = {p.name: 0.3 for p in model.parameters}
    typed = assert_same_rates(Scenario(model, values, {**FIG8.initial, "prey": [5, 6]}, 10))
    assert ", 30)" in model_of(typed).text


def test_experiments_come_along():
    events = [
        {
            "time": 5,
            "set": {"speed_ratio": 2, "prey_trait_1": 0.2},
            "multiply": {"predator": [0.5, 2], "d": 2},
        },
        {"time": 9, "multiply": {"alpha[2,1]": 3}},
    ]
    scenario = coevo.load("two-predators").replace(t_end=20, events=events, extinct_below=0.3)
    found, expected = (
        coevo.simulate(one, 21, engine="scipy").values for one in (as_text(scenario), scenario)
    )
    assert found == pytest.approx(expected, rel=1e-8)


def test_new_text_keeps_what_still_has_a_meaning():
    events = [{"time": 1, "set": {"m": 2}}, {"time": 2, "set": {"K": 5, "m": 1}}]
    old = with_slider(coevo.load("rosenzweig-macarthur").replace(h=-1, events=events), "K", (3, 30))
    text = "hare' = hare*(a*b - hare/K + new)\nfox' = -fox\na evolves in hare, genetic sd h"
    changed = with_text(old, text, {"new": 300, "gone": 1}, name="")
    assert changed.parameters == {"b": 2, "K": 4, "new": 300, "h": 0.1}
    assert changed.initial == {"hare": 0.01, "fox": 1, "a": 1}
    assert [event.table() for event in changed.events] == [{"time": 2, "set": {"K": 5}}]
    model = model_of(loads(dumps(changed)))
    assert model.headline == ("new", "K", "h")
    assert [model.find(name).parameter.slider for name in ("new", "K")] == [(0, 1000), (3, 30)]
