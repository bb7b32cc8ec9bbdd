"""Events and the extinction threshold, against runs joined by hand and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import coevo
from coevo.integration import ENGINES, Ensemble, Problem, get_engine
from coevo.scenario import model_of, values_of
from support.typed import typed

PAIR = coevo.load("fig2-coexistence").replace(t_end=300)
STATES = ("predator_1", "prey_1", "predator_trait_1", "prey_trait_1")


def ensemble(scenario, engine, **varied):
    values = model_of(scenario).vary(values_of(scenario), varied)
    return Ensemble(Problem.of(scenario, values), get_engine(engine), lambda: None)


def test_events_equal_runs_joined_by_hand(engine):
    events = [
        {"time": 100, "set": {"d": 0.05}, "multiply": {"predator_1": 0.1}},
        {"time": 200, "set": {"sigma_G": 0, "prey_trait_1": 0.5}, "multiply": {"d": 1.5}},
    ]
    run, piece = coevo.simulate(PAIR.replace(events=events), 31), PAIR.replace(t_end=100)
    first = coevo.simulate(piece, 11).values
    piece = piece.replace(dict(zip(STATES, first[:, -1] * [0.1, 1, 1, 1], strict=True)), d=0.05)
    second = coevo.simulate(piece, 11).values
    piece = piece.replace(dict(zip(STATES, [*second[:3, -1], 0.5], strict=True)), d=0.075, sigma_G=0)
    joined = np.hstack([first[:, :-1], second[:, :-1], coevo.simulate(piece, 11).values])
    assert run.values == pytest.approx(joined, rel=1e-7, abs=1e-9)


@settings(max_examples=15)
@given(st.lists(st.tuples(st.integers(0, 24), st.floats(-1, 1), st.floats(0.1, 3)), max_size=6))
def test_any_events_on_exponential_growth(changes):
    events = [{"time": t / 2, "set": {"r": r}, "multiply": {"N": factor}} for t, r, factor in changes]
    scenario, times = typed("N' = r*N", 10, {"r": 0.3}, N=2).replace(events=events), np.arange(11.0)
    logs, rate = math.log(2) + 0.3 * times, 0.3
    for t, r, factor in sorted(changes, key=lambda change: change[0]):
        logs, rate = logs + (times >= t / 2) * (math.log(factor) + (r - rate) * (times - t / 2)), r
    for name in (name for name, engine in ENGINES.items() if engine.installed):
        assert coevo.simulate(scenario, 11, engine=name)["N"] == pytest.approx(np.exp(logs), rel=1e-8)
        assert coevo.simulate(scenario, times=[7], engine=name)["N"] == pytest.approx(
            np.exp(logs[7]), rel=1e-8
        )


def test_a_density_too_small_for_a_float_survives_an_event(engine):
    events = [{"time": 1000, "set": {"r": 1}, "multiply": {"N": 0.5}}]
    run = coevo.simulate(typed("N' = r*N", 2000, {"r": -1}, N=6).replace(events=events), 3)
    assert run["N"] == pytest.approx([6, 0, 3], rel=1e-7)
    assert run._losses == ()


@pytest.mark.parametrize("points", [2, 2001])
def test_extinction_time_has_its_closed_form(points, engine):
    # N = 1 / (2 exp(t) - 1)
    scenario = typed("N' = -N*(1 + N); x' = N", 20, N=1, x=0).replace(extinct_below=1e-3)
    run = coevo.simulate(scenario, points)
    assert run._losses == (("N", pytest.approx(math.log(1001 / 2), rel=1e-9)),)
    assert np.array_equal(run["N"] == 0, run.time > math.log(1001 / 2))
    assert np.array_equal(run["N"] == 0, run.log10("N") == -np.inf)
    assert run["x"][-1] == pytest.approx(math.log(2 / 1.001), rel=1e-8)


@pytest.mark.parametrize(("depth", "lost"), [(1.002, True), (0.998, False)])
def test_a_brief_dip_between_samples_is_caught(depth, lost, engine):
    # log N = cos t - 1
    scenario = typed("N' = -N*sin(t)", 6, N=1).replace(extinct_below=math.exp(-2) * depth)
    run = coevo.simulate(scenario, 2)
    assert run._losses == ((("N", pytest.approx(math.acos(math.log(depth) - 1), rel=1e-7)),) if lost else ())


def test_a_lost_populations_trait_stops(engine):
    scenario = coevo.load("fig1-exclusion").replace(extinct_below=0.5)
    problem = Problem.of(scenario)

    def height(_, logged):
        return logged[0] - math.log(0.5)

    height.terminal = True
    exact = solve_ivp(
        lambda _, y: problem.equations.rates_at(problem.plain(y), problem.constants),
        (0, scenario.t_end), problem.start, "DOP853", events=height, rtol=1e-12, atol=1e-12,
    )  # fmt: skip
    run = coevo.simulate(scenario)
    assert run._losses == (("predator_1", pytest.approx(exact.t[-1], rel=1e-7)),)
    (trait,) = np.unique(run["predator_trait_1"][run.time > exact.t[-1]])
    assert trait == pytest.approx(exact.y[2, -1], rel=1e-7)
    assert run["prey_1"][-1] == pytest.approx(scenario["K"], rel=1e-3)


def test_twins_are_lost_together_and_a_start_on_the_threshold_counts(engine):
    scenario = typed("A' = -A; B' = -B; C' = -C; D' = D/9", 3, A=1, B=1, C=0.1, D=0.1).replace(
        extinct_below=0.1
    )
    when = pytest.approx(math.log(10))
    assert coevo.simulate(scenario, 4)._losses == (
        ("C", pytest.approx(0, abs=1e-9)),
        ("A", when),
        ("B", when),
    )


def test_a_population_below_the_threshold_lives_until_it_falls_through(engine):
    scenario = typed("N' = N*cos(t)", 6, N=1).replace(extinct_below=2)
    assert coevo.simulate(scenario, 3)._losses == (("N", pytest.approx(math.pi - math.asin(math.log(2)))),)


def test_events_take_a_population_and_bring_it_back(engine):
    events = [
        {"time": 1, "multiply": {"N": 0.01}},
        {"time": 2, "multiply": {"N": 1e6}},
        {"time": 3, "set": {"N": 0.05}},
    ]
    scenario = typed("N' = N*(1 + x - resident(x)); x evolves in N, genetic sd 1", 4, N=1, x=0)
    run = coevo.simulate(scenario.replace(events=events, extinct_below=0.1), 5)
    assert run.values == pytest.approx(np.array([[1, 0, 0, 0.05, 0.05 * math.e], [0, 1, 1, 1, 2]]))
    assert run._losses == (("N", 1),)


def test_a_stiff_run_still_loses_its_population_on_time(engine):
    scenario = typed("x' = 1e6*(1 - x); N' = -N*x/100", 1000, x=1.5, N=1).replace(extinct_below=1e-3)
    assert coevo.simulate(scenario, 3, max_steps=60_000)._losses == (
        ("N", pytest.approx(100 * math.log(1000))),
    )


def test_continuing_carries_events_losses_and_the_clock(engine):
    events = [
        {"time": 2, "multiply": {"a": 2}},
        {"time": 5, "multiply": {"a": 2}},
        {"time": 12, "multiply": {"N": 3}},
    ]
    scenario = typed(
        "N' = N*(a*sin(t) - N + P); P' = -P*exp(x); x evolves in P, genetic sd 0.3",
        5,
        {"a": 0.3},
        N=1,
        P=1,
        x=0,
    )
    scenario = scenario.replace(events=events, extinct_below=0.02)
    last = coevo.simulate(coevo.simulate(coevo.simulate(scenario, 2).continued(), 2).continued(), 2)
    whole = coevo.simulate(scenario.replace(t_end=15), 2)
    assert whole["P"][-1] == 0
    assert last.values[:, -1] == pytest.approx(whole.values[:, -1], rel=1e-7)


def test_the_budget_and_progress_span_the_whole_run(engine):
    scenario = coevo.load("lotka-volterra").replace(t_end=500)
    cut = scenario.replace(events=[{"time": 50 * k, "multiply": {"r": 1}} for k in range(1, 10)])
    with pytest.raises(coevo.SimulationError, match="budget") as error:
        coevo.simulate(cut, max_steps=coevo.simulate(scenario)._steps // 3)
    assert 50 < error.value.run.time[-1] < 250
    shares = []
    coevo.simulate(cut, engine="scipy", progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < 0.1 < 0.9 < shares[-1] <= 1


def test_an_ensemble_follows_each_case_as_simulate_does(engine):
    events = [
        {"time": 3, "multiply": {"N": 0.2, "d": 1.1}},
        {"time": 9, "set": {"P": 0.5}},
        {"time": 99, "set": {"d": 9}},
    ]
    scenario = typed(
        "N' = N*(1 + sin(t)/2 - N - P); s' = N - s; P' = P*(s - d)", 14, {"d": 1}, N=1, s=0, P=0.6
    )
    scenario, deaths = scenario.replace(events=events, extinct_below=0.05), np.linspace(0.05, 2, 11)
    cases = ensemble(scenario, engine, d=deaths)
    ends = cases.problem.plain(cases.state_at(14, 100_000))
    runs = [coevo.simulate(scenario.replace(d=d), 2) for d in deaths]
    assert len({tuple(name for name, _ in run._losses) for run in runs}) > 2
    expected = np.array([[run[name][-1] for run in runs] for name in ("N", "P", "s")])
    assert ends == pytest.approx(expected, rel=1e-6, abs=1e-9)


def test_only_advancing_takes_a_population(engine):
    rates = np.array([0.1, 1, 2])
    cases = ensemble(typed("N' = -r*N", 5, {"r": 1}, N=1).replace(extinct_below=0.1), engine, r=rates)
    leg = (np.arange(3), cases.problem.start, np.full(3, 5.0), 10, 1000)
    assert cases.sample(*leg).rows[-1, 0] == pytest.approx(-5 * rates)
    assert cases.problem.present.all()
    assert cases.advance(*leg).lost.tolist() == (~cases.problem.present).tolist() == [[False, True, True]]
    assert cases.clock == pytest.approx(np.minimum(math.log(10) / rates, 5))


@pytest.mark.parametrize("threshold", [None, 1e-9])
def test_events_within_rounding_of_a_sample_or_of_each_other(threshold, engine):
    moments = [
        1e-300,
        0.3,
        np.nextafter(0.6, 1),
        np.nextafter(np.linspace(0, 1, 11)[6], 1),
        0.7,
        np.nextafter(0.7, 1),
    ]
    scenario = typed("N' = N", 1, N=1).replace(events=[{"time": t, "multiply": {"N": 2}} for t in moments])
    run = coevo.simulate(scenario.replace(extinct_below=threshold), 11)
    assert run["N"] == pytest.approx(np.exp(run.time) * [1, 2, 2, 4, 4, 4, 16, 64, 64, 64, 64])
