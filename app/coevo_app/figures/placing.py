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
