"""A model as JavaScript, generated from its SymPy expressions. `static/model.js` compiles it.

The code is made of numbers, array positions and the names of functions. No name that a user chose is in it.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import Expr, Symbol

from coevo.equations import Model

# Each flattens out to nothing visible on one side or both, so the stepper's lookout watches its argument.
_HIDING = (sympy.exp, sympy.tanh, sympy.cosh, sympy.erf, sympy.erfc)
# Up to here, multiplying is quicker than `**`.
_HIGHEST_PRODUCT = 4


@lru_cache(maxsize=32)
def program(model: Model) -> dict[str, Any]:
    """Each body fills `out` from the values `v`, or from the time `t`, state `x` and constants `c`."""
    equations = model.equations
    values = _places("v", model.written.flat)
    moment = _places("x", equations.state) | _places("c", list(equations.constants)) | {equations.time: "t"}
    hidden = {found.args[0] for rate in equations.rates for found in rate.atoms(*_HIDING)}
    watched = sorted(hidden, key=sympy.default_sort_key)
    mutants = dict.fromkeys(equations.mutants, "m")
    return {
        "states": model.states,
        "populations": len(model.populations),
        "carriers": [carrier for carrier, _ in equations.carriers],
        "constantCount": len(equations.constants),
        "watched": len(watched),
        "constants": _body(list(equations.constants.values()), values),
        "sds": _body(model.written.trait_sds, values),
        "rates": _body([*equations.rates, *watched], moment),
        "landscapes": [_body([fitness], moment | mutants) for fitness in equations.mutant_expressions],
    }


class _Given(Symbol):
    """A symbol that NumPy can take the root of."""

    def sqrt(self) -> Expr:
        return sympy.sqrt(self)


@lru_cache(maxsize=1024)
def target(model: Model, name: str) -> dict[str, Any]:
    """Where a name's values are. A derived one has code to `read` them, and to `write` the new ones `n`."""
    found = model.find(name)
    slots = found.slots.ravel().tolist()
    if not found.derived:
        return {"slots": slots}
    # The model's own arithmetic, run on symbols.
    values = np.array(model.written.flat, dtype=object)
    new = [_Given(f"new_{k}") for k in range(len(slots))]
    places = _places("v", model.written.flat) | _places("n", new)
    read = _body(list(np.ravel(model.read(values, found))), places)
    model.write(values, found, np.array(new, dtype=object).reshape(found.slots.shape)[()])
    return {"slots": slots, "read": read, "write": _body(list(values[slots]), places)}


def _places(array: str, symbols: Sequence[Symbol]) -> dict[Expr, str]:
    return {symbol: f"{array}[{k}]" for k, symbol in enumerate(symbols)}


def _body(expressions: Sequence[Expr], places: Mapping[Expr, str]) -> str:
    """One statement for each distinct part, so that a shared part is worked out once."""
    known = dict(places)
    lines: list[str] = []

    def name(part: Expr) -> str:
        if part not in known:
            if part.is_number:
                return _number(part)
            operation = _operation(part, [name(argument) for argument in part.args])
            known[part] = f"s{len(lines)}"
            lines.append(f"const {known[part]}={operation};")
        return known[part]

    results = [f"out[{k}]={name(sympy.sympify(found))};" for k, found in enumerate(expressions)]
    return "".join(lines + results)


def _number(number: Expr) -> str:
    value = complex(number) if number.is_finite else complex("nan")
    written = "NaN" if value.imag or value != value else repr(value.real).replace("inf", "Infinity")
    return f"({written})" if written.startswith("-") else written


def _operation(part: Expr, arguments: list[str]) -> str:
    if part.is_Add or part.is_Mul:
        return ("+" if part.is_Add else "*").join(arguments)
    if part.is_Pow:
        base, power = arguments[0], part.exp
        if power.is_Integer and abs(power) <= _HIGHEST_PRODUCT:
            size = "*".join([base] * abs(int(power)))
        elif power.is_Rational and abs(power) == sympy.S.Half:
            size = f"Math.sqrt({base})"
        else:
            return "**".join(arguments)
        return size if power > 0 else f"1/({size})"
    if isinstance(part, sympy.erf | sympy.erfc):
        return "1-" * isinstance(part, sympy.erfc) + f"erf({arguments[0]})"
    return f"Math.{type(part).__name__.lower()}({','.join(arguments)})"
