"""Where a region has room for its name."""

import numpy as np

from coevo.arrays import Array


def roomiest(inside: Array, across: int = 1) -> tuple[int, Array]:
    """How many rounds of wearing away a region survives, and the (row, column) of what is left, if any.

    Each round takes one cell from above and below, and `across` cells from each side.
    """
    margin = across + 1
    core, rounds = np.pad(inside, margin), 0
    middle = slice(across, -across)
    while True:
        worn = np.zeros_like(core)
        upright = core[1:-1, middle] & core[:-2, middle] & core[2:, middle]
        worn[1:-1, middle] = upright & core[1:-1, : -2 * across] & core[1:-1, 2 * across :]
        if not worn.any():
            return rounds, np.argwhere(core) - margin
        core, rounds = worn, rounds + 1


def room_for(inside: Array, rows: int, columns: int) -> Array:
    """The cells on which a box of this size can be centred and lie wholly inside a region."""
    sums = np.pad(inside, ((rows // 2 + 1, rows // 2), (columns // 2 + 1, columns // 2))).cumsum(0).cumsum(1)
    tall, wide = rows // 2 * 2 + 1, columns // 2 * 2 + 1
    held = sums[tall:, wide:] - sums[:-tall, wide:] - sums[tall:, :-wide] + sums[:-tall, :-wide]
    return held == tall * wide
