"""The generated slopes against the complex-step Jacobian, which shares no code with them."""

import numpy as np
import pytest

import coevo
from coevo.equations import slopes_of
from coevo.scenario import model_of, values_of

EVERY_FUNCTION = """
x' = sin(a*y) + cos(x)*sinh(y) - cosh(x*y) + tanh(a*x) + x^y + 2^x
y' = asinh(x) + atan(y/a) + erf(x - y) + log(1 + x*y) + exp(-x^2) + y^1.5 / x^3
"""


def scenario_of(name):
    if name == "functions":
        return coevo.Scenario(coevo.model_from_text(EVERY_FUNCTION), {"a": 0.7}, {"x": 1, "y": 1}, 1)
    return coevo.load(name)


@pytest.mark.parametrize("name", ["functions", "chemostat", "handling-time", "intraguild", "capacity-cycle"])
@pytest.mark.parametrize("absent", [0, 1])
def test_slopes_are_those_of_the_complex_step(name, absent):
    scenario = scenario_of(name)
    model, values = model_of(scenario), values_of(scenario)
    equations, absent = model.equations, min(absent, len(model.populations))
    state = np.random.default_rng(1).uniform(0.2, 1, (len(model.states), 3))
    state[:absent] = 0
    slopes = slopes_of(equations, tuple(range(absent, len(state))), tuple(range(absent)), (0,))
    direction = np.eye(model.size)[0]
    table = slopes(state[absent:], values.tolist(), direction.tolist())

    constants = equations.constants_at(values)[:, None]
    along = equations.rates_at(state, equations.constants_at(values + 1e-30j * direction)[:, None])
    assert table[:, 0] == pytest.approx(along.real, rel=1e-12)
    assert table[:, -1] == pytest.approx(along.imag / 1e-30, rel=1e-11)
    jacobian = equations.rate_jacobian(state, constants).transpose(1, 2, 0)
    assert table[:, 1:-1] == pytest.approx(jacobian[:, absent:], rel=1e-11)
    assert slopes(state[absent:, 0], values.tolist(), direction.tolist()) == pytest.approx(table[..., 0])
