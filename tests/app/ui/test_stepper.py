"""The browser's integrator and generated code, against Python and against mathematics."""

import re

import numpy as np
import pytest

import coevo
from coevo import InputError, SimulationError
from coevo.scenario import model_of, values_of
from coevo_app.ui.program import program
from support.stepper import case, disagreement, in_node, needs_node

pytestmark = needs_node

# As a share of each column's range.
TOLERANCE = 1e-4
# Chaos doubles any rounding error every hundred time units or so.
CHAOTIC = {"food-chain": 1000}
FIG8 = coevo.load("fig8-cycle")


def assert_agree(scenarios):
    for scenario, answer in zip(scenarios, in_node([case(one) for one in scenarios]), strict=True):
        assert answer["columns"] is not None, scenario
        assert disagreement(scenario, answer["columns"]) < TOLERANCE, scenario


def typed(equations, parameters, initial, t_end, **settings):
    return coevo.Scenario(coevo.model_from_text(equations), parameters, initial, t_end, **settings)


def columns_of(scenario, changes=None):
    return in_node([case(scenario, changes)])[0]["columns"]


def test_the_default_page_agrees_with_python():
    assert_agree([FIG8, FIG8.replace(speed_ratio=1.8), FIG8.replace(predator=0)])


@pytest.mark.slow
def test_every_preset_agrees_with_python():
    presets = {name: coevo.load(name) for name in coevo.presets()}
    assert_agree([one.replace(t_end=CHAOTIC.get(name, one.t_end)) for name, one in presets.items()])


def slid(scenario, random):
    """Three sliders, each put anywhere on its track."""
    model, changes = model_of(scenario), {}
    parameters = [p for p in (*model.parameters, *model.starts) if np.isfinite(scenario[p.name]).all()]
    for k in random.choice(len(parameters), 3, replace=False):
        parameter = parameters[k]
        low, high = np.log(parameter.slider) if parameter.log else parameter.slider
        value = random.uniform(low, high)
        changes[str(random.choice(model.entries(parameter.name)))] = np.exp(value) if parameter.log else value
    return {name: float(value) for name, value in changes.items()}


@pytest.mark.slow
def test_random_slider_positions_agree_with_python():
    random, trials = np.random.default_rng(10), []
    for name in list(coevo.presets()) * 3:
        # A short span, since any of them may be chaotic.
        preset = coevo.load(name)
        preset = preset.replace(t_end=min(preset.t_end / 4, 500))
        try:
            trials.append((preset, changes := slid(preset, random), preset.replace(changes)))
        except InputError:
            continue
    compared = 0
    for (_, _, scenario), answer in zip(trials, in_node([case(*trial[:2]) for trial in trials]), strict=True):
        if answer["columns"] is not None:
            compared += 1
            assert disagreement(scenario, answer["columns"]) < TOLERANCE, scenario
    assert compared > 0.9 * len(trials)


def test_a_narrow_gaussian_is_not_jumped():
    # Nothing else moves, so only the lookout can see the pulse coming. Its area is known.
    scenario = typed("N' = N * exp(-(t - 613.7)^2 / (2*w^2))", {"w": 1}, {"N": 1}, 1000)
    widths = (1, 0.01, 1e-4)
    for width, answer in zip(widths, in_node([case(scenario, {"w": w}) for w in widths]), strict=True):
        assert answer["columns"][1, -1] == pytest.approx(width * np.sqrt(2 * np.pi), rel=1e-4)


@pytest.mark.slow
def test_a_trait_that_glides_past_a_narrow_predator_agrees_with_python():
    glide = FIG8.replace(
        sigma=0.002, beta=0.002, tau=0.002, sigma_G=0, beta_G=0.2, gamma=0.5, rho=0.02, K=1e12, prey=100,
        predator=1e-30, predator_trait=0.42, prey_trait=0.504, theta=0, d=0, alpha=1e-3, t_end=600,
    )  # fmt: skip
    columns = columns_of(glide)
    assert np.ptp(columns[1]) > 0.1
    assert disagreement(glide, columns) < TOLERANCE


@pytest.mark.slow
def test_deep_dips_return_on_time():
    waiting = coevo.load("lotka-volterra").replace(K=100, prey=100, predator=1e-300, t_end=1000)
    dip = coevo.load("long-transient").replace(t_end=150_000)
    assert columns_of(dip)[1].min() < np.log(10) * -330
    assert_agree([waiting, dip])


@pytest.mark.slow
def test_every_function_of_the_language_agrees_with_python():
    functions = ("exp", "sin", "cos", "sinh", "cosh", "tanh", "asinh", "atan", "erf")
    lines = [f"{name}_of' = {name}(t - 3)" for name in functions]
    lines.append("rest' = log(1 + t) + sqrt(t + a) + (1 + t)^a + t^7/1e5 + 1/(2 + t)^3 - pi * (-2)^3")
    starts = {line.partition("'")[0]: 0 for line in lines}
    assert_agree([typed("\n".join(lines), {"a": 0.3}, starts, 10)])


@pytest.mark.slow
def test_a_model_made_of_python_functions_agrees_with_python():
    from sympy import exp

    own = coevo.define_model(
        "stepper-test",
        attack=lambda m, n, alpha: alpha / (1 + exp(n - m)),
        growth=lambda n, r: r - n**2,
        death=lambda m, d: d + m**2 / 10,
    )
    shared = {"sigma": 0.2, "sigma_G": 0.1, "beta": 0.2, "beta_G": 0.1, "e": 0.5, "K": 100}
    start = {"predator": 5, "prey": 50, "predator_trait": 0, "prey_trait": 0.2}
    assert_agree([coevo.Scenario(own, shared | {"alpha": 0.05, "r": 1, "d": 0.2}, start, 200)])


def test_no_name_that_a_user_chose_becomes_code():
    model = model_of(typed("alert' = fetch * alert - out", {"fetch": -1, "out": 1}, {"alert": 1}, 1))
    code = program(model)["rates"] + program(model)["constants"]
    assert all(re.fullmatch(r"const|out|s\d+|[vxc]", word) for word in re.findall(r"[A-Za-z_]\w*", code))


def test_a_slider_sets_what_python_would():
    community = coevo.load("specialists-and-generalist")
    trials = [
        (FIG8, {"speed_ratio": 1.7}),
        (FIG8, {"speed_ratio": 1.7, "beta_G": 0.2}),
        (FIG8, {"heritability": 0.3, "prey_1": 7}),
        (community, {"speed_ratio[2]": 0.4, "alpha[3,1]": 0.02, "d": 0.05}),
        (community, {"heritability": 0.5}),
    ]
    for (scenario, changes), answer in zip(trials, in_node([case(*one) for one in trials]), strict=True):
        assert answer["values"] == pytest.approx(values_of(scenario.replace(changes)), rel=1e-14)
        assert answer["read"] == pytest.approx(changes, rel=1e-14)


@pytest.mark.slow
def test_events_agree_with_python():
    events = [
        {"time": 0, "multiply": {"prey_1": 0.5}},
        {"time": 900, "set": {"speed_ratio": 2, "sigma": 0.3}, "multiply": {"predator_1": 0.1, "d": 1.2}},
        {"time": 900, "set": {"prey_trait_1": -0.4}},
        {"time": 1500, "set": {"predator_1": 0}},
        {"time": 1800, "set": {"predator_1": 3}, "multiply": {"heritability": 0.5}},
        {"time": 3000, "multiply": {"prey_1": 2}},
        {"time": 4000, "set": {"d": 1}},
    ]
    assert_agree([FIG8.replace(t_end=3000, events=events, extinct_below=floor) for floor in (None, 1e-3, 2)])


def test_dragging_an_event_or_its_value_is_as_if_python_had_moved_it():
    def with_events(time, d, left):
        events = [{"time": time, "set": {"d": d}}, {"time": 1200, "multiply": {"prey_1": left}}]
        return FIG8.replace(t_end=3000, events=events)

    changes = {"event 0": 2000, "event 0 set d": 0.01, "event 1 remove prey_1": 90}
    assert (
        disagreement(with_events(2000, 0.01, 0.1), columns_of(with_events(800, 0.05, 0.5), changes))
        < TOLERANCE
    )


def test_a_population_is_lost_when_the_closed_form_says():
    text = "A' = -r * A\nB' = -r * B\nC' = r * C\nD' = -r * D"
    scenario = typed(text, {"r": 0.3}, {"A": 5, "B": 5, "C": 1e-4, "D": 1e-4}, 60, extinct_below=0.01)
    time, *logs = columns_of(scenario)
    for twin in logs[:2]:
        assert time[np.argmax(twin == -np.inf)] == pytest.approx(np.log(5 / 0.01) / 0.3, rel=1e-9)
    # One that starts below the threshold has not fallen through it.
    assert [row[-1] for row in logs[2:]] == pytest.approx(np.log(1e-4) + np.array([18, -18]))


def test_a_brief_dip_through_the_threshold_is_a_loss():
    # log N = (t - 5)² - 25, which one step could cover exactly.
    scenario = typed("N' = N * 2 * (t - 5)", {}, {"N": 1}, 10, extinct_below=np.exp(-24.99))
    time, logs = columns_of(scenario)
    assert time[np.argmax(logs == -np.inf)] == pytest.approx(4.9)


@pytest.mark.slow
def test_a_run_that_is_stiff_or_diverges_is_given_up_in_short_slices():
    stiff = typed("x' = -1e7 * (x - cos(t))", {}, {"x": 0}, 100)
    exploding = typed("N' = N^2", {}, {"N": 1}, 2)
    with pytest.raises(SimulationError):
        coevo.simulate(exploding)
    answers = in_node([case(stiff), case(exploding)])
    assert [answer["columns"] for answer in answers] == [None, None]
    assert 10 < answers[0]["pauses"] < 200
