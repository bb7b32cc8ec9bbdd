"""Closed forms for one predator and one prey (Fleischer & Chavarria 2015), vectorised."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from coevo.analysis.stability import Equilibrium, describe
from coevo.arrays import Array
from coevo.errors import InputError
from coevo.integration import Problem
from coevo.models import capacity_tradeoff, coevolution, stabilizing_selection
from coevo.scenario import Scenario, after_events, model_of, values_of

_SYSTEMS = (coevolution.SYSTEM, stabilizing_selection.SYSTEM, capacity_tradeoff.SYSTEM)


def applies(scenario: Scenario) -> bool:
    return model_of(scenario).system in _SYSTEMS and model_of(scenario).sizes == (1, 1)


@dataclass(frozen=True)
class Pair:
    """The quantities that decide a pair's fate. Each has the further axes of the values it was made from."""

    variance: Array  #: A = σ² + β² + τ²
    attack: Array  #: a₀, the mean attack rate with no mismatch
    growth: Array  #: r₀, the prey's growth rate at its best trait
    capacity: Array  #: K, or the mean capacity at the best trait
    income: Array  #: K e a₀: the predator persists only if this is above d
    prey: Array  #: N*
    predator: Array  #: M*
    ratio: Array  #: R = σ_G/β_G
    threshold: Array  #: coexistence is stable if R² is above this
    feasible: Array
    stable: Array

    @classmethod
    def of(cls, scenario: Scenario, values: Array | None = None) -> "Pair":
        model = model_of(scenario)
        values = values_of(scenario) if values is None else values
        p = {name: values[slots.item()] for name, slots in model.slots.items()}
        with np.errstate(all="ignore"):
            variance = p["sigma"] ** 2 + p["beta"] ** 2 + p["tau"] ** 2
            attack = p["alpha"] * p["tau"] / np.sqrt(variance)
            prey, capacity = p["d"] / (p["e"] * attack), p["K"]
            if model.system is stabilizing_selection.SYSTEM:
                breadth = p["beta"] ** 2 + p["gamma"] ** 2
                growth = p["rho"] * p["gamma"] / np.sqrt(breadth)
                urge = (1 - prey / capacity) * (1 - variance / breadth)
            elif model.system is capacity_tradeoff.SYSTEM:
                growth, breadth = p["r"], p["delta"] ** 2 - p["beta"] ** 2
                capacity = p["K"] * np.sqrt(breadth) / p["delta"]
                urge = 1 - prey / capacity * (1 + variance / breadth)
            else:
                growth, urge = p["r"], 1 - prey / capacity
            threshold = growth / p["d"] * urge
            # A prey that cannot evolve is an infinitely fast predator; `equilibria` handles frozen traits.
            ratio = np.where(p["beta_G"] > 0, p["sigma_G"] / p["beta_G"], np.inf)
            feasible = (prey < capacity) & (growth > 0)
            return cls(
                variance=variance,
                attack=attack,
                growth=growth,
                capacity=capacity,
                income=capacity * p["e"] * attack,
                prey=prey,
                predator=growth / attack * (1 - prey / capacity),
                ratio=ratio,
                threshold=threshold,
                feasible=feasible,
                stable=feasible & (ratio**2 > threshold),
            )

    @property
    def margin(self) -> Array:
        """The paper's f: coexistence is stable where it is positive."""
        with np.errstate(all="ignore"):
            return self.ratio**2 - self.threshold


def is_generic(scenario: Scenario) -> bool:
    """Whether the closed forms list every equilibrium: no rate that they divide by is zero."""
    if not applies(scenario):
        return False
    pair = Pair.of(scenario)
    sizes = [pair.income, pair.growth, pair.prey, *(scenario[name] for name in ("sigma_G", "beta_G"))]
    return all(1e-100 < size < 1e100 for size in sizes)


def equilibria(scenario: Scenario) -> list[Equilibrium] | None:
    """Extinction, exclusion and, where feasible, coexistence; None where the closed forms do not hold."""
    if not is_generic(scenario):
        return None
    pair, problem, system = Pair.of(scenario), Problem.of(scenario), model_of(scenario).system
    drifts = system is coevolution.SYSTEM
    prey_trait = scenario["prey_trait" if drifts else "phi"]
    traits = [prey_trait + scenario["theta"], prey_trait]
    predator_alone, prey_alone, together = [0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 1, 1]
    found: list[tuple[list[Any], list[list[int]]]] = [
        # With nobody present, only Model 2 still selects on the prey's trait.
        ([0, 0], [predator_alone] + [prey_alone] * (system is not stabilizing_selection.SYSTEM)),
        ([0, pair.capacity], [together] * (system is not capacity_tradeoff.SYSTEM)),
    ]
    if pair.feasible:
        found.append(([pair.predator, pair.prey], [together] * drifts))
    return [
        describe(problem, np.array([*densities, *traits], float), np.array(free)) for densities, free in found
    ]


class ArmsRace(NamedTuple):
    """Steady densities and mismatch, while both traits run at `speed`."""

    predator: float
    prey: float
    mismatch: float
    speed: float


def arms_race(scenario: Scenario) -> ArmsRace | None:
    """The arms race of a Model 1 pair, which exists where coexistence is feasible but unstable; else None."""
    scenario = after_events(scenario)
    if model_of(scenario).system is not coevolution.SYSTEM or not is_generic(scenario):
        return None
    pair = Pair.of(scenario)
    if not pair.feasible or pair.margin >= 0:
        return None
    prey = pair.capacity * (1 - scenario["d"] * pair.ratio**2 / pair.growth)
    mismatch = np.sqrt(2 * pair.variance * np.log(prey / pair.prey))
    speed = scenario["sigma_G"] ** 2 * scenario["d"] * mismatch / pair.variance
    return ArmsRace(float(scenario["e"] * prey * pair.ratio**2), float(prey), float(mismatch), float(speed))


def speed_threshold(scenario: Scenario) -> float | None:
    """The σ_G/β_G above which a pair's coexistence is stable: 0 if at any ratio, None if it cannot exist."""
    _require_pair(scenario)
    pair = Pair.of(after_events(scenario))
    return float(np.sqrt(max(float(pair.threshold), 0))) if pair.feasible else None


def _require_pair(scenario: Scenario) -> None:
    if not applies(scenario):
        size = " × ".join(map(str, model_of(scenario).sizes))
        raise InputError(
            f"{scenario.model} {f'at {size}' if size else 'as text'} has no closed-form threshold. "
            "It exists for one predator and one prey in "
            f"{', '.join(system.name for system in _SYSTEMS)}. Use coevo.bifurcations instead."
        )
