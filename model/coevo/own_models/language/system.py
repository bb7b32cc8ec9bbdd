"""A model from its equations as text."""

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from sympy import Expr, Pow

from coevo.arrays import Array
from coevo.equations import Parameter, States, System, Written
from coevo.errors import InputError, quoted
from coevo.own_models.language.names import label_of
from coevo.own_models.language.reading import Reading
from coevo.own_models.language.sliders import Range, checked_ranges, suggested, with_range
from coevo.own_models.language.syntax import parse

_Ranges = tuple[tuple[str, Range], ...]
_UNNAMED = "equations"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TextSystem(System):
    """`sliders` holds the ranges that were chosen, which files keep. The rest follow a scenario's values."""

    text: str = field()
    given_name: str
    sliders: _Ranges
    reading: Reading
    starts: tuple[Parameter, ...]

    def states(self, sizes: tuple[int, ...]) -> States:
        reading = self.reading
        return States(self.starts, reading.populations, reading.variables, reading.traits, reading.shown)

    def written(self, sizes: tuple[int, ...]) -> Written:
        return self.reading.written

    def suited_to(self, values: Mapping[str, Array]) -> System:
        reading, chosen = self.reading, dict(self.sliders)
        traits, never_zero = {trait.name for trait in reading.traits}, _never_zero(reading)
        ranges = tuple(
            (name, suggested(float(value), signed=name in traits, never_zero=name in never_zero))
            for name, value in values.items()
            if name not in chosen
        )
        return _system(self.text, self.given_name, self.sliders, ranges) if ranges else self

    @property
    def identity(self) -> Hashable:
        return self.text, self.given_name, self.sliders

    def __reduce__(self) -> tuple[Any, ...]:
        return _system, (self.text, self.given_name, self.sliders, ())

    def __repr__(self) -> str:
        names = ", ".join(parameter.name for parameter in self.parameters) or "none"
        return f"<Model {self.name}\n  states: {', '.join(self.reading.shown)}\n  parameters: {names}>"


def model_from_text(
    equations: str, *, name: str = "", sliders: Mapping[str, Range] | None = None
) -> TextSystem:
    """A model for `Scenario`, from lines such as `N' = r*N*(1 - N/K)` and `x evolves in N, genetic sd G`.

    Any name that is not defined is a parameter. `sliders` may give a range, as (low, high), for any
    parameter or start; the others get one that suits their value. The first three are shown first.
    """
    if not isinstance(equations, str):
        raise InputError(f"equations = {quoted(equations)} is not text. Write the lines in triple quotes.")
    if not isinstance(name, str) or not re.fullmatch(r"(\w[\w .,()+-]{0,59})?", name):
        raise InputError(
            f"{quoted(name)} cannot name a model. Use up to 60 letters, digits, spaces and hyphens, "
            'as in "food-chain".'
        )
    system = _system(equations.replace("\r\n", "\n").replace("\r", "\n"), name, (), ())
    if sliders is None:
        return system
    chosen = checked_ranges(sliders, {p.name: p for p in (*system.parameters, *system.starts)})
    return _system(system.text, name, tuple(chosen.items()), ())


@lru_cache(maxsize=64)
def _read(text: str) -> Reading:
    return Reading(parse(text))


@lru_cache(maxsize=256)
def _system(text: str, name: str, chosen: _Ranges, others: _Ranges) -> TextSystem:
    reading, ranges = _read(text), dict((*chosen, *others))
    described = [with_range(p, ranges[p.name]) if p.name in ranges else p for p in _described(reading)]
    count = len(reading.parameters)
    first = dict.fromkeys((*dict(chosen), *reading.parameters, *reading.shown))
    return TextSystem(
        name or _UNNAMED,
        name or "Your own equations",
        "Equations as typed",
        tuple(described[:count]),
        headline=tuple(first)[:3],
        text=text,
        given_name=name,
        sliders=chosen,
        reading=reading,
        starts=tuple(described[count:]),
    )


@lru_cache(maxsize=64)
def _described(reading: Reading) -> list[Parameter]:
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
                roles[0] if roles else "parameter",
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
def _never_zero(reading: Reading) -> set[str]:
    """The populations, and the parameters that something is divided by."""
    written = reading.written
    formulas = (*written.definitions.values(), *written.fitness, *written.flows)
    powers = (power for formula in formulas for power in formula.atoms(Pow))
    divisors = (power.base for power in powers if power.base.is_Symbol and power.exp.is_negative)
    return {*reading.populations, *_names_in(reading, divisors)}


def _names_in(reading: Reading, formulas: Iterable[Expr]) -> set[str]:
    used = {symbol for formula in formulas for symbol in formula.free_symbols}
    return {name for name in reading.parameters if reading.symbols[name] in used}
