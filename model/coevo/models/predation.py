"""Trait-matching predation, which most systems share (Fleischer & Chavarria 2015)."""

from sympy import Add, Expr, exp, sqrt

from coevo.equations import Symbols


def attack_rate(s: Symbols, i: int, j: int) -> Expr:
    """α exp(−(m − n − θ)²/2τ²), averaged over predator i's and prey j's normal trait distributions."""
    variance = s.let(
        "A",
        s.sigma[i] ** 2 + s.beta[j] ** 2 + s.tau[i, j] ** 2,
        i,
        j,
        meaning="squared breadth of the mean attack rate",
    )
    mismatch = s.let("x", s.theta[i, j] + s.n[j] - s.m[i], i, j, meaning="trait mismatch")
    peak = s.alpha[i, j] * s.tau[i, j] / sqrt(variance)
    return s.let("a", peak * exp(-(mismatch**2) / (2 * variance)), i, j, meaning="mean attack rate")


def with_predation(s: Symbols, growth: list[Expr], death: list[Expr] | None = None) -> list[Expr]:
    """Mean fitnesses, given each prey's growth and each predator's death rate (by default d)."""
    death = list(s.d) if death is None else death
    attack = [[attack_rate(s, i, j) for j in s.prey] for i in s.predators]
    predators = [Add(*(s.e[i, j] * attack[i][j] * s.N[j] for j in s.prey)) - death[i] for i in s.predators]
    prey = [growth[j] - Add(*(attack[i][j] * s.M[i] for i in s.predators)) for j in s.prey]
    return predators + prey
