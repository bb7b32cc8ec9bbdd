"""The named quantities of a typed model, among them each `mean(...)` and `resident(...)`."""

from typing import Literal, NamedTuple

from sympy import Expr, Symbol

from coevo.equations import Averager
from coevo.own_models.language.arithmetic import Sizes, substituted


class Mean(NamedTuple):
    """A mean that is valid only for some values, and what its averager's SDs stand for."""

    line: int
    averager: Averager
    sds: dict[Symbol, Expr]


class Quantities:
    def __init__(self) -> None:
        self.definitions: dict[Symbol, Expr] = {}
        self.residents: set[Symbol] = set()
        self.means_to_check: list[Mean] = []
        self.sizes = Sizes()
        #: The quantities that a call made, by the function and its value.
        self.called: dict[tuple[str, Expr], Symbol] = {}
        self._full: dict[Symbol, Expr] = {}
        self._individual: dict[Symbol, Expr] = {}

    def in_full(self, expression: Expr) -> Expr:
        """In terms of the parameters, the state and the time alone."""
        full = substituted(expression, self._full)
        self.sizes.check(full)
        return full

    def define(self, value: Expr, function: Literal["mean", "resident", ""] = "") -> Symbol:
        if (function, value) in self.called:
            return self.called[function, value]
        symbol = Symbol(f"q_{len(self.definitions)}")
        self._full[symbol], self.definitions[symbol] = self.in_full(value), value
        if function:
            self.called[function, value] = symbol
        if function == "resident":
            self.residents.add(symbol)
        return symbol

    def mean(self, argument: Expr, sds: dict[Symbol, Expr], nodes: int, line: int) -> Expr:
        """`argument` averaged over the traits in it, whose SDs are `sds`."""
        # Written out only as far as other means and the residents, which are the same for every individual.
        for symbol, value in self.definitions.items():
            if symbol not in self._individual:
                shared = symbol in self.called.values()
                self._individual[symbol] = symbol if shared else substituted(value, self._individual)
        function = substituted(argument, self._individual)
        traits = tuple(trait for trait, sd in sds.items() if sd != 0 and function.has(trait))
        stand_ins = [sds[trait] if sds[trait].is_Symbol else Symbol(f"sd_{trait}") for trait in traits]
        spreads = {symbol: sds[trait] for symbol, trait in zip(stand_ins, traits, strict=True)}
        averager = Averager(nodes, traits, tuple(stand_ins))
        mean = substituted(averager.mean(function), spreads) if traits else argument
        if averager.conditions or averager.integrands:
            self.means_to_check.append(Mean(line, averager, spreads))
        return self.define(mean, "mean")
