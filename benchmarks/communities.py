"""A seeded sample of random communities, which the benchmarks of equilibria and of outcomes share."""

import numpy as np

import coevo
from coevo.models import SYSTEMS

MODELS = ("stabilizing-selection", "predator-cost", "capacity-tradeoff", "coevolution")
#: Predators and prey.
SIZES = ((2, 2), (3, 2))
#: Values that a student might try: the middle of each slider.
RANGES = {
    "r": (0.1, 0.8),
    "rho": (0.1, 0.8),
    "K": (80, 300),
    "alpha": (0.02, 0.09),
    "e": (0.1, 0.5),
    "d": (0.03, 0.2),
    "tau": (0.05, 0.4),
    "theta": (-0.3, 0.3),
    "sigma": (0.15, 0.35),
    "sigma_G": (0.06, 0.14),
    "beta": (0.15, 0.35),
    "beta_G": (0.06, 0.14),
    "gamma": (0.4, 0.8),
    "delta": (0.6, 1.2),
    "phi": (-0.5, 0.5),
    "cost": (0.03, 0.2),
    "omega": (-0.3, 0.3),
}
STARTS = {"predator": (1, 10), "prey": (20, 100), "predator_trait": (-0.3, 0.3), "prey_trait": (-0.3, 0.3)}


def community(number, seed=0):
    """The sample's scenario `number`. Models and sizes take turns, and every species has its own values."""
    rng = np.random.default_rng([seed, number])
    model, (predators, prey) = MODELS[number % len(MODELS)], SIZES[number // len(MODELS) % len(SIZES)]
    shapes = {"predator": predators, "prey": prey, "pair": (predators, prey)}

    def drawn(ends, per):
        return rng.uniform(*ends, shapes[per]).round(4).tolist()

    parameters = {p.name: drawn(RANGES[p.name], p.per) for p in SYSTEMS[model].parameters}
    initial = {name: drawn(ends, name.removesuffix("_trait")) for name, ends in STARTS.items()}
    return coevo.Scenario(model, parameters, initial, 1000, title=f"Random community {number}")


def communities(count=100, seed=0):
    """The first `count` scenarios of the sample."""
    return [community(number, seed) for number in range(count)]
