"""A model from its equations as text."""

import re
import threading
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from coevo.arrays import Array
from coevo.equations import Parameter, States, System, Written, equations_of
from coevo.errors import InputError, quoted
from coevo.own_models.language.checking import ValueCheck
from coevo.own_models.language.describing import described_values, never_zero_names
from coevo.own_models.language.reading import Reading
from coevo.own_models.language.sliders import Range, checked_ranges, suggested, with_range
from coevo.own_models.language.syntax import Place, glossary, parse
from coevo.own_models.language.work import at, capped

_Ranges = tuple[tuple[str, Range], ...]
_UNNAMED = "own-model"
# A thread that wants a text which another is reading waits for that reading, and shares its compiled code.
_ONE_AT_A_TIME = threading.Lock()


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
        traits, never_zero = {trait.name for trait in reading.traits}, never_zero_names(reading)
        ranges = tuple(
            (name, suggested(float(value), signed=name in traits, never_zero=name in never_zero))
            for name, value in values.items()
            if name not in chosen
        )
        return _system(self.text, self.given_name, self.sliders, ranges) if ranges else self

    def later(self, by: float) -> "TextSystem":
        """The same model with its clock put forward, so that a run can go on from where another ended."""
        lines = self.text.split("\n")
        names = (term for s in self.reading.statements for formula in s.formulas for term in formula.names())
        for line, column in sorted((term.place for term in names if term.text == "t"), reverse=True):
            before, after = lines[line - 1][: column - 1], lines[line - 1][column:]
            if before.endswith("(") and (earlier := re.match(r" \+ ([0-9.]+(?:e[-+][0-9]+)?)\)", after)):
                lines[line - 1] = f"{before}t + {float(earlier[1]) + by!r}){after[earlier.end() :]}"
            else:
                lines[line - 1] = f"{before}(t + {float(by)!r}){after}"
        return model_from_text("\n".join(lines), name=self.given_name, sliders=dict(self.sliders))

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
def _read(text: str) -> tuple[Reading, ValueCheck]:
    """All the work that the text decides, so that a model that is accepted is also quick to use."""
    statements = parse(text)
    whole = statements[0].place if statements else Place(1, 1)
    with capped(), at(whole):
        reading = Reading(statements, glossary(text, statements))
        with at(whole):
            equations = equations_of(reading.written)
            reading.quantities.sizes.check(*equations.rates, *equations.constants.values())
        with at(whole):
            return reading, ValueCheck(reading, equations)


@lru_cache(maxsize=256)
def _system(text: str, name: str, chosen: _Ranges, others: _Ranges) -> TextSystem:
    with _ONE_AT_A_TIME:
        reading, check = _read(text)
    ranges = dict((*chosen, *others))
    described = [with_range(p, ranges[p.name]) if p.name in ranges else p for p in described_values(reading)]
    count = len(reading.parameters)
    first = dict.fromkeys((*dict(chosen), *reading.parameters, *reading.shown))
    return TextSystem(
        name or _UNNAMED,
        name or "Your own equations",
        "Equations as typed",
        tuple(described[:count]),
        headline=tuple(first)[:3],
        check=check,
        text=text,
        given_name=name,
        sliders=chosen,
        reading=reading,
        starts=tuple(described[count:]),
    )
