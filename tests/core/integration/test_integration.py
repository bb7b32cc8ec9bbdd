import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import coevo
from coevo.integration.problem import Problem
from coevo.scenario.community import with_species_added, with_species_removed


def test_logistic_growth_has_its_closed_form(engine):
    run = coevo.simulate(coevo.load("fig2-coexistence").replace(predator=0, prey=2, t_end=60))
    assert run["prey_1"] == pytest.approx(225 / (1 + 111.5 * np.exp(-0.2 * run.time)), rel=1e-8)


@pytest.mark.parametrize("start", [1e-100, 1e-300])
def test_a_very_rare_predator_returns_on_time(start, engine):
    # Prey exactly at capacity leave the error control nothing to see until the predator is back.
    scenario = coevo.load("lotka-volterra").replace(K=100, prey=100, predator=start, t_end=2000)
    rate = 0.85 * 0.028 * 100 - 0.8
    visible = np.log(1e-9 / start) / rate
    run = coevo.simulate(scenario, times=[visible, 2000])
    assert run["predator_1"][0] == pytest.approx(1e-9, rel=1e-6)
    assert run["prey_1"][1] == pytest.approx(0.8 / (0.85 * 0.028), rel=1e-6)


def test_a_dip_below_the_smallest_float_is_still_followed(engine):
    run = coevo.simulate(coevo.load("long-transient").replace(t_end=150_000))
    assert run.log10("predator_1").min() < -330
    assert run["predator_1"][-1] == pytest.approx(12.369446, rel=1e-6)


def test_a_narrow_gaussian_is_not_jumped(engine):
    # The prey's trait glides home past a waiting predator, who feasts only for a moment.
    scenario = coevo.load("fig8-cycle").replace(
        sigma=0.002, beta=0.002, tau=0.002, sigma_G=0, beta_G=0.2, gamma=0.5, rho=0.02, K=1e12, prey=100,
        predator=1e-30, predator_trait=0.42, prey_trait=0.504, theta=0, d=0, alpha=1e-3, t_end=600,
    )  # fmt: skip
    problem = Problem.of(scenario)
    careful = solve_ivp(
        lambda _, y: problem.equations.rates_at(problem.plain(y), problem.constants),
        (0, 600),
        problem.start,
        "DOP853",
        rtol=1e-11,
        atol=1e-11,
        max_step=1,
    )
    gain = careful.y[0, -1] - problem.start[0]
    assert gain > 0.1
    for points in (2, 2001):
        run = coevo.simulate(scenario, points)
        assert np.log(run["predator_1"][-1] / 1e-30) == pytest.approx(gain, rel=1e-6)


def test_no_genetic_variance_is_plain_ecology(engine):
    frozen = coevo.load("fig2-coexistence").replace(sigma_G=0, beta_G=0)
    attack = 0.05 * 0.1 / 0.135**0.5 * np.exp(-(0.3**2) / (2 * 0.135))
    plain = coevo.load("lotka-volterra").replace(
        r=0.2, K=225, alpha=attack, e=0.2, d=0.1, predator=100, prey=120, t_end=400
    )
    run = coevo.simulate(frozen)
    assert run.values[:2] == pytest.approx(coevo.simulate(plain).values, rel=1e-6)
    assert (run.values[2:].T == [0, 0.2]).all()


def test_a_stiff_run_finishes_on_a_small_budget(engine):
    scenario = coevo.load("competition-coexistence").replace(r=[1e6, 0.6], t_end=1e4)
    run = coevo.simulate(scenario, max_steps=60_000)
    assert run.values[:, -1] == pytest.approx([600 / 7, 200 / 7], rel=1e-8)


def test_runs_that_cannot_finish_say_where_and_why(engine):
    with pytest.raises(coevo.SimulationError, match="beyond what the computer can hold") as unbounded:
        coevo.simulate(coevo.load("lotka-volterra").replace(predator=0, t_end=5000))
    run = pickle.loads(pickle.dumps(unbounded.value)).run
    assert 1000 < run.time[-1] < 709 / 0.55
    assert run["prey_1"] == pytest.approx(34 * np.exp(0.55 * run.time), rel=1e-6)
    with pytest.raises(coevo.SimulationError, match=r"stopped after t = .* of 10000: .*budget"):
        coevo.simulate(coevo.load("fig8-cycle"), max_steps=50)


def test_continuing_a_run_equals_running_twice_as_long(engine):
    scenario = coevo.load("fig5-coexistence").replace(t_end=300)
    second_half = coevo.simulate(coevo.simulate(scenario).continued())
    whole = coevo.simulate(scenario.replace(t_end=600))
    assert second_half.values[:, -1] == pytest.approx(whole.values[:, -1], rel=1e-6)


def test_threads_do_not_disturb_each_other(engine):
    scenarios = [coevo.load("fig2-coexistence").replace(speed_ratio=1 + k / 10) for k in range(8)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(coevo.simulate, scenarios))
    for scenario, run in zip(scenarios, together, strict=True):
        assert np.array_equal(run.values, coevo.simulate(scenario).values)


@pytest.mark.slow
def test_ten_by_ten_matches_equations_written_by_hand(engine):
    random = np.random.default_rng(3)
    alpha, tau, e = random.uniform(0.02, 0.2, (3, 10, 10))
    theta = random.uniform(-0.3, 0.3, (10, 10))
    d, sigma, sigma_g, beta, beta_g, r = random.uniform(0.1, 0.3, (6, 10))
    start = np.r_[random.uniform(1, 30, 20), random.uniform(-1, 1, 20)]
    scenario = coevo.Scenario(
        "coevolution",
        {"alpha": alpha, "tau": tau, "e": e, "theta": theta, "d": d, "r": r, "K": 200}
        | {"sigma": sigma, "sigma_G": sigma_g, "beta": beta, "beta_G": beta_g},
        dict(zip(["predator", "prey", "predator_trait", "prey_trait"], start.reshape(4, 10), strict=True)),
        t_end=30,
    )

    def field(_, state):
        predators, prey, m, n = state.reshape(4, 10)
        variance, mismatch = sigma[:, None] ** 2 + beta**2 + tau**2, theta + n - m[:, None]
        attack = alpha * tau / np.sqrt(variance) * np.exp(-(mismatch**2) / (2 * variance))
        slope = attack * mismatch / variance
        return np.r_[
            predators * ((e * attack) @ prey - d),
            prey * (r * (1 - prey / 200) - predators @ attack),
            sigma_g**2 * ((e * slope) @ prey),
            beta_g**2 * (predators @ slope),
        ]

    run = coevo.simulate(scenario, 301)
    expected = solve_ivp(field, (0, 30), start, "DOP853", run.time, rtol=1e-11, atol=1e-13).y
    assert run.values == pytest.approx(expected, rel=1e-6, abs=1e-8)


def test_an_absent_extra_species_changes_nothing():
    scenario = coevo.load("fig5-coexistence").replace(t_end=200)
    grown = with_species_added(scenario, "prey")
    assert with_species_removed(grown, "prey", 1) == scenario
    pair, trio = coevo.simulate(scenario), coevo.simulate(grown.replace(prey_2=0))
    for state in scenario.states:
        assert trio[state] == pytest.approx(pair[state], rel=1e-6, abs=1e-8)


@pytest.mark.parametrize(
    "options",
    [
        {"points": 1},
        {"points": 1_000_001},
        {"points": 2.5},
        {"times": [2, 1]},
        {"times": "soon"},
        {"engine": "rk4"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(coevo.InputError, match=next(iter(options))):
        coevo.simulate(coevo.load("fig8-cycle"), **options)
