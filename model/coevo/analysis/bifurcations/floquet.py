"""How small disturbances grow over one turn of a cycle."""

import numpy as np

from coevo.arrays import Array

#: The most that one interval may span: e-foldings or radians of a disturbance, and e-foldings of one that
#: decays. Collocation damps that one too, and by how much it vanishes does not matter.
_STRIDE, _DECAYING_STRIDE = 5, 20
_MOST_INTERVALS = 500
#: A multiplier this far below the largest, in logs, is rounding error.
_DIGITS = 35


def pieces(jacobians: Array) -> Array:
    """The parts to cut each interval into, since a disturbance can change much faster than the orbit does.

    `jacobians` are times the intervals' durations.
    """
    # The norm of the 16th power bounds the eigenvalues closely, and costs far less than they do.
    powers = jacobians
    for _ in range(4):
        powers = powers @ powers
    needed = np.ones(len(jacobians))
    if (fast := np.abs(powers).max(axis=(1, 2)) > _STRIDE**16).any():
        rates = np.linalg.eigvals(jacobians[fast])
        needed[fast] = np.maximum(
            np.hypot(np.maximum(rates.real, 0), rates.imag) / _STRIDE, -rates.real / _DECAYING_STRIDE
        ).max(axis=1)
    needed *= min(1, _MOST_INTERVALS / needed.sum())
    return np.maximum(np.ceil(needed), 1).astype(int)


def log_multipliers(carried: Array, flow: Array) -> Array:
    """The logarithms of the Floquet multipliers, from each interval's transfer and starting velocity.

    Working across the flow leaves out the trivial multiplier 1, so it is never mistaken for another.
    """
    size = flow.shape[1]
    mirror = flow / np.linalg.norm(flow, axis=1, keepdims=True)
    mirror[:, 0] += np.where(mirror[:, 0] < 0, -1, 1)
    across = np.eye(size)[:, 1:] - (mirror / np.abs(mirror[:, :1]))[:, :, None] * mirror[:, None, 1:]
    factors, exponent = np.concatenate([across[1:], across[:1]]).mT @ carried @ across, 0.0
    while len(factors) > 1:
        paired = len(factors) // 2 * 2
        factors = np.concatenate([factors[1:paired:2] @ factors[:paired:2], factors[paired:]])
        norms = np.abs(factors).max(axis=(1, 2), keepdims=True)
        factors, exponent = factors / norms, exponent + np.log(norms).sum()
    logs = np.log(np.linalg.eigvals(factors[0]).astype(complex) + 1e-300) + exponent
    return np.maximum(logs.real, logs.real.max() - _DIGITS) + 1j * logs.imag
