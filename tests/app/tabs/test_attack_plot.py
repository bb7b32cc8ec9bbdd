"""The Explore tab's plot of attack rate against the difference in traits."""

import math

import numpy as np
import pytest

import coevo
import coevo_app
from coevo import simulate
from coevo_app.tabs.explore.attack import applies, attack_curves
from support.lessons import (
    greet,
)


@pytest.mark.parametrize("preset", ["arms-race", "capacity-cycle", "predator-cost"])
def test_mean_attack_curve_is_the_individual_curve_averaged(preset):
    s = coevo.load(preset).replace(sigma=0.15, beta=0.2)
    curves = attack_curves(s, 0.4, 0.7)

    def individual(difference):
        return s["alpha"] * np.exp(-((difference - s["theta"]) ** 2) / (2 * s["tau"] ** 2))

    offsets = np.linspace(-2, 2, 2001)
    weights = np.exp(-(offsets**2) / (2 * (0.15**2 + 0.2**2)))
    averaged = individual(curves.differences[:, None] + offsets) @ weights / weights.sum()
    assert curves.individual == pytest.approx(individual(curves.differences), abs=1e-14)
    assert curves.mean == pytest.approx(averaged, abs=1e-12)
    assert curves.differences[[curves.now, curves.best]] == pytest.approx([-0.3, s["theta"]])


def test_attack_curve_catches_a_narrow_peak():
    s = coevo.load("arms-race").replace(tau=1e-4)
    curves = attack_curves(s, 0, 0.2)
    area = s["alpha"] * s["tau"] * math.sqrt(2 * math.pi)
    near = abs(curves.differences - s["theta"]) < 1e-3
    assert np.trapezoid(curves.individual[near], curves.differences[near]) == pytest.approx(area, rel=1e-3)


def test_a_click_on_the_attack_plot_moves_the_marker_there():
    view = coevo_app.explore("arms-race", controls=[], show=["attack"], view={"time": 500})
    session = view._session

    def marked():
        (figure,) = [node.figure for node in session.tree.walk() if node.figure]
        return next(trace["x"].item() for trace in figure["data"] if trace.get("name") == "now")

    try:
        greet(view)
        run = simulate(view.scenario.replace(t_end=500))
        assert marked() == pytest.approx(run["predator_trait_1"][-1] - run["prey_trait_1"][-1], abs=1e-3)
        session.receive({"type": "event", "key": "plot:attack", "value": [0.35, 0.01]}, [])
        assert marked() == pytest.approx(0.35)
        assert view.scenario["predator_trait"] == pytest.approx(view.scenario["prey_trait"] + 0.35)
    finally:
        view.close()


def test_attack_needs_one_pair_with_two_traits():
    names = ("fig8-cycle", "lotka-volterra", "competition-priority", "apparent-left", "two-predators")
    assert [applies(coevo.load(name)) for name in names] == [True, False, False, False, False]
