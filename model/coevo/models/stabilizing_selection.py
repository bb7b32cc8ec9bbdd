"""Model 2: prey grow fastest at one trait value, so fleeing the predator has a price."""

from sympy import Expr, exp, sqrt

from coevo.equations import CAPACITY, PHI, PREDATION, PREY_VARIATION, GuildSystem, Parameter, Symbols
from coevo.models.predation import with_predation

RHO = Parameter("rho", "ρ", "peak prey growth rate", per="prey", slider=(0.01, 1.5))
GAMMA = Parameter(
    "gamma",
    "γ",
    "breadth of the growth peak",
    per="prey",
    slider=(0.02, 2),
    domain="positive",
    group="traits",
)


def prey_growth(s: Symbols, j: int) -> Expr:
    """Logistic growth at the rate ρ exp(−(n − φ)²/2γ²), averaged over the prey's traits."""
    variance = s.let(
        "B", s.beta[j] ** 2 + s.gamma[j] ** 2, j, meaning="squared breadth of the mean growth rate"
    )
    peak = s.rho[j] * s.gamma[j] / sqrt(variance)
    rate = s.let(
        "r", peak * exp(-((s.n[j] - s.phi[j]) ** 2) / (2 * variance)), j, meaning="mean prey growth rate"
    )
    return rate * (1 - s.N[j] / s.K[j])


def fitness(s: Symbols) -> list[Expr]:
    return with_predation(s, [prey_growth(s, j) for j in s.prey])


SYSTEM = GuildSystem(
    name="stabilizing-selection",
    title="Model 2: stabilising selection",
    source="Fleischer & Chavarria (2015), Model 2",
    parameters=(RHO, CAPACITY, *PREDATION, *PREY_VARIATION, GAMMA, PHI),
    fitness=fitness,
)
