"""The outcome of typed models, and of experiments."""

import math

import numpy as np
import pytest

import coevo
from coevo.analysis.outcome import arrival

FIG8, ENRICHED = coevo.load("fig8-cycle"), coevo.load("rosenzweig-macarthur")


def typed(equations, parameters=(), **start):
    return coevo.Scenario(coevo.model_from_text(equations), dict(parameters), start, 10)


@pytest.mark.parametrize(
    ("name", "changes", "period"),
    [
        ("rosenzweig-macarthur", {"K": 4}, 13.078099),
        ("food-chain", {"b": 2.25}, 59.385176),
        ("chemostat", {}, 9.233394),
        pytest.param("trait-competition", {"m": 0.2}, 481.519609, marks=pytest.mark.slow),
    ],
)
def test_the_periods_of_the_classics(name, changes, period):
    found = coevo.outcome(coevo.load(name).replace(changes))
    assert (found.kind, found.period) == ("cycle", pytest.approx(period, rel=2e-6))


@pytest.mark.slow
def test_lyapunov_exponents():
    """Lorenz's (1963) equations have 0.9056."""
    lorenz = typed("x' = 10*(y - x)\ny' = x*(28 - z) - y\nz' = x*y - 8*z/3", x=1, y=1, z=20)
    for scenario, exponent, within in ((coevo.load("food-chain"), 0.0067, 0.2), (lorenz, 0.9056, 0.02)):
        found = coevo.outcome(scenario)
        assert (found.kind, found.lyapunov) == ("chaos", pytest.approx(exponent, rel=within))


@pytest.mark.slow
def test_rock_paper_scissors_rests_or_slows_down_for_ever():
    scenario = coevo.load("rock-paper-scissors").replace(alpha=0.8)
    rest, loop = (coevo.outcome(scenario.replace(beta=beta)) for beta in (1.1, 1.3))
    assert (rest.kind, list(rest.final.values())) == ("equilibrium", pytest.approx([1 / 2.9] * 3))
    assert loop.kind == "undecided"
    assert "ever deeper lows" in loop.reason
    assert "Present of late: N_1, N_2, N_3." in loop.reason


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_plain_variables_in_any_unit_are_no_survivors(unit):
    """Van der Pol's oscillator at μ = 1 has the period 6.6632869 and the amplitude 2.0086199."""
    found = coevo.outcome(typed("x' = y\ny' = (1 - (x/u)^2)*y - x", {"u": unit}, x=unit, y=0))
    assert (found.kind, found.survivors, found.lag, found.lowest_log10) == ("cycle", (), None, {})
    assert (found.period, found.ranges["x"][1] / unit) == pytest.approx((6.6632869, 2.0086199), rel=1e-5)


@pytest.mark.slow
def test_a_variable_that_piles_up_is_no_arms_race():
    found = coevo.outcome(typed("N' = N*(1 - N)\ncatch' = N", N=0.1, catch=0), max_steps=4096)
    assert (found.kind, found.speed) == ("undecided", None)
    assert "Present of late: N. It was not oscillating." in found.reason


def test_equations_with_time_have_no_outcome_but_can_be_swept_to_the_end():
    scenario, axes = coevo.load("moving-optimum"), (("k", 0.01, 0.01, 1), ("N", 900, 1000, 2))
    for ask in (coevo.outcome, lambda one: coevo.sweep(one, *axes)):
        with pytest.raises(coevo.InputError, match="constant conditions"):
            ask(scenario)
    final = coevo.sweep(scenario.replace(t_end=2000), *axes, classify=False).final["N"]
    assert final == pytest.approx(237.5, rel=1e-6)


@pytest.mark.parametrize("changes", [{"d": 0.15}, {"tau": 0.01}, {}])
def test_the_lowest_density_is_that_of_a_dense_run(changes):
    scenario = FIG8.replace(changes)
    run = coevo.simulate(scenario.replace(t_end=40_000), 400_001)
    lowest = {name: run.log10(name).min() for name in ("predator_1", "prey_1")}
    assert coevo.outcome(scenario).lowest_log10 == pytest.approx(lowest, abs=1e-4)


def test_the_lowest_density_counts_the_start_and_events_and_is_none_at_zero():
    assert coevo.outcome(ENRICHED.replace(hare=1e-30)).lowest_log10["hare"] == pytest.approx(-30)
    assert coevo.outcome(ENRICHED.replace(lynx=0)).lowest_log10["lynx"] is None
    resting = ENRICHED.replace(K=2, hare=1, lynx=1)
    culled = coevo.outcome(resting.replace(events=[{"time": 50, "multiply": {"lynx": 1e-20}}]))
    assert (culled.survivors, culled.lowest_log10["lynx"]) == (("hare", "lynx"), pytest.approx(-20))
    back = [{"time": 5, "set": {"lynx": 0}}, {"time": 9, "set": {"lynx": 1}}]
    returned = coevo.outcome(resting.replace(events=back))
    assert (returned.survivors, returned.lowest_log10["lynx"]) == (("hare", "lynx"), None)


def test_the_outcome_follows_an_event_beyond_the_end_of_the_plot():
    scenario = ENRICHED.replace(t_end=100, events=[{"time": 3000, "set": {"K": 2}}])
    found = coevo.outcome(scenario)
    assert (found.kind, found.final) == ("equilibrium", pytest.approx({"hare": 1, "lynx": 1}))
    assert 3000 < arrival(scenario, found) < 3100 < found.time + 100


def test_stopping_evolution_ends_the_cycles_where_the_traits_froze():
    scenario = FIG8.replace(events=[{"time": 5000, "set": {"sigma_G": 0, "beta_G": 0}}])
    found, end = coevo.outcome(scenario), coevo.simulate(scenario, times=[1e5]).values[:, -1]
    assert (found.kind, found.reason) == ("equilibrium", "")
    assert list(found.final.values()) == pytest.approx(end, rel=1e-6)


@pytest.mark.parametrize(
    ("threshold", "survivors"), [(1e-39, ("prey_1",)), (1e-41, ("predator_1", "prey_1"))]
)
@pytest.mark.slow
def test_a_threshold_takes_only_a_species_that_falls_through_it(threshold, survivors):
    found = coevo.outcome(FIG8.replace(d=0.15, extinct_below=threshold))
    assert (found.kind, found.survivors) == ("equilibrium", survivors)
    assert (found.lowest_log10["predator_1"] is None) == (len(survivors) == 1)


def test_a_frozen_trait_makes_nothing_neutral():
    found = coevo.outcome(FIG8.replace(beta_G=0))
    assert (found.kind, found.reason) == ("equilibrium", "")
    assert found.lyapunov < 0


@pytest.mark.parametrize("growth", [-1e-7, 1e-7, 1e-5])
@pytest.mark.slow
def test_a_very_slow_spiral_ends_where_its_normal_form_does(growth):
    equations = "x' = g*x - y - c*x*(x^2 + y^2)\ny' = x + g*y - c*y*(x^2 + y^2)\nz' = 1 - z"
    found = coevo.outcome(typed(equations, {"g": growth, "c": 1}, x=0.3, y=0, z=0))
    assert found.kind == ("cycle" if growth > 0 else "equilibrium")
    assert found.ranges["x"][1] == pytest.approx(math.sqrt(max(growth, 0)), rel=0.05, abs=1e-9)


def test_arrival_of_logistic_growth():
    """It is within a tenth of its capacity once r t = log(9 (K/N − 1))."""
    scenario = typed("N' = N*(1 - N)", N=1e-12)
    assert arrival(scenario, coevo.outcome(scenario)) == pytest.approx(np.log(9e12), rel=0.01)
