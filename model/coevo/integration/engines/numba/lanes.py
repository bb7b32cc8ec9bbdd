"""A few floats as one SIMD value, for compiled code: one lane to each case.

Numba vectorises only long loops by itself. The number of lanes is the length of a tuple, which is part of
its type, so each width gets its own machine code from the same source.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model


class Lanes(types.Type):
    def __init__(self, count: int) -> None:
        self.vector = ir.VectorType(ir.DoubleType(), count)
        super().__init__(f"Lanes({count})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _address(context: Any, builder: Any, kind: Any, array: Any, row: Any, lanes: Lanes) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    first = builder.gep(data, [builder.mul(row, row.type(lanes.vector.count))])
    return builder.bitcast(first, lanes.vector.as_pointer())


@intrinsic
def load(_: Any, width: Any, table: Any, row: Any) -> Any:
    """`table[row]`, of a contiguous table with one column to each lane."""
    lanes = Lanes(len(width))

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        address = _address(context, builder, table, arguments[1], arguments[2], lanes)
        return builder.load(address, align=8, typ=lanes.vector)

    return lanes(width, table, types.intp), generate


@intrinsic
def store(_: Any, table: Any, row: Any, value: Any) -> Any:
    """`table[row] = value`."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        builder.store(
            arguments[2], _address(context, builder, table, arguments[0], arguments[1], value), align=8
        )

    return types.none(table, types.intp, value), generate


@intrinsic
def spread(_: Any, width: Any, number: Any) -> Any:
    """The same number in every lane."""
    lanes = Lanes(len(width))

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        value = lanes.vector(ir.Undefined)
        for lane in range(len(width)):
            value = builder.insert_element(value, arguments[1], ir.IntType(32)(lane))
        return value

    return lanes(width, types.float64), generate


def _define(operation: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
            # A product and a sum may fuse into one instruction.
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return left(left, right), generate

    def implementation(left: Any, right: Any) -> Any:
        return apply(left, right)

    @overload(operation)
    def _(left: Any, right: Any) -> Any:
        return implementation if isinstance(left, Lanes) and left == right else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
