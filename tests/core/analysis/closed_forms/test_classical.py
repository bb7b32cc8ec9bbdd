"""Lotka-Volterra, competition and local stability in two dimensions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

import coevo
from coevo.analysis.closed_forms import competition, lotka_volterra
from coevo.analysis.equilibria.listing import exact_equilibria, in_order
from coevo.analysis.equilibria.numerical import search
from coevo.analysis.stability.linear import Linear, respond
from coevo.integration.problem import Problem
from support.reference import EXPECTED, presets_with

PRESETS = [name for name in presets_with("interior_equilibria") if name.startswith(("lotka", "comp", "appa"))]
CLASSICAL, RIVALS = coevo.load("lotka-volterra"), coevo.load("competition-priority")


def assert_at_rest(scenario, found):
    problem = Problem.of(scenario)
    for equilibrium in found:
        state = np.array(list(equilibrium.state.values()))
        for point in (state, *(state + 0.01 * equilibrium._directions)):
            assert np.abs(problem.equations.derivative(point, problem.constants)).max() < 1e-9


@pytest.mark.parametrize("name", PRESETS)
def test_closed_forms_match_the_reference_and_the_search(name):
    scenario = coevo.load(name)
    exact = exact_equilibria(scenario)
    interior = [found for found in exact if found.kind == "coexistence"]
    for found, expected in zip(interior, EXPECTED[name]["interior_equilibria"], strict=True):
        assert found.state == pytest.approx(expected["state"], abs=1e-8)
        np.testing.assert_allclose(found.eigenvalues, np.array(expected["eigenvalues"]) @ [1, 1j], atol=1e-9)
    for found, searched in zip(exact, in_order(search(scenario)), strict=True):
        assert (found.kind, found.stability, found.free) == (searched.kind, searched.stability, searched.free)
        assert found.state == pytest.approx(searched.state, abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "extinction unstable 0, coexistence neutral 0"),
        ({"K": 100}, "extinction unstable 0, exclusion unstable 0, coexistence stable 0"),
        ({"K": 30}, "extinction unstable 0, exclusion stable 0"),
        ({"e": 0}, "extinction unstable 0"),
        ({"alpha": 0, "K": 30}, "extinction unstable 0, exclusion stable 0"),
        ({"r": 0}, "extinction neutral 0, exclusion unstable 1"),
        ({"d": 0}, "extinction unstable 0, partial unstable 1"),
    ],
)
def test_lotka_volterra_cases(changes, expected):
    scenario = CLASSICAL.replace(changes)
    found = exact_equilibria(scenario)
    assert ", ".join(f"{e.kind} {e.stability} {e.free}" for e in found) == expected
    assert_at_rest(scenario, found)


@pytest.mark.slow
def test_the_conserved_quantity_holds_for_a_thousand_cycles(engine):
    run = coevo.simulate(CLASSICAL.replace(t_end=1000.5 * EXPECTED["lotka-volterra"]["period"]), 10_001)
    assert np.sum((run["prey_1"][:-1] < 33) & (run["prey_1"][1:] >= 33)) >= 1000
    energy = lotka_volterra.energy(run)
    textbook = 0.85 * 0.028 * run["prey_1"] - 0.8 * np.log(run["prey_1"])
    textbook += 0.028 * run["predator_1"] - 0.55 * np.log(run["predator_1"])
    assert np.ptp(textbook - energy) < 1e-13
    assert np.abs(energy / energy[0] - 1).max() < 1e-6


def test_a_capacity_drains_the_conserved_quantity():
    energy = lotka_volterra.energy(coevo.simulate(CLASSICAL.replace(K=100)))
    assert np.all(np.diff(energy) < 0)
    assert 0 < energy[-1] < 1e-6
    assert lotka_volterra.energy(coevo.simulate(CLASSICAL.replace(predator=0))) is None


@pytest.mark.parametrize(
    ("alpha_12", "alpha_21", "regime", "stabilities"),
    [
        (0.5, 0.5, "stable-coexistence", "uuus"),
        (1.6, 1.4, "priority-effect", "ussu"),
        (0.5, 2.0, "species-1-wins", "usu"),
        (2.0, 0.5, "species-2-wins", "uus"),
        (1.25, 0.5, "borderline", "uun"),
        (1.25, 1.4, "borderline", "usn"),
        (1.25, 0.8, "neutral-coexistence", "unns"),
    ],
)
def test_competition_regimes_and_their_borders(alpha_12, alpha_21, regime, stabilities):
    scenario = RIVALS.replace(alpha_12=alpha_12, alpha_21=alpha_21)
    found = exact_equilibria(scenario)
    assert competition.regime(scenario) == regime
    assert "".join(equilibrium.stability[0] for equilibrium in found) == stabilities
    assert found[-1].free == (regime == "neutral-coexistence")
    assert_at_rest(scenario, found)
    cell = coevo.regions(RIVALS, ("alpha_12", alpha_12, alpha_12, 1), ("alpha_21", alpha_21, alpha_21, 1))
    assert cell.regime.tolist() == [[regime]]


def test_a_tie_that_rounding_hides_is_still_a_tie():
    assert competition.regime(RIVALS.replace(K=[0.3, 3], alpha_12=0.1, alpha_21=10)) == "neutral-coexistence"


@pytest.mark.slow
@given(st.floats(0.02, 1.5), st.floats(1.3, 2.5), st.floats(0.85, 2.5))
def test_the_separatrix_divides_the_winners(r_1, alpha_12, alpha_21):
    scenario = RIVALS.replace({"r[1]": r_1}, alpha_12=alpha_12, alpha_21=alpha_21, t_end=50_000)
    curve = competition.separatrix(scenario, (150, 120))
    assert np.all(np.diff(curve) > 0)
    assert curve[0, -1] > 150 or curve[1, -1] > 120
    for first, second in curve.T[[2, curve.shape[1] // 2, -1]]:
        for factor, winner in ((1.002, 0), (0.998, 1)):
            run = coevo.simulate(scenario.replace(species=[first * factor, second / factor]), 2)
            assert run.values[:, -1].argmax() == winner


def test_the_separatrix_is_straight_at_equal_growth_rates():
    scenario = RIVALS.replace(r=0.7)
    first, second = competition.separatrix(scenario, (150, 120))
    saddle = competition.interior(scenario)
    np.testing.assert_allclose(second, first * saddle[1] / saddle[0], rtol=1e-9)
    assert competition.separatrix(coevo.load("competition-coexistence"), (150, 120)) is None


@pytest.mark.parametrize(
    ("matrix", "kind", "stability", "paths"),
    [
        ([[-1, 0], [1, -2]], "stable node", "stable", 2),
        ([[1, 3], [0, 2]], "unstable node", "unstable", 2),
        ([[-1, 2], [-3, 0.5]], "stable focus", "stable", 0),
        ([[1, -2], [2, 1]], "unstable focus", "unstable", 0),
        ([[0, 1], [1, 0]], "saddle", "unstable", 2),
        ([[0.1 + 0.2, -1], [1, -0.3]], "centre", "neutral", 0),
        ([[-2, 0], [0, -2]], "stable star", "stable", 0),
        ([[-0.3, 0.1], [-0.1, -0.1]], "stable degenerate node", "stable", 1),
        ([[-0.1, -0.3], [-1, -3]], "attracting line of equilibria", "neutral", 2),
        ([[1, 0], [0, 0]], "repelling line of equilibria", "unstable", 2),
        ([[0, 1], [0, 0]], "shear", "neutral", 1),
        ([[0, 0], [0, 0]], "plane of equilibria", "neutral", 0),
    ],
)
def test_every_portrait_is_named(matrix, kind, stability, paths):
    linear = Linear.of(matrix)
    assert (linear.kind, linear.stability, len(linear.directions)) == (kind, stability, paths)
    for direction, eigenvalue in zip(linear.directions, linear.eigenvalues, strict=False):
        np.testing.assert_allclose(np.array(matrix) @ direction, eigenvalue.real * direction, atol=1e-12)
    start, time = np.array([1.0, -0.4]), linear.duration
    expected = expm(np.array(matrix) * time) @ start
    np.testing.assert_allclose(linear.solution(start, np.array([time]))[:, 0], expected, atol=1e-9)


@given(st.lists(st.integers(-300, 300), min_size=4, max_size=4))
def test_eigenvalues_and_solutions_match_the_libraries(entries):
    matrix = np.reshape(entries, (2, 2)) / 100
    linear, start = Linear.of(matrix), np.array([0.3, 1.0])
    assert np.poly(linear.eigenvalues) == pytest.approx(np.poly(matrix), abs=1e-12)
    assert [1, linear.a_1, linear.a_2] == pytest.approx(np.poly(matrix), abs=1e-12)
    np.testing.assert_allclose(linear.solution(start, np.ones(1))[:, 0], expm(matrix) @ start, atol=1e-9)


@pytest.mark.parametrize("matrix", [[1, 2], [[1, 2], [3]], [[1, 2], [3, np.nan]], "text", [[1e200] * 2] * 2])
def test_a_bad_matrix_is_refused(matrix):
    with pytest.raises(coevo.InputError, match="2 × 2"):
        Linear.of(matrix)


def test_the_linear_error_is_of_second_order():
    scenario = CLASSICAL.replace(K=100)
    equilibrium = coevo.equilibria(scenario)[-1]
    responses = [respond(scenario, equilibrium, np.array([size, size])) for size in (0.1, 0.01)]
    large, small = (np.abs(response.full - response.linear).max() for response in responses)
    assert large / small == pytest.approx(100, rel=0.02)
