"""Newton's method on many guesses at once."""

from collections.abc import Callable

import numpy as np

from coevo.analysis.equilibria.cases import Cases, batches
from coevo.arrays import Array

#: Called often; may raise to cancel.
Checkpoint = Callable[[], object]

_CONVERGED = 1e-10
#: A step this short leaves an error of its square, so no further one is needed.
_LAST_STEP = 1e-6
#: Picks the shortest step where a family of equilibria makes the matrix singular.
_DAMPING = 1e-13
#: In units. A Gaussian's slope says little about what lies further off.
_TRAIT_STEP = 0.7
_DENSITY_STEP = 10.0
#: A trait that goes this many units beyond its reach is sliding down a tail.
_ASTRAY = 12.0


def linearised(cases: Cases, state: Array, unknown: Array) -> tuple[Array, Array]:
    """Jacobians (cases, n, n) and residuals (cases, n), scaled so that a faint gradient still counts.

    What is not unknown has a row of the identity.
    """
    rates, slopes = cases.rates_and_slopes(state)
    slopes = np.where(unknown[:, None] & unknown, slopes * cases.scale(state), 0)
    slopes[np.diag_indices(len(state))] += ~unknown
    residuals = np.where(unknown, rates, 0)
    size = np.maximum(np.abs(slopes).max(axis=1), np.abs(residuals))
    size[size == 0] = 1
    return np.ascontiguousarray((slopes / size[:, None]).transpose(2, 0, 1)), (residuals / size).T


def settle(
    cases: Cases, guesses: Array, unknown: Array, iterations: int, checkpoint: Checkpoint
) -> tuple[Array, Array]:
    """Where each guess ends, and whether that is at rest. A density may end below zero."""
    state, converged = guesses.copy(), np.zeros(guesses.shape[1], bool)
    first, active = cases.model.first_trait, np.arange(len(converged))
    for _ in range(iterations):
        unfinished = []
        for batch in batches(len(active), len(state) * 4):
            checkpoint()
            part = active[batch]
            these, now, sought = cases.take(part), state.take(part, axis=1), unknown.take(part, axis=1)
            slopes, residuals = linearised(these, now, sought)
            sound = np.isfinite(slopes.sum(axis=(1, 2)) + residuals.sum(axis=1))
            slopes[~sound], residuals[~sound] = 0, 0
            normal = np.ascontiguousarray(slopes.mT) @ slopes + _DAMPING * np.eye(len(state))
            step = -np.linalg.solve(normal, slopes.mT @ residuals[:, :, None])
            left = np.abs((slopes @ step)[:, :, 0] + residuals).T.max(axis=0)
            step = np.ascontiguousarray(step[:, :, 0].T)
            length = np.abs(step).max(axis=0)
            step /= np.maximum(1, np.abs(step[first:]).max(axis=0, initial=0) / _TRAIT_STEP)
            now += np.clip(step, -_DENSITY_STEP, _DENSITY_STEP) * these.scale(now) * sought
            state[:, part] = now
            converged[part] = done = sound & (left < _CONVERGED) & (length < _LAST_STEP)
            beyond = (np.abs(now - these.centre) - these.reach > _ASTRAY * these.unit) & sought
            unfinished.append(part[sound & ~done & (length > _CONVERGED / 100) & ~beyond[first:].any(axis=0)])
        if not unfinished or not (active := np.concatenate(unfinished)).size:
            break
    return state, converged
