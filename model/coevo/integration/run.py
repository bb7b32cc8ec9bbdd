"""The result of a simulation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coevo.arrays import Array
from coevo.errors import match_name
from coevo.scenario import Scenario, model_of


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`run.time` and `run["prey_1"]` are arrays; `run.values` has shape (states, times)."""

    scenario: Scenario
    time: Array
    values: Array
    _logged: Array
    _steps: int

    @property
    def states(self) -> tuple[str, ...]:
        return self.scenario.states

    def __getitem__(self, name: str) -> Array:
        if name.lower() == "time":
            return self.time
        return self.values[self.states.index(match_name(name, self.states, "state"))]

    def log10(self, species: str) -> Array:
        """A density's logarithm, still exact where the density is too small for a float."""
        row = self.states.index(match_name(species, model_of(self.scenario).populations, "species"))
        absent = self.scenario[self.states[row]] == 0
        return np.full(len(self.time), -np.inf) if absent else self._logged[row] / np.log(10)

    def continued(self) -> Scenario:
        """The scenario that starts where this run ends. A very rare species restarts at 1e-300, not at 0."""
        end = dict(zip(self.states, self.values[:, -1].tolist(), strict=True))
        for species in model_of(self.scenario).populations:
            if self.scenario[species] > 0:
                end[species] = max(end[species], 1e-300)
        return self.scenario.replace(end)

    def __repr__(self) -> str:
        end = ", ".join(f"{name}={row[-1]:.6g}" for name, row in zip(self.states, self.values, strict=True))
        span = f"{len(self.time)} points to t={self.time[-1]:g}"
        return f"<Run of {self.scenario.model}: {span}\n  at the end: {end}>"


class SimulationError(RuntimeError):
    """A run that could not finish. The message says where and why; `run` holds the part before that."""

    def __init__(self, message: str, run: Run) -> None:
        super().__init__(message)
        self.run = run

    def __reduce__(self) -> tuple[type[SimulationError], tuple[str, Run]]:
        return SimulationError, (str(self), self.run)


def csv_lines(run: Run) -> Iterator[str]:
    """The run as CSV, in full precision."""
    yield ",".join(("time", *run.states)) + "\n"
    for row in np.column_stack([run.time, run.values.T]):
        yield ",".join(map(repr, row.tolist())) + "\n"
