"""One suite for every system, through every preset."""

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import coevo
from coevo.analysis.equilibria.numerical import search
from coevo.integration.problem import Problem
from coevo.models import SYSTEMS
from coevo.scenario.scenario import model_of, values_of
from support.reference import EXPECTED, presets_with

ONE_OF_EACH = {coevo.load(name).model: name for name in reversed(coevo.presets())}
TYPED = [name for name in coevo.presets() if model_of(coevo.load(name)).text]
each_system = pytest.mark.parametrize("name", ONE_OF_EACH.values())


def test_every_system_has_a_preset_and_every_reference_is_one():
    assert set(ONE_OF_EACH) > set(SYSTEMS)
    assert len(TYPED) == 8
    assert set(TYPED) <= set(ONE_OF_EACH.values())
    assert set(EXPECTED) <= set(coevo.presets())


@pytest.mark.parametrize("name", presets_with("trajectory"))
def test_trajectory_matches_the_reference(name, engine):
    # Few points take heyoka's guarded integrator, and many its quick one.
    for points in (11, 2001):
        run = coevo.simulate(coevo.load(name), points)
        for column, expected in EXPECTED[name]["trajectory"].items():
            error = np.abs(run[column][:: points // 10] - expected).max()
            assert error <= 1e-6 * np.abs(expected).max(), column


@pytest.mark.parametrize("find", [coevo.equilibria, search])
@pytest.mark.parametrize("name", presets_with("interior_equilibria"))
def test_interior_equilibria_match_the_reference(name, find):
    found = [e for e in find(coevo.load(name)) if e.kind == "coexistence"]
    expected = EXPECTED[name]["interior_equilibria"]
    assert len(found) == len(expected)
    for wanted in expected:
        (match,) = [e for e in found if e.state == pytest.approx(wanted["state"], rel=1e-7, abs=1e-8)]
        eigenvalues = np.sort_complex([complex(*pair) for pair in wanted["eigenvalues"]])
        assert match.eigenvalues == pytest.approx(eigenvalues, abs=1e-8)


@pytest.mark.parametrize("name", coevo.presets())
def test_every_equilibrium_is_at_rest(name):
    scenario = coevo.load(name)
    if not model_of(scenario).autonomous:
        with pytest.raises(coevo.InputError, match="time"):
            coevo.equilibria(scenario)
        return
    problem, found = Problem.of(scenario), coevo.equilibria(scenario)
    assert found[0].kind == "extinction"
    for equilibrium in found:
        state = np.array([equilibrium.state[name] for name in problem.model.states])
        assert np.abs(problem.equations.derivative(state, problem.constants)).max() < 1e-8
        assert min(state[: len(problem.present)]) >= 0


@each_system
def test_rates_and_jacobian_follow_from_plain_differentiation_of_the_fitness(name):
    scenario = coevo.load(name)
    problem, written = Problem.of(scenario), model_of(scenario).written
    equations, count = problem.equations, len(problem.present)
    moving = [pair for pair in reversed(written.definitions.items()) if pair[0] not in written.residents]
    field = [x * w for x, w in zip(equations.state, written.fitness, strict=False)] + written.flows
    traits = zip(equations.state[len(field) :], written.carriers, strict=True)
    field += [sd**2 * written.fitness[species].subs(moving).diff(trait) for trait, (species, sd) in traits]
    matrix = sympy.Matrix(field).subs(list(reversed(written.definitions.items())))
    plain = sympy.lambdify([written.flat, equations.time], [matrix, matrix.jacobian(equations.state)])
    state = np.random.default_rng(1).uniform(0.1, 0.6, len(field))
    state[:count] *= 100
    derivative, jacobian = plain([*values_of(scenario)[: -len(field)], *state], 7.0)
    assert equations.derivative(state, problem.constants, 7.0) == pytest.approx(derivative.ravel(), rel=1e-10)
    assert equations.jacobian(state, problem.constants, 7.0) == pytest.approx(jacobian, rel=1e-9, abs=1e-15)


@each_system
def test_zero_stays_zero_and_the_rest_follow_plain_densities(name, engine):
    scenario = coevo.load(name)
    scenario = scenario.replace({model_of(scenario).populations[0]: 0}, t_end=20)
    run, problem = coevo.simulate(scenario, 5), Problem.of(scenario)
    values = np.array([run[name] for name in problem.model.states])
    plain = solve_ivp(
        lambda time, state: problem.equations.derivative(state, problem.constants, time),
        (0, 20),
        values[:, 0],
        "DOP853",
        run.time,
        rtol=1e-11,
        atol=1e-12,
    )
    assert not values[0].any()
    assert values == pytest.approx(plain.y, rel=1e-7, abs=1e-9)


@each_system
@pytest.mark.slow
def test_slider_corners_finish_or_say_where_and_why(name, engine):
    scenario, random = coevo.load(name), np.random.default_rng(7)
    described = (*model_of(scenario).parameters, *model_of(scenario).starts)
    finished = 0
    for _ in range(25 if engine == "heyoka" else 8):
        corner = {p.name: p.slider[random.integers(2)] for p in described}
        if scenario.model == "capacity-tradeoff":
            corner["beta"] = min(corner["beta"], 0.99 * corner["delta"])
        try:
            run = coevo.simulate(
                scenario.replace(corner, t_end=random.choice([10, 1e5])), 201, max_steps=30_000
            )
            finished += 1
        except coevo.SimulationError as error:
            run = error.run
            assert f"stopped after t = {run.time[-1]:g} of" in str(error)
        assert np.isfinite(run.values).all()
        assert all((run[name] >= 0).all() for name in model_of(scenario).populations)
    assert finished


@pytest.mark.slow
def test_the_specialist_holds_its_own_until_the_generalist_is_cheap_enough(engine):
    scenario = coevo.load("specialist-versus-generalist").replace(t_end=20_000)
    end = coevo.simulate(scenario).values[:, -1]
    stable = [e for e in coevo.equilibria(scenario) if (e.kind, e.stability) == ("coexistence", "stable")]
    assert any(list(e.state.values()) == pytest.approx(end, rel=1e-6) for e in stable)
    assert coevo.simulate(scenario.replace({"d[2]": 0.06}))["predator_1"][-1] < 1e-6
