"""Closed forms for two competitors: invasion criteria, regimes, equilibria and the separatrix."""

import math

import numpy as np

from coevo.analysis.stability import Equilibrium, describe
from coevo.arrays import Array
from coevo.integration import Problem
from coevo.models import competition
from coevo.scenario import Scenario, model_of, values_of

#: By the signs of the two margins: (−, −), (−, +), (+, −) and (+, +).
REGIMES = ("priority-effect", "species-2-wins", "species-1-wins", "stable-coexistence")
#: Where one margin is zero, and where both are.
BORDERS = ("borderline", "neutral-coexistence")

# 0.1 × 3 is not 0.3 in floating point, but whoever typed them meant a tie.
_TIE = 1e-13


def applies(scenario: Scenario) -> bool:
    return model_of(scenario).system is competition.SYSTEM


def margins(scenario: Scenario, values: Array | None = None) -> Array:
    """K_1 − α_12 K_2 and K_2 − α_21 K_1. A species can invade the other where its margin is positive."""
    p = model_of(scenario).named(values_of(scenario) if values is None else values)
    with np.errstate(over="ignore"):
        margin = p["K"] - np.array([p["alpha_12"], p["alpha_21"]]) * p["K"][::-1]
    return np.where(np.abs(margin) <= _TIE * p["K"], 0.0, margin)


def regime(scenario: Scenario) -> str:
    first, second = margins(scenario).tolist()
    ties = (first == 0) + (second == 0)
    return BORDERS[ties - 1] if ties else REGIMES[2 * (first > 0) + (second > 0)]


def parallel(scenario: Scenario) -> bool:
    """Whether α_12 α_21 = 1, so that the nullclines are parallel and meet in no single point."""
    return abs(1 - scenario["alpha_12"] * scenario["alpha_21"]) <= _TIE


def interior(scenario: Scenario) -> Array | None:
    """The one point where the nullclines cross with both species present, if there is one."""
    margin = margins(scenario)
    if np.sign(margin).prod() <= 0:
        return None
    # Margins of one sign put the denominator on the same side of zero.
    return margin / (1 - scenario["alpha_12"] * scenario["alpha_21"])


def both_grow(scenario: Scenario) -> bool:
    """A species with r = 0 never changes, and then the criteria say nothing."""
    return bool(np.min(scenario["r"]) > 0)


def equilibria(scenario: Scenario) -> list[Equilibrium] | None:
    if not applies(scenario) or not both_grow(scenario):
        return None
    problem, capacity = Problem.of(scenario), np.broadcast_to(scenario["K"], 2)
    states = [np.zeros(2), *np.diag(capacity)]
    if (crossing := interior(scenario)) is not None:
        states.append(crossing)
    found = [describe(problem, state) for state in states]
    if not margins(scenario).any():
        found.append(describe(problem, capacity / 2, capacity * [1, -1]))
    return found


def separatrix(scenario: Scenario, limits: tuple[float, float]) -> Array | None:
    """The border between the two basins of a priority effect, from the origin until it passes a limit.

    It is the saddle's stable manifold, followed backwards in time. Shape (2, points); None without a saddle.
    """
    saddle = interior(scenario)
    if saddle is None or margins(scenario)[0] > 0 or not both_grow(scenario):
        return None
    p = model_of(scenario).named(values_of(scenario))
    (r_1, r_2), (k_1, k_2) = (p["r"] / p["r"].max()).tolist(), p["K"].tolist()
    alpha_12, alpha_21 = scenario["alpha_12"], scenario["alpha_21"]

    # A point is log N_1 + i log N_2: Python's complex numbers are its quickest 2-vectors.
    def backwards(point: complex) -> complex:
        first, second = math.exp(point.real), math.exp(point.imag)
        change = complex(
            r_1 * ((first + alpha_12 * second) / k_1 - 1), r_2 * ((second + alpha_21 * first) / k_2 - 1)
        )
        return change / abs(change)

    centre = complex(*np.log(saddle))
    # The stable eigenvector in log densities, where the Jacobian is −[[a, b], [c, d]].
    (a, b), (c, d) = (np.array([[r_1 / k_1], [r_2 / k_2]]) * [[1, alpha_12], [alpha_21, 1]] * saddle).tolist()
    root = math.hypot(a - d, 2 * math.sqrt(b * c))
    stable = complex((a - d + root) / 2, c) if a > d else complex(b, (d - a + root) / 2)
    top = complex(*np.log(limits))

    def branch(sign: int) -> list[complex]:
        points = [centre + sign * 1e-4 * stable / abs(stable)]
        while len(points) < 1000:
            point = points[-1]
            beyond = max((point - top).real, (point - top).imag)
            if beyond > 0 if sign > 0 else beyond < -9:
                break
            # Runge-Kutta steps in arc length: short near the saddle, long where densities are tiny.
            step = min(0.5 * abs(point - centre), 0.06 * max(1.0, -beyond))
            first = backwards(point)
            second = backwards(point + step / 2 * first)
            third = backwards(point + step / 2 * second)
            points.append(
                point + step / 6 * (first + 2 * second + 2 * third + backwards(point + step * third))
            )
        return points

    try:
        curve = np.array([*reversed(branch(-1)), centre, *branch(1)])
    except ArithmeticError:  # values too extreme for floating point
        return None
    return np.hstack([np.zeros((2, 1)), np.exp([curve.real, curve.imag])])
