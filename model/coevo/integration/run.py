"""The result of a simulation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from coevo.arrays import Array
from coevo.errors import match_name
from coevo.scenario import Scenario, after_events, events_of, model_of, with_clock_advanced


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """`run.time` and `run["prey_1"]` are arrays; `run.values` has shape (states, times)."""

    scenario: Scenario
    time: Array
    values: Array
    #: The rows in the order of the model's `states`, with densities in logs where they are `_present`.
    _logged: Array
    _steps: int
    #: Shape (populations, times), or (populations, 1) if it never changes.
    _present: Array
    #: Each time that a population became 0, as (name, time).
    _losses: tuple[tuple[str, float], ...]

    @property
    def states(self) -> tuple[str, ...]:
        return self.scenario.states

    def __getitem__(self, name: str) -> Array:
        if name.lower() == "time" and name not in self.states:
            return self.time
        return self.values[self.states.index(match_name(name, self.states, "state"))]

    def log10(self, species: str) -> Array:
        """A density's logarithm, still exact where the density is too small for a float."""
        populations = model_of(self.scenario).populations
        row = populations.index(match_name(species, populations, "species"))
        return np.where(self._present[row], self._logged[row] / np.log(10), -np.inf)

    def continued(self) -> Scenario:
        """The scenario that starts where this run ends. A very rare species restarts at 1e-300, not at 0.

        It has the parameters as the events so far left them, and the events still to come. Equations that
        hold the time go on from this one: `t` becomes `(t + 200)`.
        """
        scenario, now = self.scenario, float(self.time[-1])
        end = dict(zip(self.states, self.values[:, -1].tolist(), strict=True))
        for species, present in zip(model_of(scenario).populations, self._present[:, -1], strict=True):
            if present:
                end[species] = max(end[species], 1e-300)
        if events := events_of(scenario):
            past = after_events(scenario.replace(events=[event for event in events if event.time <= now]))
            scenario = past.replace(events=[replace(e, time=e.time - now) for e in events if e.time > now])
        return with_clock_advanced(scenario, now).replace(end)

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
