"""Calls the stepper: as stored machine code where there is some, and else through Numba in this process."""

import struct
import threading
from functools import cache

import numpy as np

from coevo.arrays import Array
from coevo.integration.engines import machine_code
from coevo.integration.engines.numba.cases import Cases

if not machine_code.is_built():
    import numba  # noqa: F401 (one that will not load must fail now, when another engine can take over)

#: Of the arrays, in the order in which `entry` takes them.
_KINDS = (np.uint32,) * 3 + (np.float64,) * 7 + (np.int64,) * 3 + (np.float64,) * 6
_ADDRESSES, _SIZES = struct.Struct(f"{len(_KINDS)}P"), struct.Struct(f"{3 * len(_KINDS)}q")
_loading = threading.Lock()
_load = cache(machine_code.load)


def advance(
    width: tuple[int, ...],
    tape: tuple[Array, ...],
    cases: Cases,
    scratch: tuple[Array, ...],
    grid: Array,
    accuracy: tuple[int, float],
    *limits: int,
) -> None:
    """As `stepper.advance`, for a width of 1 or `LANES`."""
    with _loading:
        code = _load()
    if code is None:
        from coevo.integration.engines.numba import stepper

        stepper.advance(width, tape, cases, scratch, grid, accuracy, *limits)
    else:
        call(code, (*tape, *cases, *scratch, grid), len(width), *accuracy, *limits)


def call(code: machine_code.MachineCode, given: tuple[Array, ...], *numbers: float) -> None:
    # Those that the stepper writes to are already of the right kind and layout, and so are not copied.
    arrays = [np.ascontiguousarray(array, kind) for array, kind in zip(given, _KINDS, strict=True)]
    addresses = _ADDRESSES.pack(*[array.ctypes.data for array in arrays])
    sizes = _SIZES.pack(*[size for array in arrays for size in (*array.shape, 0, 0)[:3]])
    code.entry(addresses, sizes, *numbers)
