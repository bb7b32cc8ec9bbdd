"""Cycles that attract slowly are found ahead of the run, and are still the ones that it would reach.

The orbits here are circles. The squared radius s obeys s' = 2·s·g(s), and a turn takes 2π / (1 + s/4).
"""

import math

import numpy as np
import pytest

import coevo

RINGS = coevo.model_from_text(
    """
    s = x^2 + y^2
    g = rate*(1 - s)*((s - middle)^2 - gap)
    x' = g*x - (1 + s/4)*y
    y' = g*y + (1 + s/4)*x
    """
)


def rings(rate, middle, gap, start):
    """A cycle at s = 1; and if `gap` is positive, an unstable and a stable one at middle ∓ √gap."""
    parameters = {"rate": rate, "middle": middle, "gap": gap}
    return coevo.Scenario(RINGS, parameters, {"x": math.sqrt(start), "y": 0}, 10)


def assert_circle(found, square):
    assert (found.kind, found.period) == ("cycle", pytest.approx(2 * math.pi / (1 + square / 4), rel=1e-6))
    assert found.ranges["x"] == pytest.approx((-math.sqrt(square), math.sqrt(square)), rel=1e-5)


def test_a_slow_cycle_is_known_long_before_the_run_repeats():
    """The distance shrinks by 3% a turn, so closing to a millionth would take some 10,000 steps."""
    rate = 0.003
    found = coevo.outcome(rings(rate, 0, 0, 1.1), max_steps=2048)
    assert_circle(found, 1)
    assert 1e-8 < 0.1 * math.exp(-2 * rate * found.time) < 1e-4


@pytest.mark.parametrize("seed", range(12))
def test_each_start_reaches_the_cycle_on_its_own_side_of_an_unstable_one(seed):
    random = np.random.default_rng(seed)
    spacing = 10 ** random.uniform(-1.3, -0.3)
    divide, outer = 1 + spacing, 1 + 2 * spacing
    start = divide + spacing * (-1) ** seed * 10 ** random.uniform(-3, 0.3) / 2
    rate = 10 ** random.uniform(-3, -2) / spacing**2
    found = coevo.outcome(rings(rate, (divide + outer) / 2, spacing**2 / 4, start))
    assert_circle(found, outer if start > divide else 1)


@pytest.mark.parametrize("gap", [1e-3, 1e-4, -1e-3, -1e-4])
def test_a_run_stops_at_a_cycle_near_its_fold_and_passes_where_that_has_gone(gap):
    assert_circle(coevo.outcome(rings(0.1, 1.5, gap, 1.7)), 1.5 + math.sqrt(gap) if gap > 0 else 1)
