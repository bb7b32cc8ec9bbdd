"""Each exported file, run by the tool that it is for, gives Coevo's trajectory."""

import ast
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import coevo
from coevo import export
from coevo.equations import GuildSystem
from coevo.equations.parameters import Parameter
from coevo.exports.formulas import printable
from coevo.models import SYSTEMS
from coevo.scenario.scenario import model_of
from support.other_tools import in_roadrunner, in_xppaut, tool
from support.strategies import AWKWARD, scenarios, texts

ONE_OF_EACH_SYSTEM = [
    "lotka-volterra",
    "competition-priority",
    "fig3-arms-race",
    "fig8-cycle",
    "apparent-cycle",
    "capacity-cycle",
    "predator-cost",
    "intraguild",
]


def community(size, *, varied=True):
    base, random = coevo.load("predator-cost"), np.random.default_rng(1)
    starts = {"predator": [1.0] * size, "prey": [50.0] * size, "t_end": 20}
    big = base.replace(starts).replace(prey_trait=np.linspace(-1, 1, size))
    shapes = {name: model_of(big).slots[name].shape for name in big.parameters if varied}
    return big.replace({n: (big[n] or 0.1) * random.uniform(0.8, 1.2, shape) for n, shape in shapes.items()})


def own_model(names, fitness):
    parameters = tuple(Parameter(name, name, "rate", per="one", slider=(0, 1)) for name in names)
    system = GuildSystem("mine", "Mine", "", parameters, fitness, sizes=(1, 1), evolving=(), headline=())
    values = {name: 0.1 + 0.01 * k for k, name in enumerate(names)}
    return coevo.Scenario(system, values, {"predator": 1, "prey": 2}, 10)


def test_the_list_covers_every_system():
    assert {coevo.load(name).model for name in ONE_OF_EACH_SYSTEM} == set(SYSTEMS)


@pytest.mark.parametrize("name", [*ONE_OF_EACH_SYSTEM, "two-predators"])
def test_same_trajectory(agrees, name):
    agrees(coevo.load(name))


def test_a_finite_capacity_is_kept(agrees):
    assert agrees(coevo.load("lotka-volterra").replace(K=50))["prey_1"][-1] == pytest.approx(
        0.8 / 0.85 / 0.028
    )


def test_a_species_returns_from_a_deep_dip(agrees):
    scenario = coevo.load("lotka-volterra").replace(predator=2000, K=100, t_end=600)
    assert coevo.simulate(scenario).log10("prey_1").min() < -25
    assert agrees(scenario)["prey_1"][-1] > 30


def test_a_zero_start_stays_zero_though_it_could_invade(agrees):
    theirs = agrees(coevo.load("fig2-coexistence").replace(predator=0))
    assert not theirs["predator_1"].any()
    assert np.ptp(theirs["predator_trait_1"]) > 0


@pytest.mark.slow
@pytest.mark.parametrize("varied", [True, False])
def test_the_largest_community_fits_xppaut(varied, tmp_path):
    scenario = community(10, varied=varied)
    ours = coevo.simulate(scenario, engine="scipy").values
    np.testing.assert_allclose(in_xppaut(scenario, tmp_path)[1:], ours, rtol=1e-6, atol=1e-7)
    text = export(scenario, "xpp")
    assert max(map(len, text.splitlines())) < 256
    assert max(len(name) for name in re.findall(r"(\w+)'?=", text)) <= 9
    assert ("no room" in text) == varied


@pytest.mark.slow
def test_the_largest_community_runs_as_sbml(tmp_path):
    scenario = community(10)
    ours = coevo.simulate(scenario, engine="scipy").values
    np.testing.assert_allclose(in_roadrunner(scenario, tmp_path)[1:], ours, rtol=1e-6, atol=1e-7)


def test_a_users_model_with_names_that_other_tools_keep_for_themselves(agrees):
    names = ["t", "pi", "time", "exp", "total", "math", "lambda", "habitat", "start", "M_1", "ln_prey_1"]
    names += ["handling_time_short", "handling_time_long", "done", "p", "init", "inf", "rates"]

    def fitness(s):
        values = [getattr(s, name) for name in names]
        lengthy = sum(sympy.tanh(k * s.N[0] * v) / (1 + v**k) for k, v in enumerate(values, 1)) / 50
        eaten = s.let("κ", sympy.sqrt(s.N[0]) / (1 + s.N[0]) ** sympy.Rational(3, 2) * sympy.log(2 + lengthy))
        return [eaten - sympy.pi / 10, 1 - s.N[0] ** 2 / 9 - eaten * s.M[0] ** -0.5 + sympy.sin(-lengthy)]

    agrees(own_model(names, fitness))


def test_a_model_averaged_by_quadrature(agrees):
    model = coevo.define_model("saturating", growth=lambda n, rho, gamma: rho / (1 + (n / gamma) ** 2))
    base = coevo.load("fig8-focus")
    parameters = {parameter.name: base[parameter.name] for parameter in model.parameters}
    agrees(coevo.Scenario(model, parameters, base.initial, 200))


def test_a_function_that_a_format_lacks_is_refused_by_name(tmp_path):
    scenario = own_model(["g"], lambda s: [sympy.erf(s.N[0]) - 1, s.g - s.M[0]])
    with pytest.raises(coevo.InputError, match="cannot be exported to SBML: its equations hold erf"):
        export(scenario, "sbml")
    np.testing.assert_allclose(in_xppaut(scenario, tmp_path)[1:], coevo.simulate(scenario).values, rtol=1e-6)


@pytest.mark.parametrize("name", ONE_OF_EACH_SYSTEM)
def test_sbml_is_valid(name):
    libsbml = tool("libsbml")
    document = libsbml.readSBMLFromString(export(coevo.load(name), "sbml"))
    document.checkConsistency()
    found = [document.getError(k) for k in range(document.getNumErrors())]
    assert [error.getMessage() for error in found if error.isError() or error.isFatal()] == []


def test_an_sbml_start_can_be_changed():
    scenario = coevo.load("lotka-volterra")
    text = export(scenario.replace(prey=0), "sbml")
    text = re.sub(r'(id="prey_1_start".*value=)"0"', r'\1"34"', text)
    theirs = tool("roadrunner").RoadRunner(text).simulate(0, 1, 2, ["prey_1"])[-1, 0]
    assert theirs == pytest.approx(coevo.simulate(scenario, times=[1])["prey_1"][0], rel=1e-4)


def test_awkward_titles_and_notes_change_nothing(agrees):
    lines = [
        "ends in \\",
        "par r=9",
        "include other.ode",
        "done",
        "x[1..3]'=1",
        "int{x}",
        "y" * 5000,
        *AWKWARD,
    ]
    for shift in range(6):
        text = "\n".join(lines[shift:])
        agrees(coevo.load("lotka-volterra").replace(title=text, notes=text, t_end=5))


@given(texts(), texts())
def test_sbml_keeps_text_as_text(title, notes):
    scenario = coevo.load("lotka-volterra").replace(title=f"a{title}z", notes=f"a{notes}z")
    (model,) = ElementTree.fromstring(export(scenario, "sbml"))
    assert model.get("name") == printable(scenario.title).replace("\n", " ")
    paragraphs = list(model.find("{*}notes/{*}body"))[3:]
    assert [len(p) for p in paragraphs] == [0] * len(paragraphs)
    expected = [printable(line).strip() for line in scenario.notes.splitlines()]
    assert [p.text.strip() for p in paragraphs] == [line for line in expected if line]


@settings(max_examples=25)
@given(scenarios())
def test_the_script_holds_the_scenario_exactly(scenario):
    definition = ast.parse(export(scenario, "python")).body[2].value
    assert coevo.Scenario(**{k.arg: ast.literal_eval(k.value) for k in definition.keywords}) == scenario


def test_bad_arguments_are_refused():
    with pytest.raises(coevo.InputError, match="Did you mean 'sbml'"):
        export(coevo.load("fig8-cycle"), "smbl")
    with pytest.raises(coevo.InputError, match="is not a scenario"):
        export("fig8-cycle", "sbml")
