"""Fit a scenario's values to counts over time, by least squares."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from coevo.analysis.fit.errors import Uncertainty
from coevo.analysis.fit.problem import Observations, Unknowns, free_targets
from coevo.analysis.fit.search import Search
from coevo.arrays import Array
from coevo.data import Data
from coevo.errors import InputError, quoted
from coevo.integration import Progress
from coevo.scenario import Scenario, model_of, require_scenario

# A standard error above this share of the value (of the slider's width, for a signed value) is vague.
_VAGUE, _VAGUE_IF_SIGNED = 0.5, 0.15
_POOR = 0.6


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The best values found, and `scenario`, which holds them and lasts as long as the data.

    `errors` holds standard errors, infinite where the data set no limit. `residuals` holds data less model
    for each column, on the fit's `scale`, with NaN for the rows that were not used.
    """

    scenario: Scenario
    values: dict[str, float]
    errors: dict[str, float]
    rmse: float
    scale: str
    residuals: dict[str, Array]
    warnings: tuple[str, ...]

    def __repr__(self) -> str:
        lines = [f"<Fit of {self.scenario.model}: rmse {self.rmse:.4g} on the {self.scale} scale"]
        lines += [f"{name} = {value:.4g} ± {self.errors[name]:.2g}" for name, value in self.values.items()]
        return "\n  ".join([*lines, *self.warnings]) + ">"


def fit(
    scenario: Scenario,
    data: Data,
    columns: Mapping[str, str],
    free: Iterable[str] | str,
    *,
    scale: str = "log",
    progress: Progress | None = None,
) -> Fit:
    """The values of `free` that bring the model nearest to the data, with time 0 at the first row.

    `columns` matches column names to state names. `free` names parameters and starts; a name that covers
    several species frees each one's value. `scale` is "log" or "linear", and applies to densities.
    `progress` is called often with the share done, and may raise to cancel.
    """
    require_scenario(scenario)
    if not isinstance(data, Data):
        raise InputError(f"{quoted(data)} is not a table of data. Get one from coevo.read_data(path).")
    observations = Observations(scenario, data, columns, scale)
    scenario = scenario.replace(t_end=observations.times[-1])
    targets = free_targets(scenario, split_names(free) if isinstance(free, str) else free)
    unknowns = Unknowns(scenario, targets, observations)
    count = _checked_count(observations, unknowns)

    search = Search(observations, unknowns, progress)
    best = search.best()
    run = search.run(best.point)
    uncertainty = Uncertainty(search.jacobian(best.point), best.squares / (count - len(targets)))
    errors = uncertainty.errors * unknowns.slopes(best.point)
    vague = uncertainty.errors > np.where(unknowns.signed, _VAGUE_IF_SIGNED, _VAGUE)

    warnings = [*observations.warnings, *uncertainty.warnings(unknowns.names, vague)]
    if not best.converged:
        warnings.append(
            "The search stopped while still improving. Fit again from the result, or fit fewer values."
        )
    if (explained := max(search.explained(best), 0)) < _POOR:
        warnings.append(
            f"The fit explains only {explained:.0%} of the variation in the data. Check which column is "
            "which species, fit more values or the starts, or try another model."
        )
    residuals = {series.column: np.full(len(data.time), np.nan) for series in observations.series}
    for series, found in zip(observations.series, observations.residuals(run), strict=True):
        residuals[series.column][series.used] = found
    if progress:
        progress(1.0)
    return Fit(
        scenario=run.scenario,
        values=unknowns.named(best.point),
        errors=dict(zip(unknowns.names, errors.tolist(), strict=True)),
        rmse=search.unit * float(np.sqrt(best.squares / count)),
        scale=observations.scale,
        residuals=residuals,
        warnings=tuple(warnings),
    )


def split_names(text: str) -> list[str]:
    """The names in a list such as "r, alpha[1,2], prey_1"."""
    return re.findall(r"[^\s,;\[]+(?:\s*\[[^\]]*\]?)?", text)


def _checked_count(observations: Observations, unknowns: Unknowns) -> int:
    scenario = unknowns.scenario
    for series in observations.series:
        state = scenario.states[series.state]
        if state in model_of(scenario).populations and scenario[state] == 0 and state not in unknowns.names:
            raise InputError(
                f"{state} starts at 0 and so stays at 0: it cannot follow {quoted(series.column)}. "
                f"Start it above 0, or fit {state} too."
            )
    count = sum(len(series.observed) for series in observations.series)
    if count <= len(unknowns.names):
        raise InputError(
            f"{len(unknowns.names)} values cannot be fitted to {count} counts: there must be more counts "
            "than values. Fit fewer values, or add data."
        )
    return count
