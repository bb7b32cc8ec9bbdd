"""Periodic piecewise polynomials on an adaptive mesh of the unit interval.

A `mesh` lists the ends of its intervals. `nodes` has shape (intervals, DEGREE, states): the values in
each interval, whose right end is the next interval's first node.
"""

import numpy as np
from numpy.polynomial import chebyshev, legendre

from coevo.arrays import Array

DEGREE = 6
#: The size allowed for an interval's highest Chebyshev coefficient; the true error is far smaller.
TOLERANCE = 2e-5
MIN_INTERVALS = 10

_NODES = -np.cos(np.pi * np.arange(DEGREE + 1) / DEGREE)
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))
_GAUSS, _GAUSS_WEIGHTS = legendre.leggauss(DEGREE)
#: Where, in an interval of unit length, the equations hold, and the weights that integrate over those points.
GAUSS, GAUSS_WEIGHTS = (_GAUSS + 1) / 2, _GAUSS_WEIGHTS / 2
#: From the values at an interval's nodes, the values and the slopes at its Gauss points.
VALUES = chebyshev.chebvander(_GAUSS, DEGREE) @ _TO_CHEBYSHEV
SLOPES = 2 * chebyshev.chebvander(_GAUSS, DEGREE - 1) @ chebyshev.chebder(_TO_CHEBYSHEV)
#: Where in it the nodes lie.
NODES = (_NODES[:-1] + 1) / 2
_SLOPES_AT_NODES = 2 * chebyshev.chebvander(_NODES[:-1], DEGREE - 1) @ chebyshev.chebder(_TO_CHEBYSHEV)
_COARSE, _FINE = (chebyshev.chebvander(np.linspace(-1, 1, count), DEGREE) for count in (9, 257))


def closed(nodes: Array) -> Array:
    """The nodes with each interval's right end added."""
    return np.concatenate([nodes, np.concatenate([nodes[1:, :1], nodes[:1, :1]])], axis=1)


def times(mesh: Array, within: Array = NODES) -> Array:
    """The times of the nodes, or of other points `within` each interval."""
    return mesh[:-1, None] + np.diff(mesh)[:, None] * within


def slopes(nodes: Array) -> Array:
    """At the nodes, per length of their interval."""
    return _SLOPES_AT_NODES @ closed(nodes)


def mean(widths: Array, nodes: Array) -> Array:
    return widths @ (GAUSS_WEIGHTS @ VALUES @ closed(nodes))


def evaluate(mesh: Array, nodes: Array, at: Array) -> Array:
    """The values at any times, with shape (*at.shape, states)."""
    at = at % 1
    interval = np.clip(np.searchsorted(mesh, at, side="right") - 1, 0, len(nodes) - 1)
    within = 2 * (at - mesh[interval]) / np.diff(mesh)[interval] - 1
    basis = chebyshev.chebvander(within, DEGREE)[..., None, :]
    return (np.ascontiguousarray(basis) @ (_TO_CHEBYSHEV @ closed(nodes))[interval])[..., 0, :]


def extremes(nodes: Array) -> tuple[Array, Array]:
    """The least and the greatest value of each state."""
    coefficients = _TO_CHEBYSHEV @ closed(nodes)
    coarse, states = _COARSE @ coefficients, np.arange(nodes.shape[2])
    found = []
    for sign in (-1, 1):
        best = (sign * coarse).max(axis=1).argmax(axis=0)
        near = coefficients[(best + np.arange(-1, 2)[:, None]) % len(nodes), :, states]
        found.append(sign * (sign * near @ _FINE.T).max(axis=(0, 2)))
    return found[0], found[1]


def errors(nodes: Array) -> Array:
    """Each interval's error, in units of the tolerance."""
    return np.abs(_TO_CHEBYSHEV[-1] @ closed(nodes)).max(axis=1) / TOLERANCE


def adapted(mesh: Array, nodes: Array) -> Array:
    """A mesh with just enough intervals, which share the error equally."""
    widths = np.diff(mesh)
    density = errors(nodes) ** (1 / DEGREE) / widths
    # A coefficient may vanish by chance, and a sharp turn may move into the next interval.
    neighbours = np.maximum(np.roll(density, 1), np.roll(density, -1))
    density = np.maximum(np.maximum(density, np.minimum(0.7 * neighbours, 1.5 / widths)), MIN_INTERVALS)
    needed = np.r_[0, np.cumsum(density * widths)]
    return np.interp(np.linspace(0, needed[-1], int(np.ceil(needed[-1])) + 1), needed, mesh)


def subdivided(mesh: Array, pieces: Array) -> Array:
    """The mesh with each interval cut into its number of `pieces`."""
    return np.interp(np.arange(pieces.sum() + 1), np.r_[0, np.cumsum(pieces)], mesh)
