"""Models as text, events and the extinction threshold, in the other tools."""

import ast

import numpy as np
import pytest

import coevo
from coevo import export
from support.other_tools import compared, in_python, in_roadrunner, tool
from support.typed import PRESETS, typed

#: Off the output times, since at the very moment the tools differ on which side they show.
STEPS = [
    {"time": 0, "multiply": {"M": 2}},
    {"time": 100.1, "multiply": {"M": 0.5, "d": 1.2}},
    {"time": 100.1, "multiply": {"M": 0.4, "N": 1.5}},
    {"time": 250.1, "set": {"sigma_G": 0, "beta_G": 0, "h": 0.1}},
    {"time": 900, "set": {"h": 1}},
]


@pytest.mark.parametrize("name", PRESETS)
def test_every_typed_preset(agrees, name):
    scenario = coevo.load(name)
    # Chaos, and passing close to a saddle, magnify any solver's error.
    agrees(scenario.replace(t_end=min(scenario.t_end, 200 if name == "rock-paper-scissors" else 600)))


def test_no_population_no_parameter_and_every_function(agrees):
    first, second = (
        "x' = asinh(9*cos(t)) - x + tanh(x)*atan(y)/cosh(y)",
        "y' = 2^(-x^2) - sinh(y) + log(2 + sin(t))",
    )
    agrees(typed(f"{first}; {second}", 9, x=1, y=0))


def test_an_absent_population_needs_no_rate(agrees):
    assert not agrees(typed("N' = N*log(2/N); x' = 1 - x + N", 3, N=0, x=0))["N"].any()


def test_names_that_mean_something_to_other_tools(agrees):
    names = [
        "import",
        "lambda",
        "__import__",
        "T",
        "PI",
        "Exp",
        "inf",
        "nan",
        "true",
        "piecewise",
        "ln_N",
        "lnN",
    ]
    names += [
        "par",
        "init",
        "aux",
        "done",
        "global",
        "heav",
        "habitat",
        "N_present",
        "alpha",
        "α",
        "p",
        "q",
        "y",
    ]
    names += ["a_very_long_name_1", "a_very_long_name_2", "avogadro", "delay", "sys", "np", "rates", "e", "E"]
    total = " + ".join(f"{k}*{name}" for k, name in enumerate(names, 1))
    equations = f"""
        print = ({total})/300  # ''' \\"\\"\\" ); raise SystemExit \\
        number = print*n
        N' = N*(1 - N - number/9)
        n' = N - n*β
        β' = β*(1 - β) - x
        x evolves in N, genetic sd 0.1
        def' = 1 - def
    """.replace(";", "")
    values = {name: 0.1 + 0.01 * k for k, name in enumerate(names)}
    scenario = typed(equations, 5, values, N=0.5, n=0.1, β=2, x=0.01, **{"def": 3})
    agrees(scenario.replace(events=[{"time": 1.001, "set": {"inf": 0.7, "α": 0, "T": 0.4}}]))
    script = ast.parse(export(scenario, "python"))
    plain = ast.parse(export(typed("u = 2*v; v' = a - u", 1, {"a": 1}, v=1), "python"))
    ours, usual = (
        {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)} for tree in (script, plain)
    )
    assert ours == usual


def test_changes_of_values_and_shares_removed(agrees):
    theirs = agrees(coevo.load("handling-time").replace(t_end=400, events=STEPS))
    assert np.ptp(theirs["m"][theirs["time"] > 250.1]) == 0 < np.ptp(theirs["m"])


def test_a_capacity_that_comes_and_goes(agrees):
    events = [{"time": 5.001, "set": {"K": 50}}, {"time": 12.001, "set": {"K": np.inf}}]
    agrees(coevo.load("lotka-volterra").replace(t_end=20, events=events))


@pytest.mark.parametrize("in_tool", [in_roadrunner, in_python])
def test_losses_and_returns(in_tool, tmp_path):
    events = [
        {"time": 50.1, "multiply": {"M": 1e-6}, "set": {"n": 0.3}},
        {"time": 100.1, "set": {"M": 1e-3}, "multiply": {"m": 0.5}},
        {"time": 300.1, "set": {"d": 0.9}},
        {"time": 380.1, "set": {"N": 0}},
    ]
    scenario = coevo.load("handling-time").replace(
        t_end=400, m=0.4, d=0.002, extinct_below=2e-3, events=events
    )
    assert [name for name, _ in coevo.simulate(scenario)._losses] == ["M", "M", "N"]
    compared(scenario, in_tool, tmp_path)
    compared(coevo.load("fig1-exclusion").replace(extinct_below=0.5), in_tool, tmp_path)


def test_sbml_with_events_is_valid():
    libsbml = tool("libsbml")
    scenario = coevo.load("handling-time").replace(events=STEPS, extinct_below=0.1)
    document = libsbml.readSBMLFromString(export(scenario, "sbml"))
    document.checkConsistency()
    found = [document.getError(k) for k in range(document.getNumErrors())]
    assert [error.getMessage() for error in found if error.isError() or error.isFatal()] == []


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"extinct_below": 0.1}, "extinct_below cannot be exported to XPPAUT"),
        ({"events": [{"time": 7, "set": {"prey_1": 3}}]}, "event at time 7 .* XPPAUT.* prey_1"),
        ({"events": [{"time": 8, "multiply": {"prey_trait_1": 3}}]}, "event at time 8 .* prey_trait_1"),
    ],
)
def test_what_xppaut_cannot_carry_is_refused_by_name(changes, named):
    with pytest.raises(coevo.InputError, match=named):
        export(coevo.load("fig8-cycle").replace(changes), "xpp")
