"""The linear algebra of Gauss collocation for periodic orbits, the method that AUTO also uses."""

from functools import lru_cache

import numpy as np

from coevo.analysis.bifurcations.mesh import DEGREE, SLOPES, VALUES
from coevo.arrays import Array


def _blocks(jacobians: Array) -> Array:
    """Each interval's equations against its nodes, from Jacobians already times the interval's duration."""
    intervals, _, size, _ = jacobians.shape
    values, slopes = _spread(size)
    blocks = jacobians @ values
    blocks += slopes
    return blocks.reshape(intervals, DEGREE * size, (DEGREE + 1) * size)


@lru_cache(maxsize=16)
def _spread(size: int) -> tuple[Array, Array]:
    """−VALUES and SLOPES, applied to every state alike."""
    values, slopes = (np.kron(matrix, np.eye(size)).reshape(DEGREE, size, -1) for matrix in (-VALUES, SLOPES))
    return values, slopes


def spectral_radii(matrices: Array) -> Array:
    """Close upper bounds, from the norm of the 16th power: far cheaper than eigenvalues."""
    for _ in range(4):
        matrices = matrices @ matrices
    return np.abs(matrices).max(axis=(1, 2)) ** (1 / 16)


def transfers(jacobians: Array) -> Array:
    """The matrices that carry a small disturbance across each interval."""
    size, blocks = jacobians.shape[-1], _blocks(jacobians)
    return -np.linalg.solve(blocks[:, :, size:], blocks[:, :, :size])[:, -size:]


@lru_cache(maxsize=64)
def _pattern(intervals: int, size: int) -> tuple[Array, Array, Array]:
    """The condensed matrix by columns: the order of its entries, their rows, and each column's start.

    The entries come as: transfers, next starts, two last columns, two last rows.
    """
    total = intervals * size
    index = np.arange(total).reshape(intervals, size)
    rows = [np.repeat(index, size), index, np.repeat(index, 2), np.repeat([total, total + 1], total + 2)]
    columns = [
        np.repeat(index, size, axis=0),
        np.roll(index, -1, axis=0),
        np.tile([total, total + 1], total),
        np.tile(np.arange(total + 2), 2),
    ]
    row, column = np.concatenate(rows, axis=None), np.concatenate(columns, axis=None)
    order = np.lexsort((row, column))
    starts = np.searchsorted(column[order], np.arange(total + 3))
    return order, row[order].astype(np.intc), starts.astype(np.intc)


def solve(jacobians: Array, borders: Array, residuals: Array, conditions: Array) -> tuple[Array, Array]:
    """Newton's step, which leaves both `conditions` unchanged, and the tangent, which raises the second.

    `borders` (intervals, DEGREE, states, 2) holds the residuals' slopes in the last two unknowns. Each
    interval's inner nodes are eliminated first, which leaves a small sparse system.
    """
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    intervals, _, size, _ = jacobians.shape
    total, blocks = intervals * size, _blocks(jacobians)
    known = [blocks[:, :, :size], borders.reshape(intervals, -1, 2), residuals.reshape(intervals, -1, 1)]
    # Each later node as a linear function of (the interval's first node, the last two unknowns, 1).
    later = -np.linalg.solve(blocks[:, :, size:], np.concatenate(known, axis=2))
    first = np.broadcast_to(np.eye(size, size + 3), (intervals, size, size + 3))
    nodes, end = np.concatenate([first, later[:, :-size]], axis=1), later[:, -size:]

    reduced = conditions[:, :-2].reshape(2, intervals, -1).swapaxes(0, 1) @ nodes
    shared = reduced[:, :, size:].sum(axis=0)
    last_rows = np.hstack(
        [reduced[:, :, :size].swapaxes(0, 1).reshape(2, -1), shared[:, :2] + conditions[:, -2:]]
    )
    # Small last rows are not chosen as pivots early, which would fill the matrix.
    shrink = 1e-4 / np.abs(last_rows).max(axis=1, keepdims=True)
    entries = [end[:, :, :size], -np.ones(total), end[:, :, size:-1], last_rows * shrink]
    order, rows, starts = _pattern(intervals, size)
    matrix = csc_array(
        (np.concatenate(entries, axis=None)[order], rows, starts), shape=(total + 2, total + 2)
    )
    sides = np.zeros((total + 2, 2))
    sides[:-2, 0], sides[-2:, 0], sides[-1, 1] = -end[:, :, -1].ravel(), -shared[:, 2], 1
    sides[-2:] *= shrink
    try:
        answer = splu(matrix, permc_spec="NATURAL", panel_size=1, relax=1).solve(sides)
    except RuntimeError as error:
        raise np.linalg.LinAlgError from error

    inputs = np.empty((intervals, size + 3, 2))
    inputs[:, :size], inputs[:, size:-1] = answer[:-2].reshape(intervals, size, 2), answer[-2:]
    inputs[:, -1] = 1, 0
    step, tangent = np.concatenate([(nodes @ inputs).reshape(-1, 2), answer[-2:]]).T
    return step, tangent


def log_multipliers(carried: Array, flow: Array) -> Array:
    """The logarithms of the Floquet multipliers, from each interval's transfer and starting velocity.

    Working across the flow leaves out the trivial multiplier 1, so it is never mistaken for another.
    """
    size = flow.shape[1]
    mirror = flow / np.linalg.norm(flow, axis=1, keepdims=True)
    mirror[:, 0] += np.where(mirror[:, 0] < 0, -1, 1)
    across = (np.eye(size) - mirror[:, :, None] * mirror[:, None] / np.abs(mirror[:, :1, None]))[:, :, 1:]
    factors, exponent = np.roll(across, -1, axis=0).mT @ carried @ across, 0.0
    while len(factors) > 1:
        paired = len(factors) // 2 * 2
        factors = np.concatenate([factors[1:paired:2] @ factors[:paired:2], factors[paired:]])
        norms = np.abs(factors).max(axis=(1, 2), keepdims=True)
        factors, exponent = factors / norms, exponent + np.log(norms).sum()
    logs = np.log(np.linalg.eigvals(factors[0]).astype(complex) + 1e-300) + exponent
    return np.maximum(logs.real, -700) + 1j * logs.imag
