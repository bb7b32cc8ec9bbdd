"""What a survey has found so far, as arrays over its grid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coevo.analysis.axis import Axis
from coevo.analysis.equilibria import EVERY_SUBSET_UP_TO, Checkpoint, Rests, at_last
from coevo.analysis.regions.borders import Crossings, crossings
from coevo.analysis.regions.states import REMOTE
from coevo.analysis.regions.survey import Survey
from coevo.analysis.stability import kind_of
from coevo.arrays import Array
from coevo.equations import Model
from coevo.scenario import Scenario

#: In `Chart.richest`, where no state is stable: none at all, a neutral one, or the search is unsure.
NONE_STABLE, NEUTRAL, UNKNOWN = -1, -2, -3


@dataclass(frozen=True, eq=False)
class Chart:
    """Arrays have the shape (y, x), and cells are numbered along their rows.

    `richest` has a bit for each population of the stable state with the most. It also has `REMOTE` if that
    is a line whose central point is unstable, and nothing else is stable. `stable` lists every stable state
    as (cell, bits), but may leave out remote ones where others are stable. `seeds` are the first grid's
    equilibria, for `following`.
    """

    model: Model
    x: Axis
    y: Axis
    richest: Array
    stable: Array
    crossings: Crossings
    seeds: Rests

    def present(self, bits: int) -> Array:
        return (bits >> np.arange(len(self.model.populations)) & 1).astype(bool)

    def count(self, chosen: Array) -> Array:
        """How many of the `chosen` columns of `stable` each cell has."""
        return np.bincount(self.stable[0, chosen], minlength=self.richest.size).reshape(self.richest.shape)

    @property
    def several(self) -> Array:
        return self.count(self.stable[1] < REMOTE) > 1

    def regime_of(self, bits: int) -> str:
        if bits < 0:
            return "unknown" if bits == UNKNOWN else "none-stable"
        kind = kind_of(self.model, self.present(bits))
        return "stable-coexistence" if kind == "coexistence" else kind

    @property
    def regime(self) -> Array:
        codes, which = np.unique(self.richest, return_inverse=True)
        return np.array([self.regime_of(bits) for bits in codes.tolist()])[which].reshape(self.richest.shape)


def charts(
    scenario: Scenario, x: Axis, y: Axis, checkpoint: Checkpoint = lambda: None, *, only_regimes: bool = False
) -> Iterator[Chart]:
    """Ever finer charts, the last of which has the whole axes.

    With `only_regimes` there is just the last, without the borders that no regime depends on.
    """
    survey, seeds = Survey(at_last(scenario), x, y, checkpoint), None
    grids, first = survey.grids(), survey.cells.size
    while not survey.done:
        with np.errstate(all="ignore"):
            next(grids)
            seeds = survey.rests if seeds is None or survey.cells.size == first else seeds
            chart = _charted(survey, seeds, only_regimes) if survey.done or not only_regimes else None
        if chart:
            yield chart


def following(earlier: Chart, scenario: Scenario, x: Axis, y: Axis) -> Chart:
    """A coarse chart, quickly, from one of the same axes at slightly different values."""
    survey = Survey(at_last(scenario), x, y, lambda: None)
    with np.errstate(all="ignore"):
        survey.carry_over(earlier.seeds)
        seeds = survey.rests
        if survey.model.effort == 1:
            survey.refine()
        return _charted(survey, seeds)


def _charted(survey: Survey, seeds: Rests, only_regimes: bool = False) -> Chart:
    model, cells, rests = survey.model, survey.cells.ravel(), survey.rests
    case, bits, stable = np.searchsorted(cells, rests.case), rests.present, rests.growth < 0
    found = crossings(survey, only_into_bare=only_regimes)
    found = found._replace(
        source=np.searchsorted(cells, found.source), target=np.searchsorted(cells, found.target)
    )

    # Among too many species to try every subset, finding nothing stable shows little.
    richest = np.full(len(cells), NONE_STABLE if len(model.populations) <= EVERY_SUBSET_UP_TO else UNKNOWN)
    richest[case[rests.growth == 0]] = NEUTRAL
    richest[found.target[found.kind == "lost"]] = UNKNOWN
    richest[np.searchsorted(cells, survey.unfinished)] = UNKNOWN
    for part in np.array_split(np.arange(len(cells)), 1 + len(cells) // 2**16):
        constants = model.equations.constants_at(survey.values_at(survey.point(cells[part])))
        richest[part[~np.isfinite(constants).all(axis=0)]] = UNKNOWN

    def rank(code: int) -> tuple[bool, bool, int, int]:
        species = (code & ~REMOTE).bit_count()
        return species == len(model.populations), code < REMOTE, species, code

    for code in sorted(set(bits[stable].tolist()), key=rank):
        richest[case[stable & (bits == code)]] = code
    x, y = (
        Axis(survey.x.name, survey.x.values[survey.columns]),
        Axis(survey.y.name, survey.y.values[survey.rows]),
    )
    return Chart(
        model, x, y, richest.reshape(survey.cells.shape), np.array([case, bits])[:, stable], found, seeds
    )
