"""Names, looks, numbers and ticks."""

import math
import re

import numpy as np
import pytest

import coevo
from coevo.scenario import model_of
from coevo_app.figures import style
from coevo_app.page.words import eigenvalue_list, number, variables


def tick_value(text):
    factor, _, power = re.sub(r"</sup>", "", text).replace("−", "-").partition("10<sup>")
    return math.log10(float(factor.rstrip("×") or 1)) + int(power or 0)


def test_a_log_axis_has_round_ticks_in_their_true_places_at_any_range():
    rng = np.random.default_rng(1)
    for low, width in zip(rng.uniform(-8, 8, 300) ** 3, 10 ** rng.uniform(-1.5, 0.4, 300), strict=True):
        axis = style.power_axis("density", (low, low + width))
        assert 2 <= len(axis["tickvals"]) <= 9, (low, width)
        for place, text in zip(axis["tickvals"], axis["ticktext"], strict=True):
            assert axis["range"][0] <= place <= axis["range"][1]
            assert tick_value(text) == pytest.approx(place, abs=1e-8)
            assert len(re.sub(r"×?10<sup>.*|\D", "", text).strip("0")) <= 3


def test_a_log_axis_that_moves_gets_ticks_for_its_new_range():
    narrow = style.power_axis("density", (2.1, 2.2))
    assert narrow["ticktext"] == ["130", "140", "150", "160"]
    wide = style.with_range(narrow, 0, 6)
    assert (wide["dtick"], wide["tickprefix"], "tickvals" in wide) == (1, "10<sup>", False)
    assert style.with_range(wide, *narrow["range"])["ticktext"] == narrow["ticktext"]


def test_a_true_log_axis_writes_its_numbers_in_full():
    axis = style.axis("period", (40, 1100), exact=True, log=True)
    assert axis["ticktext"] == ["50", "100", "200", "500", "1000"]
    assert axis["tickvals"] == pytest.approx([50, 100, 200, 500, 1000])
    assert style.with_range(axis, 0, 1.2)["tickvals"] == pytest.approx([1, 2, 5, 10])


def test_rounding_noise_is_zero_but_a_small_density_is_not():
    assert (number(3e-18, scale=1), number(3e-18), number(-2e-5, scale=1)) == ("0", "3e−18", "−2e−5")
    assert eigenvalue_list([3e-18, -0.5 + 1e-20j, -0.5 - 1e-20j]) == "0, −0.5, −0.5"
    assert eigenvalue_list([1e-19 + 2j, 1e-19 - 2j]) == "0\u00a0±\u00a02i"


@pytest.mark.parametrize("name", ["fig8-cycle", "two-predators", "intraguild", "handling-time"])
def test_no_menu_of_values_shows_a_raw_subscript(name):
    scenario = coevo.load(name)
    words = [*variables(scenario).values(), *variables(scenario, starts=True).values()]
    assert len(words) > 10
    assert not [text for text in words if "_" in text]


def test_a_name_of_the_users_own_keeps_its_underscores():
    assert style.unmarked("growth_rate, α_1,2, e_igp") == "growth_rate, α₁,₂, e (igp)"


@pytest.mark.parametrize("name", coevo.presets())
def test_every_state_has_its_own_name_and_every_species_its_own_look(name):
    model = model_of(coevo.load(name))
    assert len({style.state_name(state, model) for state in model.states}) == len(model.states)
    others = model.states[: model.first_trait]
    assert len({style.look(state, model) for state in others}) == len(others)
    assert all(style.look(t.name, model).colour == style.look(t.carrier, model).colour for t in model.traits)
