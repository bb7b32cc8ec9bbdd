"""From one individual's attack rate to the mean over two varied populations."""

import math

import numpy as np

from coevo import Scenario
from coevo.arrays import Array
from coevo.integration import Problem
from coevo.scenario import model_of, values_of
from coevo_app.figures.series import row_at, state_at
from coevo_app.page import results
from coevo_app.page.timeline import moment
from coevo_app.page.words import number
from coevo_app.tabs.explore import attack_figure as drawing
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_PREDATOR, _PREY = 0, 1


def applies(scenario: Scenario) -> bool:
    model = model_of(scenario)
    return model.count == {"predator": 1, "prey": 1} and len(model.traits) == 2


def _rates(scenario: Scenario, values: Array, prey_trait: float, differences: Array) -> Array:
    """The fitness that the prey loses to each predator, so a model's own attack function is what is drawn."""
    problem = Problem.of(scenario, values)
    state = np.array(np.broadcast_arrays(1.0, 1.0, prey_trait + differences, prey_trait))
    return -problem.equations.rate_jacobian(state, problem.constants[:, None])[:, _PREY, _PREDATOR]


def attack_curves(scenario: Scenario, predator_trait: float, prey_trait: float) -> drawing.AttackCurves:
    given, now = scenario.parameters, predator_trait - prey_trait
    best, breadth = given.get("theta", 0.0), given.get("tau", 0.0)
    spread = math.hypot(given["sigma"], given["beta"])
    reach = max(1.0, 2.5 * math.hypot(spread, breadth), 1.1 * abs(now - best))
    # In doublings, so that the axis rarely moves under a slider.
    reach = 2.0 ** math.ceil(math.log2(min(reach, 1e100)))
    # Further points near the best difference catch a peak that is narrower than the grid.
    offsets = np.outer([reach, min(4 * breadth, reach)], np.linspace(-1, 1, 161))
    differences = np.unique([*(best + offsets.ravel()), best, now])
    # A population with no variation is made of identical individuals.
    alike = model_of(scenario).vary(values_of(scenario), {"sigma": 0.0, "beta": 0.0})
    individual, mean = (_rates(scenario, v, prey_trait, differences) for v in (alike, values_of(scenario)))
    at_now, at_best = differences.searchsorted([now, best]).tolist()
    return drawing.AttackCurves(differences, individual, mean, at_now, at_best, spread)


def attack(page: Page) -> Node:
    """At the start, or at the moment chosen with the time cursor."""
    scenario, time = page.scenario, moment(page)
    traits = [scenario["predator_trait"], scenario["prey_trait"]]
    if time:
        run = results.drawn(page).run
        traits = state_at(run, row_at(run, time))[2:].tolist()
    curves = attack_curves(scenario, *traits)

    def start_at(difference: float, _: float) -> None:
        page.set({"predator_trait": round(scenario["prey_trait"] + difference, 3)})
        page.set_view("time", None)

    def rates_at(entry: int) -> str:
        return f"mean {number(curves.mean[entry])}, one pair {number(curves.individual[entry])}"

    now, best = curves.differences[[curves.now, curves.best]]
    reading = f"Now, at a difference of {number(now, scale=1)}: {rates_at(curves.now)}."
    if "theta" in scenario.parameters:
        reading = (
            f"Now, with mismatch {number(best - now, scale=1)}: {rates_at(curves.now)}. "
            f"With none: {rates_at(curves.best)}."
        )
    summary = "The attack rate of one pair of individuals, and its mean over both populations."
    hint = f"{reading} Click or drag to move the predator's starting trait."
    figure = drawing.attack(curves)
    return plot(page, "attack", "Attack rate", figure, summary, pick=start_at, drag=True, hint=hint)
