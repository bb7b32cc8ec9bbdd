"""Words for the page, an activity carried by a scenario, and the preset that the page opens on."""

import pickle

import numpy as np
import pytest

import coevo
from coevo import InputError
from coevo.models import SYSTEMS, explanation
from coevo.scenario import (
    as_text,
    dumps,
    loads,
    model_of,
    with_species_added,
    with_species_removed,
    with_text,
)

CRABS = coevo.load("crabs-and-snails")
ACTIVITY = {
    "title": 'A "plan"',
    "steps": [{"text": "a\r\nb", "set": {"d": 0.1}, "questions": [{"prompt": "?"}]}],
}


def test_names_and_an_activity_survive_files_and_pickling():
    plain = coevo.load("fig8-cycle")
    for scenario in (plain.replace(names={"Prey_1": ' "σ" <b>\n hares'}), plain.replace(activity=ACTIVITY)):
        assert dumps(scenario).startswith("format = 2")
        assert loads(dumps(scenario)) == pickle.loads(pickle.dumps(scenario)) == scenario != plain
        assert scenario.replace(d=1).replace(d=plain["d"]) == scenario
        assert dumps(scenario.replace(names=None, activity=None)) == dumps(plain)
    assert plain.replace(names={"prey": " snow\nhares", "time": ""}).names == {"prey_1": "snow hares"}


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("crabs", "not a table"),
        ({"prey_2": "x"}, "Unknown name"),
        ({"time": 3}, "plain text"),
        ({"time": "x" * 41}, "up to 40"),
    ],
)
def test_bad_names_say_why(names, message):
    with pytest.raises(InputError, match=message):
        CRABS.replace(names=names)


def test_names_follow_their_states():
    two = with_species_added(CRABS, "prey")
    assert two.names == CRABS.names == CRABS.replace(prey=[1, 2]).names
    two = two.replace(names={**two.names, "prey_2": "mussels"})
    assert two.replace(prey=[5], prey_trait=0).names == CRABS.names
    left = with_species_removed(two, "prey", 0).names
    assert (left["prey_1"], left["predator_1"], "prey_trait_1" in left) == ("mussels", "crabs", False)
    typed = as_text(CRABS)
    assert (typed.names["predator"], typed.names["n"]) == ("crabs", "shell size")
    assert with_text(typed, "prey' = prey", {}, name="").names == {"prey": "snails", "time": "months"}


def test_a_trait_may_be_called_activity():
    model = coevo.model_from_text("N' = N*activity*names\nactivity evolves in N, genetic sd 1")
    scenario = coevo.Scenario(model, {"names": 1}, {"N": 1, "activity": 0}, 1)
    changed = scenario.replace(activity=2, names=3).replace(activity=ACTIVITY, names={"N": "ants"})
    assert (changed["activity"], changed["names"], changed.names) == (2, 3, {"N": "ants"})
    assert loads(dumps(changed)).activity.title == 'A "plan"'


def swing(scenario):
    """How far the snails range in the last half of the run, and their mean."""
    late = coevo.simulate(scenario)["prey_1"][1000:]
    return np.ptp(late), late.mean()


def test_the_crabs_and_snails_cycle_from_the_start_and_only_by_evolving():
    assert CRABS.parameters == coevo.load("fig8-cycle").parameters
    snails = coevo.simulate(CRABS)["prey_1"]
    assert np.ptp(snails) == pytest.approx(swing(CRABS)[0], rel=0.15)
    frozen = CRABS.replace(sigma_G=0, beta_G=0)
    assert swing(frozen)[0] < 1e-6
    assert coevo.simulate(frozen).values[:2].min() > 40


@pytest.mark.parametrize("factor", [0.7, 1.4])
@pytest.mark.parametrize("name", model_of(CRABS).headline)
def test_each_main_slider_shows_on_the_crabs_and_snails(name, factor):
    assert swing(CRABS.replace({name: factor * CRABS[name]})) != pytest.approx(swing(CRABS), rel=0.2)


def test_every_built_in_value_has_its_sentence():
    for name in coevo.presets():
        model = model_of(coevo.load(name))
        if model.system in SYSTEMS.values():
            assert all(explanation(target.parameter).endswith(".") for target in model.targets.values()), name
    assert not explanation(coevo.model_from_text("x' = d").parameters[0])
