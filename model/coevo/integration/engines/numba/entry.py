"""Run as a program, writes the stepper to standard output as an object file with one C entry point."""

import sys
from typing import Any

import numba
from llvmlite import binding as llvm
from numba import carray, float64, int64, types, uint32

from coevo.integration.engines.machine_code import ENTRY_NAME, target_machine
from coevo.integration.engines.numba.cases import LANES, Cases
from coevo.integration.engines.numba.stepper import advance

_ONE, _MANY = (0,), (0,) * LANES
_HELPERS = ("Py", "_Py", "numba_", "NRT_")


@numba.njit
def _row(at: Any, sizes: Any, k: int, kind: Any) -> Any:
    return carray(at[k], sizes[3 * k], kind)


@numba.njit
def _table(at: Any, sizes: Any, k: int, kind: Any = float64) -> Any:
    return carray(at[k], (sizes[3 * k], sizes[3 * k + 1]), kind)


def _entry(
    at: Any, sizes: Any, lanes: int, order: int, tolerance: float, most: int, begin: int, end: int
) -> None:
    """`at` holds the addresses of `advance`'s arrays in their order, and `sizes` three numbers for each."""
    tape = (_table(at, sizes, 0, uint32), _table(at, sizes, 1, uint32), _row(at, sizes, 2, uint32))
    cases = Cases(
        weights=_table(at, sizes, 3),
        state=_table(at, sizes, 4),
        time=_row(at, sizes, 5, float64),
        unit=_row(at, sizes, 6, float64),
        floors=_table(at, sizes, 7),
        peaks=_table(at, sizes, 8),
        rows=carray(at[9], (sizes[27], sizes[28], sizes[29]), float64),
        reached=_row(at, sizes, 10, int64),
        steps=_row(at, sizes, 11, int64),
        ending=_row(at, sizes, 12, int64),
    )
    scratch = (
        _table(at, sizes, 13),
        _table(at, sizes, 14),
        _table(at, sizes, 15),
        _table(at, sizes, 16),
        _table(at, sizes, 17),
    )
    grid = _row(at, sizes, 18, float64)
    if lanes == 1:
        advance(_ONE, tape, cases, scratch, grid, (order, tolerance), most, begin, end)
    else:
        advance(_MANY, tape, cases, scratch, grid, (order, tolerance), most, begin, end)


def _dead_ends(module: Any) -> str:
    """Stand-ins for Numba's helpers, which serve exceptions and allocation. The stepper has neither."""
    if "picklebuf" in str(module):
        raise TypeError("The stepper can raise an exception, which its machine code could not report.")

    def missing(values: Any) -> list[str]:
        return [value.name for value in values if value.is_declaration and value.name.startswith(_HELPERS)]

    functions = [f"define void @{name}() {{ unreachable }}" for name in missing(module.functions)]
    return "\n".join(functions + [f"@{name} = global i8 0" for name in missing(module.global_variables)])


def object_file() -> bytes:
    pointers = types.CPointer(types.voidptr), types.CPointer(int64)
    compiled = numba.cfunc(types.void(*pointers, int64, int64, float64, int64, int64, int64))(_entry)
    module = llvm.parse_assembly(compiled.inspect_llvm())
    module.get_function(compiled.native_name).name = ENTRY_NAME
    module.link_in(llvm.parse_assembly(_dead_ends(module)))
    return target_machine().emit_object(module)


if __name__ == "__main__":
    sys.stdout.buffer.write(object_file())
