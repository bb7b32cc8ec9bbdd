"""Recognise steady densities: an equilibrium, an arms race, or rest with a trait that drifts away.

The modes of the Jacobian are split into those that have had time to act and those that have not.
The first must be stable and almost spent. Along the rest the state is carried ahead, to see whether
anything would ever change.
"""

from typing import NamedTuple

import numpy as np

from coevo.analysis.outcome import hazards
from coevo.analysis.outcome.verdicts import ARMS_RACE, EQUILIBRIUM, Remark
from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

_NEAR = 5e-3
_JUMPS = (0.01, 0.1, 1.0, 3.0, 10.0)


class Rest(NamedTuple):
    """A state whose fast modes are spent. `velocity` is what remains, with rounding error set to zero."""

    state: Array
    velocity: Array
    growth: Array
    jacobian: Array
    slow: Array  #: the projector on the slow modes
    distance: Array  #: from the given state; infinite if Newton's method did not converge


def _slow_projector(scaled: Array) -> Array:
    """The projector on the eigenvalues inside the unit circle, as the limit of (1 + A^(2^k))⁻¹."""
    one = np.eye(scaled.shape[-1])
    projector = np.linalg.inv(one - scaled)
    for _ in range(8):
        square = projector @ projector
        projector = np.linalg.solve(2 * square - 2 * projector + one, square)
    return projector


def _relax(watch: Watch, cells: Array, given: Array, gone: Array) -> Rest:
    """Newton's method on the fast modes, with the species that are `gone` at zero density."""
    count, horizon = watch.species, watch.time[cells, None, None] / 10
    moving = np.concatenate([~gone, watch.present[:, cells][watch.owner[count:]]])
    state, sound, change = given.copy(), np.ones(len(cells), bool), np.zeros(len(cells))
    for attempt in range(6):
        rates = watch.ensemble.rates(cells, state, gone)
        growth, rates = rates[:count], np.where(moving, rates, 0)
        if attempt in (0, 2, 5):
            jacobian = np.where(moving.T[:, :, None], watch.ensemble.slopes(cells, state, gone), 0)
            sound &= np.abs(jacobian * horizon).max(axis=(1, 2)) < 1e14
            jacobian[~sound] = 0
            slow = _slow_projector(jacobian * horizon)
            newton = np.linalg.solve(jacobian + 3 * slow / horizon, slow - np.eye(watch.size))
        step = np.einsum("cij,jc->ic", newton, rates)
        change = np.abs(step).max(axis=0)
        sound &= change < 0.1
        state += np.where(sound, step, 0)
    scale = np.einsum("cij,jc->ic", np.abs(jacobian), 1 + np.abs(np.where(moving, state, 0)))
    # A far Gaussian tail is known to full precision, which projecting would lose.
    velocity = np.where(scale * horizon.ravel() < 1e-6, rates, np.einsum("cij,jc->ic", slow, rates))
    velocity = np.where(sound & (np.abs(velocity) > 1e-13 * scale), velocity, 0)
    distance = np.where(sound & (change < 1e-8), np.abs(state - given).max(axis=0), np.inf)
    return Rest(state, velocity, growth, jacobian, slow, distance)


def _look_ahead(watch: Watch, cells: Array, rest: Rest, gone: Array) -> tuple[Rest, Array, Array]:
    """Jump along the remaining motion. Returns where that ends, who keeps pace and who fades."""
    count, origin = watch.species, rest
    relevant, rare = watch.relevant(cells, gone), gone & watch.present[:, cells]
    first = speed = earlier = np.abs(rest.velocity).max(axis=0)
    clear = np.abs(rest.velocity[:count]).max(axis=0) < 0.1 * first
    for jump in _JUMPS:
        heading = rest.velocity / np.where(speed > 0, speed, 1)
        ahead = _relax(watch, cells, rest.state + jump * heading, gone)
        approach = hazards.closeness(watch, cells, ahead.state) - hazards.closeness(watch, cells, rest.state)
        earlier, speed = speed, np.abs(ahead.velocity).max(axis=0)
        clear &= np.isfinite(ahead.distance) & (speed <= 1.01 * earlier)
        clear &= (ahead.velocity * heading).sum(axis=0) >= 0
        clear &= ~(relevant & (approach > 0.01)).any(axis=0) & ~(rare & (ahead.growth >= 0)).any(axis=0)
        clear &= np.abs(ahead.state - origin.state)[:count].max(axis=0) < 0.01
        rest = ahead
        if not clear.any():
            break
    racing = (speed > 0.9 * first) & (speed > (1 - 1e-5) * earlier)
    return rest, clear & racing, clear & (speed < 0.01 * first)


def judge(watch: Watch, cells: Array) -> None:
    now, count = watch.now, watch.species
    state = watch.state[:, cells]
    falling = (state - now.first[:, cells])[:count] < -1e-3
    gone = (watch.low(state, cells) & falling) | ~watch.present[:, cells]
    unrest = np.where(gone, 0, now.recent[:count, cells]).max(axis=0)
    calm = (unrest < 2 * _NEAR) & (watch.time[cells] > 0)
    if calm.any():
        _judge_calm(watch, cells[calm], state[:, calm], gone[:, calm], unrest[calm])


def _judge_calm(watch: Watch, cells: Array, state: Array, gone: Array, unrest: Array) -> None:
    count, time = watch.species, watch.time[cells]
    rare = gone & watch.present[:, cells]
    rest = _relax(watch, cells, state, gone)
    near = (rest.distance < _NEAR) & ~(rare & ~(rest.growth < 0)).any(axis=0)
    limit = Rest(*(part.copy() for part in rest))
    moves = rest.velocity.any(axis=0)
    racing, fading = np.zeros((2, len(cells)), bool)
    if (k := np.flatnonzero(near & moves)).size:
        part = Rest(*(a[k] if a.ndim == 3 else a[..., k] for a in rest))
        ahead, racing[k], fading[k] = _look_ahead(watch, cells[k], part, gone[:, k])
        limit.state[:count, k], limit.velocity[:, k] = ahead.state[:count], ahead.velocity
        limit.jacobian[k], limit.growth[:, k] = ahead.jacobian, ahead.growth

    eigenvalues = np.linalg.eigvals(limit.jacobian).T
    sizes = np.abs(eigenvalues)
    acted = sizes * time > 10
    damping = np.where(acted, -eigenvalues.real / sizes, 1).min(axis=0)
    rising = eigenvalues.real.max(axis=0)
    unstable = rising > 1e-8 * sizes.max(axis=0)
    # Near a Hopf point the basin may be only as wide as the root of the damping.
    stable = ~unstable & (damping > 1e-9) & (np.maximum(rest.distance, unrest / 2) < 0.1 * np.sqrt(damping))

    lost = hazards.out_of_sight(watch, cells, hazards.closeness(watch, cells, state), gone).any(axis=0)
    settled = near & (racing | (~lost & (fading | ~moves)))
    residents_rest = ~np.where(gone[watch.owner], 0, rest.velocity).any(axis=0)
    for j in np.flatnonzero(near & stable & ~settled & residents_rest & rare.any(axis=0)):
        hazards.skip_the_wait(watch, cells[j], rest.state[:, j, None], gone[:, j])

    extent = np.where(gone, 0, (watch.now.high - watch.now.low)[:count, cells]).max(axis=0)
    stuck = settled & ~stable & (np.maximum(extent, rest.distance) < 1e-9)
    stuck &= ~unstable | (rising * watch.now.duration[cells] > 50)
    for j in np.flatnonzero(stuck & unstable):
        stuck[j] = hazards.is_balanced(watch, cells[j], rest.state[:, j], rest.jacobian[j], is_map=False)

    velocity = np.where(racing, watch.lead_velocity(limit.velocity, gone), 0)
    free = np.abs(rest.slow * ~gone[watch.owner].T[:, None]).max(axis=2).T > 1e-3
    neutral = stuck | (~moves & (free[:count] & ~gone).any(axis=0))
    drifts = fading & ~residents_rest
    decay = np.where(acted | unstable, eigenvalues.real, -np.inf).max(axis=0)
    decay = np.maximum(decay, np.where(rare, limit.growth, -np.inf).max(axis=0))
    bounded = np.where(rest.velocity != 0, np.nan, limit.state)
    bounded[:count] = limit.state[:count]
    watch.decide(
        cells,
        settled & (stable | stuck),
        gone,
        kind=np.where(velocity != 0, ARMS_RACE, EQUILIBRIUM),
        remark=np.select(
            [stuck & unstable, neutral, drifts], [Remark.BALANCED, Remark.NEUTRAL, Remark.DRIFTING]
        ),
        velocity=np.where(velocity != 0, velocity, np.nan),
        lyapunov=np.where(np.isfinite(decay), decay, 0),
        final=limit.state,
        low=bounded,
        high=bounded,
        free=free,
    )
