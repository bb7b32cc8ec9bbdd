"""The one interface to a model. Engines, analyses, exports and the page know a model only through it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import prod

from coevo.arrays import Array
from coevo.equations.layout import Layout
from coevo.equations.rates import Equations
from coevo.equations.system import GENETIC_SD, TRAIT_SD, System


@dataclass(frozen=True)
class Trait:
    """A mean trait, and the population that carries it."""

    name: str
    carrier: str


class Model(Layout):
    """A system at one size. Get it from `sized`, or from a scenario with `model_of`.

    Every array of states is in the order of `states`: the `populations`, which are integrated in logs, then
    the plain `variables`, then the `traits`. People see them in the order of `shown`. The `parameters` and
    `starts` describe the values, which `Layout` finds by name. `equations` gives the rates and Jacobians.
    """

    def __init__(self, system: System, sizes: tuple[int, ...]) -> None:
        super().__init__(system, sizes)
        self.name, self.title, self.source = system.name, system.title, system.source
        self.parameters, self.headline = system.parameters, system.headline
        self.shown = self.states
        self.variables: tuple[str, ...] = ()
        self.traits = tuple(
            Trait(f"{guild}_trait_{k + 1}", f"{guild}_{k + 1}")
            for guild in system.evolving
            for k in range(self.count[guild])
        )
        self.first_trait = len(self.states) - len(self.traits)
        #: The populations that live by eating others.
        self.consumers = self.populations[: self.count.get("predator", 0)]
        #: False if the rates depend on time itself.
        self.autonomous = True
        #: What the rates cost to evaluate, with one predator on one prey as 1. Budgets are divided by it.
        self.effort = prod(sizes)

    @cached_property
    def equations(self) -> Equations:
        return Equations(self)

    def trait_sds(self, values: Array) -> list[Array]:
        """Each trait's SD among individuals, from values of shape (size, ...)."""
        return [sd for guild in self.system.evolving for sd in values[self.slots[TRAIT_SD[guild]]]]

    def genetic_sds(self, values: Array) -> list[Array]:
        """Each trait's genetic SD. A trait with none is frozen."""
        return [sd for guild in self.system.evolving for sd in values[self.slots[GENETIC_SD[guild]]]]


@lru_cache(maxsize=256)
def sized(system: System, sizes: tuple[int, ...]) -> Model:
    return Model(system, sizes)
