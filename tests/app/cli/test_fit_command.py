import io
import json
import shlex
import sys

import pytest

import coevo
from coevo.data.read import EXAMPLE
from support.simulated_data import SAMPLE_FILES

MATCHES = ("--column", "simulated predator=predator_1", "--column", "SIMULATED PREY=prey_1")
FREE = ("--free", "r,alpha,e,d", "--free", "predator_1,prey_1")


def test_json_is_the_python_result_and_the_scenario_can_be_saved(cli, tmp_path):
    code, out, error = cli(
        "fit", "lotka-volterra", "example", *MATCHES, *FREE, "--json", "--save", tmp_path / "s.toml"
    )
    data, scenario = coevo.read_data("example"), coevo.load("lotka-volterra")
    result = coevo.fit(
        scenario, data, dict(zip(data.columns, scenario.states, strict=True)), ",".join(FREE[1::2])
    )
    assert (code, error) == (0, "")
    assert (json.loads(out)["values"], json.loads(out)["rmse"]) == (result.values, result.rmse)
    assert coevo.load(tmp_path / "s.toml") == result.scenario


def test_notes_and_warnings_go_to_standard_error_and_json_stays_strict(cli, tmp_path):
    text = EXAMPLE.read_text().replace("simulated prey", "n=prey") + "31,,0\nTotal,1,2\n"
    (tmp_path / "counts.csv").write_text(text, encoding="utf-16")
    code, out, error = cli(
        "fit", "lotka-volterra", tmp_path / "counts.csv", "--column", "n=prey=prey", *FREE, "--json"
    )
    document = json.loads(out, parse_constant=pytest.fail)
    assert (code, document["errors"]["alpha"], document["residuals"]["n=prey"][-1]) == (0, None, None)
    assert all(words in error for words in ("'Total'", "1 zero", "cannot tell alpha, e and predator_1 apart"))


def test_the_table(cli):
    code, out, _ = cli("fit", "lotka-volterra", "example", *MATCHES, *FREE)
    assert code == 0
    assert [line.split()[0] for line in out.splitlines()][1:] == [*",".join(FREE[1::2]).split(","), "rmse"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("example", *FREE), "Add --column"),
        (("example", *MATCHES), "Choose from 1 to"),
        (("example", "--column", "prey_1", *FREE), "Write HEADER=STATE"),
        (("example", *MATCHES, *FREE, "--scale", "cubic"), "log, linear"),
        (("absent.csv", *MATCHES, *FREE), "cannot be read"),
    ],
)
def test_bad_input_exits_2(cli, arguments, cause):
    code, out, error = cli("fit", "lotka-volterra", *arguments)
    assert (code, out) == (2, "")
    assert cause in error


def test_a_guessed_time_is_said_with_the_result(cli):
    arguments = (
        "fit",
        "lotka-volterra",
        SAMPLE_FILES / "r-row-names.csv",
        "--column",
        "prey=prey",
        "--column",
        "predator=predator",
        *FREE,
    )
    assert "'sampling_day' is taken as the time" in cli(*arguments)[1]
    assert "a guess" in json.loads(cli(*arguments, "--json")[1])["warnings"][0]
    assert "a guess" not in "".join(cli(*arguments, "--time", "sampling_day")[1:])


@pytest.mark.slow
def test_an_open_choice_is_listed_or_asked(cli, monkeypatch):
    arguments = (
        "fit",
        "lotka-volterra",
        SAMPLE_FILES / "numbered-sites.csv",
        "--column",
        "prey=prey",
        "--free",
        "prey",
    )
    code, _, error = cli(*arguments)
    assert (code, "'prey, site 1'" in error, "--group none" in error) == (2, True, True)
    pooled = cli(*arguments, "--group", "none")[:2]
    keys = io.StringIO("7\n1\n")
    keys.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", keys)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    code, out, _ = cli(*arguments)
    assert (code, out.lstrip()) == (0, pooled[1])


@pytest.mark.slow
def test_the_suggested_command_runs(cli):
    error = cli("fit", "fig8-cycle", "example", *MATCHES, "--free", "alpha,d,predator,prey")[2]
    code, out, error = cli(*shlex.split(error.partition("Try: coevo")[2]), "--json")
    assert (code, error, json.loads(out)["values"]["r"]) == (0, "", pytest.approx(0.7, rel=0.1))
