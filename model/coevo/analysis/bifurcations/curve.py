"""What the tracer needs to know about a curve of equilibria or of cycles."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from coevo.analysis.stability import Stability
from coevo.arrays import Array


class Trend(NamedTuple):
    """The length of the step to a point, and how fast its `slope` and `growth` rose over that step."""

    length: float
    slope: float
    growth: Array


@dataclass(eq=False)
class Point:
    """A solution. The last entry of `vector` is the position; `weights` give the squared distance.

    `spectra` holds the growth rates of small disturbances: first the eigenvalues (for a cycle, the
    logarithms of the multipliers), then one invasion rate for each absent species. Real parts
    within `noise` of zero count as zero.
    """

    vector: Array
    tangent: Array
    weights: Array
    spectra: list[Array] = field(default_factory=list)
    noise: float = 0.0
    #: False where the largest multiplier swamps the others in rounding error.
    resolved: bool = True
    #: The type of special point ("" for a change of stability with no name), and the spectrum at issue.
    event: str | None = None
    group: int = 0
    #: How the tangent turns with distance.
    bend: Array | float = 0.0
    trend: Trend | None = None
    #: How far off its guess was, as a share of what Newton's method mends easily.
    strain: float = 0.0
    #: Whether the next step must be a careful one.
    delicate: bool = False
    #: Kept by a curve whose `summary` is costly.
    summary: Array | None = None

    @property
    def position(self) -> float:
        return float(self.vector[-1])

    @property
    def slope(self) -> float:
        return float(self.tangent[-1])

    def length(self, change: Array) -> float:
        return math.sqrt(self.weights @ (change * change))

    @cached_property
    def growth(self) -> Array:
        """The real parts of all the spectra, in an order that lasts from one point to the next."""
        return np.concatenate([np.sort(self.spectra[0].real), *self.spectra[1:]]).real

    @property
    def stability(self) -> Stability:
        growth = [rate for spectrum in self.spectra for rate in spectrum.real.tolist()]
        if self.event is not None and growth:
            return "unstable" if max(growth) > 2 * min(map(abs, growth)) + self.noise else "neutral"
        fastest = max(growth, default=0)
        return "unstable" if fastest > self.noise else "stable" if fastest < -self.noise else "neutral"


class Curve(Protocol):
    max_step: float
    #: The shortest step taken merely because stability is about to change.
    careful_step: float
    max_turn: float
    #: The distance within which a crossing is located, and the share of its step within which a turn is.
    precision: float
    turn_precision: float
    #: Whether the error of a mesh, like any flaw in a symmetry, rounds off the curves where they cross.
    blurs_branch_points: bool
    #: A curve that stays steeper than this is running off to infinity at one value of the parameter.
    least_slope: float

    def correct(self, guess: Array, normal: Array, like: Point) -> Point | None:
        """The solution in the plane through `guess` with this `normal`, heading the same way as `like`."""

    def refreshed(self, point: Point) -> Point:
        """The point as the base of the next step."""

    def ending(self, point: Point, guess: Array) -> tuple[list[Point], str] | bool:
        """The last points and the reason, if the curve ends before `guess`; True to try a shorter step."""

    def name(self, point: Point, group: int, critical: complex) -> str:
        """The type of special point at which the growth rate `critical` crosses zero, without a fold."""

    def name_turn(self, point: Point, folds: bool) -> str:
        """The type of turning point. It `folds` if a growth rate crosses zero there too."""

    def state(self, point: Point) -> Array:
        """Every state's value, at rest or at one moment of the cycle."""

    def summary(self, point: Point) -> Array:
        """A few numbers of order one that tell solutions apart."""


def axis(size: int, index: int = -1) -> Array:
    """The normal that holds one entry, by default the position."""
    normal = np.zeros(size)
    normal[index] = 1
    return normal
