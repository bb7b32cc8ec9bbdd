"""Systems whose species come in guilds, such as predators and prey, of any size."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from sympy import Expr, sympify

from coevo.equations.parameters import STARTS, Parameter
from coevo.equations.symbols import Symbols
from coevo.equations.system import States, System, Trait, Written

GENETIC_SD = {"predator": "sigma_G", "prey": "beta_G"}
TRAIT_SD = {"predator": "sigma", "prey": "beta"}


@dataclass(frozen=True, eq=False, repr=False)
class GuildSystem(System):
    """`fitness` gives each species' mean fitness, predators first."""

    fitness: Callable[[Symbols], list[Expr]]
    _: KW_ONLY
    headline: tuple[str, ...] = ("speed_ratio", "tau", "d")
    guilds: tuple[str, ...] = ("predator", "prey")
    sizes: tuple[int | None, ...] = (None, None)
    evolving: tuple[str, ...] = ("predator", "prey")

    def states(self, sizes: tuple[int, ...]) -> States:
        members = [
            (guild, k + 1) for guild, size in zip(self.guilds, sizes, strict=True) for k in range(size)
        ]
        populations = tuple(f"{guild}_{k}" for guild, k in members)
        traits = tuple(Trait(f"{g}_trait_{k}", f"{g}_{k}") for g, k in members if g in self.evolving)
        return States(self._starts, populations, (), traits, (*populations, *(t.name for t in traits)))

    def written(self, sizes: tuple[int, ...]) -> Written:
        symbols = Symbols({p: self.shape(p, sizes) for p in (*self.parameters, *self._starts)})
        fitness = [sympify(w, strict=True) for w in self.fitness(symbols)]
        members = [(guild, k) for guild, size in zip(self.guilds, sizes, strict=True) for k in range(size)]
        evolving = [(place, *member) for place, member in enumerate(members) if member[0] in self.evolving]
        return Written(
            symbols.flat,
            symbols.labels,
            {symbol: sympify(e, strict=True) for symbol, e in symbols.definitions.items()},
            fitness,
            carriers=[(place, symbols.entry(GENETIC_SD[guild], (k,))) for place, guild, k in evolving],
            trait_sds=[symbols.entry(TRAIT_SD[guild], (k,)) for _, guild, k in evolving],
            meanings=symbols.meanings,
        )

    @property
    def _starts(self) -> tuple[Parameter, ...]:
        return tuple(STARTS[name] for name in (*self.guilds, *(f"{g}_trait" for g in self.evolving)))
