"""Where each named value sits in a scenario's flat vector: the parameters, then the starting state."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from coevo.arrays import Array
from coevo.equations.parameters import HERITABILITY, SPEED_RATIO, Parameter
from coevo.equations.system import System
from coevo.errors import InputError, match_name, quoted

_INDEXED = re.compile(r"\s*(\w+)\s*\[\s*([0-9]{1,6})\s*(?:,\s*([0-9]{1,6})\s*)?\]\s*")


@dataclass(frozen=True, eq=False)
class Target:
    """What a name such as `d`, `alpha[1,2]`, `prey_1` or `speed_ratio` refers to."""

    name: str
    parameter: Parameter
    slots: Array
    entry: tuple[int, ...] = ()

    @property
    def derived(self) -> bool:
        return self.parameter is SPEED_RATIO or self.parameter is HERITABILITY

    @property
    def symbol(self) -> str:
        """The plain-text symbol, with the entry's numbers in its subscript."""
        symbol, numbers = self.parameter.symbol, ",".join(str(index + 1) for index in self.entry)
        if not numbers:
            return symbol
        symbol, slash, divisor = symbol.partition("/")
        return f"{symbol}{',' if '_' in symbol else '_'}{numbers}{slash}{divisor}"


class Layout:
    """The names and positions for one system at one size."""

    def __init__(self, system: System, sizes: tuple[int, ...]) -> None:
        self.system, self.sizes = system, sizes
        self.count = dict(zip(system.guilds, sizes, strict=True))
        states = system.states(sizes)
        self.starts, self.shown = states.starts, states.shown
        self.populations, self.variables, self.traits = states.populations, states.variables, states.traits
        self.states = (*self.populations, *self.variables, *(trait.name for trait in self.traits))
        self.first_trait = len(self.states) - len(self.traits)
        self.slots: dict[str, Array] = {}
        self.size = 0
        for parameter in (*system.parameters, *self.starts):
            shape = self.shape(parameter)
            self.slots[parameter.name] = self.size + np.arange(prod(shape)).reshape(shape)
            self.size += prod(shape)
        self.first_state = self.size - len(self.states)

        self.targets = {p.name: Target(p.name, p, self.slots[p.name]) for p in system.parameters}
        for ratio, guild in ((SPEED_RATIO, "prey"), (HERITABILITY, "predator")):
            if {"predator", guild} <= set(system.evolving):
                self.targets[ratio.name] = Target(ratio.name, ratio, self.slots["sigma_G"])
        for start in self.starts:
            slots = self.slots[start.name]
            self.targets[start.name] = Target(start.name, start, slots)
            for k in range(slots.size if slots.ndim else 0):
                name = f"{start.name}_{k + 1}"
                self.targets[name] = Target(name, start, np.asarray(slots[k]), (k,) if slots.size > 1 else ())

    def shape(self, parameter: Parameter) -> tuple[int, ...]:
        return self.system.shape(parameter, self.sizes)

    def find(self, name: str) -> Target:
        """The target of a user's name, in any letter case that only one name fits."""
        if name in self.targets:
            return self.targets[name]
        indexed = _INDEXED.fullmatch(name)
        what = f"name for the model {self.system.name}:"
        whole = self.targets[match_name(indexed[1] if indexed else name, self.targets, what)]
        if not indexed:
            return whole
        shape = whole.slots.shape
        entry = tuple(int(number) - 1 for number in indexed.groups()[1:] if number)
        if len(entry) == 1 and len(shape) == 2 and 1 in shape:
            entry = (0, *entry) if shape[0] == 1 else (*entry, 0)
        if len(entry) != len(shape) or not all(0 <= k < n for k, n in zip(entry, shape, strict=True)):
            first, last = (entry_name(whole.name, e) for e in ((0,) * len(shape), [n - 1 for n in shape]))
            remedy = f"Use {first} to {last}, counting from 1." if first != last else f"Use {whole.name}."
            raise InputError(f"There is no entry {quoted(name)}. {remedy}")
        return Target(entry_name(whole.name, entry), whole.parameter, np.asarray(whole.slots[entry]), entry)

    def entries(self, name: str) -> list[str]:
        """The name of every single value under `name`."""
        whole = self.find(name)
        if whole.slots.size == 1:
            return [whole.name]
        return [entry_name(whole.name, entry) for entry in np.ndindex(whole.slots.shape)]

    def read(self, values: Array, target: Target) -> Array:
        """The target's values. `values` has shape (size, ...)."""
        stored = values[target.slots]
        if not target.derived:
            return stored
        with np.errstate(all="ignore"):
            ratio = stored / self._held(values, target)
            return ratio if target.parameter is SPEED_RATIO else ratio**2

    def write(self, values: Array, target: Target, new: Any) -> None:
        """Set the target in `values`, of shape (size, ...), without checks."""
        if target.derived:
            with np.errstate(over="ignore"):
                new = (new if target.parameter is SPEED_RATIO else np.sqrt(new)) * self._held(values, target)
        values[target.slots] = new

    def _held(self, values: Array, target: Target) -> Array:
        if target.parameter is SPEED_RATIO:
            return values[self.slots["beta_G"]].mean(axis=0)
        return values[self.slots["sigma"][target.entry]]

    def vary(self, values: Array, changes: Mapping[str, Any]) -> Array:
        """`values` for many cases at once, without checks: shape (size, *the changes' broadcast shape)."""
        shape = np.broadcast_shapes(*(np.shape(new) for new in changes.values()))
        varied = np.empty((self.size, *shape))
        varied[...] = values.reshape(self.size, *(1,) * len(shape))
        for name in sorted(changes, key=lambda name: self.find(name).derived):
            self.write(varied, self.find(name), changes[name])
        return varied

    def named(self, values: Array) -> dict[str, Array]:
        """Each parameter and start by name, in its full shape followed by the further axes of `values`."""
        return {name: values[slots] for name, slots in self.slots.items()}


def entry_name(name: str, entry: tuple[int, ...] | list[int]) -> str:
    return f"{name}[{','.join(str(index + 1) for index in entry)}]" if entry else name
