"""Hurry along the very slow spirals near a Hopf point.

There the squared amplitude u of the leading mode obeys du/dt = 2μu + 2lu², with μ the real part of its
eigenvalue. Once two stretches of a run agree on l, the run is moved to where that law takes it. It is still
the other tests that decide, by watching it from there.
"""

import numpy as np

from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array

#: The law is trusted only for a small oscillation of log densities and traits that changes over many turns.
_SMALL, _FEWEST_TURNS, _WEAK = 0.3, 8, 0.02
#: Newton's iterations for the centre, the last of which must be shorter than this.
_ITERATIONS, _CONVERGED = 5, 1e-10
#: Samples over which one turn is averaged.
_SAMPLES = 16
#: The two stretches must agree on the rate of change to this share.
_AGREE = 0.2
#: A smaller oscillation is lost in the error of integration.
_ASTIR = 1e-6
#: A leap stops this share of the way short of a cycle, which it must not cross. Towards the centre it ends at
#: this times the root of the damping, well inside what the test for rest accepts.
_SHORT_OF, _INSIDE = 0.02, 0.01


def _centres(watch: Watch, cells: Array, gone: Array) -> tuple[Array, Array, Array]:
    """The rest states that the runs circle, their Jacobians, and whether Newton's method found them."""
    state = watch.now.area[:, cells] / watch.now.duration[cells]
    still = (gone[watch.owner] | (watch.is_trait & ~watch.evolves[:, cells])).T
    for _ in range(_ITERATIONS):
        slopes = np.nan_to_num(watch.flow.slopes(cells, state, gone))
        slopes = np.where(still[:, None] | still[:, :, None], 0, slopes)
        rates = np.where(still, 0, np.nan_to_num(watch.flow.rates(cells, state, gone).T))
        step = (np.linalg.pinv(slopes) @ rates[..., None])[..., 0].T
        state -= np.clip(step, -_SMALL, _SMALL)
    return state, slopes, np.abs(step).max(axis=0) < _CONVERGED


def leap(watch: Watch, cells: Array) -> None:
    now, before = watch.now, watch.before
    # A rare species would miss what happens to it during the leap.
    gone = ~watch.present[:, cells]
    small = np.where(gone[watch.owner], 0, before.extent[:, cells]).max(axis=0) < 2 * _SMALL
    chosen = small & (now.recent[:, cells].max(axis=0) > _ASTIR)
    cells, gone = cells[chosen], gone[:, chosen]
    if not cells.size:
        return
    centre, slopes, found = _centres(watch, cells, gone)
    values, vectors = np.linalg.eig(slopes.swapaxes(1, 2))
    every, lead = np.arange(len(cells)), np.where(values.imag > 0, values.real, -np.inf).argmax(axis=1)
    rate, frequency, mode = values[every, lead].real, values[every, lead].imag, vectors[every, :, lead].T
    found &= np.abs(rate) < _WEAK * frequency
    found &= before.duration[cells] * frequency > 2 * np.pi * _FEWEST_TURNS
    if not found.any():
        return
    cells, centre, rate, frequency, mode = (a[..., found] for a in (cells, centre, rate, frequency, mode))

    states = np.hstack([before.first[:, cells], now.first[:, cells], watch.state[:, cells]])
    rows = watch.flow.trace(np.tile(cells, 3), states, np.tile(2 * np.pi / frequency, 3), _SAMPLES)[1:]
    heights = ((rows - np.tile(centre, 3)) * np.tile(mode, 3)).sum(axis=1)
    # In w = 1/u the law is linear: dw/dt = −2μw − 2l.
    inverse = 1 / (np.abs(heights) ** 2).mean(axis=0).reshape(3, -1)
    durations = np.array([before.duration[cells], now.duration[cells]])
    bend = (
        rate * (inverse[1:] - inverse[:-1] * np.exp(-2 * rate * durations)) / np.expm1(-2 * rate * durations)
    )
    change = rate + bend / inverse[-1]
    sound = np.abs(change[0] - change[1]) < _AGREE * np.abs(change[1])
    # Only towards the centre or a small cycle: what stops a growing spiral may lie beyond the law.
    sound &= (change[1] < 0) & ((rate < 0) | (bend[1] < 0)) | (change[1] > 0) & (bend[1] < 0) & (rate > 0)
    limit = -bend[1] / rate
    offset = (watch.state[:, cells] - centre) * watch.present[:, cells][watch.owner]
    shrink = now.extent[:, cells].max(axis=0, where=offset != 0, initial=0) ** 2 / (
        _INSIDE**2 * -rate / frequency
    )
    goal = np.where(rate > 0, limit + _SHORT_OF * (inverse[-1] - limit), shrink * inverse[-1])
    wait = np.log((inverse[-1] - limit) / (goal - limit)) / (2 * rate)
    factor = np.sqrt(inverse[-1] / goal)
    sound &= (wait > now.duration[cells]) & (factor * np.abs(offset).max(axis=0) < _SMALL)
    watch.state[:, cells[sound]] += ((factor - 1) * offset)[:, sound]
    watch.leapt[cells[sound]] += wait[sound]
