"""Refuse parameter values at which a Gaussian average does not exist, or quadrature would be inaccurate."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from sympy import Expr, S, Symbol

from coevo.arrays import Array
from coevo.equations.averaging import DEVIATES, SPREADS, TRAITS, Averager, dimensions_of, landmarks, rule
from coevo.equations.parameters import Parameter
from coevo.equations.rates import vectorize
from coevo.errors import InputError

#: The largest error of quadrature that is accepted, relative to the largest value of the mean.
TOLERANCE = 1e-4
MAX_NODES = 100

# In SDs, and uneven, so that they cannot all fall where the error changes sign.
_STEPS = (-2.9, -1.7, -0.93, -0.41, -0.17, 0.0, 0.11, 0.29, 0.67, 1.3, 2.3)
_PROBES = np.array([(step, side * step) for step in _STEPS for side in (1, -1)])


class AverageCheck:
    """The check for one of a model's averaged functions, which messages call `what`."""

    def __init__(self, what: str, averager: Averager, parameters: Sequence[Parameter]) -> None:
        self.what, self.nodes = what, averager.nodes
        expressions = (*averager.conditions, *averager.integrands)
        used = {symbol.name: symbol for e in expressions for symbol in e.free_symbols}
        self.parameters = [parameter for parameter in parameters if parameter.name in used]
        symbols: list[Symbol] = [used[parameter.name] for parameter in self.parameters]
        self.conditions = vectorize([symbols], averager.conditions)
        self.integrals = [_Integral(integrand, symbols) for integrand in averager.integrands]
        # A drag changes one value, so most pairs of species have been seen before.
        self._check_pair = lru_cache(maxsize=512)(self._check_pair_afresh)

    def __call__(self, values: Mapping[str, Array]) -> None:
        columns = [_per_pair(values[p.name], p.per) for p in self.parameters]
        if self.integrals:
            columns += [_per_pair(values.get(f"{g}_trait", np.zeros(1)), g) for g in ("predator", "prey")]
        for row in np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns)).tolist():
            self._check_pair(tuple(row))

    def _check_pair_afresh(self, row: tuple[float, ...]) -> None:
        numbers = np.array(row[: len(self.parameters)])
        listed = ", ".join(f"{p.name} = {value:g}" for p, value in zip(self.parameters, row, strict=False))
        if not np.all(self.conditions(numbers) > 0):
            raise InputError(
                f"The mean {self.what} does not exist at {listed}: the function grows faster than the trait "
                "distribution's tails fall. Lower the trait's SD, or widen the function."
            )
        for integral in self.integrals:
            error = integral.error(self.nodes, numbers, np.array(row[-2:]))
            if not np.isfinite(error):
                raise InputError(
                    f"The mean {self.what} does not exist at {listed}: the function is not a finite real "
                    "number at some trait values. A normal trait takes negative values too, so take no "
                    "root or logarithm of one, and do not divide by one."
                )
            if error > TOLERANCE:
                more = min(2 * self.nodes, MAX_NODES)
                remedy = f", or give define_model nodes={more}" if more > self.nodes else ""
                raise InputError(
                    f"The mean {self.what} is not accurate at {listed}: quadrature with {self.nodes} nodes "
                    f"is off by {error:.1e} of its size, and {TOLERANCE:.0e} is allowed. Make the function "
                    f"gentler or the trait SDs smaller{remedy}."
                )


class _Integral:
    def __init__(self, integrand: Expr, symbols: Sequence[Symbol]) -> None:
        self.dimensions = dimensions_of(integrand)
        self.integrand = vectorize([symbols, TRAITS, DEVIATES[: self.dimensions]], [integrand])
        places = (TRAITS, *landmarks(integrand))
        self.places = vectorize([symbols, TRAITS], [trait for place in places for trait in place])
        self.spreads = vectorize([symbols], [spread if spread in symbols else S.Zero for spread in SPREADS])

    def error(self, nodes: int, numbers: Array, start: Array) -> float:
        """The largest gap to a much finer rule, around the start and wherever the function turns."""
        places = self.places(numbers, start).reshape(-1, 2)
        means = (
            places[np.isfinite(places).all(axis=1)].T[:, :, None]
            + (self.spreads(numbers) * _PROBES).T[:, None]
        )
        rules = (rule(count, self.dimensions) for count in (nodes, 3 * nodes + 1))
        with np.errstate(all="ignore"):
            coarse, fine = (self.integrand(numbers, means[..., None], z)[0] @ weights for z, weights in rules)
            return float(np.abs(coarse - fine).max() / max(np.abs(fine).max(), 1e-300))


def _per_pair(values: Array, owner: str) -> Array:
    return values[:, None] if owner == "predator" else values
