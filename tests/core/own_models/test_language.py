"""Models as text: what each form means, against formulas written by hand."""

import math

import numpy as np
import pytest

import coevo
from coevo import InputError, Scenario, model_from_text
from coevo.scenario import cautions, model_of, start_of, values_of, with_clock_advanced
from coevo.scenario.file import dumps, loads
from support.workers import assert_runs_alike_in_a_worker


def scenario_of(text, t_end=10, **values):
    model = model_from_text(text)
    parameters = {p.name: values.pop(p.name) for p in model.parameters}
    return Scenario(model, parameters, values, t_end)


def change(text, time=0.0, **values):
    """d(state)/dt by name."""
    scenario = scenario_of(text, **values)
    model = model_of(scenario)
    constants = model.equations.constants_at(values_of(scenario))
    return dict(
        zip(model.states, model.equations.derivative(start_of(scenario), constants, time), strict=True)
    )


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("1 - 2 - 3 + x", -1),
        ("12/x/2*5", 10),
        ("-x^2", -9),
        ("2^x^2", 512),
        ("2**-x", 0.125),
        ("x^-2*9", 1),
        ("2 × x − 4·x ÷ 8", 4.5),
        ("x² + x⁻¹", 9 + 1 / 3),
        ("1e-1*x + .5 + 2. + 1E2", 102.8),
        ("x*-+-2", 6),
        ("pi + π + t", 2 * math.pi + 7),
        ("sqrt((1 - x)^2)", 2),
        ("ln(x) + arctan(x) + erf(x/3)", math.log(3) + math.atan(3) + math.erf(1)),
        ("x^0.123456789 + 12^0.123456789", 3**0.123456789 + 12**0.123456789),
        ("log(1e300) + log(1e15*1e15*x)", 330 * math.log(10) + math.log(3)),
        ("x +  # a comment\n\n  2*(x\n - 1\n)", 7),
        ("b\nb = 2*c\nc = x + 1", 8),
    ],
)
def test_formulas_follow_the_usual_rules(formula, expected):
    assert change(f"x' = {formula}", 7.0, x=3) == {"x": pytest.approx(expected, rel=1e-14)}


def test_every_way_to_write_a_rate():
    assert change(
        "da/dt = 1\r\nb′ = 2\rc’=3\n d d_1 / dt = 4".replace("d d", "dd"), a=0, b=0, c=0, d_1=0
    ) == {
        "a": 1,
        "b": 2,
        "c": 3,
        "d_1": 4,
    }


NAMES = (
    *("gamma", "beta", "lambda", "E", "I", "S", "N", "n", "α", "Δ", "sd", "in", "T", "_"),
    *("c_0", "y_0", "p_1", "q_0", "shared_0", "lookout", "import", "None", "math", "exp1"),
)


def test_any_name_is_only_a_name(engine):
    text = f"X' = X*({' + '.join(f'{k}*{name}' for k, name in enumerate(NAMES, 1))})"
    values = {name: 1e-3 / k for k, name in enumerate(NAMES, 1)}
    scenario = scenario_of(text, X=1, **values)
    assert coevo.simulate(scenario)["X"][-1] == pytest.approx(math.exp(10e-3 * len(NAMES)), rel=1e-8)
    assert loads(dumps(scenario)) == scenario
    equations = model_of(scenario).equations
    symbols = set().union(*(e.free_symbols for e in equations.constants.values()))
    assert {symbol.name for symbol in symbols} == {f"p_{k}" for k in range(len(NAMES))}


def test_case_matters_only_where_two_names_fit():
    scenario = scenario_of("Ab' = Ab*(aB - Rate)", Ab=1, aB=2, Rate=3)
    assert (scenario["Ab"], scenario["aB"], scenario["RATE"]) == (1, 2, 3)
    with pytest.raises(InputError, match="could mean aB or Ab"):
        scenario.replace(ab=1)


def test_names_are_shown_as_symbols():
    model = model_from_text("N₁' = alpha_1 + sigma_G + a_1_2 + snow_hare + Delta")
    assert [p.symbol for p in (*model.parameters, *model.starts)] == [
        "α_1",
        "σ_G",
        "a_1,2",
        "snow_hare",
        "Δ",
        "N_1",
    ]


def test_comments_give_meanings_only_in_plain_words():
    model = model_from_text("N' = a + b + c + d  # hares\n# a: growth rate; b: <b>; c: x[1..3]\n# d: two\\")
    assert [p.meaning for p in model.parameters] == ["growth rate", "parameter", "parameter", "parameter"]
    assert model.reading.meanings["N"] == "hares"


@pytest.mark.parametrize(
    ("rate", "population"),
    [
        ("N", True),
        ("0", True),
        ("N - N^2/2", True),
        ("N*log(2/N)", True),
        ("3*f - N\nf = g/(1 + g)\ng = 2*N", True),
        ("N - resident(N^2)", True),
        ("(N + N^2)^2", True),
        ("1 - N", False),
        ("N*(1 + 2/N)", False),
        ("N*f\nf = 1/N", False),
        ("sqrt(N)", False),
        ("N - (1 - exp(-N))", False),
    ],
)
def test_a_population_has_itself_as_a_factor(rate, population):
    assert model_of(scenario_of(f"N' = {rate}", N=1)).populations == ("N",) * population
    as_variable = change(f"N' = tiny + {rate}", N=0.7, tiny=0)
    assert change(f"N' = {rate}", N=0.7) == pytest.approx(as_variable, rel=1e-14)


def test_states_keep_their_order_and_only_variables_go_negative(engine):
    scenario = scenario_of("x evolves in N, genetic sd 2\nv' = -1\nN' = N*x/4", v=1, N=1, x=0, t_end=2)
    run = coevo.simulate(scenario, 3)
    assert run.states == ("v", "N", "x")
    assert run.values[:, -1] == pytest.approx([-1, math.exp(0.5), 2])
    assert scenario.replace(v=-3)["v"] == -3
    with pytest.raises(InputError, match="N = -1 is not allowed"):
        scenario.replace(N=-1)


def test_selection_holds_the_residents_and_follows_named_quantities():
    text = (
        "w = x^3*y\nN' = N*(w*resident(x + w))\nx evolves in N, genetic sd 2*g\ny evolves in N, genetic sd g"
    )
    rates = change(text, N=5, x=2, y=3, g=0.5)
    assert rates == pytest.approx({"N": 5 * 24 * 26, "x": 36 * 26, "y": 0.25 * 8 * 26})
    scenario = scenario_of(text, N=5, x=2, y=3, g=0.5)
    model, state = model_of(scenario), start_of(scenario)
    constants = model.equations.constants_at(values_of(scenario))
    assert model.equations.mutant_fitness(state, constants, np.array([1.0, 1])) == pytest.approx([78, 208])
    assert model.equations.curvatures_at(state, constants) == pytest.approx([36 * 26, 0])
    assert (model.genetic_sds(values_of(scenario)), model.genetic_names) == ([1, 0.5], ("g",))


THREE_TRAITS = """x evolves in N, genetic sd 1, sd s
y evolves in N, genetic sd 1, sd 0.2
z evolves in N, genetic sd 1, sd s/2"""
MEANS = {
    "x^2*y^2 + z^4": lambda x, y, z: x**2 * y**2 + z**4,
    "exp(-k*(x - 2*y + z)^2)": lambda x, y, z: np.exp(-1.5 * (x - 2 * y + z) ** 2),
    "exp(k*x^2)": lambda x, y, z: np.exp(1.5 * x**2),
    "x*exp(-(x - y)^2 - (z - y)^2)": lambda x, y, z: x * np.exp(-((x - y) ** 2) - (z - y) ** 2),
    "k^x*tanh(y)*z": lambda x, y, z: 1.5**x * np.tanh(y) * z,
    "1/(1 + N*exp(x - y + z))": lambda x, y, z: 1 / (1 + 2 * np.exp(x - y + z)),
}


@pytest.mark.parametrize("formula", MEANS)
@pytest.mark.slow
def test_means_and_their_gradients_agree_with_dense_integration(formula):
    deviates = np.linspace(-9, 9, 49)
    grid = np.array(np.meshgrid(deviates, deviates, deviates, indexing="ij"))
    weights = np.exp(-(grid**2).sum(axis=0) / 2)
    sds, means = np.array([0.3, 0.2, 0.15]), np.array([0.4, -0.1, 0.7])
    weighted = weights / weights.sum() * MEANS[formula](*(means + sds * grid.T).T)
    # The gradient of a normal average is its covariance with the trait, over the variance.
    expected = [2 * weighted.sum(), *((weighted * grid).sum(axis=(1, 2, 3)) / sds)]
    values = {"N": 2, "s": 0.3, **dict(zip("xyz", means, strict=True))} | (
        {"k": 1.5} if "k" in formula else {}
    )
    rates = change(f"f = {formula}\nN' = N*mean(f)\n{THREE_TRAITS}", **values)
    assert list(rates.values()) == pytest.approx(expected, rel=1e-7)


def test_inner_means_and_residents_are_the_same_for_every_individual():
    text = "N' = N*(mean((x - mean(x))^2) + 10*mean(x*resident(x)))\nx evolves in N, genetic sd 0, sd 3"
    assert change(text, N=1, x=2)["N"] == 9 + 40
    assert change("N' = N*mean(x^2)\nx evolves in N, genetic sd 1", N=1, x=2) == {"N": 4, "x": 4}


@pytest.mark.parametrize(
    ("formula", "k", "message"),
    [
        ("mean(exp(k*x^2))", 2, "mean on line 1 does not exist at k = 2, s = 1"),
        ("mean(tanh(k*x))", 3, r"not accurate at k = 3.*mean\(\.\.\., 48\)"),
        ("1/k", 0, "cannot be computed at k = 0"),
        ("sqrt(k)", -1, "cannot be computed at k = -1"),
    ],
)
def test_values_at_which_the_rates_fail_are_refused(formula, k, message):
    scenario = scenario_of(f"N' = N*{formula}\nx evolves in N, genetic sd 1, sd s", N=1, x=0, s=1, k=0.1)
    with pytest.raises(InputError, match=message):
        scenario.replace(k=k)


@pytest.mark.slow
def test_more_nodes_take_a_steeper_mean():
    assert change("N' = N*mean(1 + tanh(2*x), 96)\nx evolves in N, genetic sd 0, sd 1", N=1, x=0)[
        "N"
    ] == pytest.approx(1)


def test_consumers_decline_alone_and_gain_from_another():
    found = {
        name: model_of(coevo.load(name)).consumers
        for name in ("food-chain", "allee-effect", "chemostat", "rock-paper-scissors")
    }
    assert list(found.values()) == [("y", "z"), ("P",), ("r",), ()]
    assert model_of(scenario_of("A' = A*(1 - A + B/2)\nB' = -B", A=1, B=1)).consumers == ()


def test_heritability_is_cautioned_only_where_an_sd_is_given():
    assert not cautions(coevo.load("trait-competition"))
    assert "heritability of x is above 1" in cautions(coevo.load("moving-optimum").replace(G=0.4))[0]


def test_a_clock_put_forward_continues_the_rates():
    scenario = scenario_of("v' = t^2 + sin(t)*at  # t", v=0, at=1)
    later = with_clock_advanced(with_clock_advanced(scenario, 2), 3.5)
    assert model_of(later).text == "v' = (t + 5.5)^2 + sin((t + 5.5))*at  # t"


@pytest.mark.parametrize("value", [0, 1e-9, 0.03, 1, 7, 4e5, -2.5, 1e300])
def test_suggested_sliders_hold_the_value_and_stay_put(value):
    scenario = scenario_of("N' = N*(r - N/K)\nv' = 1", r=value, K=abs(value) or 1, N=abs(value), v=value)
    sliders = {p.name: p for p in (*model_of(scenario).parameters, *model_of(scenario).starts)}
    for name, parameter in sliders.items():
        low, high = parameter.slider
        assert low <= min(scenario[name], 1e290) < high <= 30 * max(abs(scenario[name]), 0.1 * (not value))
    assert (sliders["K"].log, sliders["r"].log) == (True, False)
    assert model_of(scenario.replace(r=123)) is model_of(scenario)


def test_chosen_sliders_come_first_are_saved_and_compile_nothing_new():
    text = "N' = N*(a + b + c - N*K)"
    plain = scenario_of(text, a=1, b=1, c=1, K=1, N=1)
    chosen = Scenario(model_from_text(text, sliders={"k": (1, 500)}), plain.parameters, plain.initial, 10)
    model = model_of(loads(dumps(chosen)))
    assert (model.headline, model.find("K").parameter.slider) == (("K", "a", "b"), (1, 500))
    assert chosen != plain
    assert model.equations is model_of(plain).equations
    for sliders, message in (
        ({"K": (2, 1)}, "lower number"),
        ({"N": (-1, 1)}, "negative"),
        ({"z": (0, 1)}, "Unknown"),
    ):
        with pytest.raises(InputError, match=message):
            model_from_text(text, sliders=sliders)


@pytest.mark.slow
def test_a_typed_scenario_runs_in_another_process():
    scenario = coevo.load("handling-time").replace(t_end=50, events=[{"time": 9, "set": {"h": 1}}])
    assert_runs_alike_in_a_worker(scenario)
