"""Fits of models written as text, and of runs with events: counts from a closed form give back its values."""

import numpy as np
import pytest

import coevo
from coevo.data import parse_data

TIMES = np.arange(0, 10.1, 0.5)


def typed(text, parameters, initial, **more):
    return coevo.Scenario(coevo.model_from_text(text), parameters, initial, 10).replace(**more)


def fitted(scenario, free, **series):
    rows = (",".join(map(repr, row)) for row in np.column_stack([TIMES + 1990, *series.values()]).tolist())
    data = parse_data(
        "\n".join([",".join(["year", *(f"seen {k}" for k in range(len(series)))]), *rows]).encode()
    )
    return coevo.fit(scenario, data, dict(zip(data.columns, series, strict=True)), free)


def test_a_plain_variable_written_before_a_population(engine):
    scenario = typed("n' = s - n\nN' = N*(g*n - 1)", {"s": 1, "g": 1}, {"n": 1, "N": 1})
    nutrient = 3 + 5 * np.exp(-TIMES)
    counts = 2e4 * np.exp(0.4 * (3 * TIMES + 5 * (1 - np.exp(-TIMES))) - TIMES)
    result = fitted(scenario, "s,g,n,N", N=counts, n=nutrient)
    assert result.values == pytest.approx({"s": 3, "g": 0.4, "n": 8, "N": 2e4}, rel=1e-5)
    assert result.warnings == ()


def test_time_in_the_equations_counts_from_the_first_row():
    scenario = typed("N' = N*(r + a*sin(w*t))", {"r": 0.5, "a": 0.3, "w": 1.7}, {"N": 1})
    counts = 5 * np.exp(0.1 * TIMES + 0.8 / 2 * (1 - np.cos(2 * TIMES)))
    result = fitted(scenario, "r,a,w,N", N=counts)
    assert result.values == pytest.approx({"r": 0.1, "a": 0.8, "w": 2, "N": 5}, rel=1e-5)


def test_a_variable_with_a_sign_is_compared_as_it_is():
    scenario = typed("x' = c - k*x", {"c": -1, "k": 1}, {"x": -1})
    result = fitted(scenario, "c,k,x", x=-2 + 5 * np.exp(-0.3 * TIMES))
    assert result.values == pytest.approx({"c": -0.6, "k": 0.3, "x": 3}, rel=1e-5)


@pytest.mark.slow
def test_a_value_that_its_slider_holds_at_zero_is_pointed_out():
    model = coevo.model_from_text("N' = r*N", sliders={"r": (0, 1)})
    result = fitted(coevo.Scenario(model, {"r": 0.5}, {"N": 1}, 10), "r,N", N=np.exp(-0.2 * TIMES))
    assert result.values["r"] == 0
    assert "ends with r at 0" in result.warnings[0]


def test_events_happen_in_every_trial(engine):
    events = [{"time": 3, "multiply": {"N": 0.1}}, {"time": 6.25, "set": {"d": 0.9}}]
    scenario = typed("N' = N*(r - d)", {"r": 2, "d": 0.1}, {"N": 1}, events=events)
    counts = 7 * np.exp(0.5 * TIMES - 0.8 * np.maximum(TIMES - 6.25, 0)) * np.where(TIMES >= 3, 0.1, 1)
    assert fitted(scenario, "r,N", N=counts).values == pytest.approx({"r": 0.6, "N": 7}, rel=1e-5)


def test_a_search_can_leave_values_at_which_the_species_is_lost():
    scenario = typed("N' = -d*N", {"d": 5}, {"N": 2}, extinct_below=1)
    counts = 50 * np.exp(-0.45 * TIMES)
    result = fitted(scenario, "d,N", N=np.where(counts > 1, counts, 0))
    assert result.values == pytest.approx({"d": 0.45, "N": 50}, rel=1e-5)
