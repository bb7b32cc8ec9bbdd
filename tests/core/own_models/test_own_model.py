"""define_model: Gaussian averages against adaptive quadrature, and whole models against built-in ones."""

import inspect
import math
import pickle

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from sympy import erf, exp, tanh

import coevo
from coevo import InputError, Parameter, Scenario, define_model
from coevo.equations.averaging import SPREADS, TRAITS, Averager
from coevo.equations.averaging_check import TOLERANCE
from coevo.equations.derivative import derivative
from coevo.integration.problem import Problem
from coevo.own_models.individual import FUNCTIONS
from support.workers import assert_runs_alike_in_a_worker

m, n = TRAITS
HALF = sympy.Rational(1, 2)
STEEPNESS = Parameter("steepness", "s", "steepness of attack", per="pair", slider=(0, 8))
POOL = {
    "alpha": 0.05,
    "tau": 0.3,
    "theta": 0.1,
    "e": 0.1,
    "d": 0.1,
    "r": 0.5,
    "K": 200,
    "cost": 0.1,
    "rho": 0.5,
    "gamma": 0.6,
    "phi": 0,
    "steepness": 4,
    "sigma": 0.25,
    "beta": 0.2,
    "sigma_G": 0.15,
    "beta_G": 0.1,
}


def peaked(n, rho, phi, gamma):
    return rho * exp(-((n - phi) ** 2) / (2 * gamma**2))


def sigmoid(m, n, alpha, steepness):
    return alpha / (1 + exp(-steepness * (m - n)))


def sigmoid_model(**options):
    options = {"growth": peaked, "death": lambda m, d, cost: d + cost * m**2, **options}
    return define_model("sigmoid", attack=sigmoid, parameters=[STEEPNESS], **options)


def scenario_of(model, t_end=100, **changes):
    values = {p.name: {**POOL, **changes}[p.name] for p in model.parameters}
    traits = {f"{guild}_trait": 0.1 for guild in model.evolving}
    return Scenario(model, values, {"predator": 5, "prey": 50, **traits}, t_end)


def dense_mean(function, at_m, at_n, sigma, beta):
    """The trapezoid rule, which converges geometrically here and shares nothing with Gauss-Hermite."""
    z = np.linspace(-12, 12, 481)
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
    return weights @ (function(at_m + sigma * z[:, None], at_n + beta * z) * np.ones((481, 481))) @ weights


def as_function(expression, *more):
    return sympy.lambdify([m, n, *more], expression, ["scipy", "numpy"])


CLOSED = [
    exp(-((m - n - HALF) ** 2) * 5),
    (1 + m * n**2 + m**4) * exp(-((m - 2 * n) ** 2) - (n - 1) ** 2 + m),
    (m - n) ** 6 + 3,
    exp(n**2 / 2) * (1 + exp(m)) ** 3,
    (1 + erf(7 * m - 9 * n + 1)) / 2,
    erf(3 * m) * exp(-(n**2)) * n,
]
NUMERICAL = [
    (1 / (1 + exp(-3 * (m - n))), 1e-7),
    (exp(3 * m - 3 * n) / (1 + exp(3 * m - 3 * n)), 1e-7),
    (tanh(m) * sympy.cos(n), 1e-7),
    (exp(-50 * (m - n) ** 2) / (1 + exp(2 * m)), 1e-7),
    (exp(-5 * (m - n) ** 2) / (1 + exp(2 * n)), 1e-7),
    (exp(-5 * (m - n) ** 2) * (2 + tanh(m * n)), 1e-6),
    (m * tanh(m - n), 1e-6),
    (1 / (2 + (m - n) ** 2), 1e-7),
]


@pytest.mark.parametrize(("function", "tolerance"), [*((f, 1e-12) for f in CLOSED), *NUMERICAL], ids=str)
@pytest.mark.slow
def test_means_agree_with_dense_integration(function, tolerance):
    averager = Averager(24)
    mean = as_function(averager.mean(function), *SPREADS)
    assert bool(averager.integrands) == (function not in CLOSED)
    for point in [(0.3, -0.2, 0.3, 0.4), (-0.5, 0.1, 0.0, 0.35), (0.2, 0.4, 0.4, 0.0), (0.1, 0.2, 0.0, 0.0)]:
        assert mean(*point) == pytest.approx(dense_mean(as_function(function), *point), abs=tolerance)


@pytest.mark.parametrize("function", [*CLOSED, *(f for f, _ in NUMERICAL), (2 + m**2) ** m], ids=str)
def test_quick_derivative_is_sympys(function):
    difference = derivative(function, m) - function.diff(m)
    assert abs(difference.subs({m: 0.3, n: -0.7})) < 1e-13


@pytest.mark.parametrize(
    ("preset", "functions"),
    [
        ("arms-race", {}),
        ("fig8-cycle", {"growth": peaked}),
        ("specialists-and-generalist", {"growth": peaked}),
        ("predator-cost", {"growth": peaked, "death": lambda m, d, cost, omega: d + cost * (m - omega) ** 2}),
        ("capacity-cycle", {"capacity": lambda n, K, phi, delta: K * exp(-0.5 * ((n - phi) / delta) ** 2.0)}),
        (
            "apparent-left",
            {"attack": lambda m, alpha, theta, tau: alpha * exp(-((m - theta) ** 2) / 2 / tau**2)},
        ),
        ("lotka-volterra", {"attack": lambda alpha: alpha, "capacity": lambda: math.inf}),
    ],
)
def test_built_in_models_are_rebuilt(preset, functions, engine):
    known = coevo.load(preset).replace(t_end=100)
    model = define_model("rebuilt", **functions)
    assert "closed form" in repr(model)
    run = coevo.simulate(Scenario(model, known.parameters, known.initial, known.t_end), 51)
    assert run.states == known.states
    np.testing.assert_allclose(run.values, coevo.simulate(known, 51).values, rtol=1e-7, atol=1e-8)


def test_rebuilt_model_2_has_its_equilibrium():
    known = coevo.load("fig8-cycle")
    own = Scenario(define_model("model-2", growth=peaked), known.parameters, known.initial, known.t_end)
    found, expected = (coevo.equilibria(scenario)[-1] for scenario in (own, known))
    assert found.state == pytest.approx(expected.state, abs=1e-7)
    np.testing.assert_allclose(found.eigenvalues, expected.eigenvalues, atol=1e-9)


def test_sigmoid_run_matches_a_direct_integration(engine):
    z = np.linspace(-9, 9, 181)
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()

    def change(_, state):
        predator, prey, at_m, at_n = state
        share = 1 / (1 + np.exp(-4 * (at_m - at_n + math.hypot(0.25, 0.2) * z)))
        attack, slope = 0.05 * weights @ share, 0.05 * 4 * weights @ (share * (1 - share))
        breadth = 0.2**2 + 0.6**2
        growth = 0.5 * 0.6 / math.sqrt(breadth) * math.exp(-(at_n**2) / 2 / breadth) * (1 - prey / 200)
        return [
            predator * (0.1 * attack * prey - 0.1 - 0.1 * (at_m**2 + 0.25**2)),
            prey * (growth - attack * predator),
            0.15**2 * (0.1 * slope * prey - 0.2 * at_m),
            0.1**2 * (-at_n / breadth * growth + slope * predator),
        ]

    run = coevo.simulate(scenario_of(sigmoid_model()), 21)
    expected = solve_ivp(change, (0, 100), [5, 50, 0.1, 0.1], "DOP853", run.time, rtol=1e-11, atol=1e-11)
    np.testing.assert_allclose(run.values, expected.y, rtol=1e-6)


def test_sigmoid_equilibrium_is_where_the_run_ends():
    scenario = scenario_of(sigmoid_model(), 20_000)
    (stable,) = [
        found
        for found in coevo.equilibria(scenario)
        if (found.kind, found.stability) == ("coexistence", "stable")
    ]
    assert list(stable.state.values()) == pytest.approx(coevo.simulate(scenario).values[:, -1], rel=1e-6)


def test_efficiency_is_averaged_together_with_attack():
    model = define_model("costly", efficiency=lambda m, e: e * exp(-m))
    run = coevo.simulate(scenario_of(model), times=[0, 1e-6])

    def gain(at_m, at_n):
        return 0.1 * np.exp(-at_m) * 0.05 * np.exp(-((at_m - at_n - 0.1) ** 2) / (2 * 0.3**2))

    expected = 50 * dense_mean(gain, 0.1, 0.1, 0.25, 0.2) - 0.1
    assert math.log(run["predator_1"][1] / 5) / 1e-6 == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", [*FUNCTIONS, "erfc", "sqrt"])
@pytest.mark.slow
def test_every_allowed_function_runs_on_both_engines(name):
    function = getattr(sympy, name)
    model = define_model("any", growth=lambda n, r: r * (2 + function(2 + n / 8) / 9), nodes=3)
    scenario = scenario_of(model, 20)
    runs = [coevo.simulate(scenario, 5, engine=engine).values for engine in (None, "scipy")]
    np.testing.assert_allclose(*runs, rtol=1e-7)
    problem = Problem.of(scenario)
    state, step = runs[0][:, -1], np.array([0, 0, 0, 1e-6])
    ahead, behind = (problem.equations.derivative(state + h, problem.constants) for h in (step, -step))
    slopes = problem.equations.jacobian(state, problem.constants)[:, 3]
    np.testing.assert_allclose(slopes, (ahead - behind) / 2e-6, rtol=1e-5, atol=1e-8)


SIGMOID_MEAN = as_function(Averager(24).mean(1 / (1 + exp(n - m))), *SPREADS)


@given(st.floats(0, 30), st.floats(0, 0.6), st.floats(0, 0.6), st.floats(-1, 1))
def test_whatever_is_accepted_is_accurate(steepness, sigma, beta, gap):
    scaled = (steepness * gap, 0, steepness * sigma, steepness * beta)
    try:
        scenario_of(sigmoid_model(), steepness=steepness, sigma=sigma, beta=beta)
    except InputError:
        assert math.hypot(*scaled[2:]) > 2.9
    else:
        assert (
            abs(SIGMOID_MEAN(*scaled) - dense_mean(lambda a, b: 1 / (1 + np.exp(b - a)), *scaled)) < TOLERANCE
        )


@pytest.mark.parametrize("inside", [m - n - 30, m + n - 0.2, m + 30], ids=str)
def test_a_steep_step_is_noticed_wherever_it_lies(inside):
    model = define_model("step", attack=lambda m, n, alpha: alpha * (1 + tanh(20 * inside)))
    with pytest.raises(InputError, match="not accurate"):
        scenario_of(model, beta=0.25)


def test_more_nodes_take_a_steeper_function():
    with pytest.raises(InputError, match=r"attack rate is not accurate.*steepness = 12.*nodes=48"):
        scenario_of(sigmoid_model(), steepness=12)
    assert scenario_of(sigmoid_model(nodes=48), steepness=12)["steepness"] == 12


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ({"capacity": lambda n, K: K * exp(-50 * n**2)}, "grows faster"),
        ({"growth": lambda n, r: r * sympy.sqrt(n)}, "not a finite real"),
        ({"death": lambda m, d: d / m}, "death rate is not accurate|not a finite real"),
    ],
)
def test_means_that_do_not_exist_are_refused(functions, message):
    with pytest.raises(InputError, match=message):
        scenario_of(define_model("bad", **functions))


def declared(name, **options):
    return [Parameter(name, "x", "a quantity", **{"per": "prey", "slider": (0, 1), **options})]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"growth": lambda n: math.exp(n)}, "from sympy import exp"),
        ({"growth": lambda n: np.exp(n)}, "from sympy import exp"),
        ({"growth": lambda n: abs(n)}, "Abs, which is not smooth"),
        ({"growth": lambda n: sympy.gamma(n)}, "gamma, which is not smooth or not supported"),
        ({"growth": lambda n: sympy.Piecewise((1, n > 0), (0, True))}, "Piecewise"),
        ({"growth": lambda n: max(n, 0)}, "must be smooth"),
        ({"growth": lambda n: None}, "returned None"),
        ({"growth": lambda n: "n"}, "one formula or number"),
        ({"growth": lambda n: n * sympy.Symbol("q")}, "symbol q"),
        ({"growth": lambda n: n * math.nan}, "finite real"),
        ({"growth": lambda m: m}, "belongs to the prey alone"),
        ({"growth": lambda N: N}, "densities and trait variation"),
        ({"growth": lambda prey: prey}, "depend on densities.*model_from_text"),
        ({"growth": lambda t: t}, "cannot depend on time.*model_from_text"),
        ({"growth": lambda gama: gama}, "Did you mean gamma"),
        ({"growth": lambda *values: 1}, "Name each"),
        ({"growth": 0.5}, "not a function"),
        ({"capacity": lambda: 0}, "above 0"),
        ({"death": lambda alpha: alpha}, "belongs to each pair"),
        ({"growth": lambda k: k, "parameters": declared("k")}, "k and K clash"),
        ({"growth": lambda K_1: K_1, "parameters": declared("K_1")}, "K and K_1 clash"),
        ({"parameters": declared("unused")}, "no function uses it"),
        ({"parameters": declared("t_end")}, "already has a meaning"),
        ({"parameters": declared("a b")}, "cannot name"),
        ({"parameters": declared("x") * 2}, "clash"),
        ({"parameters": declared("x", per="species")}, "per='species'"),
        ({"parameters": declared("x", slider=(1, 0))}, "low, high"),
        ({"parameters": declared("x", slider=(-1, 1))}, "domain"),
        ({"parameters": declared("x", log=True)}, "above 0"),
        ({"parameters": {"x": 1}}, "Values go in the scenario"),
        ({"nodes": 1}, "from 2 to 100"),
        ({"name": "Competition"}, "built-in"),
        ({"name": "<b>"}, "cannot name a model"),
    ],
)
def test_bad_definitions_say_what_to_do(options, message):
    with pytest.raises(InputError, match=message):
        define_model(**{"name": "bad", **options})


@pytest.mark.parametrize("name", ["c", "flat", "shared", "let"])
@pytest.mark.slow
def test_names_that_generated_code_also_uses_are_safe(name, engine):
    def costly(m, d, cost):
        return d + cost * m**2

    def renamed(m, d, **values):
        return costly(m, d, values[name])

    kinds = inspect.Parameter.KEYWORD_ONLY
    renamed.__signature__ = inspect.Signature([inspect.Parameter(a, kinds) for a in ("m", "d", name)])
    model = define_model("named", death=renamed, parameters=declared(name, per="predator"))
    plain = coevo.simulate(scenario_of(define_model("plain", death=costly)), 5)
    np.testing.assert_allclose(
        coevo.simulate(scenario_of(model, **{name: 0.1}), 5).values, plain.values, 1e-7
    )


def test_only_used_traits_exist_and_sliders_follow():
    assert sigmoid_model().headline == ("speed_ratio", "steepness", "d")
    defended = define_model("defence", attack=lambda n, alpha, base=2: alpha * base**-n, growth=peaked)
    scenario = scenario_of(defended)
    assert scenario.states == ("predator_1", "prey_1", "prey_trait_1")
    assert [scenario[name] for name in defended.headline] == [0.1, 0.1, 0.05]
    assert coevo.equilibria(scenario)[-1].state["prey_trait_1"] > 0


@pytest.mark.slow
def test_a_model_survives_pickling_and_files(tmp_path):
    model = sigmoid_model()
    scenario = scenario_of(model)
    assert sigmoid_model() is model
    assert pickle.loads(pickle.dumps(scenario)) == scenario
    coevo.save(scenario, tmp_path / "own.toml")
    assert coevo.load(tmp_path / "own.toml", model=model) == scenario
    with pytest.raises(InputError, match=r"\[model\] table.*model_from_text.*load\(path, model="):
        coevo.load(tmp_path / "own.toml")

    assert_runs_alike_in_a_worker(scenario)
