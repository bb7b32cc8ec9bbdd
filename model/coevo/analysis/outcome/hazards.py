"""Ways in which a run can look settled when it is not."""

import numpy as np

from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

#: An exponent below this hides its term.
HIDDEN = -5.0
#: Below this, an exponential is exactly zero.
_UNDERFLOW = -700.0
#: A case that needs more waits skipped than this is going round in a circle.
MOST_SKIPS = 4
#: Where a waiting trait is tried: finely nearby, then out to where any Gaussian has underflowed.
_DISTANCES = np.r_[0, np.geomspace(1e-3, 1, 60), np.linspace(1, 10, 181)[1:], np.geomspace(10, 100, 200)[1:]]
#: In all the time so far, a waiting trait would move less than the first, and an arrived one the second.
_STILL, _UNDER_WAY = 1e-3, 0.03
#: A skip must bring the trait to where it moves this many times faster.
_WORTHWHILE = 10
#: The log density of a species after its wait: negligible, yet able to return within the budget.
_AFTER_THE_WAIT = -100
#: A start this near an unstable state's stable manifold is on it. A nudge has this size too.
_BALANCE = 1e-7


def out_of_sight(watch: Watch, cells: Array, nearest: Array, gone: Array) -> Array:
    """Traits of rare species that are so far from everything that selection on them underflows to zero."""
    relevant = watch.relevant(cells, gone)
    seen = watch.involves.T @ (relevant & (nearest > _UNDERFLOW))
    waiting = (gone & watch.present[:, cells])[watch.owner] & watch.evolves[:, cells]
    return waiting & (watch.involves.T @ relevant) & ~seen & ~gone[: watch.species].all(axis=0)


def skip_the_wait(watch: Watch, cell: int, samples: Array, gone: Array) -> bool:
    """Move the traits of rare species through the far tail of a Gaussian, which can take 1e100 time units.

    Such a species affects nobody, and its trait climbs its mean fitness among the settled residents,
    whose states are `samples`. It is moved only while it would decline, and only up to where
    integration can take over. Returns whether any was moved.
    """
    if watch.skips[cell] >= MOST_SKIPS:
        return False
    cells, time, moved = np.array([cell]), watch.time[cell], False
    rare = gone & watch.present[:, cell]
    # A species that can fall through a threshold does so long before its wait is over.
    rare[: watch.species] &= ~watch.at_risk(cells)[:, 0]

    def along(trait: int, distances: Array) -> tuple[Array, Array]:
        states = np.repeat(samples[:, None, :, None], len(distances), axis=1)
        states[trait] += distances[:, None, None]
        rates = watch.flow.rates(cells, states, gone[:, None]).mean(axis=(2, 3))
        return rates[trait], rates[watch.owner[trait]]

    for trait in np.flatnonzero(rare[watch.owner] & watch.evolves[:, cell]).tolist():
        velocity = along(trait, np.zeros(1))[0][0]
        if np.ptp(samples[trait]) > _STILL or not abs(velocity) * time < _STILL:
            continue
        if velocity == 0:
            both = np.outer(_DISTANCES, [1, -1]).ravel()
            felt = along(trait, both)[0]
            velocity = felt[np.argmax(felt != 0)]
        path = np.sign(velocity) * _DISTANCES
        velocities, growth = along(trait, path)
        turned = velocities * np.sign(velocity) < 0
        end = int(np.argmax(turned | (np.abs(velocities) * time > _UNDER_WAY)))
        end -= int(turned[end])
        if (
            end > 0
            and abs(velocities[end]) > _WORTHWHILE * abs(velocities[0])
            and np.all(growth[: end + 1] < 0)
        ):
            species = watch.owner[trait]
            watch.state[trait, cell] += path[end]
            watch.state[species, cell] = min(watch.state[species, cell], _AFTER_THE_WAIT)
            watch.queue_jumpers[species, cell] |= rare.sum() > 1
            moved = True
    watch.skips[cell] += moved
    return moved


def is_balanced(watch: Watch, cell: int, state: Array, matrix: Array, *, is_map: bool) -> bool:
    """For a run that stays on something unstable: whether its start was exactly balanced too.

    If not, rounding has swallowed the last of its distance, and the run is nudged on its way.
    """
    values, vectors = np.linalg.eig(matrix.T)
    leading = vectors[:, np.argmax(np.abs(values) if is_map else values.real)]
    offset = leading @ (watch.flow.start[:, cell] - state)
    if abs(offset) < _BALANCE:
        return True
    push = (leading.conj() * offset).real
    watch.state[:, cell] += _BALANCE * push / np.abs(push).max()
    watch.nudges[cell] += 1
    return False
