"""Apparent competition against Appendix B of Schreiber, Bürger & Bolnick (2011), and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import coevo
from coevo.analysis.closed_forms import apparent
from coevo.analysis.closed_forms.apparent import Community
from coevo.analysis.closed_forms.compound import Compound
from coevo.analysis.closed_forms.zeros import zeros
from coevo.analysis.equilibria.listing import exact_equilibria
from coevo.integration.problem import Problem

LEFT, UNEQUAL = coevo.load("apparent-left"), coevo.load("apparent-unequal")


def two(low, high):
    return st.lists(st.floats(low, high), min_size=2, max_size=2)


SCENARIOS = st.builds(
    lambda start, gap, **values: LEFT.replace(theta=[start, start + gap], **values),
    start=st.floats(-1, 1),
    gap=st.floats(0.05, 1.5) | st.floats(-1.5, -0.05),
    K=two(50, 1000),
    r=two(0.05, 1),
    tau=two(0.05, 0.6),
    e=two(0.1, 0.5),
    sigma=st.floats(0.1, 0.5),
    d=st.floats(0.05, 1),
)


def interior(scenario):
    return [found for found in exact_equilibria(scenario) if found.kind == "coexistence"]


@pytest.mark.parametrize("gap", [1e-1, 1e-3, 1e-5])
@pytest.mark.parametrize("count", [2, 3])
def test_close_zeros_are_told_apart(gap, count):
    roots = 0.3217 + gap * np.arange(count)
    found = zeros(lambda x: np.exp(x) * np.prod([x - root for root in roots], axis=0), -4, 4, 1e-20)
    np.testing.assert_allclose(found, roots, atol=1e-12)
    assert not len(zeros(lambda x: (x - 0.3217) ** 2 + gap**2, -4, 4, 1e-20))


@given(SCENARIOS)
def test_zeros_are_those_of_the_printed_psi(scenario):
    compound = Compound.of(scenario)
    z = np.linspace(-abs(compound.offset), abs(compound.offset), 20_001)
    positive = compound.psi(z)[0] > 0
    expected = z[np.nonzero(positive[1:] != positive[:-1])]
    found = compound.scaled(Community.of(scenario).psi_zeros())
    np.testing.assert_allclose(found, expected, rtol=0, atol=1.01 * (z[1] - z[0]))
    first, second = compound.ends
    assert len(found) % 2 == (first * second > 0)
    assert compound.largest_income > 1 or len(found) % 2 == 1


@given(SCENARIOS)
def test_every_listed_state_is_at_rest(scenario):
    problem = Problem.of(scenario)
    for found in exact_equilibria(scenario):
        state = np.array(list(found.state.values()))
        change = problem.equations.derivative(state, problem.constants)
        assert np.all(np.abs(change) <= 1e-9 * np.maximum(state, 1))


def test_a_pair_is_found_up_to_the_fold_where_it_is_born():
    def count(sigma):
        return len(interior(LEFT.replace(sigma=sigma)))

    low, high = 0.2, 0.3
    assert count(low) == 5 > count(high)
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if count(middle) == 5 else (low, middle)
    # Towards a fold the gap shrinks as a square root; a finder that gave up early would show a floor.
    gaps = [np.diff(Community.of(LEFT.replace(sigma=low - step)).psi_zeros()).min() for step in (1e-8, 1e-10)]
    assert gaps[0] / gaps[1] == pytest.approx(10, rel=0.01)
    assert gaps[1] < 1e-4


def test_the_order_and_origin_of_theta_do_not_matter():
    mirrored = UNEQUAL.replace(theta=[5.3, 4.7])
    (found,), (expected,) = interior(mirrored), interior(UNEQUAL)
    assert found.state["predator_trait_1"] == pytest.approx(5 - expected.state["predator_trait_1"])
    np.testing.assert_allclose(found.eigenvalues, expected.eigenvalues, atol=1e-12)


def test_narrow_attack_rates_keep_both_specialists():
    scenario = LEFT.replace(sigma=0.001, tau=0.001)
    assert [found.state["predator_trait_1"] for found in interior(scenario)] == pytest.approx([-0.35, 0.35])
    assert np.isfinite(Compound.of(scenario).psi(np.linspace(-350, 350, 9))).all()


def test_degenerate_cases():
    (same,) = interior(UNEQUAL.replace(theta=0.2, r=0.3, tau=0.4, alpha=0.02))
    assert same.state["predator_trait_1"] == 0.2
    assert Compound.of(LEFT.replace(sigma=0)) is None
    assert interior(LEFT.replace(sigma=0))
    assert exact_equilibria(LEFT.replace(e=0)) is None
    frozen = exact_equilibria(UNEQUAL.replace(sigma_G=0))
    assert [found.free for found in frozen] == [1] * 7
    assert [found.stability for found in frozen] == ["unstable"] * 6 + ["stable"]


def test_the_corrected_b4_b8_and_b10():
    compound, community = Compound.of(UNEQUAL), Community.of(UNEQUAL)
    traits = np.linspace(-0.3, 0.3, 7)
    z, (q_1, q_2), (b_1, b_2), rho = compound.scaled(traits), compound.q, compound.b, compound.rho
    x1, x2 = np.exp((z + compound.offset) ** 2 / 2 / q_1), np.exp((z - compound.offset) ** 2 / 2 / q_2)
    denominator = rho * x1**2 * q_2 + x2**2 * q_1
    densities = community.frozen(traits)[-1]
    prey = x1 * 300 / b_1 * (x1 * rho * b_1 * q_2 + x2**2 - x2 * b_2 * q_2) / denominator
    np.testing.assert_allclose(densities[1], prey)
    factor, exponent = compound.psi(z)
    psi = factor * np.exp(exponent)
    np.testing.assert_allclose(psi, 0.4 / 0.5 * denominator * community.gradient(traits, densities[1:]))
    np.testing.assert_allclose(psi[[-1, 0]], 2 * compound.offset * np.array([-1, 1]) * compound.ends)


def test_b10_is_not_necessary_for_coexistence():
    scenario = LEFT.replace(
        theta=[-0.52, 0.52], K=[50, 500], r=[0.2, 0.6], tau=[0.48, 0.07], sigma=0.25, d=0.3
    )
    first, second = Compound.of(scenario).ends
    assert first < 0 < second
    assert len(interior(scenario)) == 2


def test_disruptive_selection_follows_b13():
    compound = Compound.of(LEFT)
    states = np.array([list(found.state.values()) for found in interior(LEFT)]).T
    z, q = compound.scaled(states[3]), compound.q[0]
    expected = 0.5 * (compound.offset**2 - q - z**2) / (0.2**2 * q**2)
    np.testing.assert_allclose([found.curvature["predator_trait_1"] for found in interior(LEFT)], expected)
    assert (expected > 0).tolist() == [False, True, True, True, False]


@given(SCENARIOS, st.floats(0, 1))
def test_the_slow_curve_is_the_one_stable_frozen_equilibrium(scenario, share):
    trait = np.array([share, 1 - share]) @ scenario["theta"]
    frozen = scenario.replace(sigma_G=0, predator_trait=float(trait))
    (stable,) = [found for found in exact_equilibria(frozen) if found.stability != "unstable"]
    densities = Community.of(scenario).slow_curve(np.array([trait]))[1][:, 0]
    assert densities == pytest.approx(list(stable.state.values())[:3])


def test_runs_close_on_the_slow_curve_as_heritability_falls():
    def distance(heritability):
        scenario = UNEQUAL.replace(heritability=heritability, predator_trait=-0.1, t_end=10 / heritability)
        run = coevo.simulate(scenario, 11)
        slow = Community.of(scenario).slow_curve(run["predator_trait_1"])[1]
        return np.abs(run.values[:3, -1] - slow[:, -1]).max()

    assert distance(1e-3) / distance(1e-4) == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("changes", [{}, {"sigma_G": 0}, {"d": 3}, {"predator": 0}])
def test_each_prey_alone_settles_where_predicted(changes):
    scenario = UNEQUAL.replace(changes, t_end=20_000)
    ends = [coevo.simulate(scenario.replace({f"prey_{2 - j}": 0}), 2).values[1 + j, -1] for j in (0, 1)]
    assert apparent.densities_alone(scenario) == pytest.approx(ends, rel=1e-6)
