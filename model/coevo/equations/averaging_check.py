"""Refuse values at which a Gaussian average does not exist, or quadrature would be inaccurate."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from sympy import Expr, S, Symbol

from coevo.arrays import Array
from coevo.equations.averaging import DEVIATES, Averager, dimensions_of, landmarks, rule
from coevo.equations.rates import vectorize
from coevo.errors import InputError

#: The largest error of quadrature that is accepted, relative to the largest value of the mean.
TOLERANCE = 1e-4
MAX_NODES = 100

# In SDs, and uneven, so that they cannot all fall where the error changes sign.
_STEPS = (-2.9, -1.7, -0.93, -0.41, -0.17, 0.0, 0.11, 0.29, 0.67, 1.3, 2.3)


class AverageCheck:
    """The check for one averaged function. Call it with a value for each of its `symbols`.

    Messages call the function `what`, and list the values that have `names`. `more_nodes` says how to ask
    for more nodes, with {} for their number.
    """

    def __init__(self, what: str, averager: Averager, names: Mapping[Symbol, str], more_nodes: str) -> None:
        self.what, self.nodes, self.names, self.more_nodes = what, averager.nodes, names, more_nodes
        used = {s for e in (*averager.conditions, *averager.integrands) for s in e.free_symbols}
        self.fixed = sorted(used - {*averager.traits, *DEVIATES}, key=str)
        self.symbols = [*self.fixed, *(averager.traits if averager.integrands else ())]
        self.conditions = vectorize([self.fixed], averager.conditions)
        self.integrals = [_Integral(integrand, self.fixed, averager) for integrand in averager.integrands]
        # A drag changes one value, so most pairs of species have been seen before.
        self._check = lru_cache(maxsize=512)(self._check_afresh)

    def __call__(self, row: Sequence[float]) -> None:
        self._check(tuple(row))

    def _check_afresh(self, row: tuple[float, ...]) -> None:
        numbers, start = np.split(np.array(row), [len(self.fixed)])
        given = dict(zip(self.fixed, row, strict=False))
        listed = ", ".join(f"{name} = {given[s]:g}" for s, name in self.names.items() if s in given)
        where = f" at {listed}" if listed else ""
        if not np.all(self.conditions(numbers) > 0):
            raise InputError(
                f"The mean {self.what} does not exist{where}: the function grows faster than the trait "
                "distribution's tails fall. Lower the trait's SD, or widen the function."
            )
        for integral in self.integrals:
            error = integral.error(self.nodes, numbers, start)
            if not np.isfinite(error):
                raise InputError(
                    f"The mean {self.what} does not exist{where}: the function is not a finite real "
                    "number at some trait values. A normal trait takes negative values too, so take no "
                    "root or logarithm of one, and do not divide by one."
                )
            if error > TOLERANCE:
                more = min(2 * self.nodes, MAX_NODES)
                remedy = f", or {self.more_nodes.format(more)}" if more > self.nodes else ""
                raise InputError(
                    f"The mean {self.what} is not accurate{where}: quadrature with {self.nodes} nodes "
                    f"is off by {error:.1e} of its size, and {TOLERANCE:.0e} is allowed. Make the function "
                    f"gentler or the trait SDs smaller{remedy}."
                )


class _Integral:
    def __init__(self, integrand: Expr, symbols: Sequence[Symbol], averager: Averager) -> None:
        traits, self.dimensions = averager.traits, dimensions_of(integrand)
        self.integrand = vectorize([symbols, traits, DEVIATES[: self.dimensions]], [integrand])
        places = (traits, *landmarks(integrand, traits))
        self.places = vectorize([symbols, traits], [trait for place in places for trait in place])
        self.spreads = vectorize([symbols], [sd if sd in symbols else S.Zero for sd in averager.spreads])
        sides = [np.ones(len(traits)), *(1 - 2 * np.eye(len(traits))[1:])]
        self.probes = np.array([step * side for step in _STEPS for side in sides])

    def error(self, nodes: int, numbers: Array, start: Array) -> float:
        """The largest gap to a much finer rule, around the start and wherever the function turns."""
        places = self.places(numbers, start).reshape(-1, len(start))
        rules = (rule(count, self.dimensions) for count in (nodes, 3 * nodes + 1))
        with np.errstate(all="ignore"):
            means = (
                places[np.isfinite(places).all(axis=1)].T[:, :, None]
                + (self.spreads(numbers) * self.probes).T[:, None]
            )
            coarse, fine = (self.integrand(numbers, means[..., None], z)[0] @ weights for z, weights in rules)
            return float(np.abs(coarse - fine).max() / max(np.abs(fine).max(), 1e-300))
