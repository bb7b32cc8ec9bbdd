"""`coevo bifurcate` and the Bifurcations tab."""

import json

import numpy as np
import pytest

import coevo
from support.pages import Offline

NARROW = {"tab": "bifurcations", "bifurcations-range": ["speed_ratio", 1.2, 1.7]}


def test_the_command_writes_strict_json(cli):
    code, out, _ = cli("bifurcate", "fig8-cycle", "--vary", "Speed_Ratio=1.3:2", "--samples", 2, "--json")
    document = json.loads(out, parse_constant=pytest.fail)
    assert code == 0
    assert [(p["type"], round(p["value"], 5)) for p in document["points"]] == [("hopf", 1.45569)]
    (cycle,) = [branch for branch in document["branches"] if branch["kind"] == "cycle"]
    assert cycle["period"][-1] == pytest.approx(863.39, abs=0.005)
    assert len(cycle["values"]) == len(cycle["stability"]) == len(cycle["maximum"]["prey_1"])
    assert len(set(document["extrema"]["prey_1"]["values"])) == 2


def test_the_command_says_where_branches_are_stable_and_why_they_end(cli):
    code, out, _ = cli("bifurcate", "competition-priority", "--vary", "alpha_12=0.5:2", "--set", "K[1]=120")
    assert code == 0
    assert "transcritical  1.5 " in out
    assert "Unstable between 0.5 and 1.5; stable between 1.5 and 2." in out
    assert "At 1.5 species_1 falls to zero." in out


@pytest.mark.parametrize("vary", ["d", "d=1", "d=2:1", "dd=0.1:1", "K=0:5"])
def test_the_command_refuses_a_bad_range(cli, vary):
    code, out, err = cli("bifurcate", "fig8-cycle", "--vary", vary)
    assert (code, out, err.count("\n")) == (2, "", 1)


def traces(page, name="bifurcations"):
    return {trace.get("name"): trace for trace in page.figure(name)["data"]}


def test_the_tab_draws_stable_solid_and_unstable_dashed_and_a_click_only_moves_the_marker():
    with Offline("fig8-cycle", **NARROW) as page:
        drawn = traces(page.settled())
        stable, unstable = drawn["stable equilibrium"], drawn["unstable equilibrium"]
        assert (stable["line"]["dash"], unstable["line"]["dash"]) == ("solid", "dash")
        assert np.nanmin(stable["x"]) == np.nanmax(unstable["x"]) == pytest.approx(1.45569, abs=1e-5)
        assert np.nanmin(traces(page, "bifurcations-pace")["stable cycle"]["y"]) == pytest.approx(
            669.6, abs=0.1
        )
        assert len(drawn["simulated"]["x"]) > 10

        page.act("plot:bifurcations", [1.6, 0])
        assert page.page.scenario["speed_ratio"] == pytest.approx(1.6)
        assert traces(page)["present value"]["x"] == pytest.approx([1.6, 1.6])
        assert traces(page)["stable equilibrium"]["y"] is stable["y"]

        page.act("bifurcations-go:0")
        assert page.page.scenario["speed_ratio"] == pytest.approx(1.45569, abs=1e-5)


def test_the_old_diagram_goes_as_soon_as_another_parameter_moves():
    with Offline("competition-priority", tab="bifurcations") as page:
        assert "1.25" in page.settled().find("bifurcations-go:0").text
        page.act("alpha_21", 0.5, drag=True)
        assert list(traces(page)) == ["present value"]
        assert page.find("bifurcations-go:0") is None
        page.act("alpha_21", 0.5).settled()
        assert "stable equilibrium" in traces(page)


def test_a_bad_range_is_refused_and_a_bad_link_ignored():
    view = {"tab": "bifurcations", "bifurcations-range": ["alpha_12", -1, "x"]}
    with Offline("competition-priority", **view) as page:
        page.act("bifurcations-low", "7")
        assert "is not a range" in page.text
        assert page.figure("bifurcations")["layout"]["xaxis"]["range"] == [0, 2.5]


def test_the_range_starts_within_what_the_model_allows():
    scenario = coevo.load("capacity-cycle").replace(delta=0.5)
    with Offline(scenario, tab="bifurcations", **{"bifurcations-x": "beta"}) as page:
        low, high = page.figure("bifurcations")["layout"]["xaxis"]["range"]
        assert low < 0.25 < high < 0.5


def test_the_default_range_closes_in_on_squeezed_bifurcations_until_one_is_typed():
    with Offline(
        coevo.load("fig8-cycle").replace(d=0.005), tab="bifurcations", **{"bifurcations-x": "e"}
    ) as page:
        entry = traces(page.settled())["Transcritical"]["x"][0]
        low, high = page.figure("bifurcations")["layout"]["xaxis"]["range"]
        assert low == 0 < entry < 0.1 < high < 0.2
        drawn = traces(page)["Transcritical"]["x"]
        page.act("plot:bifurcations", [0.05, 0])
        assert traces(page)["Transcritical"]["x"] is drawn
        page.act("bifurcations-high", "1").settled()
        assert page.figure("bifurcations")["layout"]["xaxis"]["range"] == [0, 1]


def test_a_hopf_point_says_on_which_side_the_cycle_is():
    with Offline("fig8-cycle", **NARROW) as page:
        assert "As the value rises, a stable cycle shrinks to nothing." in page.settled().text


def test_a_plain_variable_is_drawn_on_every_branch():
    view = {"tab": "bifurcations", "bifurcations-range": ["delta", 0.9, 1.5], "bifurcations-y": "n"}
    with Offline("chemostat", **view) as page:
        drawn = page.settled().figure("bifurcations")["data"]
        tops = [np.nanmax(trace["y"]) for trace in drawn if trace.get("name") == "unstable equilibrium"]
        assert max(tops) == pytest.approx(80)
        assert "stable cycle" in traces(page)


def test_changing_conditions_get_a_reason_in_place_of_a_diagram():
    with Offline("moving-optimum", tab="bifurcations") as page:
        assert "needs constant conditions" in page.text
