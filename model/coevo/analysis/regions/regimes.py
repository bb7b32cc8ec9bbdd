"""Stability regions over two parameters: from closed forms where there are any, otherwise from a chart."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coevo.analysis.axis import Axis, AxisSpec, checked_plane, overlap
from coevo.analysis.closed_forms import competition, lotka_volterra, pairwise
from coevo.analysis.equilibria import at_last
from coevo.analysis.regions.chart import charts
from coevo.arrays import Array
from coevo.scenario import Scenario, after_events, model_of, values_of


class Criteria(NamedTuple):
    """Two smooth functions whose signs give the regime, so that their zero contours are its borders.

    `regimes` names the sign pairs (−, −), (−, +), (+, −) and (+, +). `borders`, if given, names the cases
    where one function is exactly zero and where both are.
    """

    first: Array
    second: Array
    regimes: tuple[str, str, str, str]
    borders: tuple[str, str] | None = None

    @property
    def regime(self) -> Array:
        index = 2 * (self.first > 0) + (self.second > 0)
        if self.borders is None:
            return np.array(self.regimes)[index]
        ties = np.add(self.first == 0, self.second == 0, dtype=int)
        return np.array(self.regimes + self.borders)[np.where(ties, 3 + ties, index)]


_PAIR = ("exclusion", "exclusion", "unstable-coexistence", "stable-coexistence")


def _pair_criteria(scenario: Scenario, values: Array) -> Criteria:
    pair = pairwise.Pair.of(scenario, values)
    room = np.nan_to_num(1 - pair.prey / pair.capacity, nan=-1)
    return Criteria(np.where(pair.growth > 0, room, -1), pair.margin, _PAIR)


def _lotka_volterra_criteria(scenario: Scenario, values: Array) -> Criteria:
    p = {name: values[slots.item()] for name, slots in model_of(scenario).slots.items()}
    room = np.nan_to_num(p["e"] * p["alpha"] / p["d"] - 1 / p["K"], nan=-1)
    # Without a capacity the cycles are neutral: coexistence is not attracting.
    return Criteria(np.where(p["r"] > 0, room, -1), np.where(np.isfinite(p["K"]), 1.0, -1.0), _PAIR)


def _competition_criteria(scenario: Scenario, values: Array) -> Criteria:
    first, second = competition.margins(scenario, values)
    return Criteria(first, second, competition.REGIMES, competition.BORDERS)


def _closed_form(scenario: Scenario) -> Callable[[Scenario, Array], Criteria] | None:
    if pairwise.applies(scenario):
        return _pair_criteria
    if lotka_volterra.applies(scenario):
        return _lotka_volterra_criteria
    return _competition_criteria if competition.applies(scenario) else None


def has_closed_form(scenario: Scenario, x: str, y: str) -> bool:
    """A pair's closed forms assume that both traits evolve, at least away from the edge of these axes."""
    scenario = after_events(scenario)
    if pairwise.applies(scenario):
        frozen = [name for name in ("sigma_G", "beta_G") if scenario[name] == 0]
        return all(overlap(scenario, name, x) or overlap(scenario, name, y) for name in frozen)
    return _closed_form(scenario) is not None


def criteria(scenario: Scenario, x: Axis, y: Axis) -> Criteria:
    """The criteria on a grid of shape (y, x), for a scenario that `has_closed_form`."""
    scenario = at_last(scenario)
    closed_form = _closed_form(scenario)
    assert closed_form is not None
    values = model_of(scenario).vary(values_of(scenario), {x.name: x.values, y.name: y.values[:, None]})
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
    scenario = at_last(scenario)
    across, up = checked_plane(scenario, x, y)
    if has_closed_form(scenario, across.name, up.name):
        return Regions(across, up, criteria(scenario, across, up).regime)
    (chart,) = charts(scenario, across, up, only_regimes=True)
    return Regions(across, up, chart.regime)
