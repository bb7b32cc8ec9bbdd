"""Experiments in the page: added at the cursor, moved, edited, drawn and kept."""

import numpy as np
import pytest

import coevo
import coevo_app
from coevo.scenario import events_of, extinct_below_of, loads
from coevo_app.ui.link import from_link
from support.pages import Offline

FIG8 = coevo.load("fig8-cycle")
STOP = {"beta_G": 0, "sigma_G": 0}
# With no prey, the predator falls as exp(-d t).
STARVING = FIG8.replace(prey=0, t_end=1000)


def tables(page):
    return [event.table() for event in events_of(page.page.scenario)]


def curve(figure, meta):
    return next(trace for trace in figure["data"] if trace.get("meta") == meta)


def test_one_click_shows_that_evolution_causes_the_cycles():
    with Offline() as page:
        data = page.act("here:stop").figure("densities")["data"]
        assert tables(page) == [{"time": 5000, "set": STOP}]
        for name in ("predator_1", "prey_1"):
            late = (one := curve({"data": data}, name))["y"][one["x"] > 7000]
            assert np.ptp(late) < 0.01 < 30 < late.min()
        assert "if left alone" in [trace.get("name") for trace in data]
        faint = [trace["y"][trace["x"] > 7000] for trace in data if trace.get("opacity")]
        assert len(faint) == 2
        assert all(np.ptp(late) > 10 for late in faint)
        assert tables(page.act("time", 3000).act("here:stop")) == [{"time": 3000, "set": STOP}]


def test_a_value_and_a_share_are_edited_in_place():
    with Offline() as page:
        page.act("time", 4000).act("here:change").act("time", 2000).act("here:remove")
        assert tables(page) == [
            {"time": 2000, "multiply": {"predator_1": 0.5}},
            {"time": 4000, "set": {"speed_ratio": 2.6}},
        ]
        page.act("experiment:1:multiply:1:which", "prey_1").act("experiment:1:multiply:1", 90)
        page.act("experiment:2:set:1:which", "d").act("experiment:2:set:1:typed", "0,04")
        edited = [{"time": 2000, "multiply": {"prey_1": 0.1}}, {"time": 4000, "set": {"d": 0.04}}]
        assert tables(page) == edited
        assert [page.find(f"event:{k}:traits").text for k in (1, 2)] == ["90% of prey removed", "d → 0.04"]
        for key, typed, message in (
            ("experiment:1:multiply:1:typed", "120", "from 0 to 100"),
            ("experiment:2:set:1:typed", "-1", "d = -1 is not allowed"),
            ("experiment:2:time", "-5", "time = -5 is not allowed"),
        ):
            assert message in page.act(key, typed).text
            assert tables(page) == edited
        assert "after the plots end" in page.act("experiment:2:time", "20000").text
        assert tables(page.act("experiment:2:delete").act("event:1:densities:remove")) == []


def test_a_marker_dragged_past_another_stays_in_hand_and_is_one_step_of_undo():
    start = FIG8.replace(events=[{"time": 2000, "set": STOP}, {"time": 4000, "set": {"d": 0.03}}])
    with Offline(start) as page:
        for time in (3000, 5000, 6000):
            page.act("event:1:densities", time, drag=True)
        page.act("event:1:densities", 6500)
        assert tables(page) == [{"time": 4000, "set": {"d": 0.03}}, {"time": 6500, "set": STOP}]
        assert page.act("undo").page.scenario == start


def test_links_files_and_pins_carry_experiments():
    with Offline(tab="explore") as page:
        scenario = (
            page.act("pin")
            .act("here:stop")
            .act("extinct_below:on", True)
            .act("extinct_below", -9)
            .page.scenario
        )
        assert extinct_below_of(scenario) == 1e-9
        assert from_link(page.page.link).scenario == loads(page.download("save")[1]) == scenario
        assert "evolution stops at time 5000" in page.act("tab:runs").text
        assert page.act("reset").page.scenario == FIG8


def test_a_lost_species_curves_end_with_a_cross_when_it_meets_the_threshold():
    scenario, lost_at = STARVING.replace(extinct_below=1e-3), np.log(1e3) / FIG8["d"]
    for plot, name in (("densities", "predator_1"), ("traits", "predator_trait_1")):
        figure = coevo_app.figure(scenario, plot)
        (line,), (cross,) = (figure.select_traces({"meta": meta}) for meta in (name, f"{name}, lost"))
        assert line.x[np.isfinite(line.y)].max() == cross.x[0] == pytest.approx(lost_at, abs=0.5)


def test_without_a_threshold_a_rare_species_trait_fades_and_loses_its_band():
    rare_at = np.log(1e6) / FIG8["d"]
    with Offline(STARVING) as page:
        figure = page.figure("traits")
        assert "faded where very rare" in page.find("figure:traits").text
    full, faded = curve(figure, "predator_trait_1"), curve(figure, "predator_trait_1, faded")
    assert full["x"][np.isfinite(full["y"])].max() == pytest.approx(rare_at, abs=0.5)
    assert np.nanmax(figure["data"][0]["x"]) == pytest.approx(rare_at, abs=0.5)
    assert faded["x"][np.isfinite(faded["y"])].max() == 1000


def test_a_band_and_a_landscape_follow_the_values_of_their_time():
    scenario = FIG8.replace(events=[{"time": 5000, "set": {"sigma": 0.5, "d": 0.03}}])
    band = coevo_app.figure(scenario, "traits").data[0]
    late = band.x > 1000
    (time, _), (upper, lower) = np.split(band.x[late], 2), np.split(band.y[late], 2)
    widths = upper - lower[::-1]
    assert widths[time < 5000] == pytest.approx(0.5)
    assert widths[time >= 5000] == pytest.approx(1.0)
    with Offline(scenario, tab="selection") as page:
        for time, death in ((4000, 0.025), (6000, 0.03)):
            # Far from any prey, a predator only dies.
            hill = max(page.act("time", time).figure("predator-landscape")["data"], key=lambda t: len(t["x"]))
            assert hill["y"].min() == pytest.approx(-death, abs=1e-3)


@pytest.mark.parametrize("name", ["fig8-cycle", "fig3-arms-race"])
def test_selections_axes_hold_still_and_hold_the_population(name):
    with Offline(name, tab="selection") as page:
        layouts = []
        for time in np.linspace(0, page.page.scenario.t_end, 7):
            figure = page.act("time", float(time), drag=True).figure("prey-landscape")
            layouts.append(figure["layout"])
            low, high = figure["layout"]["xaxis"]["range"]
            assert low < curve(figure, "prey_1")["x"][0] < high
        assert all(layout == layouts[0] for layout in layouts)
