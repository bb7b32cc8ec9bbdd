"""A cycle as one vector: its nodes, the logarithm of each interval's duration, and the position.

Along a branch, an outbreak mostly comes earlier or later and keeps its shape. On a fixed mesh that is a
large and sharply curved change, which allows only tiny steps. So the mesh moves with the orbit.
"""

from typing import NamedTuple

import numpy as np

from coevo.analysis.bifurcations import mesh as meshes
from coevo.analysis.bifurcations.mesh import DEGREE, NODES
from coevo.arrays import Array

#: The share of a node's shift in time that comes from the start of its interval, and from the end.
_SHARES = np.array([1 - NODES, NODES])
_PRODUCTS = np.vstack([_SHARES**2, _SHARES.prod(axis=0)])


class Parts(NamedTuple):
    """Views of a vector, or of a change in one."""

    nodes: Array
    log_durations: Array
    position: float

    @classmethod
    def of(cls, vector: Array, size: int) -> "Parts":
        intervals = (len(vector) - 1) // (DEGREE * size + 1)
        return cls(
            vector[: -intervals - 1].reshape(-1, DEGREE, size), vector[-intervals - 1 : -1], vector[-1]
        )

    @classmethod
    def on(cls, mesh: Array, nodes: Array, period: float, position: float) -> "Parts":
        return cls(nodes, np.log(period * np.diff(mesh)), position)

    @property
    def vector(self) -> Array:
        return np.concatenate([self.nodes.ravel(), self.log_durations, [self.position]])

    @property
    def period(self) -> float:
        return float(np.exp(self.log_durations).sum())

    @property
    def widths(self) -> Array:
        durations = np.exp(self.log_durations)
        return durations / durations.sum()

    @property
    def mesh(self) -> Array:
        ends = np.concatenate([[0], np.exp(self.log_durations).cumsum()])
        return ends / ends[-1]


def stretched_evenly(nodes: Array, growth: float, position: float) -> Parts:
    """A change in which the logarithm of the period gains `growth`, and the mesh stays as it is."""
    return Parts(nodes, np.full(len(nodes), growth), position)


class MovingMesh:
    """Finds the shortest vector that describes a change of this orbit, by shifting the mesh's points."""

    def __init__(self, orbit: Parts, weights: Parts) -> None:
        self.widths = widths = orbit.widths
        self.velocity = meshes.slopes(orbit.nodes) / widths[:, None, None]
        self.weighted, self.tension = weights.nodes * self.velocity, weights.log_durations / widths
        # The normal equations of each interval, in the shifts of its two ends.
        speed, stiffness = np.einsum("ijk,ijk->ij", self.weighted, self.velocity), self.tension / widths
        start, end, mutual = _PRODUCTS @ speed.T
        self.diagonal, self.beside = start + stiffness + _earlier(end + stiffness), mutual - stiffness

    def __call__(self, change: Parts) -> Array:
        pull = self.tension * change.log_durations
        start, end = _SHARES @ np.einsum("ijk,ijk->ji", self.weighted, change.nodes)
        shifts = _solve_cyclic(self.diagonal, self.beside, pull - start - _earlier(pull + end))
        gains = np.concatenate([shifts[1:], shifts[:1]]) - shifts
        moved = (shifts[:, None] + gains[:, None] * NODES)[:, :, None] * self.velocity
        return Parts(change.nodes + moved, change.log_durations + gains / self.widths, change.position).vector


def _earlier(values: Array) -> Array:
    return np.concatenate([values[-1:], values[:-1]])


def _solve_cyclic(diagonal: Array, beside: Array, side: Array) -> Array:
    """A positive definite system in which `beside[k]` links unknown k to the next, round a circle."""
    from scipy.linalg.lapack import dptsv

    # The others are solved for as a linear function of the last.
    sides = np.zeros((2, len(side) - 1))
    sides[0], sides[1, 0], sides[1, -1] = side[:-1], beside[-1], beside[-2]
    plain, per_last = dptsv(diagonal[:-1], beside[:-2], sides.T)[2].T
    last = (side[-1] - sides[1] @ plain) / (diagonal[-1] - sides[1] @ per_last)
    return np.concatenate([plain - last * per_last, [last]])


def on_a_still_mesh(orbit: Parts, change: Parts) -> Parts:
    """The same `change` with every interval stretched alike, but for a shift of the whole in time."""
    widths = orbit.widths
    growth = float(widths @ change.log_durations)
    gains = widths * (change.log_durations - growth)
    shifts = gains.cumsum()[:, None] - gains[:, None] * _SHARES[0]
    nodes = change.nodes - (shifts / widths[:, None])[:, :, None] * meshes.slopes(orbit.nodes)
    return stretched_evenly(nodes, growth, change.position)
