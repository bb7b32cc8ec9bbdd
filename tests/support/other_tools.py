"""Runs an exported scenario in the tool that it is for. Each gives the time, then the states."""

import contextlib
import importlib
import io
import re
import warnings

import numpy as np
import pytest

import coevo
from coevo import export
from coevo.exports.formulas import in_ascii


def tool(name):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            return importlib.import_module(name)
    except ImportError:
        pytest.skip(f"{name} is not installed on this platform")


def in_roadrunner(scenario, _):
    runner = tool("roadrunner").RoadRunner(export(scenario, "sbml"))
    runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = 1e-12
    return np.array(runner.simulate(0, scenario.t_end, 2001, ["time", *map(in_ascii, scenario.states)])).T


def in_xppaut(scenario, folder):
    text = export(scenario, "xpp")
    (folder / "model.ode").write_text(text, encoding="ascii")
    columns = {state: column for column, state in re.findall(r"^#   (\w+) is (\w+)$", text, re.MULTILINE)}
    result = tool("xpplab").load(folder / "model.ode").run()
    return np.array([result.t, *(result[columns[in_ascii(state)]] for state in scenario.states)])


def in_python(scenario, _):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(export(scenario, "python"), {})
    header, *rows = printed.getvalue().splitlines()
    assert header.split(",") == ["time", *scenario.states]
    return np.loadtxt(rows, delimiter=",").T


def compared(scenario, in_tool, folder):
    """Checks the tool's run against ours, and returns it. XPPAUT stores its results in single precision."""
    run = coevo.simulate(scenario)
    ours, theirs = np.vstack([run.time, run.values]), in_tool(scenario, folder)
    assert theirs.shape == ours.shape
    assert np.all(np.abs(theirs - ours) <= 1e-6 * np.abs(ours).max(axis=1, keepdims=True))
    return dict(zip(("time", *run.states), theirs, strict=True))
