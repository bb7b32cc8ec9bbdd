"""Group runs of one system, from different starts, by the attractor that they reach."""

import numpy as np

from coevo.analysis.outcome.verdicts import QUASIPERIODIC, UNDECIDED, Verdicts
from coevo.arrays import Array

#: How closely two cases must agree: the ranges of an irregular attractor are only those seen so far.
_EXACT, _SAMPLED = 0.01, 0.2
#: Added to the swing of a trait or variable, so that one at rest has a scale too.
_LEAST_SCALE = 0.1


def attractors(verdicts: Verdicts, order: Array) -> Array:
    """A number from 1 up for each case, by first appearance in `order`; 0 if undecided.

    Cases match in kind, survivors, period, velocity and ranges, so mirror images differ. A continuous
    family, such as a line of equilibria or the neutral cycles, counts as one.
    """
    numbers, count = np.zeros(len(verdicts.kind), np.int32), 0
    left = order[verdicts.kind[order] != UNDECIDED]
    while (left := left[numbers[left] == 0]).size:
        count += 1
        numbers[left[_like_the_first(verdicts, left)]] = count
    return numbers


def _like_the_first(verdicts: Verdicts, cells: Array) -> Array:
    first, species = cells[0], len(verdicts.survivors)
    tolerance = _SAMPLED if verdicts.kind[first] >= QUASIPERIODIC else _EXACT
    alike = verdicts.kind[cells] == verdicts.kind[first]
    alike &= (verdicts.survivors[:, cells] == verdicts.survivors[:, [first]]).all(axis=0)
    if verdicts.free[:species, first].any():
        return alike & verdicts.free[:species, cells].any(axis=0)
    for values in (verdicts.period, verdicts.velocity):
        alike &= np.isclose(values[cells], values[first], rtol=tolerance, atol=0, equal_nan=True)
    for state, (low, high) in enumerate(zip(verdicts.low, verdicts.high, strict=True)):
        scale = high[first] if state < species else high[first] - low[first] + _LEAST_SCALE
        gap = np.maximum(np.abs(low[cells] - low[first]), np.abs(high[cells] - high[first]))
        alike &= ~(gap > tolerance * scale) | verdicts.free[state, cells] | verdicts.free[state, first]
    return alike
