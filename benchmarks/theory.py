"""Closed-form equilibria against the search, and models from define_model against a built-in one."""

import time
import timeit

from sympy import exp

import coevo
from coevo.analysis.equilibria.numerical import search
from coevo.scenario.scenario import model_of

STEEPNESS = coevo.Parameter("steepness", "s", "steepness of attack", per="pair", slider=(0, 8))


def best(function, repeat):
    return min(timeit.repeat(function, timer=time.process_time, number=1, repeat=repeat))


def growth(n, rho, phi, gamma):
    return rho * exp(-((n - phi) ** 2) / (2 * gamma**2))


def sigmoid(m, n, alpha, steepness):
    return alpha / (1 + exp(-steepness * (m - n)))


def two_dimensional(m, n, alpha, steepness):
    return sigmoid(m, n, alpha, steepness) / (1 + n**2)


def closed_forms():
    print("Equilibria: closed form against the search (target: at least 5 times faster)")
    for name in ("lotka-volterra", "competition-priority", "apparent-unequal", "apparent-left"):
        scenario = coevo.load(name)
        exact = best(lambda scenario=scenario: coevo.equilibria(scenario), 50)
        searched = best(lambda scenario=scenario: search(scenario), 3)
        print(f"  {name:22} {1e3 * exact:5.2f} ms against {1e3 * searched:6.1f} ms: {searched / exact:.0f}×")


def own_models():
    print("Own models against built-in Model 2 (target: the closed form runs within 1.5×)")
    known = coevo.load("fig8-cycle")
    values = {**known.parameters, "steepness": 4}
    models = {
        "built in": model_of(known).system,
        "closed form": coevo.define_model("closed", growth=growth),
        "1-D quadrature": coevo.define_model("one", attack=sigmoid, growth=growth, parameters=[STEEPNESS]),
        "2-D quadrature": coevo.define_model(
            "two", attack=two_dimensional, growth=growth, parameters=[STEEPNESS]
        ),
    }
    for predators, prey in ((1, 1), (3, 2)):
        start = {**known.initial, "predator": [5] * predators, "prey": [50] * prey}
        baseline = None
        for label, model in models.items():
            scenario = coevo.Scenario(model, {p.name: values[p.name] for p in model.parameters}, start, 1000)
            first, later = (best(lambda scenario=scenario: coevo.simulate(scenario), n) for n in (1, 10))
            baseline = baseline or later
            print(
                f"  {predators} × {prey} {label:15} first run {first:5.2f} s, "
                f"then {1e3 * later:6.2f} ms: {later / baseline:.1f}×"
            )


if __name__ == "__main__":
    closed_forms()
    own_models()
