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

#: A run this near a rest state, in log densities and traits, follows its linear part.
_NEAR = 5e-3
#: How far the remaining motion is carried ahead: from less than any Gaussian's width to beyond them all.
_JUMPS = (0.01, 0.1, 1.0, 3.0, 10.0)
#: A mode has had time to act once this many of its time constants have passed.
_ACTED = 10
#: Squarings that part the slow modes from the fast ones, down to a gap of a few percent.
_SQUARINGS = 8
#: Where |1 / (1 − λ)| is below this, |λ| is over 1.2, which those squarings take to nothing.
_ALL_FAST = 0.45
#: Each squares the error, so after a change this small nothing is left.
_PROJECTED = 1e-10
#: Newton's iterations, and those at which the Jacobian is renewed.
_ITERATIONS, _RENEWALS = 6, (0, 2, 5)
#: Newton's method has left the neighbourhood after a step above the first, and converged below the second.
_ASTRAY, _CONVERGED = 0.1, 1e-8
#: Beyond this ratio of time scales, double precision cannot tell slow modes from none.
_STIFFEST = 1e14
#: The slow modes are given this rate in Newton's matrix, clear of the fast ones' edge, to make it regular.
_STAND_IN = 3
#: A state that would move less than this in the time so far is in a Gaussian's far tail.
_IN_A_TAIL = 1e-6
#: A velocity below this share of the terms that make it up is rounding error.
_ROUNDING = 1e-13
#: Motion is of the traits if the densities take less than this share of it.
_OF_THE_TRAITS = 0.1
#: What a jump may add to the speed, to an exponent or to a log density, and still have met nothing.
_SLACK = 0.01
#: An arms race keeps this much of its speed over all the jumps, and over the last one. A drift keeps less
#: than the third.
_KEPT, _KEPT_AT_LAST, _FADED = 0.9, 1 - 1e-5, 0.01
#: The least fall in log density, over a stretch, of a species on its way out.
_FALL = 1e-3
#: Real parts, as shares of the eigenvalues' size, that stand clear of rounding: growing, and damped.
_GROWING, _DAMPED = 1e-8, 1e-9
#: Near a Hopf point the basin may be only as wide as this times the root of the damping.
_BASIN = 0.1
#: A run that moves less than this is stuck. On an unstable state, it must be so for this many e-folds.
_STUCK, STUCK_FOR = 1e-9, 50
#: A state with a smaller part in a slow mode does not vary along it.
FREE = 1e-3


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
    # Mostly a power of it shows that every eigenvalue is well outside.
    fast = np.abs(np.linalg.matrix_power(projector, 8)).sum(axis=2).max(axis=1) < _ALL_FAST**8
    projector[fast], left = 0, np.flatnonzero(~fast)
    for _ in range(_SQUARINGS):
        if not left.size:
            break
        old = projector[left]
        square = old @ old
        projector[left] = new = np.linalg.solve(2 * square - 2 * old + one, square)
        left = left[np.abs(new - old).max(axis=(1, 2)) > _PROJECTED]
    return projector


def _relax(watch: Watch, cells: Array, given: Array, gone: Array) -> Rest:
    """Newton's method on the fast modes, with the species that are `gone` at zero density."""
    count, horizon = watch.levels, watch.time[cells, None, None] / _ACTED
    moving = np.concatenate([~gone, watch.present[:, cells][watch.owner[count:]]])
    state, sound, change = given.copy(), np.ones(len(cells), bool), np.zeros(len(cells))
    for attempt in range(_ITERATIONS):
        rates = watch.flow.rates(cells, state, gone)
        growth, rates = rates[:count], np.where(moving, rates, 0)
        if attempt in _RENEWALS:
            jacobian = np.where(moving.T[:, :, None], watch.flow.slopes(cells, state, gone), 0)
            sound &= np.abs(jacobian * horizon).max(axis=(1, 2)) < _STIFFEST
            jacobian[~sound] = 0
            slow = _slow_projector(jacobian * horizon)
            newton = np.linalg.solve(jacobian + _STAND_IN * slow / horizon, slow - np.eye(watch.size))
        step = np.einsum("cij,jc->ic", newton, rates)
        change = np.abs(step).max(axis=0)
        sound &= change < _ASTRAY
        state += np.where(sound, step, 0)
    scale = np.einsum("cij,jc->ic", np.abs(jacobian), 1 + np.abs(np.where(moving, state, 0)))
    # A far Gaussian tail is known to full precision, which projecting would lose.
    velocity = np.where(scale * horizon.ravel() < _IN_A_TAIL, rates, np.einsum("cij,jc->ic", slow, rates))
    velocity = np.where(sound & (np.abs(velocity) > _ROUNDING * scale), velocity, 0)
    distance = np.where(sound & (change < _CONVERGED), np.abs(state - given).max(axis=0), np.inf)
    return Rest(state, velocity, growth, jacobian, slow, distance)


def _look_ahead(watch: Watch, cells: Array, rest: Rest, gone: Array) -> tuple[Rest, Array, Array]:
    """Jump along the remaining motion. Returns where that ends, who keeps pace and who fades."""
    count, origin = watch.levels, rest
    relevant, rare = watch.relevant(cells, gone), gone & watch.present[:, cells]
    first = speed = earlier = np.abs(rest.velocity).max(axis=0)
    clear = np.abs(rest.velocity[:count]).max(axis=0) < _OF_THE_TRAITS * first
    for jump in _JUMPS:
        heading = rest.velocity / np.where(speed > 0, speed, 1)
        ahead = _relax(watch, cells, rest.state + jump * heading, gone)
        approach = watch.flow.closeness(cells, ahead.state) - watch.flow.closeness(cells, rest.state)
        earlier, speed = speed, np.abs(ahead.velocity).max(axis=0)
        clear &= np.isfinite(ahead.distance) & (speed <= (1 + _SLACK) * earlier)
        clear &= (ahead.velocity * heading).sum(axis=0) >= 0
        clear &= ~(relevant & (approach > _SLACK)).any(axis=0) & ~(rare & (ahead.growth >= 0)).any(axis=0)
        clear &= np.abs(ahead.state - origin.state)[:count].max(axis=0) < _SLACK
        rest = ahead
        if not clear.any():
            break
    racing = (speed > _KEPT * first) & (speed > _KEPT_AT_LAST * earlier)
    return rest, clear & racing, clear & (speed < _FADED * first)


def judge(watch: Watch, cells: Array) -> None:
    now, count = watch.now, watch.levels
    state = watch.state[:, cells]
    falling = (state - now.first[:, cells])[:count] < -_FALL
    gone = (watch.low(state, cells) & falling) | ~watch.present[:, cells]
    unrest = np.where(gone, 0, now.recent[:count, cells]).max(axis=0)
    calm = (unrest < 2 * _NEAR) & (watch.time[cells] > 0)
    if calm.any():
        _judge_calm(watch, cells[calm], state[:, calm], gone[:, calm], unrest[calm])


def _judge_calm(watch: Watch, cells: Array, state: Array, gone: Array, unrest: Array) -> None:
    count, time = watch.levels, watch.time[cells]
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
    acted = sizes * time > _ACTED
    damping = np.where(acted, -eigenvalues.real / sizes, 1).min(axis=0)
    rising = eigenvalues.real.max(axis=0)
    unstable = rising > _GROWING * sizes.max(axis=0)
    stable = (
        ~unstable & (damping > _DAMPED) & (np.maximum(rest.distance, unrest / 2) < _BASIN * np.sqrt(damping))
    )

    lost = hazards.out_of_sight(watch, cells, watch.flow.closeness(cells, state), gone).any(axis=0)
    settled = near & (racing | (~lost & (fading | ~moves)))
    residents_rest = ~np.where(gone[watch.owner], 0, rest.velocity).any(axis=0)
    for j in np.flatnonzero(near & stable & ~settled & residents_rest & rare.any(axis=0)):
        hazards.skip_the_wait(watch, cells[j], rest.state[:, j, None], gone[:, j])

    extent = np.where(gone, 0, watch.now.extent[:count, cells]).max(axis=0)
    stuck = settled & ~stable & (np.maximum(extent, rest.distance) < _STUCK)
    stuck &= ~unstable | (rising * watch.now.duration[cells] > STUCK_FOR)
    for j in np.flatnonzero(stuck & unstable):
        stuck[j] = hazards.is_balanced(watch, cells[j], rest.state[:, j], rest.jacobian[j], is_map=False)

    velocity = np.where(racing, watch.lead_velocity(limit.velocity, gone), 0)
    counted = ~gone[watch.owner]
    # The end depends on a frozen trait as it does on a parameter, which does not make it neutral.
    free, loose = (
        np.abs(rest.slow * causes.T[:, None]).max(axis=2).T > FREE
        for causes in (counted, counted & (watch.evolves[:, cells] | ~watch.is_trait))
    )
    neutral = stuck | (~moves & (loose[:count] & ~gone).any(axis=0))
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
