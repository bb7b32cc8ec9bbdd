"""The result of a sweep."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coevo.analysis.axis import Axis
from coevo.analysis.outcome import KINDS, Outcome, Remark, Verdicts, attractors, outcome_of
from coevo.arrays import Array
from coevo.scenario import Scenario, model_of


def coarse_first(x: Axis, y: Axis) -> Array:
    """The cells' flat positions: those on the grid of every 1024th row and column, then every 512th..."""
    columns, rows = (np.arange(len(axis.values), dtype=np.int16) for axis in (x, y))
    both = rows[:, None] | columns | 1024
    return np.argsort(-(both & -both).ravel(), kind="stable")


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Each array's `[row, column]` is the cell at `y.values[row]` and `x.values[column]`.

    Numbers are as in `Outcome`, and NaN where they do not apply.
    """

    scenario: Scenario
    x: Axis
    y: Axis
    _verdicts: Verdicts

    @classmethod
    def _blank(cls, scenario: Scenario, x: Axis, y: Axis) -> "Sweep":
        sizes = len(model_of(scenario).populations), len(scenario.states), len(x.values) * len(y.values)
        return cls(scenario, x, y, Verdicts.blank(*sizes))

    def _so_far(self) -> "Sweep":
        """A copy in which each cell not yet computed is filled from a nearby one that is."""
        computed = self._grid(self._verdicts.remark != Remark.PENDING)
        rows, columns = np.indices(computed.shape)
        source = self._grid(np.arange(computed.size))
        for stride in 2 ** np.arange(1, 11):
            row, column = (
                np.minimum((at + (stride - 1) // 2) // stride, (count - 1) // stride) * stride
                for at, count in zip((rows, columns), computed.shape, strict=True)
            )
            source = np.where(computed.flat[source], source, row * computed.shape[1] + column)
        return Sweep(self.scenario, self.x, self.y, self._verdicts.take(source.ravel()))

    def _grid(self, cells: Array) -> Array:
        return cells.reshape(len(self.y.values), len(self.x.values))

    @property
    def kind(self) -> Array:
        return self._grid(np.array(KINDS)[self._verdicts.kind])

    @property
    def survivors(self) -> dict[str, Array]:
        """For each species, where it persists. False in undecided cells."""
        return dict(
            zip(model_of(self.scenario).populations, map(self._grid, self._verdicts.survivors), strict=True)
        )

    @property
    def period(self) -> Array:
        return self._grid(self._verdicts.period)

    @property
    def speed(self) -> Array:
        return self._grid(np.abs(self._verdicts.velocity))

    @property
    def lyapunov(self) -> Array:
        return self._grid(self._verdicts.lyapunov)

    @property
    def amplitude(self) -> Array:
        """The largest difference between a species' highest and lowest long-run density.

        In a model with no species, it is that of the plain variables.
        """
        count = len(self._verdicts.survivors) or None
        return self._grid((self._verdicts.high[:count] - self._verdicts.low[:count]).max(axis=0))

    @property
    def final(self) -> dict[str, Array]:
        model = model_of(self.scenario)
        return {name: self._grid(self._verdicts.final[model.states.index(name)]) for name in model.shown}

    @cached_property
    def attractor(self) -> Array | None:
        """Where both axes are starting values: each cell's attractor, from 1 up, or 0 if undecided."""
        if not self._over_starts:
            return None
        return self._grid(attractors(self._verdicts, coarse_first(self.x, self.y)))

    @property
    def _over_starts(self) -> bool:
        return all(model_of(self.scenario).find(a.name).parameter.group == "start" for a in (self.x, self.y))

    def outcome(self, row: int, column: int) -> Outcome:
        """Everything that is known about one cell."""
        rows, columns = range(len(self.y.values)), range(len(self.x.values))
        return outcome_of(self.scenario, self._verdicts, rows[row] * len(columns) + columns[column])

    def __repr__(self) -> str:
        plane = " × ".join(f"{len(axis.values)} {axis.name}" for axis in (self.x, self.y))
        if self._verdicts.remark[0] == Remark.UNASKED:
            return f"<Sweep over {plane}: the states at t={self.scenario.t_end:g}>"
        shares = np.bincount(self._verdicts.kind) / len(self._verdicts.kind)
        listed = ", ".join(f"{kind} {share:.1%}" for kind, share in zip(KINDS, shares, strict=False) if share)
        found = "" if self.attractor is None else f"; {self.attractor.max()} attractor(s)"
        return f"<Sweep over {plane}: {listed}{found}>"
