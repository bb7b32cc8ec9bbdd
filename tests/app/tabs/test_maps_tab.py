"""The Maps tab, with no browser."""

import numpy as np
import pytest

import coevo
from coevo_app.tabs.maps.axes import has_plane, sides
from coevo_app.tabs.maps.figures import COLOURINGS
from coevo_app.ui.link import Work
from coevo_app.ui.page import Page
from support.pages import Offline

SMALL = {"tab": "maps", "maps-size": "12"}


def heatmaps(page):
    return [trace for trace in page.figure("map")["data"] if trace["type"] == "heatmap"]


def legend(page):
    return [trace["name"] for trace in page.figure("map")["data"] if trace.get("showlegend")]


def test_the_colours_are_the_outcomes_and_a_click_loads_its_cell():
    with Offline("competition-coexistence", **SMALL, **{"maps-colour": "survivors"}) as page:
        (cells,) = heatmaps(page.settled())
        names = legend(page)
        assert names == ["all persist", "species 1 lost", "species 2 lost", "invasion", "you are here"]
        for row, column, survivors in [(0, 0, 2), (0, 11, 1), (11, 0, 1)]:
            page.act("plot:map", [cells["x"][column] + 0.01, cells["y"][row] + 0.01])
            assert heatmaps(page)[0]["z"] is cells["z"]  # not computed again
            scenario = page.page.scenario
            assert cells["x"][column] < scenario["alpha_12"] < cells["x"][column + 1]
            found = coevo.outcome(scenario).survivors
            assert len(found) == survivors
            assert names[int(cells["z"][row, column])] not in [f"{s.replace('_', ' ')} lost" for s in found]
            assert (int(cells["z"][row, column]) == 0) == (survivors == 2)


def test_an_old_map_is_never_shown_for_new_values():
    with Offline("competition-coexistence", **SMALL) as page:
        assert heatmaps(page.settled())
        page.act("K[1]", 2.5, drag=True)
        assert not heatmaps(page)
        assert heatmaps(page.act("K[1]", 2.5).settled())


@pytest.mark.slow
def test_it_is_coarse_at_first_and_can_be_cancelled():
    with Offline("fig8-cycle", tab="maps", **{"maps-size": "256"}) as page:
        page.until(lambda: heatmaps(page) and np.isfinite(heatmaps(page)[0]["z"]).all())
        page.act("job:map:cancel")
        assert "Cancelled" in page.text
        assert "Rough shares" in page.text


@pytest.mark.slow
def test_basins_in_every_colouring():
    with Offline("apparent-left", **SMALL, **{"maps-over": "starts"}) as page:
        names = {f"steady state, predator trait near {trait}" for trait in ("−0.31", "−0.085", "0.31")}
        assert set(legend(page.settled())[:3]) == names
        assert "predator at 17.8, prey 1 at 107, prey 2 at 490" in page.text
        for colouring in COLOURINGS:
            assert len(heatmaps(page.act("maps-colour", colouring))) == (colouring != "period")


@pytest.mark.slow
def test_basins_are_named_by_their_fate_in_colours_that_no_outcome_has():
    def keys(page):
        return {
            t["name"]: t["marker"]["color"]
            for t in page.figure("map")["data"]
            if t.get("opacity") and "marker" in t
        }

    with Offline("allee-effect", **SMALL, **{"maps-over": "starts"}) as page:
        basins, outcomes = keys(page.settled()), keys(page.act("maps-colour", "outcome"))
    assert set(basins) == {"all lost", "cycles"}
    assert set(basins.values()).isdisjoint(outcomes.values())


def test_an_event_starts_the_map_again():
    with Offline("competition-coexistence", **SMALL, **{"maps-colour": "survivors"}) as page:
        assert "all persist" in legend(page.settled())
        page.page.set({"events": [{"time": 1, "set": {"species_2": 0}}]})
        names = legend(page.act("maps-size", "12").settled())
        assert ("species 2 lost" in names, "all persist" in names) == (True, False)


@pytest.mark.parametrize(
    ("equations", "words"), [("N' = N*(r - N*t)", "constant conditions"), ("N' = N*(r - N)", "has neither")]
)
def test_a_model_with_no_map_says_why(equations, words):
    with Offline(coevo.Scenario(coevo.model_from_text(equations), {"r": 1}, {"N": 1}, 10), **SMALL) as page:
        assert words in page.settled().text


def test_a_bad_range_is_refused_and_the_map_stays():
    with Offline("competition-coexistence", **SMALL) as page:
        page.settled().act("maps-x:low", "-1")
        assert "must be 0 or more" in page.text
        assert heatmaps(page.act("maps-x:low", "1").settled())[0]["x"][0] == 1


@pytest.mark.parametrize("name", coevo.presets())
def test_every_axis_starts_on_an_allowed_range(name):
    scenario = coevo.load(name)
    for basins, key in ((False, "maps-x"), (True, "basins-x")):
        assert has_plane(scenario, basins)
        for option, _ in sides(Page(Work(scenario, scenario)), basins)[0].options:
            view = {key: option, f"maps-range:{option}": [2, "junk"]}
            side = sides(Page(Work(scenario, scenario, view=view)), basins)[0]
            centres = side.centres(256).values
            assert (np.searchsorted(side.edges(256), centres) == np.arange(1, 257)).all()
            for end in centres[[0, -1]]:
                scenario.replace({option: end})
