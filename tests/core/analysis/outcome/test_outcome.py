"""The long-run outcome, against reference values, closed forms and far longer runs."""

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import lambertw

import coevo
from coevo.analysis.outcome.flow import Flow
from coevo.analysis.outcome.twins import Twins
from coevo.integration import get_engine
from coevo.integration.ensemble import Ensemble
from coevo.integration.problem import Problem
from coevo.scenario.scenario import values_of
from support.long_runs import objections, random_scenario
from support.reference import EXPECTED, presets_with

PAIR = ("predator_1", "prey_1")
needs_compiled = pytest.mark.skipif(not get_engine().compiled, reason="too slow on SciPy alone")


def assert_matches_reference(name):
    found, expected = coevo.outcome(coevo.load(name)), EXPECTED[name]
    assert found.kind == expected["outcome"]
    assert list(found.survivors) == expected.get("survivors", list(found.survivors))
    for key in ("period", "speed"):
        assert getattr(found, key) == (pytest.approx(expected[key], rel=1e-5) if key in expected else None)
    for species, density in expected.get("final_densities", {}).items():
        assert found.final[species] == pytest.approx(density, rel=1e-5)
    if "lyapunov" in expected:
        assert found.lyapunov == pytest.approx(expected["lyapunov"], rel=0.2)


@needs_compiled
@pytest.mark.parametrize(
    "name",
    [n if n.startswith("fig") else pytest.param(n, marks=pytest.mark.slow) for n in presets_with("outcome")],
)
def test_reference_outcomes(name):
    assert_matches_reference(name)


@pytest.mark.parametrize(
    "name", ["fig4-rescue", "fig6-cycles", "fig8-focus", "generalist-to-specialist", "lotka-volterra"]
)
@pytest.mark.slow
def test_reference_outcomes_on_scipy(name, monkeypatch):
    monkeypatch.setenv("COEVO_ENGINE", "scipy")
    assert_matches_reference(name)


def test_twins_part_as_two_nearby_runs_do(engine):
    scenario, cell = coevo.load("apparent-chaos"), np.array([0])
    problem = Problem.of(scenario, values_of(scenario)[:, None])
    flow = Flow(Ensemble(problem, get_engine(engine), lambda: None), problem.start)
    twins, span = Twins(flow, np.array([0, 1, 2, 0])), np.array([60.0])
    twins.start(cell)
    ahead, behind = (
        flow.trace(cell, problem.start + h * twins.direction, span, 1)[-1] for h in (1e-5, -1e-5)
    )
    twins.advance(cell, problem.start, span, 64, 10_000)
    carried = twins.direction * np.exp(twins.growth[0][0][0])
    assert carried == pytest.approx((ahead - behind) / 2e-5, rel=1e-3, abs=1e-4)


def test_neutral_cycle_against_its_first_integral(engine):
    scenario = coevo.load("lotka-volterra")
    r, alpha, e, d = (scenario[name] for name in ("r", "alpha", "e", "d"))
    found = coevo.outcome(scenario)

    def energy(predator, prey):
        return e * alpha * prey - d * np.log(prey) + alpha * predator - r * np.log(predator)

    level = energy(scenario["predator"], scenario["prey"])
    assert energy(r / alpha, np.array(found.ranges["prey_1"])) == pytest.approx(level, abs=1e-6)
    assert energy(np.array(found.ranges["predator_1"]), d / (e * alpha)) == pytest.approx(level, abs=1e-6)
    assert "neutral" in found.reason

    def time_per_predator(predator):
        """From the prey's peak to the predator's, the prey is above its mean."""
        rest = (level - alpha * predator + r * np.log(predator)) / d
        prey = -d / (e * alpha) * lambertw(-e * alpha / d * np.exp(-rest), -1).real
        return 1 / (predator * (e * alpha * prey - d))

    lag = quad(time_per_predator, r / alpha, found.ranges["predator_1"][1] - 1e-7, epsabs=1e-5)[0]
    assert found.lag == pytest.approx(lag, rel=1e-3)


@needs_compiled
@settings(max_examples=25)
@given(ratio=st.floats(0.3, 3), d=st.floats(0.02, 1), trait=st.floats(-1, 1))
@pytest.mark.slow
def test_model_1_follows_its_closed_forms(ratio, d, trait):
    scenario = coevo.load("arms-race").replace(speed_ratio=ratio, d=d, e=0.2, prey_trait=trait)
    found, race = coevo.outcome(scenario), coevo.arms_race(scenario)
    assert found.survivors == (("prey_1",) if coevo.speed_threshold(scenario) is None else PAIR)
    assert found.kind == ("arms-race" if race else "equilibrium")
    if race:
        assert (found.speed, found.final["prey_1"]) == pytest.approx((race.speed, race.prey), rel=1e-6)


def test_the_exponent_at_rest_is_the_leading_eigenvalue(engine):
    scenario = coevo.load("fig5-coexistence")
    leading = coevo.equilibria(scenario)[-1].eigenvalues.real.max()
    assert coevo.outcome(scenario).lyapunov == pytest.approx(leading, rel=1e-6)


@needs_compiled
@pytest.mark.parametrize(("ratio", "kind"), [(1.4527, "cycle"), (1.4587, "equilibrium")])
def test_close_to_the_hopf_point(ratio, kind):
    assert coevo.outcome(coevo.load("fig8-cycle").replace(speed_ratio=ratio)).kind == kind


@pytest.mark.parametrize("trait", [3.0, 8.0, -20.0])
@pytest.mark.parametrize(("name", "survivors"), [("fig2-coexistence", PAIR), ("fig1-exclusion", ("prey_1",))])
def test_a_predator_far_out_in_the_tail_arrives_in_the_end(name, survivors, trait):
    """Its selection gradient never vanishes, though at −20 it underflows."""
    found = coevo.outcome(coevo.load(name).replace(predator_trait=trait))
    assert (found.kind, found.survivors) == ("equilibrium", survivors)


def test_a_predator_that_cannot_evolve_does_not(engine):
    found = coevo.outcome(coevo.load("fig2-coexistence").replace(predator_trait=3.0, sigma_G=0))
    assert (found.kind, found.survivors, found.final["predator_trait_1"]) == ("equilibrium", ("prey_1",), 3)


def test_an_ignored_prey_drifts_for_ever_beside_a_pair_at_rest():
    scenario = coevo.load("generalist-to-specialist").replace(sigma_G=1.2, prey_trait=[0.2, -0.9])
    found = coevo.outcome(scenario)
    attack = 0.05 * 0.1 / np.sqrt(0.135)
    assert (found.kind, len(found.survivors), found.speed) == ("equilibrium", 3, None)
    assert (found.final["prey_1"], found.final["prey_2"]) == pytest.approx((0.05 / (0.2 * attack), 200))
    assert "drifts" in found.reason
    assert "prey_trait_2" not in found.ranges


@needs_compiled
@pytest.mark.slow
def test_an_arms_race_is_not_judged_before_it_meets_a_distant_prey():
    ahead = coevo.load("generalist-to-specialist").replace(prey_trait=[0.2, 400], K=[250, 2000])
    found = coevo.outcome(ahead)
    assert found.final["predator_trait_1"] > 400
    assert objections(ahead, found) == []


def test_absent_species_stay_absent(engine):
    base = coevo.load("fig8-cycle")
    assert coevo.outcome(base.replace(predator=0)).survivors == ("prey_1",)
    for starved in (base.replace(prey=0), base.replace(prey=0, predator=0)):
        found = coevo.outcome(starved)
        assert (found.kind, found.survivors) == ("equilibrium", ())


def test_an_exactly_balanced_start_rests_on_the_saddle_and_says_so():
    twins = coevo.load("competition-priority").replace(
        r=0.5, K=100, alpha_12=1.5, alpha_21=1.5, species=[9, 9]
    )
    found = coevo.outcome(twins)
    assert list(found.final.values()) == pytest.approx([40, 40])
    assert "unstable" in found.reason
    assert coevo.outcome(twins.replace(species_1=9.0001)).survivors == ("species_1",)


def test_rounding_does_not_hold_a_run_on_an_unstable_state():
    """While the predator recovers, the mismatch shrinks to below the last digit."""
    assert coevo.outcome(coevo.load("arms-race").replace(predator=1e-200)).kind == "arms-race"


@pytest.mark.slow
def test_a_very_slow_loser_is_not_called_a_survivor():
    close = coevo.load("competition-dominance").replace(K=100, alpha_12=1 - 1e-7, alpha_21=1 + 1e-7)
    found = coevo.outcome(close)
    assert found.kind == "undecided" or found.survivors == ("species_1",)


def test_a_species_too_deep_for_a_float_to_move_is_not_at_rest():
    assert coevo.outcome(coevo.load("lotka-volterra").replace(prey=1e30), max_steps=1024).kind == "undecided"


@needs_compiled
@pytest.mark.slow
def test_the_ranges_of_a_long_cycle_with_brief_outbreaks():
    scenario = coevo.load("fig8-cycle").replace(
        rho=0.448, gamma=0.54, alpha=0.189, tau=0.129, e=0.417, d=0.0227, sigma_G=0.134, beta_G=0.192
    )
    found = coevo.outcome(scenario)
    run = coevo.simulate(scenario, times=found.time + np.linspace(0, found.period, 1_000_000))
    for state, ends in found.ranges.items():
        assert ends == pytest.approx((run[state].min(), run[state].max()), rel=2e-3)


@pytest.mark.slow
def test_a_stiff_scenario(engine):
    found = coevo.outcome(coevo.load("lotka-volterra").replace(r=1e6, K=100, alpha=0.1))
    assert found.final["prey_1"] == pytest.approx(0.8 / 0.085)


@needs_compiled
@pytest.mark.slow
def test_a_torus_is_neither_a_cycle_nor_chaos():
    found = coevo.outcome(coevo.load("two-attractors-small"))
    assert (found.kind, found.period) == ("quasiperiodic", None)
    assert abs(found.lyapunov) < 1e-5


@pytest.mark.parametrize(
    ("scenario", "options", "words"),
    [
        (coevo.load("lotka-volterra").replace(predator=0), {}, "grows beyond"),
        (coevo.load("long-transient"), {"max_steps": 256}, "budget"),
        (coevo.load("apparent-chaos"), {"max_steps": 1024}, "budget"),
        (coevo.load("fig8-cycle").replace(sigma_G=1e200), {}, "extreme"),
    ],
)
def test_undecided_says_why(scenario, options, words, engine):
    found = coevo.outcome(scenario, **options)
    assert (found.kind, found.survivors, found.period) == ("undecided", (), None)
    assert words in found.reason
    assert words in repr(found)


@needs_compiled
@pytest.mark.parametrize(
    "name", ["fig6-cycles", "capacity-cycle", "predator-cost", "apparent-cycle", "generalist-to-specialist"]
)
@pytest.mark.slow
def test_random_scenarios_against_far_longer_runs(name):
    rng, checked = np.random.default_rng(4), 0
    for _ in range(6):
        scenario = random_scenario(coevo.load(name), rng)
        found = coevo.outcome(scenario, max_steps=2**13)
        said = None if found.kind == "undecided" else objections(scenario, found, max_steps=100_000)
        assert not said, scenario
        checked += said is not None
    assert checked >= 3


def test_the_long_run_check_can_fail():
    wrong = coevo.outcome(coevo.load("fig8-focus"))
    assert objections(coevo.load("fig8-cycle"), wrong, longer=1)


@pytest.mark.slow
def test_a_model_of_ones_own():
    model = coevo.define_model(
        "m2", growth=lambda n, rho, phi, gamma: rho * sympy.exp(-((n - phi) ** 2) / (2 * gamma**2))
    )
    base = coevo.load("fig6-cycles")
    found = coevo.outcome(coevo.Scenario(model, base.parameters, base.initial, 1))
    assert found.period == pytest.approx(EXPECTED["fig6-cycles"]["period"], rel=1e-5)


@pytest.mark.slow
def test_progress_can_cancel_and_leaves_no_trace(engine):
    scenario, shares = coevo.load("apparent-cycle"), []
    whole = coevo.outcome(scenario, progress=shares.append)
    assert shares == sorted(shares)
    assert 0 == shares[0] < shares[-1] <= 1

    def cancel(share):
        if share:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        coevo.outcome(scenario, progress=cancel)
    assert coevo.outcome(scenario) == whole


def test_bad_input():
    with pytest.raises(coevo.InputError, match="not a scenario"):
        coevo.outcome("fig8-cycle")
    with pytest.raises(coevo.InputError, match="max_steps = 3"):
        coevo.outcome(coevo.load("fig8-cycle"), max_steps=3)
