"""One predator and one prey: closed forms against quadrature, eigenvalues and simulation."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.integrate import dblquad, quad
from scipy.stats import norm

import coevo
from coevo.analysis.equilibria.numerical import search
from coevo.analysis.food_web.attacks import links
from coevo.analysis.selection.landscape import landscapes
from coevo.integration.problem import Problem

PAIRS = ["fig2-coexistence", "fig8-cycle", "capacity-cycle"]
RANGES = {
    "alpha": (0.01, 0.5), "tau": (0.02, 0.5), "theta": (-0.5, 0.5), "e": (0.02, 0.5), "d": (0.01, 0.4),
    "sigma": (0.05, 0.5), "beta": (0.05, 0.5), "sigma_G": (0.02, 0.3), "beta_G": (0.02, 0.3), "K": (20, 500),
    "r": (0.05, 1), "rho": (0.05, 1), "gamma": (0.1, 1), "phi": (-0.5, 0.5), "delta": (0.6, 2),
}  # fmt: skip


@st.composite
def pairs(draw, names=PAIRS):
    scenario = coevo.load(draw(st.sampled_from(names)))
    return scenario.replace({name: draw(st.floats(*RANGES[name])) for name in scenario.parameters})


def fitness(scenario, state):
    problem = Problem.of(scenario)
    return problem.equations.rates_at(np.array(state, float), problem.constants)[:2]


def average(function, mean, sd):
    return quad(lambda z: function(mean + sd * z) * norm.pdf(z), -14, 14, epsabs=1e-13, limit=200)[0]


def test_mean_attack_rate_is_the_double_integral():
    scenario, (m, n) = coevo.load("fig2-coexistence").replace(sigma=0.2, beta=0.35, tau=0.3), (0.4, -0.1)

    def weighted(u, v):
        attack = 0.05 * np.exp(-((m + 0.2 * u - n - 0.35 * v - 0.1) ** 2) / (2 * 0.3**2))
        return attack * np.exp(-(u * u + v * v) / 2) / (2 * np.pi)

    attack = dblquad(weighted, -8, 8, -8, 8, epsabs=1e-12)[0]
    assert fitness(scenario, [3, 7, m, n]) == pytest.approx(
        [0.2 * attack * 7 - 0.1, 0.2 * (1 - 7 / 225) - 3 * attack]
    )
    assert links(scenario, np.array([3, 7, m, n])) == [("predator_1", "prey_1", pytest.approx(attack))]


@pytest.mark.parametrize("n", [-0.7, 0.0, 0.4])
def test_mean_growth_and_death_rates_are_the_integrals(n):
    growth = average(lambda z: 0.5 * np.exp(-(z**2) / (2 * 0.3**2)) * (1 - 50 / 225), n, 0.25)
    assert fitness(coevo.load("fig8-cycle"), [0, 50, 0, n])[1] == pytest.approx(growth)
    crowded = average(lambda z: 0.5 * (1 - 50 / (225 * np.exp(-(z**2) / 2))), n, 0.25)
    assert fitness(coevo.load("capacity-cycle"), [0, 50, 0, n])[1] == pytest.approx(crowded)
    death = average(lambda z: 0.025 + 0.01 * (z - 0.3) ** 2, n, 0.25)
    assert fitness(coevo.load("predator-cost"), [1, 0, n, 0])[0] == pytest.approx(-death)


@pytest.mark.parametrize(("name", "threshold"), [("fig8-cycle", 1.45569), ("capacity-cycle", 1.2804)])
def test_published_thresholds(name, threshold):
    assert coevo.speed_threshold(coevo.load(name)) == pytest.approx(threshold, abs=5e-5)


@given(pairs())
def test_the_threshold_is_where_the_eigenvalues_change_sign(scenario):
    threshold = coevo.speed_threshold(scenario)
    if threshold is None:
        assert [e.stability for e in coevo.equilibria(scenario)] == ["unstable", "stable"]
        return
    expected = {1.001 * threshold or 0.01: "stable"} | ({0.999 * threshold: "unstable"} if threshold else {})
    for ratio, stability in expected.items():
        found = coevo.equilibria(scenario.replace(speed_ratio=ratio))
        assert [e.stability for e in found] == ["unstable", "unstable", stability]


@given(pairs(["fig8-cycle"]))
def test_the_hopf_frequency(scenario):
    threshold = coevo.speed_threshold(scenario)
    assume(threshold)
    s = scenario.replace(speed_ratio=threshold)
    a, b = s["sigma"] ** 2 + s["beta"] ** 2 + s["tau"] ** 2, s["beta"] ** 2 + s["gamma"] ** 2
    point = coevo.equilibria(s)[-1]
    growth = s["rho"] * s["gamma"] / b**0.5 * (1 - point.state["prey_1"] / s["K"])
    frequency = s["sigma_G"] * s["beta_G"] * (s["d"] * growth / (a * b)) ** 0.5
    assert np.abs(point.eigenvalues - 1j * frequency).min() < 1e-9


@pytest.mark.parametrize("name", [*PAIRS, "fig1-exclusion", "fig3-arms-race", "fig4-exclusion"])
def test_search_agrees_with_the_closed_forms(name):
    def listed(found):
        return sorted((e.kind, e.stability, e.free, round(e.state["predator_1"], 6)) for e in found)

    scenario = coevo.load(name)
    assert listed(search(scenario)) == listed(coevo.equilibria(scenario))


def test_frozen_traits_have_the_equilibrium_of_plain_ecology():
    frozen = coevo.load("fig2-coexistence").replace(sigma_G=0, beta_G=0)
    point = coevo.equilibria(frozen)[-1]
    assert (point.stability, point.free) == ("stable", 2)
    assert list(point.state.values()) == pytest.approx(
        coevo.simulate(frozen.replace(t_end=5000)).values[:, -1]
    )


@pytest.mark.parametrize("name", ["arms-race", "fig3-arms-race"])
def test_the_arms_race_is_where_a_long_run_ends(name):
    scenario = coevo.load(name)
    race, run = coevo.arms_race(scenario), coevo.simulate(scenario, times=[9000, 10_000])
    (_, predator), (_, prey), (m0, m1), (_, n1) = run.values
    assert tuple(race) == pytest.approx((predator, prey, abs(0.1 + n1 - m1), abs(m1 - m0) / 1000), rel=1e-6)
    assert coevo.arms_race(scenario.replace(speed_ratio=3)) is None


@pytest.mark.parametrize("name", PAIRS)
@pytest.mark.parametrize("x", [("tau", 0.002, 0.25, 7), ("d", 0.01, 30, 7), ("beta_G", 0.02, 0.5, 7)])
def test_regions_agree_with_eigenvalues_cell_by_cell(name, x):
    scenario = coevo.load(name)
    regions = coevo.regions(scenario, x, ("speed_ratio", 0.5, 2.5, 5))
    for (row, column), regime in np.ndenumerate(regions.regime):
        last = coevo.equilibria(
            scenario.replace({x[0]: regions.x.values[column]}, speed_ratio=regions.y.values[row])
        )[-1]
        assert regime == (f"{last.stability}-coexistence" if last.kind == "coexistence" else "exclusion")


def test_invasion_rate_is_the_growth_of_a_rare_predator():
    scenario = coevo.load("fig8-cycle")
    exclusion = coevo.equilibria(scenario)[1]
    run = coevo.simulate(scenario.replace(exclusion.state).replace(predator=1e-20, t_end=10))
    rate = np.log(run["predator_1"][-1] / 1e-20) / 10
    assert coevo.invasion_rates(scenario, exclusion) == {"predator_1": pytest.approx(rate)}


def test_traits_move_up_their_landscapes_at_the_breeders_rate():
    scenario, state, step = coevo.load("fig8-cycle"), np.array([30, 60, 0.1, 0.3]), 1e-5
    for k, genetic_sd in enumerate([0.13, 0.1]):
        one = landscapes(scenario, state, state[2 + k] + np.array([-step, 0, step]))[k]
        assert one.fitness == one.curve[1]
        assert one.velocity == pytest.approx(genetic_sd**2 * (one.curve[2] - one.curve[0]) / (2 * step))
