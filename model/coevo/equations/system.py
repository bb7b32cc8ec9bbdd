"""What defines a system: its parameters, its states, and the rates as they were written."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, field

from sympy import Expr, Symbol

from coevo.arrays import Array
from coevo.equations.parameters import Parameter

TIME = Symbol("time")


@dataclass(frozen=True)
class Trait:
    """A mean trait, and the population that carries it."""

    name: str
    carrier: str


@dataclass(frozen=True)
class States:
    """The states by kind. `starts` describes their starting values, in that order; people see `shown`."""

    starts: tuple[Parameter, ...]
    populations: tuple[str, ...]
    variables: tuple[str, ...]
    traits: tuple[Trait, ...]
    shown: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Written:
    """The rates as their author wrote them, in symbols whose names are never a user's."""

    #: A symbol for each of a scenario's values: the parameters, then the states.
    flat: list[Symbol]
    #: What people call each symbol, in plain text with `_` before a subscript.
    labels: dict[Symbol, str]
    #: The named quantities, each in terms of earlier ones only.
    definitions: dict[Symbol, Expr]
    #: Each population's mean fitness, which is its per-capita growth.
    fitness: list[Expr]
    #: For each trait: the position of the population that carries it, and its genetic SD.
    carriers: list[tuple[int, Expr]]
    trait_sds: list[Expr]
    #: Each plain variable's rate of change.
    flows: list[Expr] = field(default_factory=list)
    #: The named quantities that selection gradients hold fixed.
    residents: frozenset[Symbol] = frozenset()
    #: What the named quantities and the states are, where their author said.
    meanings: dict[Symbol, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, repr=False)
class System(ABC):
    """A model, at whatever size. All else is derived from its `states` and its `written` rates.

    `headline` names the three sliders shown first. `check` may refuse a combination of values with an
    `InputError`. Where species come in `guilds`, `sizes` fixes the number in each (None: any number), and
    `evolving` names those that have a trait. `text` is the equations of a model that was typed.
    """

    name: str
    title: str
    source: str
    parameters: tuple[Parameter, ...]
    _: KW_ONLY
    headline: tuple[str, ...] = ()
    check: Callable[[Mapping[str, Array]], None] | None = None
    guilds: tuple[str, ...] = ()
    sizes: tuple[int | None, ...] = ()
    evolving: tuple[str, ...] = ()
    text: str | None = None

    @abstractmethod
    def states(self, sizes: tuple[int, ...]) -> States: ...

    @abstractmethod
    def written(self, sizes: tuple[int, ...]) -> Written: ...

    def unaveraged(self, sizes: tuple[int, ...]) -> Written:
        """`written`, with any mean that the author did not work out left as a call of `mean`."""
        return self.written(sizes)

    def shape(self, parameter: Parameter, sizes: tuple[int, ...]) -> tuple[int, ...]:
        if parameter.per == "one":
            return ()
        return sizes if parameter.per == "pair" else (sizes[self.guilds.index(parameter.per)],)

    def suited_to(self, values: Mapping[str, Array]) -> "System":
        """The same system, with sliders that suit these values if it has none of its own."""
        return self

    @property
    def identity(self) -> Hashable:
        """Equal for systems that a scenario file would not tell apart."""
        return self

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.title}>"
