"""A range of one parameter or starting value, as maps and diagrams take it."""

from numbers import Integral
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.errors import InputError, quoted
from coevo.limits import MAX_MAP_SIDE
from coevo.scenario import Scenario, model_of

#: (name, low, high, count)
AxisSpec = tuple[str, float, float, int]


class Axis(NamedTuple):
    name: str
    values: Array


def checked_range(scenario: Scenario, name: str, low: float, high: float) -> str:
    """The proper spelling of `name`, once both ends are known to be allowed."""
    name = model_of(scenario).find(name).name
    for end in (low, high):
        scenario.replace({name: end})
    if not (np.ndim(low) == np.ndim(high) == 0 and low < high < np.inf):
        raise InputError(
            f"{name} from {low} to {high} is not a range. Give a lower, then a higher finite number."
        )
    return name


def checked_plane(scenario: Scenario, x: AxisSpec, y: AxisSpec) -> tuple[Axis, Axis]:
    """Two evenly spaced axes, each of whose cells is a valid scenario."""
    axes: list[Axis] = []
    for spec in (x, y):
        if not isinstance(spec, tuple | list) or len(spec) != 4 or not isinstance(spec[0], str):
            raise InputError(
                f'{quoted(spec)} is not an axis. Give (name, low, high, count): ("tau", 0.01, 0.25, 64).'
            )
        name, low, high, count = spec
        if not isinstance(count, Integral) or not 1 <= count <= MAX_MAP_SIDE:
            raise InputError(
                f"{name} has {quoted(count)} cells. Give a whole number from 1 to {MAX_MAP_SIDE}."
            )
        if count == 1 and low == high:
            scenario.replace({name: low})
            name = model_of(scenario).find(name).name
        else:
            name = checked_range(scenario, name, low, high)
        axes.append(Axis(name, np.linspace(low, high, count)))
    across, up = axes
    if overlap(scenario, across.name, up.name):
        raise InputError(
            f"{across.name} and {up.name} set the same value. Choose two different ones for the axes."
        )
    for x_end in across.values[[0, -1]]:
        for y_end in up.values[[0, -1]]:
            scenario.replace({across.name: x_end, up.name: y_end})
    return across, up


def overlap(scenario: Scenario, first: str, second: str) -> bool:
    """Whether two names set some of the same values, as `sigma_G` and `speed_ratio` do."""
    find = model_of(scenario).find
    return not set(find(first).slots.flat).isdisjoint(find(second).slots.flat)
