"""A scenario: a model, its parameters, a start and a duration. Checked once, here, and immutable."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np

from coevo.arrays import Array
from coevo.equations import (
    GENETIC_SD,
    SPEED_RATIO,
    TRAIT_SD,
    Model,
    Parameter,
    System,
    Target,
    entry_name,
    sized,
)
from coevo.errors import InputError, match_name, quoted
from coevo.limits import MAX_SPECIES, MAX_T_END
from coevo.models import SYSTEMS

_SETTINGS = ("t_end", "title", "notes")


class Scenario:
    """One whole experiment. `parameters` and `initial` are as in a scenario file.

    `scenario[name]` reads a value by any name that `replace` takes.
    """

    _model: Model
    _values: Array
    t_end: float
    title: str
    notes: str

    def __init__(
        self,
        model: str | System,
        parameters: Mapping[str, Any],
        initial: Mapping[str, Any],
        t_end: float,
        *,
        title: str = "",
        notes: str = "",
    ) -> None:
        system = model if isinstance(model, System) else SYSTEMS[match_name(model, SYSTEMS, "model")]
        built = sized(system, _sizes(system, initial))
        values = np.full(built.size, np.nan)
        for parameter in system.parameters:
            if parameter.optional:
                values[built.slots[parameter.name]] = np.inf
        for table, names in (("parameters", parameters), ("initial", initial)):
            for name in names:
                home = "initial" if built.find(name).parameter.group == "start" else "parameters"
                if home != table:
                    raise InputError(f"{name} is under [{table}], but belongs under [{home}]. Move it there.")
        _assign(built, values, {**parameters, **initial})
        for parameter in (*system.parameters, *built.starts):
            if np.isnan(values[built.slots[parameter.name]]).any():
                table = "initial" if parameter.group == "start" else "parameters"
                raise InputError(
                    f"{parameter.name} (the {parameter.meaning}) is missing, and the model "
                    f"{system.name} needs it. Add it under [{table}]."
                )
        self._fill(built, values, t_end, title, notes)

    def _fill(self, model: Model, values: Array, t_end: Any, title: Any, notes: Any) -> Scenario:
        t_end = _number(t_end, "t_end")
        if not 0 < t_end <= MAX_T_END:
            raise InputError(
                f"t_end = {t_end:g} is not allowed: the duration must be above 0 and at most "
                f"{MAX_T_END:,.0f}. Try 1000."
            )
        for name, text in (("title", title), ("notes", notes)):
            if not isinstance(text, str) or any("\ud800" <= letter <= "\udfff" for letter in text):
                raise InputError(f"{name} = {quoted(text)} is not text. Write it in double quotes.")
        if model.system.check:
            model.system.check(model.named(values))
        values.flags.writeable = False
        vars(self).update(_model=model, _values=values, t_end=t_end, title=title, notes=notes)
        return self

    @property
    def model(self) -> str:
        return self._model.name

    @property
    def states(self) -> tuple[str, ...]:
        """The state names: densities, then mean traits."""
        return self._model.states

    @property
    def parameters(self) -> Mapping[str, Any]:
        given = [p for p in self._model.parameters if self[p.name] != math.inf]
        return MappingProxyType({p.name: self[p.name] for p in given})

    @property
    def initial(self) -> Mapping[str, Any]:
        starts = {p.name: tuple(self._values[self._model.slots[p.name]].tolist()) for p in self._model.starts}
        return MappingProxyType({name: row if len(row) > 1 else row[0] for name, row in starts.items()})

    def __getitem__(self, name: str) -> Any:
        """One number where all species agree; otherwise a tuple, or a tuple of rows."""
        if name.lower() == "t_end":
            return self.t_end
        target = self._model.find(name)
        if target.slots.size == 1 and not target.derived:
            return self._values.item(target.slots.item())
        found = self._model.read(self._values, target)
        numbers = found.ravel().tolist()
        if len(numbers) == 1 or len(set(map(repr, numbers))) == 1:
            return numbers[0]
        return tuple(numbers) if len(numbers) in found.shape else tuple(map(tuple, found.tolist()))

    def replace(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Scenario:
        """A changed copy: `replace(speed_ratio=1.5, prey_1=40, t_end=500)`, or `replace({"d[2]": 0.1})`."""
        wanted = {**(changes or {}), **more}
        settings = {name: getattr(self, name) for name in _SETTINGS}
        for name in [name for name in wanted if name.strip().lower() in _SETTINGS]:
            settings[name.strip().lower()] = wanted.pop(name)
        model = self._model
        if any(
            _length(new) not in (None, model.count.get(n.lower()))
            for n, new in wanted.items()
            if n.lower() in model.count
        ):
            return self._resized(wanted, settings)
        values = self._values.copy()
        _assign(model, values, wanted)
        return object.__new__(Scenario)._fill(model, values, **settings)

    def _resized(self, wanted: dict[str, Any], settings: dict[str, Any]) -> Scenario:
        parameters = dict(self.parameters)
        initial = {name: self[name] if "trait" in name else row for name, row in self.initial.items()}
        later = {}
        for name, new in wanted.items():
            table = next((t for t in (parameters, initial) if name.lower() in map(str.lower, t)), None)
            if table is None:
                later[name] = new
            else:
                table[match_name(name, table, "name")] = new
        return Scenario(self._model.system, parameters, initial, **settings).replace(later)

    def _key(self) -> tuple[object, ...]:
        return (
            self._model.system,
            self._model.sizes,
            *self._values.tolist(),
            self.t_end,
            self.title,
            self.notes,
        )

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Scenario) and self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self._key())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"A scenario cannot change. Make a new one with scenario.replace({name}=...).")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name, None)

    def __reduce__(self) -> tuple[Any, ...]:
        system = self._model.system
        model = system.name if SYSTEMS.get(system.name) is system else system
        return _unpickle, (
            model,
            dict(self.parameters),
            dict(self.initial),
            self.t_end,
            self.title,
            self.notes,
        )

    def __repr__(self) -> str:
        def listed(table: Mapping[str, Any]) -> str:
            return ", ".join(
                f"{name}={f'{v:.6g}' if isinstance(v, float) else v}" for name, v in table.items()
            )

        title = f" {self.title!r}" if self.title else ""
        return (
            f"<Scenario{title}: {self.model}, t_end={self.t_end:g}\n"
            f"  parameters: {listed(self.parameters)}\n  initial: {listed(self.initial)}>"
        )


def _unpickle(model: Any, parameters: Any, initial: Any, t_end: float, title: str, notes: str) -> Scenario:
    return Scenario(model, parameters, initial, t_end, title=title, notes=notes)


def model_of(scenario: Scenario) -> Model:
    return scenario._model


def values_of(scenario: Scenario) -> Array:
    """The scenario as one read-only vector: the parameters, then the start. Its model knows the names."""
    return scenario._values


def start_of(scenario: Scenario) -> Array:
    """The starting state, in plain densities."""
    return scenario._values[scenario._model.first_state :]


def require_scenario(given: object) -> None:
    if not isinstance(given, Scenario):
        raise InputError(f"{quoted(given)} is not a scenario. Get one from coevo.load(name_or_path).")


def cautions(scenario: Scenario) -> list[str]:
    """What is allowed in a scenario but deserves a visible note."""
    named, found = scenario._model.named(scenario._values), []
    for guild in scenario._model.system.evolving:
        if np.any(named[GENETIC_SD[guild]] > named[TRAIT_SD[guild]] * (1 + 1e-12)):
            found.append(
                f"The {guild}'s heritability is above 1 ({GENETIC_SD[guild]} exceeds {TRAIT_SD[guild]}): "
                "the equations hold, but no real trait does this."
            )
    return found


def _length(value: object) -> int | None:
    listed = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)
    return len(value) if listed else None  # type: ignore[arg-type]


def _sizes(system: System, initial: Mapping[str, Any]) -> tuple[int, ...]:
    given = {name.strip().lower(): value for name, value in initial.items()}
    sizes = []
    for guild, fixed in zip(system.guilds, system.sizes, strict=True):
        size = _length(given.get(guild))
        if size is None:
            size = fixed or 1
        if fixed and size != fixed:
            raise InputError(
                f"{guild} has {size} starting densities, but the model {system.name} has exactly "
                f"{fixed}. Give {fixed}, or choose another model."
            )
        if not 1 <= size <= MAX_SPECIES:
            raise InputError(f"{guild} has {size} starting densities. Give from 1 to {MAX_SPECIES}.")
        sizes.append(size)
    return tuple(sizes)


def _number(value: object, name: str) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} = {quoted(value)} is not a number. Write one such as 0.25, without quotes.")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _checked(value: Any, parameter: Parameter, label: str) -> float:
    number = _number(value, label)
    parameter.check(number, label)
    return number


def _shaped(value: Any, target: Target) -> Array | float:
    """The checked value, as one number or in the target's full shape."""
    shape, length = target.slots.shape, _length(value)
    if length is None:
        return _checked(value, target.parameter, target.name)
    if len(shape) == 2 and length == shape[0] and all(_length(row) == shape[1] for row in value):
        numbers = [number for row in value for number in row]
    elif length == target.slots.size and (length in shape or not shape):
        numbers = list(value)
    else:
        rule = "one number"
        if len(shape) == 2 and target.slots.size > 1:
            rule += f", or {shape[0]} row(s), one per predator, of {shape[1]} number(s), one per prey"
        elif target.slots.size > 1:
            rule += f", or a list of {shape[0]}, one per {target.parameter.per}"
        raise InputError(f"{target.name} = {quoted(value)} does not fit this community. Give {rule}.")
    labels = (entry_name(target.name, entry) for entry in np.ndindex(shape))
    checked = [
        _checked(number, target.parameter, label) for number, label in zip(numbers, labels, strict=True)
    ]
    return np.reshape(checked, shape)


def _assign(model: Model, values: Array, wanted: Mapping[str, Any]) -> None:
    """Apply changes: whole parameters, then single entries, then the ratios that depend on them."""
    changes = [(model.find(name), name, new) for name, new in wanted.items()]
    written: dict[tuple[int, ...], str] = {}
    for target, name, new in sorted(changes, key=lambda change: (change[0].derived, -change[0].slots.size)):
        earlier = written.setdefault(tuple(target.slots.ravel().tolist()), name)
        if earlier != name:
            raise InputError(f"{earlier} and {name} both set the same value. Keep one of them.")
        number = _shaped(new, target)
        model.write(values, target, number)
        if target.derived:
            _check_ratio(model, values, target)


def _check_ratio(model: Model, values: Array, target: Target) -> None:
    if not np.isfinite(model.read(values, target)).all():
        held = "beta_G" if target.parameter is SPEED_RATIO else "sigma"
        raise InputError(
            f"{target.name} cannot be set: it fixes sigma_G relative to {held}, which is zero, missing or "
            f"too extreme. Give {held} an ordinary value above 0, or set sigma_G itself."
        )
