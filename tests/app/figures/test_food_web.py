"""Who eats whom, as found and as drawn."""

import numpy as np
import pytest

import coevo
import coevo_app
from coevo.analysis.food_web import links
from coevo.scenario import start_of


@pytest.mark.parametrize(
    ("name", "eats"),
    [
        ("intraguild", {("predator_1", "predator_2"), ("predator_1", "prey_1"), ("predator_2", "prey_1")}),
        ("food-chain", {("z", "y"), ("y", "x")}),
        ("trait-competition", {("P", "N")}),
    ],
)
def test_each_arrow_climbs_from_the_eaten_to_the_eater(name, eats):
    figure = coevo_app.figure(name, "web", view={"time": 0})
    places = {t.meta: np.array([t.x[0], t.y[0]]) for t in figure.data if t.meta in coevo.load(name).states}
    found = set()
    for heads in figure.select_traces({"meta": "towards the eater"}):
        for tail, head in np.reshape(np.c_[heads.x, heads.y], (-1, 2, 2)):
            (eaten,) = (one for one, place in places.items() if np.allclose(place, tail))
            (eater,) = (
                one for one, place in places.items() if np.allclose(tail + 0.7 * (place - tail), head)
            )
            assert places[eater][1] > places[eaten][1]
            found.add((eater, eaten))
    assert found == eats


def test_a_full_predator_attacks_at_the_rate_of_its_functional_response():
    scenario = coevo.load("rosenzweig-macarthur").replace(hare=3, a=2, h=0.5)
    (link,) = links(scenario, start_of(scenario))
    assert link == ("lynx", "hare", pytest.approx(2 / (0.5 + 3)))


def test_rivals_have_no_link():
    scenario = coevo.load("rock-paper-scissors")
    assert links(scenario, start_of(scenario)) == []
