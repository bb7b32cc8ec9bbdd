"""Apparent competition in the scaled quantities of Schreiber, Bürger & Bolnick (2011), Appendix B."""

from dataclasses import dataclass

import numpy as np

from coevo.analysis.closed_forms import apparent
from coevo.arrays import Array
from coevo.scenario import Scenario, model_of, values_of


@dataclass(frozen=True)
class Compound:
    """The six numbers that fix the coexistence equilibria. Arrays have one entry per prey.

    z = (m − centre)/σ puts prey 1's best trait at −O and prey 2's at O, so O < 0 if θ_2 < θ_1.
    """

    b: Array  #: the appendix's β
    t: Array
    rho: float
    offset: float  #: O
    centre: float
    sigma: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Compound | None":
        """None unless σ, which is the unit of the scale, and every rate are above 0."""
        if not apparent.applies(scenario) or scenario["sigma"] < 1e-30:
            return None
        p = {name: row.ravel() for name, row in model_of(scenario).named(values_of(scenario)).items()}
        sigma = scenario["sigma"]
        t = p["tau"] / sigma
        b = p["K"] * p["e"] * p["alpha"] * t / (p["d"] * (1 + t**2) ** 1.5)
        rho = p["r"] * np.sqrt(1 + t**2) / (b * p["alpha"] * t)
        first, second = p["theta"].tolist()
        return cls(b, t, float(rho[0] / rho[1]), (second - first) / (2 * sigma), (first + second) / 2, sigma)

    @property
    def q(self) -> Array:
        return 1 + self.t**2

    def scaled(self, traits: Array) -> Array:
        return (traits - self.centre) / self.sigma

    def psi(self, z: Array) -> tuple[Array, Array]:
        """Equations B.5 and B.7 as (factor, exponent): ψ = factor × exp(exponent) soon outgrows a float."""
        offset, (q_1, q_2), (b_1, b_2) = self.offset, self.q, self.b
        log_x1, log_x2 = (z + offset) ** 2 / (2 * q_1), (z - offset) ** 2 / (2 * q_2)
        exponent = 2 * np.maximum(log_x1, log_x2)
        x1_squared, x2_squared, x1, x2 = np.exp(np.array([2 * log_x1, 2 * log_x2, log_x1, log_x2]) - exponent)
        shared = offset * (q_1 + q_2) - z * (q_1 - q_2)
        first = x1_squared * (offset - z) - x1 * b_1 * shared
        second = x2_squared * (-offset - z) + x2 * b_2 * shared
        return self.rho * first + second, exponent

    @property
    def largest_income(self) -> float:
        """The left side of B.9. At 1 or below neither prey alone can feed the predator, and ψ has a zero."""
        return float((self.b * self.q).max())

    @property
    def ends(self) -> tuple[float, float]:
        """A_1 and A_2 of B.10: ψ(O) = −2 O A_1 and ψ(−O) = 2 O A_2, so with equal signs ψ has a zero."""
        (q_1, q_2), (b_1, b_2) = self.q, self.b
        with np.errstate(over="ignore"):
            x1, x2 = np.exp(2 * self.offset**2 / self.q)
            first = self.rho * b_1 * q_2 * x1 + 1 - b_2 * q_2
            return float(first), float(b_2 * q_1 * x2 + self.rho * (1 - b_1 * q_1))
