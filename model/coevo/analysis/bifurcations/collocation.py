"""The linear algebra of Gauss collocation for periodic orbits, the method that AUTO also uses.

A `table` has the shape (intervals, states + 2, states, DEGREE). For each Gauss point it holds the velocity,
its slope along each state, and its slope along the position, all times the interval's duration.
"""

from functools import lru_cache

import numpy as np

from coevo.analysis.bifurcations.mesh import DEGREE, SLOPES, VALUES
from coevo.arrays import Array

#: Neighbouring intervals are joined until a dense system this small is left, or until a disturbance grows
#: so much across one that a product would lose Newton's step in rounding error.
_DENSE, _MOST_GROWTH = 48, 1e6


@lru_cache(maxsize=16)
def _spread(size: int) -> tuple[Array, Array]:
    """For every state alike: the Runge-Kutta matrix, negated; and the later nodes, given the slopes."""
    integral = np.linalg.inv(SLOPES[:, 1:])
    nodes = (
        np.kron(np.eye(size), integral).reshape(size, DEGREE, -1).swapaxes(0, 1).reshape(size * DEGREE, -1)
    )
    return np.tile(-(VALUES[:, 1:] @ integral).T, size), nodes


def _later_nodes(table: Array, *known: Array) -> Array:
    """In each interval, the later nodes as a linear function of the first and of the `known` columns.

    The unknowns are the slopes at the Gauss points. Matrices are transposed, as LAPACK reads them.
    """
    intervals, size = len(table), table.shape[2]
    (values, to_nodes), total = _spread(size), size * DEGREE
    jacobians = table[:, 1:-1].reshape(intervals, size, total)
    rows = np.empty((intervals, total + size + len(known), total))
    np.multiply(jacobians[:, :, None], values, out=rows[:, :total].reshape(intervals, size, DEGREE, total))
    rows.reshape(intervals, -1)[:, : total**2 : total + 1] += 1
    rows[:, total : total + size] = jacobians
    for k, column in enumerate(known, total + size):
        rows[:, k] = column.reshape(intervals, total)
    # Predators that do not act on each other or on themselves need no solving for, which halves the work.
    free = DEGREE * next((k for k in range(size - 1) if table[:, 1 : k + 2, : k + 1].any()), size - 1)
    left, rest = total - free, rows[:, free:]
    reduced = (rest[:, :, free:] - rest[:, :, :free] @ rows[:, :free, free:]).mT
    solved, links = np.linalg.solve(reduced[:, :, :left], reduced[:, :, left:]), rest[:, :, :free].mT
    later = to_nodes @ np.concatenate([links[:, :, left:] - links[:, :, :left] @ solved, solved], axis=1)
    later.reshape(intervals, DEGREE, -1)[:, :, :: later.shape[2] + 1] += 1
    return later


def transfers(table: Array) -> Array:
    """The matrices that carry a small disturbance across each interval."""
    return _later_nodes(table)[:, -table.shape[2] :]


def solve(table: Array, residuals: Array, conditions: Array) -> tuple[Array, Array, Array]:
    """Newton's step, which leaves both `conditions` unchanged; the tangent, which raises the second; and
    the transfers. The unknowns are the nodes, the logarithm of the period, and the position.
    """
    intervals, size = len(table), table.shape[2]
    later = _later_nodes(table, table[:, 0], table[:, -1], -residuals.mT)
    on_nodes = conditions[:, :-2].reshape(2, intervals, -1).swapaxes(0, 1)
    # Each interval maps (its first node, the last two unknowns, 1, the conditions so far) to the next's.
    maps = np.zeros((intervals, size + 5, size + 5))
    maps.reshape(intervals, -1)[:, :: size + 6] = 1
    maps[:, :size, :-2] = later[:, -size:]
    maps[:, -2:, :-2] = on_nodes[:, :, size:] @ later[:, :-size]
    maps[:, -2:, :size] += on_nodes[:, :, :size]
    firsts = _closed_chain(maps, conditions[:, -2:])
    nodes = np.concatenate([firsts[:, :size], later[:, :-size] @ firsts[:, :-2]], axis=1)
    step, tangent = np.concatenate([nodes.reshape(-1, 2), firsts[0, size:-3]]).T
    return step, tangent, later[:, -size:, :size]


def _closed_chain(maps: Array, on_last: Array) -> Array:
    """The input of each of the `maps`, for the step and for the tangent, such that the orbit closes."""
    count, size = len(maps), maps.shape[1] - 5
    for offset in (0, 1) if count * size > _DENSE else ():
        joined = maps[offset + 1 :: 2] @ maps[offset:-1:2]
        mild = np.abs(joined[:, :size, :size]).max(axis=(1, 2)) < _MOST_GROWTH
        if mild.any():
            first, kept, inputs = (
                offset + 2 * np.flatnonzero(mild),
                np.ones(count, bool),
                np.empty((count, size + 5, 2)),
            )
            left, maps[first], kept[first + 1] = maps[first], joined[mild], False
            inputs[kept] = _closed_chain(maps[kept], on_last)
            inputs[first + 1] = left @ inputs[first]
            return inputs
    total, every = count * size, np.arange(count)
    chain = np.zeros((count, size, count, size))
    chain[every, :, every] = maps[:, :size, :size]
    chain[every, :, (every + 1) % count] -= np.eye(size)
    # The columns after the nodes: the last two unknowns, then the step's side and the tangent's.
    system = np.zeros((total + 2, total + 4))
    system[:-2, :total] = chain.reshape(total, total)
    system[:-2, total:-1] = maps[:, :size, size:-2].reshape(total, 3)
    system[-2:, :total] = maps[:, -2:, :size].swapaxes(0, 1).reshape(2, total)
    system[-2:, total:-1] = maps[:, -2:, size:-2].sum(axis=0)
    system[-2:, total:-2] += on_last
    system[-1, -1] = -1
    answer = -_solved(system[:, :-2], system[:, -2:])
    inputs = np.zeros((count, size + 5, 2))
    inputs[:, :size], inputs[:, size:-3], inputs[:, -3, 0] = (
        answer[:-2].reshape(count, size, 2),
        answer[-2:],
        1,
    )
    return inputs


def _solved(matrix: Array, sides: Array) -> Array:
    """From 100 unknowns on, BLAS would start threads, which stall badly on a busy machine."""
    if len(matrix) < 100:
        return np.linalg.solve(matrix, sides)
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    try:
        return splu(csc_array(matrix), permc_spec="NATURAL").solve(sides)
    except RuntimeError as error:
        raise np.linalg.LinAlgError from error
