"""The SymPy symbols in which a system writes its fitness."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from sympy import Expr, S, Symbol

from coevo.equations.parameters import Parameter

# Names that generated code has for its own terms. A user's parameter may be called the same.
_TAKEN = re.compile(r"(c|shared|present|mutant)(_\d+)+|e|lookout|time")


class Symbols:
    """Densities `M`, `N`, mean traits `m`, `n`, and each parameter by name: `s.d[i]`, `s.alpha[i, j]`.

    A guild without a trait has mean and SD zero. Competitors are `N`. Loop over `predators` and `prey`.
    """

    def __init__(self, shapes: Mapping[Parameter, tuple[int, ...]]) -> None:
        self.flat: list[Symbol] = []
        self.labels: dict[Symbol, str] = {}
        self.definitions: dict[Symbol, Expr] = {}
        self.meanings: dict[Symbol, str] = {}
        self._numbered = any(size > 1 for shape in shapes.values() for size in shape)
        self._by_name: dict[str, Any] = {}
        for parameter, shape in shapes.items():
            made = [self._symbol(parameter.name, parameter.symbol, entry) for entry in np.ndindex(shape)]
            self._by_name[parameter.name] = np.array(made, dtype=object).reshape(shape)[()]
            self.flat += made
        self.M = self._by_name.get("predator", [])
        self.N = self._by_name["prey" if "prey" in self._by_name else "species"]
        self.predators, self.prey = range(len(self.M)), range(len(self.N))
        self.m = self._by_name.get("predator_trait", [S.Zero] * len(self.M))
        self.n = self._by_name.get("prey_trait", [S.Zero] * len(self.N))
        self._by_name.setdefault("sigma", [S.Zero] * len(self.M))
        self._by_name.setdefault("beta", [S.Zero] * len(self.N))

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["_by_name"][name]
        except KeyError:
            raise AttributeError(f"The model has no parameter {name!r}.") from None

    def entry(self, name: str, entry: tuple[int, ...]) -> Symbol:
        """One value of a parameter, even of one named like an attribute."""
        return self._by_name[name][entry] if entry else self._by_name[name]

    def let(self, label: str, expression: Expr, *entry: int, meaning: str = "") -> Symbol:
        """Name a quantity, so that the equations on the page stay short."""
        symbol = self._symbol(f"let_{label}", label, entry)
        self.definitions[symbol], self.meanings[symbol] = expression, meaning
        return symbol

    def _symbol(self, name: str, label: str, entry: tuple[int, ...]) -> Symbol:
        numbers = [str(index + 1) for index in entry]
        name = "_".join([name, *numbers])
        symbol = Symbol(f"own_{name}" if _TAKEN.fullmatch(name) else name, real=True)
        if numbers and self._numbered:
            label += ("," if "_" in label else "_") + ",".join(numbers)
        self.labels[symbol] = label
        return symbol
