import io

import numpy as np
import pytest

import coevo


def test_list_names_every_preset(cli):
    code, out, _ = cli("list")
    assert code == 0
    assert set(coevo.presets()) <= set(out.split())


def test_run_writes_the_api_result_in_full_precision(cli, tmp_path):
    arguments = [
        "run",
        "FIG8-cycle",
        "--points",
        5,
        "--t-end",
        "100",
        "--set",
        "speed_ratio=1,5",
        "--set",
        "prey_1=9",
    ]
    code, out, err = cli(*arguments)
    run = coevo.simulate(coevo.load("fig8-cycle").replace(speed_ratio=1.5, prey=9, t_end=100), 5)
    assert (code, err) == (0, "")
    assert out.startswith("time,predator_1,prey_1,predator_trait_1,prey_trait_1\n0.0,1.0,9.0,0.0,1.0\n")
    assert np.array_equal(np.loadtxt(io.StringIO(out), delimiter=",", skiprows=1).T, [run.time, *run.values])
    assert cli(*arguments, "-o", tmp_path / "run.csv") == (0, "", "")
    assert (tmp_path / "run.csv").read_text() == out


def test_notes_go_to_standard_error(cli):
    _, out, err = cli("run", "fig1-exclusion", "--points", 2)
    assert "heritability is above 1" in err
    assert len(out.splitlines()) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fig8-cylce"], "Did you mean 'fig8-cycle'"),
        (["fig8-cycle", "--set", "tau=-1"], "tau = -1"),
        (["fig8-cycle", "--set", "tau"], "NAME=VALUE"),
        (["fig8-cycle", "--set", "d=1+1"], "not a number"),
        (["fig8-cycle", "--set", "K=1,000"], "could mean 1000 or 1.000"),
        (["fig8-cycle", "--points", "2000000"], "1,000,000"),
        (["fig8-cycle", "--t-end", "0"], "t_end = 0"),
        (["fig8-cycle", "-o", "no/such/folder.csv"], "cannot be written"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, arguments, message):
    code, out, err = cli("run", *arguments)
    assert (code, out) == (2, "")
    assert message in err
    assert len(err.splitlines()) == 1


def test_a_run_that_cannot_finish_exits_1_and_keeps_the_old_file(cli, tmp_path):
    (tmp_path / "old.csv").write_text("kept")
    code, _, err = cli(
        "run", "lotka-volterra", "--set", "predator=0", "--t-end", "5000", "-o", tmp_path / "old.csv"
    )
    assert code == 1
    assert "stopped after t =" in err
    assert (tmp_path / "old.csv").read_text() == "kept"
