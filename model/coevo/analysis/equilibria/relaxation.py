"""Follow the flow with ever longer implicit steps (pseudo-transient continuation; Kelley & Keyes 1998).

Newton's method needs a guess nearby. This reaches a stable state from most of its basin, and long implicit
steps damp cycles, so it also reaches the states that cycles surround. Species die out on the way.
"""

import numpy as np

from coevo.analysis.equilibria.cases import Cases, owners
from coevo.analysis.equilibria.newton import Checkpoint
from coevo.arrays import Array

_STEPS = 60
#: The longest move in one step: in log density, and in a trait's or variable's scale.
_DENSITY_MOVE, _OTHER_MOVE = 1.5, 0.4
#: In units. A species is held at the first, from where it can return, and below the second it counts as lost.
_FLOOR, _LOST = 1e-6, 1e-5
#: A move this small, as a share of the longest, is near enough for Newton's method to finish.
_ARRIVED = 1e-3


def relax(cases: Cases, guesses: Array, checkpoint: Checkpoint) -> Array:
    """Roughly where each guess comes to rest. `cases` has a column for each."""
    model, ends = cases.model, guesses.copy()
    count, identity = len(model.populations), np.eye(len(guesses))
    longest = np.where(np.arange(len(guesses)) < count, _DENSITY_MOVE, _OTHER_MOVE)[:, None]
    active, these, pace = np.arange(guesses.shape[1]), cases, np.zeros(guesses.shape[1])
    for taken in range(_STEPS):
        checkpoint()
        state = ends.take(active, axis=1)
        scale, floor = these.scale(state), _FLOOR * these.unit[:count]
        rates, slopes = these.rates_and_slopes(state)
        moving = these.residents(state)
        moving[:count] &= (state[:count] > floor) | (rates[:count] > 0)
        # Densities move in logs, so their per-capita rates need no scaling.
        rows = np.where(owners(model)[:, None] == np.arange(len(state))[:, None], 1, scale)
        scale[:count] = state[:count]
        slopes = (slopes * (moving / rows)[:, None] * (moving * scale)).transpose(2, 0, 1)
        rates *= moving / rows
        sound = np.isfinite(slopes.sum(axis=(1, 2)) + rates.sum(axis=0))
        slopes[~sound], rates[:, ~sound] = 0, 0
        if not taken:
            pace = np.abs(slopes).max(axis=(1, 2)) + np.abs(rates).max(axis=0) + 1e-100
        try:
            move = np.linalg.solve(pace[:, None, None] * identity - slopes, rates.T[:, :, None])[:, :, 0].T
        except np.linalg.LinAlgError:
            break
        length = np.abs(move / longest).max(axis=0)
        move /= np.maximum(length, 1)
        state[:count] = np.maximum(state[:count] * np.exp(move[:count]), floor * (state[:count] > 0))
        state[count:] += (move * scale)[count:]
        ends[:, active] = state
        going = sound & ((length > _ARRIVED) | (taken < _STEPS // 6))
        pace = (pace * np.clip(length / 0.8, 0.4, 2))[going]
        active, these = active[going], these.take(going)
        if not active.size:
            break
    ends[:count] *= ends[:count] > _LOST * cases.unit[:count]
    return ends
