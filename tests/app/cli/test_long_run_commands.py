"""`coevo analyze` and `coevo map`."""

import csv
import json
import socket

import pytest

from coevo_app.cli import maps
from support.reference import EXPECTED

FIGURE_7 = ["map", "fig8-cycle", "--x", "tau=0.001:0.05:2", "--y", "speed_ratio=1.3:2:2"]


def test_analyze_as_json(cli):
    code, out, err = cli("analyze", "fig8-cycle", "--json")
    document = json.loads(out, parse_constant=pytest.fail)
    assert (code, err, document["complete"]) == (0, "", True)
    assert [found["kind"] for found in document["equilibria"]] == ["extinction", "exclusion", "coexistence"]
    coexistence, outcome = document["equilibria"][-1], document["outcome"]
    assert coexistence["stability"] == "unstable"
    assert max(real for real, _ in coexistence["eigenvalues"]) > 0
    assert coexistence["state"]["prey_1"] == pytest.approx(35.707142)
    assert (outcome["kind"], outcome["survivors"], outcome["speed"]) == (
        "cycle",
        ["predator_1", "prey_1"],
        None,
    )
    assert outcome["period"] == pytest.approx(EXPECTED["fig8-cycle"]["period"], rel=1e-5)


@pytest.mark.slow
def test_analyze_says_when_the_list_comes_from_a_search(cli):
    code, out, err = cli("analyze", "generalist-to-specialist")
    assert code == 0
    assert "may be incomplete" in err
    assert "Outcome: arms-race" in out
    assert "speed of the traits: 0.0393309" in out


def test_analyze_an_undecided_run(cli):
    code, out, _ = cli("analyze", "lotka-volterra", "--set", "predator=0", "--json")
    assert (code, json.loads(out, parse_constant=pytest.fail)["outcome"]["kind"]) == (0, "undecided")


def test_map_from_the_closed_form(cli):
    assert cli(*FIGURE_7)[1].splitlines() == [
        "tau,speed_ratio,regime",
        "0.001,1.3,exclusion",
        "0.05,1.3,unstable-coexistence",
        "0.001,2.0,exclusion",
        "0.05,2.0,stable-coexistence",
    ]


def test_a_typed_model_is_mapped_with_and_without_simulating(cli):
    """The predator persists above K = h m/(b − m), and cycles above K = h (b + m)/(b − m)."""
    plane = ["map", "rosenzweig-macarthur", "--x", "K=0.5:3.5:3", "--y", "m=1:1:1"]
    regimes, kinds = (
        list(csv.DictReader(cli(*plane, *more)[1].splitlines())) for more in ([], ["--simulate"])
    )
    assert [row["regime"] for row in regimes] == ["exclusion", "stable-coexistence", "none-stable"]
    assert [(row["regime"], row["survivors"]) for row in kinds] == [
        ("equilibrium", "hare"),
        ("equilibrium", "hare lynx"),
        ("cycle", "hare lynx"),
    ]


def test_analyze_a_typed_model_with_plain_variables(cli):
    outcome = json.loads(cli("analyze", "chemostat", "--json")[1], parse_constant=pytest.fail)["outcome"]
    assert outcome["survivors"] == list(outcome["lowest_log10"]) == ["c", "r"]
    assert list(outcome["ranges"]) == list(outcome["final"]) == ["n", "c", "r", "b"]


def test_analyze_gives_the_lowest_density_and_both_periods(cli):
    outcome = json.loads(cli("analyze", "fig8-cycle", "--set", "d=0.15", "--json")[1])["outcome"]
    assert outcome["lowest_log10"]["predator_1"] == pytest.approx(-40, abs=0.5)
    assert not [name for name in outcome if name.startswith("_")]
    assert "period: 863.39" in (out := cli("analyze", "fig8-cycle")[1])
    assert "mean time between peaks: 431.69" in out


def test_simulated_map(cli, tmp_path):
    assert cli(*FIGURE_7, "--simulate", "-o", tmp_path / "map.csv")[:2] == (0, "")
    header, *rows = csv.reader((tmp_path / "map.csv").read_text().splitlines())
    assert header[:5] == ["tau", "speed_ratio", "regime", "survivors", "period"]
    assert rows[0][2:5] == ["equilibrium", "prey_1", ""]
    assert rows[1][2:4] == ["cycle", "predator_1 prey_1"]
    assert float(rows[1][4]) == pytest.approx(EXPECTED["fig8-cycle"]["period"], rel=1e-5)


def test_a_name_with_a_comma_stays_one_column(cli):
    out = cli("map", "apparent-left", "--x", "alpha[1,2]=0.02:0.02:1", "--y", "d=0.5:0.5:1", "--simulate")[1]
    assert next(csv.DictReader(out.splitlines()))["alpha[1,2]"] == "0.02"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["analyze", "moving-optimum"], "constant conditions"),
        (["map", "moving-optimum", "--x", "k=0:1:2", "--y", "N=1:2:2", "--simulate"], "constant conditions"),
        ([*FIGURE_7, "--x", "tau=0:1:4", "--simulate"], "tau = 0 is not allowed"),
        ([*FIGURE_7, "--x", "tau=0.1:1:2000"], "1 to 1024"),
        ([*FIGURE_7, "--scheduler", "tcp://127.0.0.1:8786"], "Add --simulate"),
        ([*FIGURE_7, "--simulate", "-o", "no/such/folder.csv"], "cannot be written"),
    ],
)
def test_refusals(cli, arguments, words):
    code, out, err = cli(*arguments)
    assert (code, out) == (2, "")
    assert words in err


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(maps, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        code, _, err = cli(
            *FIGURE_7, "--simulate", "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        )
    assert code == 2
    assert "No Dask scheduler answers" in err
