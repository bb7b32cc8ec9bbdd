"""One evolving predator on two prey (Schreiber, Bürger & Bolnick 2011, Appendix B).

The work is done in the scenario's own trait scale, which needs neither σ > 0 nor θ_1 < θ_2.
`compound.py` translates it into the appendix's scaled quantities.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coevo.analysis.closed_forms.zeros import zeros
from coevo.analysis.stability import Equilibrium, describe
from coevo.arrays import Array
from coevo.integration import Problem
from coevo.models import apparent_competition
from coevo.scenario import Scenario, model_of, values_of

#: Who is present at each of the seven equilibria of a frozen trait: predator, prey 1, prey 2.
PRESENT = np.array([[0, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 1], [1, 1, 0], [1, 0, 1], [1, 1, 1]], bool)
_NOBODY, _BOTH_PREY, _EVERYONE = 0, 3, 6

# sinh of this is 40: so large a log ratio of the distances to the two θ is a θ itself, to rounding.
_REACH = 4.4


def applies(scenario: Scenario) -> bool:
    """Whether this is the system, and no rate that the closed forms divide by is zero."""
    if model_of(scenario).system is not apparent_competition.SYSTEM:
        return False
    p = model_of(scenario).named(values_of(scenario))
    rates = np.concatenate([p[name].ravel() for name in ("r", "K", "alpha", "e", "d", "tau")])
    return bool(rates.min() > 1e-30 and np.abs(values_of(scenario)).max() < 1e30)


@dataclass(frozen=True)
class Community:
    """Arrays have one row per prey and one column, to broadcast against a row of mean traits."""

    growth: Array
    capacity: Array
    best: Array  #: θ
    variance: Array  #: A = σ² + τ²
    peak: Array  #: the mean attack rate at m = θ
    efficiency: Array
    death: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Community":
        p = {
            name: column.reshape(-1, 1)
            for name, column in model_of(scenario).named(values_of(scenario)).items()
        }
        variance = p["sigma"] ** 2 + p["tau"] ** 2
        peak = p["alpha"] * p["tau"] / np.sqrt(variance)
        return cls(p["r"], p["K"], p["theta"], variance, peak, p["e"], p["d"].item())

    def attack(self, traits: Array) -> Array:
        return self.peak * np.exp(-((traits - self.best) ** 2) / (2 * self.variance))

    def gradient(self, traits: Array, prey: Array) -> Array:
        """∂W/∂m."""
        gains = self.efficiency * self.attack(traits) * prey
        return (gains * (self.best - traits) / self.variance).sum(axis=0)

    def frozen(self, traits: Array) -> Array:
        """The seven equilibria at each frozen trait, feasible or not: shape (7, densities, traits)."""
        attack = self.attack(traits)
        income, risk = self.efficiency * self.capacity * attack / self.death, attack / self.growth
        found = np.zeros((7, 3, len(traits)))
        found[: _BOTH_PREY + 1, 1:] = PRESENT[: _BOTH_PREY + 1, 1:, None] * self.capacity
        with np.errstate(all="ignore"):
            found[4:6, 0] = (1 - 1 / income) / risk
            found[4, 1], found[5, 2] = self.capacity / income
            total = (income * risk).sum(axis=0)
            found[_EVERYONE, 0] = (income.sum(axis=0) - 1) / total
            found[_EVERYONE, 1:] = self.capacity * (risk + income[::-1] * (risk[::-1] - risk)) / total
        return found

    def slow_curve(self, traits: Array) -> tuple[Array, Array]:
        """Which of the seven attracts at each frozen trait, if all start present; and its densities."""
        found = self.frozen(traits)
        predator, first, second = found[_EVERYONE]
        which = np.select([~(predator > 0), second <= 0, first <= 0], [_BOTH_PREY, 4, 5], _EVERYONE)
        return which, found[which, :, np.arange(len(traits))].T

    def psi_zeros(self) -> Array:
        """The traits between the two θ at which selection stops on the three-species equilibrium."""
        income = np.log(self.efficiency * self.capacity * self.peak / self.death)
        risk = np.log(self.peak / self.growth)

        def balance(match: Array, pull: Array) -> Array:
            # ψ is two terms that pull towards θ_2 less two that pull towards θ_1.
            gain, loss = income + match, risk + match
            shared = gain[0] + gain[1] + np.logaddexp(pull[0], pull[1])
            towards = np.logaddexp(gain + loss + pull, shared + loss[::-1])
            return towards[1] - towards[0]

        return self._zeros_between(balance)

    def resting_traits_without_predator(self) -> Array:
        """The peaks and troughs of an absent predator's fitness, with both prey at capacity."""
        gain = np.log(self.efficiency * self.capacity * self.peak)
        return self._zeros_between(lambda match, pull: np.subtract(*(gain + match + pull)))

    def _zeros_between(self, balance: Callable[[Array, Array], Array]) -> Array:
        """The zeros of `balance`, a function of each prey's −(m − θ)²/2A and log(|m − θ|/A).

        Logarithms keep narrow Gaussians from overflowing. The grid crowds towards both θ, where
        specialists lie.
        """
        first, second = self.best[:, 0].tolist()
        if first == second:
            return np.array([first])
        steepness, scale = (second - first) ** 2 / (2 * self.variance), np.log(self.variance)
        sides = np.array([[-1.0], [1.0]])

        def log_shares(places: Array) -> Array:
            return -np.logaddexp(0, sides * np.sinh(places.ravel()))

        def at(shares: Array) -> Array:
            return balance(-steepness * np.exp(2 * shares), shares - scale)

        noise = 1e-14 * (10 + steepness.max())
        places = zeros(lambda grid: at(log_shares(grid)).reshape(grid.shape), -_REACH, _REACH, noise)
        shares = np.exp(log_shares(places))
        # A sign change between the grid's end and θ itself is a zero at θ.
        ends = at(np.hstack([log_shares(np.array([-_REACH, _REACH])), [[-np.inf, 0], [0, -np.inf]]])) > 0
        return np.sort(
            np.concatenate([first * shares[1] + second * shares[0], self.best[ends[:2] != ends[2:], 0]])
        )


def feasible(frozen: Array) -> Array:
    """Whether each of `Community.frozen`'s equilibria has positive densities: shape (7, traits)."""
    return (((frozen > 0) & np.isfinite(frozen)) | ~PRESENT[:, :, None]).all(axis=1)


def equilibria(scenario: Scenario) -> list[Equilibrium] | None:
    """All of them, boundary ones included; None where the closed forms do not hold."""
    if not applies(scenario):
        return None
    community, start = Community.of(scenario), scenario["predator_trait"]
    evolves = scenario["sigma_G"] > 0
    places = [[start]] * 7
    if evolves:
        # With one prey present the trait rests only at that prey's θ.
        first, second = community.best.tolist()
        both, everyone = community.resting_traits_without_predator().tolist(), community.psi_zeros().tolist()
        places = [[start], first, second, both, first, second, everyone]
    kinds, traits = np.repeat(range(7), [len(place) for place in places]), np.concatenate(places)
    frozen, cases = community.frozen(traits), np.arange(len(traits))
    exists = feasible(frozen)[kinds, cases]
    states = np.column_stack([frozen[kinds, :, cases], traits])[exists]
    problem, along_trait = Problem.of(scenario), np.array([0.0, 0, 0, 1])
    jacobians = problem.equations.jacobian(states.T, problem.constants[:, None])
    return [
        describe(problem, state, None if evolves and kind != _NOBODY else along_trait, jacobian=jacobian)
        for kind, state, jacobian in zip(kinds[exists], states, jacobians, strict=True)
    ]


def densities_alone(scenario: Scenario) -> Array:
    """Where each prey settles without the other prey, so that the predator specialises on it."""
    community = Community.of(scenario)
    attack = community.peak if scenario["sigma_G"] > 0 else community.attack(scenario["predator_trait"])
    with np.errstate(divide="ignore", over="ignore"):
        needed = community.death / (community.efficiency * attack * (scenario["predator"] > 0))
    return np.minimum(needed, community.capacity)[:, 0]
