"""Fit a scenario's values to counts over time, by least squares."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from coevo.analysis.fit.errors import Uncertainty
from coevo.analysis.fit.problem import Observations, Unknowns, free_targets
from coevo.analysis.fit.search import FOLLOWED, MISSED, Minimum, Search
from coevo.analysis.fit.suggestion import Candidate, candidates
from coevo.arrays import Array
from coevo.data import Data
from coevo.errors import InputError, quoted
from coevo.integration import Progress
from coevo.scenario import Scenario, events_of, model_of, require_scenario

# A standard error above this share of the value (of the slider's width, for a signed value) is vague.
_VAGUE, _VAGUE_IF_SIGNED = 0.5, 0.15
# Below these shares of the variance a fit is called poor, and other models are tried.
_POOR, _DOUBTFUL = 0.6, 0.75
# Another model is suggested if its rmse is at most this share of the fit's.
_CLEARLY_BETTER = 0.8
# Nor is one suggested that explains less than this.
_WORTH_TRYING = 0.35
# The share of the progress bar that is kept for trying other models.
_LAST_STRETCH = 0.2


class Suggestion(NamedTuple):
    """A model that suits the data better, and its fit."""

    candidate: Candidate
    fit: Fit

    @property
    def reason(self) -> str:
        return (
            f"{self.candidate.words} suits these counts better: it explains {self.fit._explained:.0%} of "
            "their variation."
        )

    def __str__(self) -> str:
        return f"{self.reason} Start from the preset {self.candidate.preset}."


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
    _explained: float = 1.0
    _suggestion: Suggestion | None = None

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
    names = split_names(free) if isinstance(free, str) else free
    search = _search(scenario, data, columns, names, scale, _within(progress, 0, 1 - _LAST_STRETCH))
    result = _result(search, search.best())
    if result._explained < _DOUBTFUL and (better := _suggestion(search, result, data, progress)):
        # A poor fit's last warning says so, and this is its remedy.
        kept = len(result.warnings) - (result._explained < _POOR)
        advice = " ".join([*result.warnings[kept:], str(better)])
        result = replace(result, warnings=(*result.warnings[:kept], advice), _suggestion=better)
    if progress:
        progress(1.0)
    return result


def _search(
    scenario: Scenario,
    data: Data,
    columns: Mapping[str, str],
    free: Iterable[str],
    scale: str,
    progress: Progress | None,
) -> Search:
    observations = Observations(scenario, data, columns, scale)
    scenario = scenario.replace(t_end=observations.times[-1])
    unknowns = Unknowns(scenario, free_targets(scenario, free), observations)
    _check(observations, unknowns)
    return Search(observations, unknowns, progress)


def _result(search: Search, best: Minimum) -> Fit:
    observations, unknowns, count = search.observations, search.unknowns, search.observations.count
    run = search.run(best.point)
    uncertainty = Uncertainty(search.jacobian(best.point), best.squares / (count - len(unknowns.names)))
    errors = uncertainty.errors * unknowns.slopes(best.point)
    stuck = unknowns.held_up & (unknowns.values(best.point) < unknowns.offset / 100) & ~uncertainty.inert
    vague = (uncertainty.errors > np.where(unknowns.signed, _VAGUE_IF_SIGNED, _VAGUE)) & ~stuck

    warnings = [observations.guess] if observations.guess else []
    warnings += [*observations.warnings, *uncertainty.warnings(unknowns.names, vague)]
    if not best.converged:
        warnings.append(
            "The search stopped while still improving. Fit again from the result, or fit fewer values."
        )
    values, rmse = unknowns.named(best.point), search.unit * float(np.sqrt(best.squares / count))
    warnings += [
        f"The fit ends with {name} at 0. If it may be negative, widen its slider."
        for name in compress(values, stuck)
    ]
    warnings += _shortcomings(search, best)
    residuals = {series.column: np.full(len(series.used), np.nan) for series in observations.series}
    for series, found in zip(observations.series, observations.residuals(run), strict=True):
        residuals[series.column][series.used] = found
    return Fit(
        scenario=run.scenario,
        values=values,
        errors=dict(zip(unknowns.names, errors.tolist(), strict=True)),
        rmse=rmse,
        scale=observations.scale,
        residuals=residuals,
        warnings=tuple(warnings),
        _explained=search.explained(best),
    )


def suggestion_of(result: Fit) -> Suggestion | None:
    return result._suggestion


def _within(progress: Progress | None, start: float, width: float) -> Progress | None:
    return None if progress is None else lambda share: progress(start + width * share)


def _shortcomings(search: Search, best: Minimum) -> list[str]:
    explained = max(search.explained(best), 0)
    found, only = [], f"explains only {explained:.0%} of the variation in the data"
    if (left := search.cycle_left(best)) is not None:
        period = f"{search.period:.3g}"
        if left > MISSED:
            found.append(f"The counts cycle with a period near {period}, and the fit does not follow.")
        elif left < FOLLOWED and explained < _POOR:
            return [
                f"The fit follows the counts' cycle, of period near {period}, but {only}. The rest is "
                "noise, or change that this model cannot make."
            ]
    if explained < _POOR:
        found.append(
            f"The fit {only}. Check which column is which species, fit more values or the starts, or try "
            "another model."
        )
    return found


def _suggestion(search: Search, result: Fit, data: Data, progress: Progress | None) -> Suggestion | None:
    """The simplest model that really does fit clearly better, unless a later one beats it as clearly."""
    observations, found = search.observations, None
    matches = {series.column: series.state for series in observations.series}
    others = [
        other
        for other in candidates(result.scenario, matches, cycling=search.period is not None)
        # With few counts to each value, any model fits.
        if observations.count > 2 * len(other.free)
        and not other.is_within(result.scenario, matches, result.values)
    ]
    for k, other in enumerate(others):
        width = _LAST_STRETCH / len(others)
        report = _within(progress, 1 - _LAST_STRETCH + k * width, width)
        with suppress(InputError):
            trial = _search(other.scenario, data, other.columns, other.free, result.scale, report)
            best = trial.best(quick=True)
            left = 1 - trial.explained(best)
            if left < min(_CLEARLY_BETTER**2 * (1 - result._explained), 1 - _WORTH_TRYING):
                result = _result(trial, trial.polished(best))
                found = Suggestion(other, result)
        if result._explained > _DOUBTFUL:
            break
    return found


def split_names(text: str) -> list[str]:
    """The names in a list such as "r, alpha[1,2], prey_1"."""
    return re.findall(r"[^\s,;\[]+(?:\s*\[[^\]]*\]?)?", text)


def _check(observations: Observations, unknowns: Unknowns) -> None:
    scenario = unknowns.scenario
    for series in observations.series:
        state = series.state
        absent = state in model_of(scenario).populations and scenario[state] == 0
        if absent and state not in unknowns.names and not any(event.set for event in events_of(scenario)):
            raise InputError(
                f"{state} starts at 0 and so stays at 0: it cannot follow {quoted(series.column)}. "
                f"Start it above 0, or fit {state} too."
            )
    if (count := observations.count) <= len(unknowns.names):
        raise InputError(
            f"{len(unknowns.names)} values cannot be fitted to {count} counts: there must be more counts "
            "than values. Fit fewer values, or add data."
        )
