"""The one interface to a model. Engines, analyses, exports and the page know a model only through it."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from math import prod

import numpy as np
from sympy import Expr, Mul, Symbol, count_ops

from coevo.arrays import Array
from coevo.equations.layout import Layout
from coevo.equations.rates import Equations, equations_of, vectorize
from coevo.equations.system import TIME, System, Written

# Operations in the rates of Model 2 for one predator and one prey, which is the unit of effort.
_OPERATIONS_OF_A_PAIR = 60
_PROBES = 32


class Model(Layout):
    """A system at one size. Get it from `sized`, or from a scenario with `model_of`.

    Every array of states is in the order of `states`: the `populations`, which are integrated in logs, then
    the plain `variables`, then the `traits`. People see them in the order of `shown`. The `parameters` and
    `starts` describe the values, which `Layout` finds by name. `equations` gives the rates and Jacobians.
    """

    def __init__(self, system: System, sizes: tuple[int, ...]) -> None:
        super().__init__(system, sizes)
        self.name, self.title, self.source = system.name, system.title, system.source
        self.parameters, self.headline, self.text = system.parameters, system.headline, system.text

    @cached_property
    def written(self) -> Written:
        return self.system.written(self.sizes)

    @cached_property
    def equations(self) -> Equations:
        """Shared by models that differ only in their names and sliders."""
        return equations_of(self.written)

    @cached_property
    def autonomous(self) -> bool:
        """False if the rates depend on time itself."""
        return bool(self.sizes) or not any(rate.has(TIME) for rate in self.equations.rates)

    @cached_property
    def effort(self) -> int:
        """What the rates cost to evaluate, with one predator on one prey as 1. Budgets are divided by it."""
        if self.sizes:
            return prod(self.sizes)
        return max(1, round(count_ops(self.equations.rates) / _OPERATIONS_OF_A_PAIR))

    @cached_property
    def consumers(self) -> tuple[str, ...]:
        """The populations that live by eating others: each declines alone, and gains from another."""
        if self.sizes:
            return self.populations[: self.count.get("predator", 0)]
        count = len(self.populations)
        values = np.random.default_rng(0).uniform(0.2, 1, (self.size, _PROBES))
        constants, found = self.equations.constants_at(values)[:, None], []
        for k, name in enumerate(self.populations):
            # In column j, only population j keeps this one company; in its own column it is alone.
            state = np.repeat(values[self.first_state :, None], count, axis=1)
            state[:count] *= np.where(np.eye(count, dtype=bool), 1, 1e-9)[..., None]
            state[k] = 1e-3
            growth = self.equations.rates_at(state, constants)[k]
            growth = growth[:, np.isfinite(growth).all(axis=0)]
            if (growth[k] < 0).all() and (growth > growth[k] + 1e-7).any():
                found.append(name)
        return tuple(found)

    def trait_sds(self, values: Array) -> list[Array]:
        """Each trait's SD among individuals, from values of shape (size, ...)."""
        return list(self._sds_at(values)[: len(self.traits)])

    def genetic_sds(self, values: Array) -> list[Array]:
        """Each trait's genetic SD. A trait with none is frozen."""
        return list(self._sds_at(values)[len(self.traits) :])

    @cached_property
    def genetic_names(self) -> tuple[str, ...]:
        """The parameters to set to 0 to stop evolution. Empty if some genetic SD has no such parameter."""
        owners = {
            self.written.flat[slot]: p.name for p in self.parameters for slot in self.slots[p.name].flat
        }
        sds = [sd for _, sd in self.written.carriers if sd != 0]
        traits_only = {p.name for p in self.parameters if p.group == "traits"}
        found = [
            next((owners[s] for s in _vanishing_with(sd) if owners.get(s) in traits_only), "") for sd in sds
        ]
        return tuple(dict.fromkeys(found)) if all(found) else ()

    @cached_property
    def _sds_at(self) -> Callable[[Array], Array]:
        flat, sds = self.written.flat, [*self.written.trait_sds, *(sd for _, sd in self.written.carriers)]
        if all(sd.is_Symbol for sd in sds):
            slots = [flat.index(sd) for sd in sds]
            return lambda values: values[slots]
        compiled = vectorize([flat], sds)
        return lambda values: np.abs(compiled(values))


def _vanishing_with(product: Expr) -> Sequence[Symbol]:
    """The symbols that make a product zero, with those under a root, such as a heritability, first."""
    powers = [factor.as_base_exp() for factor in Mul.make_args(product)]
    rising = [(power, base) for base, power in powers if base.is_Symbol and power.is_positive]
    return [base for _, base in sorted(rising, key=lambda pair: pair[0])]


@lru_cache(maxsize=256)
def sized(system: System, sizes: tuple[int, ...]) -> Model:
    return Model(system, sizes)
