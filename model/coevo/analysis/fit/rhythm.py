"""The main periods in the data, by least squares on waves, which allows uneven times (Lomb 1976)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coevo.analysis.fit.problem import Observations, Series
from coevo.arrays import Array

_LEAST_COUNTS = 8
_MOST_COUNTS = 1000
_LEAST_CYCLES, _MOST_CYCLES = 1.5, 100
# Trial frequencies to the width of one peak.
_OVERSAMPLING = 8
# A wave that takes less of the variance than this is not worth a search.
_WEAK = 0.1


class Rhythm(NamedTuple):
    """`share` is the part of the variance that a wave of this period accounts for."""

    period: float
    share: float


def rhythms(observations: Observations, most: int) -> list[Rhythm]:
    """The strongest first."""
    samples = [
        (observations.times_of(series)[::stride], series.observed[::stride])
        for series in observations.series
        if len(series.observed) >= _LEAST_COUNTS
        for stride in [1 + len(series.observed) // _MOST_COUNTS]
    ]
    if not samples:
        return []
    # With under three counts to a cycle, a wave is as likely an alias of another.
    finest = min(max(len(np.unique(times)) for times, _ in samples) / 3, _MOST_CYCLES)
    periods = observations.times[-1] / np.arange(_LEAST_CYCLES, finest, 1 / _OVERSAMPLING)
    shares = np.array([wave_share(samples, period) for period in periods])
    peaks = [k for k in range(1, len(shares) - 1) if shares[k - 1] < shares[k] >= max(shares[k + 1], _WEAK)]
    return [Rhythm(periods[k], shares[k]) for k in sorted(peaks, key=lambda k: -shares[k])[:most]]


def wave_share(samples: Sequence[tuple[Array, Array]], period: float) -> float:
    """The share of the variance in (times, values) that one wave for each accounts for."""
    total = sum(float(np.var(values)) * len(values) for _, values in samples)
    left = sum(float(np.sum((values - _wave(times, values, period, 1)) ** 2)) for times, values in samples)
    return 1 - left / total if total else 0.0


def _wave(times: Array, values: Array, period: float, harmonics: int) -> Array:
    angles = 2 * np.pi / period * np.outer(times, np.arange(1, harmonics + 1))
    basis = np.column_stack([np.ones(len(times)), np.sin(angles), np.cos(angles)])
    return np.asarray(basis @ np.linalg.lstsq(basis, values)[0])


def idealised(observations: Observations, period: float) -> Observations:
    """The data with each series replaced by its average cycle: no noise, and no slow start."""

    def smooth(series: Series) -> Series:
        times = observations.times_of(series)
        if len(times) < _LEAST_COUNTS:
            return series
        harmonics = 2 if len(np.unique(times)) * period > 6 * observations.times[-1] else 1
        # Densities are smoothed in logs on either scale, so that they stay above zero.
        if series.logged or series.observed.min() <= 0:
            return replace(series, observed=_wave(times, series.observed, period, harmonics))
        return replace(series, observed=np.exp(_wave(times, np.log(series.observed), period, harmonics)))

    return observations.with_series([smooth(series) for series in observations.series])
