"""What defines a system: its parameters and its mean fitnesses."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from sympy import Expr

from coevo.arrays import Array
from coevo.equations.parameters import Parameter
from coevo.equations.symbols import Symbols

GENETIC_SD = {"predator": "sigma_G", "prey": "beta_G"}
TRAIT_SD = {"predator": "sigma", "prey": "beta"}


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """A model. `fitness` gives each species' mean fitness, predators first; the rest is derived.

    `sizes` fixes the number of species in each guild (None: any number). `evolving` names the guilds
    that have a trait. `headline` names the three sliders shown first. `check` may refuse a
    combination of parameter values with an `InputError`.
    """

    name: str
    title: str
    source: str
    parameters: tuple[Parameter, ...]
    fitness: Callable[[Symbols], list[Expr]]
    guilds: tuple[str, ...] = ("predator", "prey")
    sizes: tuple[int | None, ...] = (None, None)
    evolving: tuple[str, ...] = ("predator", "prey")
    headline: tuple[str, ...] = ("speed_ratio", "tau", "d")
    check: Callable[[Mapping[str, Array]], None] | None = None

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.title}>"
