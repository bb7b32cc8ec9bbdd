"""Events and the extinction threshold as a scenario holds them, and format 2."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coevo
from coevo import InputError
from coevo.scenario import (
    after_events,
    apply_event,
    dumps,
    loads,
    model_of,
    state_changes,
    values_of,
    with_species_added,
    with_species_removed,
)
from support.strategies import texts

PAIR, TWO = coevo.load("fig8-cycle"), coevo.load("two-predators")
SAVED = Path(__file__).parents[2] / "support/format-2"


def test_events_are_sorted_and_the_parameters_follow_them_in_order():
    events = [
        {"time": 9, "multiply": {"D": 2}},
        {"Time": 3, "set": {"d": 0.1, "speed_ratio": 2, "beta_G": 0.05}},
    ]
    scenario = PAIR.replace(events=[*events, {"time": 9, "set": {"prey_1": 7}}])
    assert [event.time for event in scenario.events] == [3, 9, 9]
    assert after_events(scenario) == PAIR.replace(d=0.2, beta_G=0.05, sigma_G=0.1)
    assert scenario.replace(tau=0.1).events == scenario.events
    assert len({scenario, PAIR, pickle.loads(pickle.dumps(scenario)), scenario.replace(events=[])}) == 2


def test_an_event_applies_to_many_cases_and_tells_how_states_change():
    event = {"time": 1, "set": {"prey_1": 3, "d": [1, 2]}, "multiply": {"predator": [0.5, 0], "prey_1": 2}}
    model, (event,) = model_of(TWO), TWO.replace(events=[event]).events
    after = model.named(apply_event(model, event, model.vary(values_of(TWO), {"predator_1": np.arange(3.0)})))
    assert after["predator"].tolist() == [[0, 0.5, 1], [0, 0, 0]]
    assert (after["d"].tolist(), after["prey"].tolist()) == ([[1] * 3, [2] * 3], [[6] * 3])
    assert np.array(state_changes(model, event)).tolist() == [[0.5, 0, 0, 1, 1, 1], [0, 0, 6, 0, 0, 0]]


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ({"time": 1}, "not a list"),
        ([3], "not an event"),
        ([{"time": 1}], "needs a time and a change"),
        ([{"set": {"d": 1}}], "needs a time and a change"),
        ([{"time": 1, "set": 2}], "needs a time and a change"),
        ([{"time": 1, "add": {"d": 1}}], "Unknown name in an event"),
        ([{"time": -1, "set": {"d": 1}}], "from 0 to"),
        ([{"time": "soon", "set": {"d": 1}}], "not a number"),
        ([{"time": 5, "set": {"dd": 1}}], "event at time 5: Unknown name.*Did you mean 'd'"),
        ([{"time": 5, "set": {"t_end": 1}}], "Unknown name"),
        ([{"time": 5, "set": {"d": -1}}], "d = -1 is not allowed"),
        ([{"time": 5, "set": {"d": 1, "D": 2}}], "twice"),
        ([{"time": 5, "multiply": {"prey_1": -1}}], "factor must be 0 or more"),
        ([{"time": 5, "multiply": {"K": 0}}], "K.* = 0 is not allowed"),
        (
            [{"time": 1, "set": {"beta_G": 0}}, {"time": 2, "set": {"speed_ratio": 1}}],
            "at time 2.*cannot be set",
        ),
        ([{"time": 1, "set": {"d": 1}}] * 51, "limit of 50"),
    ],
)
def test_a_bad_event_says_why(events, message):
    with pytest.raises(InputError, match=message):
        PAIR.replace(events=events)


def test_an_event_cannot_break_a_rule_of_the_model():
    with pytest.raises(InputError, match=r"event at time 5.*delta is above beta"):
        coevo.load("capacity-cycle").replace(events=[{"time": 5, "multiply": {"delta": 0.01}}])


@pytest.mark.parametrize("threshold", [-1, float("inf"), float("nan"), "rare", True])
def test_a_bad_threshold_is_refused(threshold):
    with pytest.raises(InputError, match="extinct_below"):
        PAIR.replace(extinct_below=threshold)


def test_events_follow_their_species():
    events = [
        {"time": 1, "multiply": {"predator_1": 0.5}},
        {"time": 2, "set": {"d": [1, 2], "sigma_G": 0, "alpha[2,1]": 0.3}, "multiply": {"predator_2": 3}},
    ]
    scenario = TWO.replace(events=events, extinct_below=0.1)
    (event,) = (fewer := with_species_removed(scenario, "predator", 0)).events
    assert (event.set, event.multiply) == ({"d[1]": 2, "sigma_G": 0, "alpha[1,1]": 0.3}, {"predator_1": 3})
    more = after_events(with_species_added(scenario, "predator"))
    assert (more["d"], more["sigma_G"], fewer.extinct_below) == ((1, 2, TWO["d[2]"]), 0, 0.1)


def test_the_oldest_format_that_holds_a_scenario_is_written():
    event = {"time": 1, "set": {"alpha": [[0.1], [0.2]]}, "multiply": {"d[2]": 2}}
    newer = [TWO.replace(events=[event]), TWO.replace(extinct_below=1e-3), coevo.load("chemostat")]
    for version, scenario in [(1, TWO), (1, TWO.replace(extinct_below=0)), *((2, one) for one in newer)]:
        assert dumps(scenario).startswith(f"format = {version}\n")
        assert loads(dumps(scenario)) == scenario
    for scenario in newer:
        with pytest.raises(InputError, match="Write format = 2"):
            loads(dumps(scenario).replace("format = 2", "format = 1"))


@given(texts(), st.sampled_from(["N", "α_1", "猫"]))
def test_any_comment_and_name_survive_a_file(comment, name):
    printable = "".join(letter for letter in comment if letter.isprintable())
    model = coevo.model_from_text(f"\n{name}' = 1 # {printable}", name="a model", sliders={name: (0, 3)})
    scenario = coevo.Scenario(model, {}, {name: 1}, 1, events=[{"time": 0, "set": {name: 2}}], notes=comment)
    assert loads(dumps(scenario)) == scenario


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[model.sliders]", "t_end = 5\n[model.sliders]", "belongs at the top"),
        ("equations =", "equation =", "Did you mean 'equations'"),
        ("[parameters]", "[parameters]\nhare = 1", r"belongs under \[initial\]"),
        ("K = 4.0", "", "K .* is missing"),
        ("a*hare", "a hare", "Line 1, column 11 of the equations"),
    ],
)
def test_a_mistake_in_a_typed_file_is_named(old, new, message):
    with pytest.raises(InputError, match=message):
        loads(dumps(coevo.load("rosenzweig-macarthur")).replace(old, new))


def test_a_saved_format_2_file_opens_whole():
    scenario = coevo.load(SAVED / "typed.toml")
    assert (scenario.model, scenario.states, scenario.extinct_below) == ("grazing", ("food", "N", "x"), 0.001)
    assert [event.table() for event in scenario.events] == [
        {"time": 2, "set": {"G": 0}},
        {"time": 3, "multiply": {"N": 0.5}},
    ]
    assert model_of(scenario).find("γ").parameter.slider == (0.1, 3)
    trait = 1 - np.exp(-2 * 0.5**2 * 2)
    assert coevo.simulate(scenario, 2).values[::2, -1] == pytest.approx([2 * (1 - np.exp(-4)), trait])
