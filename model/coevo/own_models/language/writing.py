"""From any model's rates back to text."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from sympy import Expr, Symbol
from sympy.printing.str import StrPrinter

from coevo.equations import TIME, Model, Written


def positive_first(terms: tuple[Expr, ...] | list[Expr]) -> list[Expr]:
    """The terms of a sum as people write them: gains, then losses."""
    return sorted(terms, key=lambda term: term.could_extract_minus_sign())


class _Printer(StrPrinter):
    def _as_ordered_terms(self, expression: Expr, order: Any = None) -> list[Expr]:
        return positive_first(sorted(expression.args, key=lambda term: (not term.is_number, str(term))))

    def _print_Float(self, number: Expr) -> str:
        return repr(float(number))

    def _print_Rational(self, number: Expr) -> str:
        decimal = repr(float(number))
        return decimal if Fraction(decimal) == Fraction(number.p, number.q) else f"{number.p}/{number.q}"

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"


def text_of(model: Model, written: Written, names: Mapping[Symbol, str], *, tight: bool = False) -> str:
    """The lines that give these rates, with `names` for the symbols. `tight` leaves out the spaces."""
    renamed = {symbol: Symbol(name) for symbol, name in {**names, TIME: "t"}.items()}
    state = dict(zip(model.states, written.flat[model.first_state :], strict=True))

    def formula(expression: Expr) -> str:
        return str(_Printer().doprint(expression.xreplace(renamed))).replace("**", "^")

    lines = [
        f"{names[symbol]} = "
        + ("resident({})" if symbol in written.residents else "{}").format(formula(value))
        for symbol, value in written.definitions.items()
    ]
    rates = dict(zip(model.states, map(formula, (*written.fitness, *written.flows)), strict=False))
    for name in model.shown[: model.first_trait]:
        own = names[state[name]]
        lines.append(f"{own}' = " + (f"{own}*({rates[name]})" if name in model.populations else rates[name]))
    if tight:
        lines = [line.replace(" ", "") for line in lines]
    for trait, (_, genetic), sd in zip(model.traits, written.carriers, written.trait_sds, strict=True):
        own, carrier = names[state[trait.name]], names[state[trait.carrier]]
        line = f"{own} evolves in {carrier}, genetic sd {formula(genetic)}"
        lines.append(line + (f", sd {formula(sd)}" if sd != 0 else ""))
    return "".join(f"{line}\n" for line in dict.fromkeys(lines))
