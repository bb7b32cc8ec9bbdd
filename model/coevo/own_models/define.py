"""The general model (Fleischer & Chavarria 2015, equations 2.3 to 2.7), from rates for individuals."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np
from sympy import Add, Expr, Function, exp

from coevo.arrays import Array
from coevo.equations import (
    MAX_NODES,
    TRAITS,
    USUAL_NODES,
    AverageCheck,
    Averager,
    GuildSystem,
    Parameter,
    Symbols,
    System,
    Written,
)
from coevo.errors import InputError, quoted
from coevo.models import SYSTEMS
from coevo.own_models.individual import FAMILIAR, VARIATION, check_distinct, checked_parameters, expression_of

_BOTH = ("predator", "prey")
#: Each function's default, which is Model 1's, and whose traits and parameters it may use.
_ROLES: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "attack": (lambda m, n, alpha, theta, tau: alpha * exp(-((m - n - theta) ** 2) / (2 * tau**2)), _BOTH),
    "efficiency": (lambda e: e, _BOTH),
    "death": (lambda d: d, ("predator",)),
    "growth": (lambda r: r, ("prey",)),
    "capacity": (lambda K: K, ("prey",)),
}


class _Definition(NamedTuple):
    """All that makes a model. Unlike a user's functions, it can be pickled and compared."""

    name: str
    title: str
    declared: tuple[Parameter, ...]
    nodes: int
    attack: Expr
    efficiency: Expr
    death: Expr
    growth: Expr
    capacity: Expr


@dataclass(frozen=True, eq=False, repr=False)
class _OwnSystem(GuildSystem):
    definition: _Definition = field(kw_only=True)

    def unaveraged(self, sizes: tuple[int, ...]) -> Written:
        return replace(self, fitness=partial(self.fitness, averaged=False)).written(sizes)  # type: ignore[call-arg]

    def __reduce__(self) -> tuple[Any, ...]:
        return _system_of, (self.definition,)

    def __repr__(self) -> str:
        names = ", ".join(parameter.name for parameter in self.parameters)
        return f"<Model {self.name}: {self.title}\n  parameters: {names}\n  {self.source}>"


# One object per definition, so that a cell run again, or a task sent to a worker, reuses compiled code.
_BUILT: WeakValueDictionary[_Definition, System] = WeakValueDictionary()


def define_model(
    name: str,
    *,
    attack: Callable[..., Any] | None = None,
    efficiency: Callable[..., Any] | None = None,
    death: Callable[..., Any] | None = None,
    growth: Callable[..., Any] | None = None,
    capacity: Callable[..., Any] | None = None,
    parameters: Iterable[Parameter] = (),
    title: str | None = None,
    nodes: int = USUAL_NODES,
) -> System:
    """A model for `Scenario`, at any number of predators and prey, from the rates of individuals.

    Each function's arguments name what it needs: `m` for the predator's trait, `n` for the prey's, and
    parameters, which are the built-in models' or are declared in `parameters`. It is called once, on SymPy
    symbols. A function left out is Model 1's. Rates are averaged over the normal trait distributions, in
    closed form where there is one, and otherwise by Gauss-Hermite quadrature with `nodes` points.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][\w-]{0,59}", name, re.ASCII):
        raise InputError(
            f"{quoted(name)} cannot name a model. Start with a letter, and use up to 60 letters, digits, "
            '- and _, as in "sigmoid-attack".'
        )
    if name.lower() in SYSTEMS:
        raise InputError(f'{name!r} is a built-in model. Choose another name, such as "my-{name}".')
    if not isinstance(title, str | None):
        raise InputError(f"title={quoted(title)} is not text. Write it in quotes.")
    if not isinstance(nodes, Integral) or not 2 <= nodes <= MAX_NODES:
        raise InputError(f"nodes={quoted(nodes)} is not allowed. Give a whole number from 2 to {MAX_NODES}.")
    declared = checked_parameters(parameters)
    by_name = {parameter.name: parameter for parameter in declared}
    given = (attack, efficiency, death, growth, capacity)
    rates = [
        expression_of(role, default if function is None else function, guilds, by_name)
        for (role, (default, guilds)), function in zip(_ROLES.items(), given, strict=True)
    ]
    return _system_of(_Definition(name, title or name, declared, int(nodes), *rates))


def _system_of(definition: _Definition) -> System:
    return _BUILT.get(definition) or _BUILT.setdefault(definition, _build(definition))


def _build(definition: _Definition) -> System:
    used = {symbol.name for role in _ROLES for symbol in getattr(definition, role).free_symbols}
    own = [parameter.name for parameter in definition.declared]
    for name in own:
        if name not in used:
            raise InputError(f"The parameter {name} is declared, but no function uses it. Use or remove it.")
    evolving = tuple(guild for guild, trait in zip(_BOTH, TRAITS, strict=True) if trait.name in used)
    familiar = [parameter for name, parameter in FAMILIAR.items() if name in used and name not in own]
    parameters = (*definition.declared, *familiar, *(p for guild in evolving for p in VARIATION[guild]))
    check_distinct(parameter.name for parameter in parameters)

    means = _MeanFitness(definition, parameters)
    speed = {_BOTH: ["speed_ratio"], ("predator",): ["heritability"], ("prey",): ["beta_G"], (): []}[evolving]
    usual = [name for name in ("tau", "d", "alpha", "r") if name in used]
    return _OwnSystem(
        name=definition.name,
        title=definition.title,
        source=means.method,
        parameters=parameters,
        fitness=means,
        evolving=evolving,
        headline=tuple(dict.fromkeys([*speed, *own, *usual, *(p.name for p in parameters)]))[:3],
        check=means.check,
        definition=definition,
    )


class _MeanFitness:
    """The averages, worked out once for one predator and one prey, and then copied to each pair."""

    def __init__(self, definition: _Definition, parameters: tuple[Parameter, ...]) -> None:
        self.definition, self.parameters = definition, parameters
        wanted = {"attack rate": definition.attack, "death rate": definition.death}
        wanted["growth rate"] = definition.growth
        # The mean of a product is not the product of the means.
        if definition.efficiency.has(*TRAITS):
            wanted["efficiency × attack rate"] = definition.efficiency * definition.attack
        if definition.capacity.has(*TRAITS):
            wanted["growth rate ÷ capacity"] = definition.growth / definition.capacity
        self.individual = wanted
        self.means: dict[str, Expr] = {}
        self.checks: list[AverageCheck] = []
        numerical = []
        for what, function in wanted.items():
            averager = Averager(definition.nodes)
            self.means[what] = averager.mean(function)
            if averager.conditions or averager.integrands:
                used = (*function.free_symbols, *averager.spreads)
                names = {s: s.name for p in parameters for s in used if s.name == p.name}
                self.checks.append(AverageCheck(what, averager, names, "give define_model nodes={}"))
            if averager.integrands:
                numerical.append(what)
        how = f"by Gauss-Hermite quadrature with {definition.nodes} nodes for the {', '.join(numerical)}"
        self.method = f"Your own model, averaged {how if numerical else 'in closed form'}"

    def check(self, values: Mapping[str, Array]) -> None:
        rows = {
            p.name: values[p.name][:, None] if p.per == "predator" else values[p.name]
            for p in self.parameters
        }
        rows |= {
            "m": values.get("predator_trait", np.zeros(1))[:, None],
            "n": values.get("prey_trait", np.zeros(1)),
        }
        for check in self.checks:
            columns = np.broadcast_arrays(*(rows[symbol.name] for symbol in check.symbols))
            for pair in np.stack(columns, axis=-1).reshape(-1, len(columns)).tolist():
                check(pair)

    def __call__(self, s: Symbols, averaged: bool = True) -> list[Expr]:
        taken = {parameter.symbol for parameter in self.parameters}

        def placed(expression: Expr, i: int, j: int) -> Expr:
            entry = {"pair": (i, j), "predator": (i,), "prey": (j,), "one": ()}
            found = {p.name: s.entry(p.name, entry[p.per]) for p in self.parameters}
            found.update(m=s.m[i], n=s.n[j])
            return expression.xreplace({symbol: found[symbol.name] for symbol in expression.free_symbols})

        def mean(what: str, label: str, i: int, j: int, *entry: int) -> Expr:
            value = placed((self.means if averaged else self.individual)[what], i, j)
            if not averaged and self.individual[what].has(*TRAITS):
                nodes = self.definition.nodes
                value = Function("mean")(value, *[nodes] * (nodes != USUAL_NODES))
            return (
                value
                if value.is_Atom
                else s.let(label + "′" * (label in taken), value, *entry, meaning=f"mean {what}")
            )

        predators = [[-mean("death rate", "μ", i, 0, i)] for i in s.predators]
        prey = []
        for j in s.prey:
            growth = mean("growth rate", "g", 0, j, j)
            if "growth rate ÷ capacity" in self.means:
                prey.append([growth, -mean("growth rate ÷ capacity", "κ", 0, j, j) * s.N[j]])
            else:
                prey.append([growth * (1 - s.N[j] / placed(self.definition.capacity, 0, j))])
            for i in s.predators:
                attack = mean("attack rate", "a", i, j, i, j)
                if "efficiency × attack rate" in self.means:
                    gain = mean("efficiency × attack rate", "b", i, j, i, j)
                else:
                    gain = placed(self.definition.efficiency, i, j) * attack
                predators[i].append(gain * s.N[j])
                prey[j].append(-attack * s.M[i])
        return [Add(*terms) for terms in (*predators, *prey)]
