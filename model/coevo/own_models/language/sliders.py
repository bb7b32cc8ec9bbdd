"""Slider ranges for a typed model: chosen by its author, or else suggested by the values."""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from coevo.equations import Parameter
from coevo.errors import InputError, match_name, quoted

Range = tuple[float, float]
# A range this many times its lower end, or more, gets a logarithmic slider.
_WIDE = 100
_LARGEST = 1e300


def with_range(parameter: Parameter, ends: Range) -> Parameter:
    return replace(parameter, slider=ends, log=ends[0] > 0 and ends[1] >= 0.999 * _WIDE * ends[0])


def suggested(value: float, *, signed: bool, never_zero: bool) -> Range:
    """Round ends, with the value well inside. A `signed` value, or a negative one, gets both signs."""
    size = min(max(abs(value), 1e-290), 1e290) if value else 0.4
    if signed or value < 0:
        reach = _round_up(max(2 * size, signed))
        return -reach, reach
    if never_zero and value:
        high = _round_up(5 * size)
        return float(f"{high / _WIDE:.0e}"), high
    return 0.0, _round_up(2 * size)


def checked_ranges(given: Any, described: Mapping[str, Parameter]) -> dict[str, Range]:
    if not isinstance(given, Mapping):
        raise InputError(f"sliders = {quoted(given)} is not a table. Give ranges such as K = [1, 10].")
    found = {}
    for key, ends in given.items():
        name = match_name(key, described, "name for a slider:")
        numbers = isinstance(ends, list | tuple) and all(isinstance(end, Real) for end in ends)
        if not (numbers and len(ends) == 2 and -_LARGEST <= ends[0] < ends[1] <= _LARGEST):
            raise InputError(
                f"The slider for {name} cannot run over {quoted(ends)}. Give a lower number and then a "
                "higher one, such as [0, 5]."
            )
        if ends[0] < 0 and described[name].domain != "real":
            raise InputError(
                f"The slider for {name} starts at {ends[0]:g}, but {name} cannot be negative. "
                "Start it at 0 or above."
            )
        found[name] = (float(ends[0]), float(ends[1]))
    return found


def _round_up(value: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    decade = math.floor(math.log10(value))
    return next(end for step in (1, 2, 5, 10) if (end := float(f"{step}e{decade}")) >= value * (1 - 1e-12))
