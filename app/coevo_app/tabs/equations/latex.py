"""Formulas as LaTeX. A user's name is only ever set as text."""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from sympy import Expr, Symbol, count_ops, factor_terms
from sympy.printing.latex import LatexPrinter

from coevo.own_models import Term, label_of, positive_first

_MOST_OPERATIONS = 400
_WORTH_FACTORING = 80


def name(label: str) -> str:
    """Words are upright, so that they do not read as products of letters."""
    stem, _, subscript = label.partition("_")
    if not (stem and subscript) or "_" in subscript or (len(stem) > 2 and not subscript.isdecimal()):
        return _word(label)
    return f"{_word(stem)}_{{{','.join(map(_word, subscript.split(',')))}}}"


def _word(text: str) -> str:
    return text if text.isdecimal() or (len(text) == 1 and text.isalpha()) else rf"\text{{{text}}}"


class _Printer(LatexPrinter):
    def _as_ordered_terms(self, expression: Expr, order: Any = None) -> list[Expr]:
        return positive_first(expression.args)

    def _print_exp(self, call: Expr, exp: str | None = None) -> str:
        # Not a power of e, which is often the conversion efficiency.
        return rf"\exp\left({self._print(call.args[0])}\right)" + (f"^{{{exp}}}" if exp else "")

    def _print_Exp1(self, _: Expr, exp: str | None = None) -> str:
        return r"\exp(1)"


def derived(expression: Expr, names: Mapping[Symbol, str], *, factored: bool = False) -> str:
    """An expression, with the LaTeX in `names` for its symbols."""
    operations = count_ops(expression)
    if operations > _MOST_OPERATIONS:
        return r"\text{a sum too long to show}"
    if factored and operations < _WORTH_FACTORING:
        expression = factor_terms(expression, clear=False)
    settings = {"symbol_names": dict(names), "mul_symbol": r"\,"}
    return str(
        _Printer(settings).doprint(expression.evalf(6) if _has_long_numbers(expression) else expression)
    )


def _has_long_numbers(expression: Expr) -> bool:
    return any(
        part.is_Float or (part.is_Rational and max(abs(part.p), part.q) > 99) for part in expression.atoms()
    )


def typed(term: Term) -> str:
    """A formula in the order that it was typed, which shows how it was understood."""
    match term.kind:
        case "number":
            return re.sub(r"[eE]\+?(.*)", r" \\times 10^{\1}", term.text)
        case "name":
            return r"\pi" if term.text == "pi" else name(label_of(term.text))
        case "bracket":
            return rf"\left({typed(term.parts[0])}\right)"
        case "call" if term.text == "sqrt":
            return rf"\sqrt{{{typed(term.parts[0])}}}"
        case "call":
            return rf"\text{{{term.text}}}\left({typed(term.parts[0])}\right)"
        case "power":
            base = typed(term.parts[0])
            if term.parts[0].kind == "number" and "^" in base:
                base = rf"\left({base}\right)"
            return f"{{{base}}}^{{{_bare(term.parts[1])}}}"
        case "sum":
            signed = zip(term.text, term.parts, strict=True)
            return "".join(
                f" {sign} {_factor(p) if _is_signed(p) else typed(p)}" for sign, p in signed
            ).removeprefix(" + ")
    above, below = ([p for s, p in zip(term.text, term.parts, strict=True) if s == sign] for sign in "*/")
    if not below:
        return _product(above)
    sign = ""
    if _is_signed(above[0]):
        sign, above[0] = above[0].text, above[0].parts[0]
    top, bottom = (_bare(side[0]) if len(side) == 1 else _product(side) for side in (above, below))
    return rf"{sign}\frac{{{top}}}{{{bottom}}}"


def _is_signed(term: Term) -> bool:
    return term.kind == "sum" and len(term.parts) == 1


def _bare(term: Term) -> str:
    return typed(term.parts[0] if term.kind == "bracket" else term)


def _factor(term: Term) -> str:
    return rf"\left({typed(term)}\right)" if _is_signed(term) else typed(term)


def _product(factors: list[Term]) -> str:
    latex = typed(factors[0])
    for before, factor in pairwise(factors):
        shown = _factor(factor)
        # Digits and words would run together.
        dotted = shown.lstrip("{")[0] in ".0123456789" or (_is_word(before) and _is_word(factor))
        latex += (r" \cdot " if dotted else r"\,") + shown
    return latex


def _is_word(term: Term) -> bool:
    return term.kind == "name" and typed(term).startswith(r"\text")
