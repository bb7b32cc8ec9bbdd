"""Local stability in two dimensions: λ² + A_1 λ + A_2 = 0, with A_1 = −trace J and A_2 = det J."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coevo.analysis.stability.equilibrium import Equilibrium, Stability
from coevo.arrays import Array
from coevo.errors import InputError, quoted
from coevo.integration import SimulationError, simulate
from coevo.limits import MAX_T_END
from coevo.scenario import Scenario, after_events

_ROUNDING = 1e-12
_LARGEST = 1e100


@dataclass(frozen=True, eq=False)
class Linear:
    """The system dx/dt = J x. A quantity that is zero but for rounding error is exactly 0 here."""

    jacobian: Array
    a_1: float
    a_2: float
    discriminant: float

    @classmethod
    def of(cls, matrix: ArrayLike) -> "Linear":
        try:
            jacobian = np.array(matrix, dtype=float)
        except (TypeError, ValueError):
            jacobian = np.empty(0)
        if jacobian.shape != (2, 2) or not np.all(np.abs(jacobian) < _LARGEST):
            raise InputError(
                f"{quoted(matrix)} is not a 2 × 2 matrix of numbers between -1e100 and 1e100. "
                "Give one such as [[-1, 2], [-3, 0.5]]."
            )
        (a, b), (c, d) = jacobian.tolist()
        # Unlike the largest entry, this size does not depend on the units of the two variables.
        size = max(abs(a), abs(d), math.sqrt(abs(b * c)))
        a, d = _snapped(a, size), _snapped(d, size)
        return cls(
            np.array([[a, b], [c, d]]) + 0.0,
            _snapped(-(a + d), size),
            _snapped(a * d - b * c, abs(a * d)),
            _snapped((a - d) ** 2 + 4 * b * c, (a - d) ** 2 + _ROUNDING * size**2),
        )

    @property
    def eigenvalues(self) -> tuple[complex, complex]:
        """λ_1 and λ_2 = (−A_1 ± √(A_1² − 4A_2))/2."""
        half, root = 0.0 - self.a_1 / 2, math.sqrt(abs(self.discriminant)) / 2
        if self.discriminant < 0:
            return complex(half, root), complex(half, -root)
        # The smaller root comes from the product, which avoids cancellation.
        large = half + math.copysign(root, half)
        small = self.a_2 / large + 0.0 if root else large
        return complex(max(large, small)), complex(min(large, small))

    @property
    def stability(self) -> Stability:
        if self.a_1 < 0 or self.a_2 < 0:
            return "unstable"
        return "stable" if self.a_1 > 0 and self.a_2 > 0 else "neutral"

    @property
    def kind(self) -> str:
        """The name of the phase portrait, such as "stable focus"."""
        if self.a_2 < 0:
            return "saddle"
        if self.a_2 == 0 and self.a_1 == 0:
            return "shear" if self.jacobian.any() else "plane of equilibria"
        if self.a_2 == 0:
            return f"{'attracting' if self.a_1 > 0 else 'repelling'} line of equilibria"
        if self.a_1 == 0:
            return "centre"
        if self.discriminant == 0:
            sheared = self.jacobian[0, 1] or self.jacobian[1, 0]
            return f"{self.stability} {'degenerate node' if sheared else 'star'}"
        return f"{self.stability} {'focus' if self.discriminant < 0 else 'node'}"

    @property
    def directions(self) -> list[Array]:
        """A unit eigenvector for each distinct real eigenvalue: the straight paths. None for a star."""
        if self.discriminant < 0:
            return []
        found = []
        for eigenvalue in dict.fromkeys(self.eigenvalues):
            x, y = max(
                (self.jacobian - eigenvalue.real * np.eye(2)).tolist(), key=lambda row: math.hypot(*row)
            )
            if x or y:
                found.append(np.array([-y, x]) / math.hypot(x, y))
        return found

    @property
    def duration(self) -> float:
        """Long enough to see what happens to a perturbation: a few e-foldings, or a few turns."""
        leading, other = self.eigenvalues
        if leading.imag:
            return 1 / max(abs(leading.real) / 4, leading.imag / (8 * math.pi))
        rate = max(abs(leading.real), abs(other.real) / 50) if leading.real else abs(other.real)
        return 4 / rate if rate > 1 / _LARGEST else 10.0

    def solution(self, start: Array, times: Array) -> Array:
        """exp(J t) start, of shape (2, times), by Putzer's formula."""
        leading, other = self.eigenvalues
        gap = other - leading
        with np.errstate(all="ignore"):
            blend = np.expm1(gap * times) / gap if gap else times
            turned = self.jacobian @ start - leading * start
            return (np.exp(leading * times) * (start[:, None] + turned[:, None] * blend)).real


def _snapped(value: float, size: float) -> float:
    return 0.0 if abs(value) <= _ROUNDING * size else value


class Response(NamedTuple):
    """Distances from the equilibrium, of shape (2, times). `full` is NaN after a run has stopped."""

    time: Array
    linear: Array
    full: Array


def respond(scenario: Scenario, equilibrium: Equilibrium, push: Array, points: int = 301) -> Response:
    """A perturbation of a two-dimensional system, under the linear and under the full equations.

    A push that would make a density negative stops at zero.
    """
    linear, rest = Linear.of(equilibrium.jacobian), np.array(list(equilibrium.state.values()))
    start = np.maximum(
        rest + push, [0 if name in equilibrium._present else -np.inf for name in scenario.states]
    )
    time = np.linspace(0, min(linear.duration, MAX_T_END), points)
    moved = dict(zip(scenario.states, start.tolist(), strict=True))
    pushed = after_events(scenario).replace(moved, extinct_below=None)
    try:
        values = simulate(pushed, times=time, max_steps=50_000).values
    except SimulationError as error:
        values = error.run.values
    full = np.full((2, points), np.nan)
    full[:, : values.shape[1]] = values - rest[:, None]
    return Response(time, linear.solution(start - rest, time), full)
