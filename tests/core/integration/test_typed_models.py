"""What only typed models have: plain variables, time, any function, and few or no populations."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erf

import coevo
from coevo.integration import Ensemble, Problem, get_engine
from coevo.scenario import values_of
from support.typed import typed


@pytest.mark.parametrize(
    ("equations", "start", "exact"),
    [
        ("x' = 2", -1, lambda t: 2 * t - 1),
        ("x' = 0", 3, lambda t: 3 + 0 * t),
        ("x' = cos(t)", 0, np.sin),
        ("x' = x*cos(t)", 1, lambda t: np.exp(np.sin(t))),
        (
            "x' = 1e-9*cos(3*t) - 3*x",
            0,
            lambda t: 1e-9 * (np.cos(3 * t) + np.sin(3 * t) - np.exp(-3 * t)) / 6,
        ),
        ("x' = 1e12 - x", 0, lambda t: 1e12 * (1 - np.exp(-t))),
        ("x' = x*log(5/x)", 1, lambda t: 5 * 0.2 ** np.exp(-t)),
        ("x' = x*log(5/x)", 0, lambda t: 0 * t),
        ("x' = t^0.5", 0, lambda t: t**1.5 / 1.5),
        ("x' = t^3", 0, lambda t: t**4 / 4),
        ("x' = t^20", 0, lambda t: t**21 / 21),
        ("x' = 20*t^19/(1 + t^20)^2", 0, lambda t: 1 - 1 / (1 + t**20)),
        (
            "x' = 999*exp(999*(5 - t))/(1 + exp(999*(5 - t)))^2",
            0,
            lambda t: (1 + np.tanh(999 * (t - 5) / 2)) / 2,
        ),
        ("x' = 2^-t", 0, lambda t: (1 - 2**-t) / np.log(2)),
    ],
)
def test_one_state_has_its_closed_form(equations, start, exact, engine):
    run = coevo.simulate(typed(equations, 10, x=start), 101)
    assert np.abs(run["x"] - exact(run.time)).max() <= 1e-7 * np.abs(exact(run.time)).max()


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("exp(-((t - 700)/0.01)^2)", 0.01 * np.pi**0.5),
        ("tanh((t - 700)/0.01) - tanh((t - 700.5)/0.01)", 1),
        ("erf((t - 700)/0.01) - erf((t - 700.5)/0.01)", 1),
        ("1/(1 + exp((700 - t)/0.1)) - 1/(1 + exp((700.5 - t)/0.1))", 0.5),
    ],
)
def test_a_brief_pulse_after_a_long_calm_is_not_jumped(pulse, area, engine):
    assert coevo.simulate(typed(f"x' = {pulse}", 1000, x=1), 2)["x"][-1] == pytest.approx(1 + area, rel=1e-6)


def test_states_come_in_the_order_written(engine):
    run = coevo.simulate(typed("x' = 1; N' = -N; n' = N", 1, x=5, N=2, n=0), 2)
    assert run.states == ("x", "N", "n")
    assert pytest.approx(np.array([[5, 2, 0], [6, 2 / np.e, 2 - 2 / np.e]])) == run.values.T
    assert (run["n"][0], run.log10("N")[0]) == (0, pytest.approx(np.log10(2)))
    assert run.continued()["x"] == pytest.approx(6)


def test_every_function_in_a_batch(engine):
    equations = (
        "N' = N*(sin(x) - N^p + erf(x*N)/cosh(x) + cos(t));"
        "x' = asinh(N)*log(2 + N) - sinh(x) - tanh(x)^3 + atan(N - x)/(1 + N)^2 + N^x/9"
    )

    def field(t, state):
        n, x = np.exp(state[0]), state[1]
        slow = np.arctan(n - x) / (1 + n) ** 2 + n**x / 9
        growth = np.sin(x) - n**1.5 + erf(x * n) / np.cosh(x) + np.cos(t)
        return [growth, np.arcsinh(n) * np.log(2 + n) - np.sinh(x) - np.tanh(x) ** 3 + slow]

    scenario = typed(equations, 3, {"p": 1.5}, N=1, x=-1)
    end = solve_ivp(field, (0, 3), [0, -1], "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    cases = Ensemble(Problem.of(scenario, values_of(scenario)[:, None]), get_engine(), lambda: None)
    rows = cases.trace(np.zeros(2, int), np.tile([[0.0], [-1]], 2), np.full(2, 3.0), 20)
    assert rows[-1, :, 1] == pytest.approx(end, rel=1e-8)
    assert cases.on_lsoda.all() != get_engine().compiled


@pytest.mark.parametrize(
    ("equations", "reason", "end"),
    [
        ("x' = 1 + x^2", "beyond what the computer can hold|too abruptly", np.pi / 4),
        ("x' = sqrt(2 - t)", "has no value|too abruptly", 2),
        ("x' = -sqrt(x)", "has no value|too abruptly", 2),
        ("x' = log(x - 3)", "has no value", 0),
        ("x' = 1/(x - 1)", "has no value", 0),
    ],
)
def test_a_run_that_cannot_go_on_says_where_and_why(equations, reason, end, engine):
    with pytest.raises(coevo.SimulationError, match=reason) as error:
        coevo.simulate(typed(equations, 10, x=1), 1001)
    assert error.value.run.time[-1] == pytest.approx(end, abs=0.011)


def test_a_ratio_of_vanishing_densities_asks_for_a_threshold(engine):
    scenario = typed("N' = N*(1 - N) - 2*N*P/(N + P); P' = P*(1.5*N/(N + P) - 0.5)", 5000, N=0.5, P=0.5)
    with pytest.raises(coevo.SimulationError, match="Set an extinction threshold"):
        coevo.simulate(scenario)
    assert not coevo.simulate(scenario.replace(extinct_below=1e-9)).values[:, -1].any()


@pytest.mark.parametrize("threshold", [None, 1e-9])
def test_a_stiff_run_that_starts_on_its_slow_curve_does_not_stall(threshold, engine):
    # Van der Pol's oscillator creeps along log x - x²/2 = t/1000 + constant.
    scenario = typed("x' = y; y' = 1000*(1 - x^2)*y - x; N' = 0*N", 40, x=2, y=0, N=1)
    rested = coevo.simulate(scenario, 2).continued()
    x = coevo.simulate(rested.replace(t_end=500, extinct_below=threshold), 3, max_steps=30_000)["x"]
    assert np.diff(np.log(x) - x**2 / 2) == pytest.approx(0.25, rel=1e-4)


@pytest.mark.parametrize("points", [2, 201])
def test_a_run_comes_back_from_lsoda_once_it_is_stiff_no_more(points, engine):
    if not get_engine().compiled:
        pytest.skip("it never leaves LSODA")
    # z is pinned to 1 at first. The oscillation alone would take LSODA over a million steps.
    scenario = typed("z' = 3e3*exp(-(t/100)^2)*(1 - z); x' = y; y' = -x", 30_000, z=0, x=0, y=1)
    run = coevo.simulate(scenario, points, max_steps=150_000)
    assert run["x"] == pytest.approx(np.sin(run.time), abs=1e-5)
