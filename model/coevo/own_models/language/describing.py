"""What a typed model's parameters are, as far as their places in the equations tell."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from sympy import Expr

from coevo.equations import Parameter
from coevo.own_models.language.names import label_of
from coevo.own_models.language.reading import Reading
from coevo.own_models.language.syntax import Term


@lru_cache(maxsize=64)
def described_values(reading: Reading) -> list[Parameter]:
    """The parameters and then the starts, each with what its place in the equations tells of it."""
    written, described = reading.written, []
    sds = {"genetic SD": [sd for _, sd in written.carriers], "SD": written.trait_sds}
    in_sds = _names_in(reading, (sd for kind in sds.values() for sd in kind))
    for name in reading.parameters:
        roles = [
            f"{kind} of {', '.join(owners)}"
            for kind, values in sds.items()
            if (
                owners := [
                    t.name
                    for t, sd in zip(reading.traits, values, strict=True)
                    if sd == reading.symbols[name]
                ]
            )
        ]
        described.append(
            Parameter(
                name,
                label_of(name),
                reading.meanings.get(name, roles[0] if roles else "parameter"),
                per="one",
                slider=(0, 1),
                domain="non-negative" if roles else "real",
                group="traits" if name in in_sds else "ecology",
            )
        )
    kinds = {
        "density": reading.populations,
        "value": reading.variables,
        "trait": [t.name for t in reading.traits],
    }
    return described + [
        Parameter(
            name,
            label_of(name),
            f"starting {kind}",
            per="one",
            slider=(0, 1),
            domain="non-negative" if kind == "density" else "real",
            group="start",
        )
        for kind, names in kinds.items()
        for name in names
    ]


@lru_cache(maxsize=64)
def never_zero_names(reading: Reading) -> set[str]:
    """The populations, and the parameters that something is divided by."""
    formulas = (formula for statement in reading.statements for formula in statement.formulas)
    return {*reading.populations, *(name for formula in formulas for name in _divisors(formula, False))}


def _divisors(term: Term, dividing: bool) -> Iterator[str]:
    if term.kind == "name" and dividing:
        yield term.text
    for k, part in enumerate(term.parts):
        vanishes_with_part = (
            term.kind in ("bracket", "product") or term.text == "sqrt" or (term.kind, k) == ("power", 0)
        )
        divides = term.kind == "product" and term.text[k] == "/"
        yield from _divisors(part, divides or (dividing and vanishes_with_part))


def _names_in(reading: Reading, formulas: Iterable[Expr]) -> set[str]:
    used = {symbol for formula in formulas for symbol in formula.free_symbols}
    return {name for name in reading.parameters if reading.symbols[name] in used}
