"""Refuse values at which a typed model's rates are not defined."""

from collections.abc import Mapping

import numpy as np
from sympy import S

from coevo.arrays import Array
from coevo.equations import TIME, AverageCheck, Equations, vectorize
from coevo.errors import InputError
from coevo.own_models.language.reading import Reading


class ValueCheck:
    """Means that hold a density or the time are checked at the start."""

    def __init__(self, reading: Reading, equations: Equations) -> None:
        self.equations, flat = equations, reading.written.flat
        self.names = {symbol: name for name, symbol in reading.symbols.items() if symbol in flat}
        self.order = [self.names[symbol] for symbol in flat]
        self.constants_at = equations.constants_at
        self.means = []
        for line, averager, sds in reading.quantities.means_to_check:
            names = self.names | {symbol: self.names[sd] for symbol, sd in sds.items() if sd in self.names}
            check = AverageCheck(f"on line {line}", averager, names, "write mean(..., {}) for more nodes")
            inputs = [s.xreplace(sds | equations.definitions).xreplace({TIME: S.Zero}) for s in check.symbols]
            self.means.append((check, vectorize([flat], inputs)))

    def __call__(self, named: Mapping[str, Array]) -> None:
        values = np.array([named[name] for name in self.order])
        for check, inputs in self.means:
            check(inputs(values).tolist())
        defined = np.isfinite(self.constants_at(values))
        if not defined.all():
            used = list(self.equations.constants.values())[int(np.argmin(defined))].free_symbols
            listed = ", ".join(f"{name} = {named[name]:g}" for s, name in self.names.items() if s in used)
            raise InputError(
                f"The equations cannot be computed at {listed}: they would divide by zero, overflow, or take "
                "the root or logarithm of a negative number. Use another value."
            )
