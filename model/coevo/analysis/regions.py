"""Stability regions over two parameters, from closed forms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coevo.analysis import pairwise
from coevo.analysis.axis import Axis, AxisSpec, checked_plane
from coevo.arrays import Array
from coevo.errors import InputError
from coevo.scenario import Scenario
from coevo.systems import competition, lotka_volterra


class Criteria(NamedTuple):
    """Two smooth functions whose signs give the regime, so that their zero contours are its borders.

    `regimes` names the sign pairs (−, −), (−, +), (+, −) and (+, +).
    """

    first: Array
    second: Array
    regimes: tuple[str, str, str, str]

    @property
    def regime(self) -> Array:
        return np.array(self.regimes)[2 * (self.first > 0) + (self.second > 0)]


_PAIR = ("exclusion", "exclusion", "unstable-coexistence", "stable-coexistence")


def _pair_criteria(scenario: Scenario, values: Array) -> Criteria:
    pair = pairwise.Pair.of(scenario, values)
    room = np.nan_to_num(1 - pair.prey / pair.capacity, nan=-1)
    return Criteria(np.where(pair.growth > 0, room, -1), pair.margin, _PAIR)


def _lotka_volterra_criteria(scenario: Scenario, values: Array) -> Criteria:
    p = {name: values[slots.item()] for name, slots in scenario._layout.slots.items()}
    room = np.nan_to_num(p["e"] * p["alpha"] / p["d"] - 1 / p["K"], nan=-1)
    # Without a capacity the cycles are neutral: coexistence is not attracting.
    return Criteria(np.where(p["r"] > 0, room, -1), np.where(np.isfinite(p["K"]), 1.0, -1.0), _PAIR)


def _competition_criteria(scenario: Scenario, values: Array) -> Criteria:
    p = scenario._layout.named(values)
    first, second = p["K"]
    regimes = ("priority-effect", "species-2-wins", "species-1-wins", "stable-coexistence")
    return Criteria(first - p["alpha_12"] * second, second - p["alpha_21"] * first, regimes)


def _closed_form(scenario: Scenario) -> Callable[[Scenario, Array], Criteria] | None:
    if pairwise.applies(scenario):
        return _pair_criteria
    known = {lotka_volterra.SYSTEM: _lotka_volterra_criteria, competition.SYSTEM: _competition_criteria}
    return known.get(scenario._layout.system)


def has_regions(scenario: Scenario) -> bool:
    return _closed_form(scenario) is not None


def criteria(scenario: Scenario, x: Axis, y: Axis) -> Criteria:
    """The criteria on a grid of shape (y, x)."""
    closed_form = _closed_form(scenario)
    if closed_form is None:
        raise InputError(
            f"{scenario.model} at {' × '.join(map(str, scenario._layout.sizes))} has no closed-form regions. "
            "Simulate the map instead: coevo.sweep, or --simulate on the command line."
        )
    values = scenario._layout.vary(scenario._values, {x.name: x.values, y.name: y.values[:, None]})
    with np.errstate(all="ignore"):
        return closed_form(scenario, values)


@dataclass(frozen=True, eq=False, repr=False)
class Regions:
    """`regime[row, column]` is the regime at `y.values[row]` and `x.values[column]`."""

    x: Axis
    y: Axis
    regime: Array

    def __repr__(self) -> str:
        names, counts = np.unique(self.regime, return_counts=True)
        shares = ", ".join(
            f"{name} {n / self.regime.size:.0%}" for name, n in zip(names, counts, strict=True)
        )
        plane = " × ".join(f"{len(axis.values)} {axis.name}" for axis in (self.x, self.y))
        return f"<Regions over {plane}: {shares}>"


def regions(scenario: Scenario, x: AxisSpec, y: AxisSpec) -> Regions:
    """Local stability over two parameters, each given as (name, low, high, count)."""
    across, up = checked_plane(scenario, x, y)
    return Regions(across, up, criteria(scenario, across, up).regime)
