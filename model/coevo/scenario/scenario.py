"""A scenario: a model, its parameters, a start and a duration. Checked once, here, and immutable."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from types import MappingProxyType
from typing import Any, NoReturn

import numpy as np

from coevo.arrays import Array
from coevo.equations import (
    GENETIC_SD,
    TRAIT_SD,
    Model,
    System,
    sized,
)
from coevo.errors import InputError, match_name, quoted
from coevo.limits import MAX_SPECIES, MAX_T_END
from coevo.models import SYSTEMS
from coevo.scenario.activity import Activity, checked_activity
from coevo.scenario.events import Event, checked_events, checked_threshold, parameters_after
from coevo.scenario.names import Names, checked_names, renamed
from coevo.scenario.values import assign, checked_number, length_of
from coevo.text import is_text

_SETTINGS = ("t_end", "title", "notes", "events", "extinct_below", "names", "activity")


class Scenario:
    """One whole experiment. `parameters` and `initial` are as in a scenario file.

    `scenario[name]` reads a value by any name that `replace` takes.
    """

    _model: Model
    _values: Array
    t_end: float
    title: str
    notes: str
    events: tuple[Event, ...]
    extinct_below: float | None
    names: Names
    activity: Activity | None

    def __init__(
        self,
        model: str | System,
        parameters: Mapping[str, Any],
        initial: Mapping[str, Any],
        t_end: float,
        *,
        title: str = "",
        notes: str = "",
        events: Sequence[Mapping[str, Any] | Event] = (),
        extinct_below: float | None = None,
        names: Mapping[str, str] | None = None,
        activity: Mapping[str, Any] | Activity | None = None,
    ) -> None:
        system = model if isinstance(model, System) else _built_in(model)
        built = sized(system, _sizes(system, initial))
        values = np.full(built.size, np.nan)
        for parameter in system.parameters:
            if parameter.optional:
                values[built.slots[parameter.name]] = np.inf
        for table, given in (("parameters", parameters), ("initial", initial)):
            for name in given:
                home = "initial" if built.find(name).parameter.group == "start" else "parameters"
                if home != table:
                    raise InputError(f"{name} is under [{table}], but belongs under [{home}]. Move it there.")
        assign(built, values, {**parameters, **initial})
        for parameter in (*system.parameters, *built.starts):
            if np.isnan(values[built.slots[parameter.name]]).any():
                table = "initial" if parameter.group == "start" else "parameters"
                raise InputError(
                    f"{parameter.name} (the {parameter.meaning}) is missing, and the model "
                    f"{system.name} needs it. Add it under [{table}]."
                )
        built = sized(system.suited_to(built.named(values)), built.sizes)
        settings = (t_end, title, notes, events, extinct_below, names, activity)
        self._fill(built, values, dict(zip(_SETTINGS, settings, strict=True)))

    def _fill(self, model: Model, values: Array, settings: Mapping[str, Any]) -> Scenario:
        t_end = checked_number(settings["t_end"], "t_end")
        if not 0 < t_end <= MAX_T_END:
            raise InputError(
                f"t_end = {t_end:g} is not allowed: the duration must be above 0 and at most "
                f"{MAX_T_END:,.0f}. Try 1000."
            )
        for name, text in (("title", settings["title"]), ("notes", settings["notes"])):
            if not is_text(text):
                raise InputError(f"{name} = {quoted(text)} is not text. Write it in double quotes.")
        if model.system.check:
            model.system.check(model.named(values))
        values.flags.writeable = False
        vars(self).update(
            settings,
            _model=model,
            _values=values,
            t_end=t_end,
            events=checked_events(model, values, settings["events"]),
            extinct_below=checked_threshold(settings["extinct_below"]),
            names=checked_names(model, settings["names"]),
            activity=checked_activity(settings["activity"]),
        )
        return self

    @property
    def model(self) -> str:
        return self._model.name

    @property
    def states(self) -> tuple[str, ...]:
        """The state names: densities, or a typed model's states as written, then mean traits."""
        return self._model.shown

    @property
    def parameters(self) -> Mapping[str, Any]:
        given = [p for p in self._model.parameters if self[p.name] != math.inf]
        return MappingProxyType({p.name: self[p.name] for p in given})

    @property
    def initial(self) -> Mapping[str, Any]:
        model = self._model
        names = [p.name for p in model.starts] if model.sizes else model.shown
        starts = {name: tuple(self._values[model.slots[name]].ravel().tolist()) for name in names}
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
        settings = settings_of(self)
        for name in [name for name in wanted if name.strip().lower() in _SETTINGS]:
            # A model may have a trait called activity, and then a number is for that.
            if not (name in self._model.slots and isinstance(wanted[name], Real)):
                settings[name.strip().lower()] = wanted.pop(name)
        model = self._model
        if any(
            length_of(new) not in (None, model.count.get(n.lower()))
            for n, new in wanted.items()
            if n.lower() in model.count
        ):
            return self._resized(wanted, settings)
        values = self._values.copy()
        assign(model, values, wanted)
        return object.__new__(Scenario)._fill(model, values, settings)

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
        # Events and names are checked once the size is known, and the words for a species go with it.
        checked_later = {name: settings.pop(name) for name in ("events", "names")}
        resized = Scenario(self._model.system, parameters, initial, **settings)
        if checked_later["names"] is self.names:
            checked_later["names"] = renamed(self.names, {name: name for name in resized.states})
        return resized.replace(later | checked_later)

    def _key(self) -> tuple[object, ...]:
        model = self._model
        return (model.system.identity, model.sizes, *self._values.tolist(), *settings_of(self).values())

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
        return _unpickle, (model, dict(self.parameters), dict(self.initial), *settings_of(self).values())

    def __repr__(self) -> str:
        def listed(table: Mapping[str, Any]) -> str:
            return ", ".join(
                f"{name}={f'{v:.6g}' if isinstance(v, float) else v}" for name, v in table.items()
            )

        title = f" {self.title!r}" if self.title else ""
        events = f", {len(self.events)} event(s)" if self.events else ""
        threshold = f", extinct_below={self.extinct_below:g}" if self.extinct_below else ""
        return (
            f"<Scenario{title}: {self.model}, t_end={self.t_end:g}{events}{threshold}\n"
            f"  parameters: {listed(self.parameters)}\n  initial: {listed(self.initial)}>"
        )


def _unpickle(model: Any, parameters: Any, initial: Any, *settings: Any) -> Scenario:
    return Scenario(model, parameters, initial, **dict(zip(_SETTINGS, settings, strict=False)))


def settings_of(scenario: Scenario) -> dict[str, Any]:
    """All that a scenario holds besides its model and values, as `Scenario` takes it."""
    return {name: getattr(scenario, name) for name in _SETTINGS}


def events_of(scenario: Scenario) -> tuple[Event, ...]:
    """The events in order of time. Some may come after `t_end`."""
    return scenario.events


def extinct_below_of(scenario: Scenario) -> float | None:
    return scenario.extinct_below


def names_of(scenario: Scenario) -> Names:
    return scenario.names


def activity_of(scenario: Scenario) -> Activity | None:
    return scenario.activity


def after_events(scenario: Scenario) -> Scenario:
    """The scenario with the parameters that hold after its last event, the same start, and no events."""
    if not scenario.events:
        return scenario
    values = parameters_after(scenario._model, scenario._values, scenario.events)
    return object.__new__(Scenario)._fill(scenario._model, values, settings_of(scenario) | {"events": ()})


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


def _built_in(name: object) -> System:
    try:
        return SYSTEMS[match_name(name, SYSTEMS, "model")]
    except InputError as error:
        raise InputError(
            f"{error} For a model of your own, put its equations in the file's [model] table, or use "
            "coevo.model_from_text. A file saved from define_model opens with coevo.load(path, model=...)."
        ) from None


def _sizes(system: System, initial: Mapping[str, Any]) -> tuple[int, ...]:
    given = {name.strip().lower(): value for name, value in initial.items()}
    sizes = []
    for guild, fixed in zip(system.guilds, system.sizes, strict=True):
        size = length_of(given.get(guild))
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


def cautions(scenario: Scenario) -> list[str]:
    """What is allowed in a scenario but deserves a visible note."""
    return [
        f"{subject} is above 1 ({reason}): the equations hold, but no real trait does this."
        for subject, reason in dict.fromkeys(_too_heritable(scenario._model, scenario._values))
    ]


def _too_heritable(model: Model, values: Array) -> Iterator[tuple[str, str]]:
    sds = zip(model.genetic_sds(values), model.trait_sds(values), model.written.trait_sds, strict=True)
    for trait, (genetic, whole, stated) in zip(model.traits, sds, strict=True):
        if stated == 0 or genetic <= whole * (1 + 1e-12):
            continue
        if model.count:
            guild = model.find(trait.carrier).parameter.name
            yield f"The {guild}'s heritability", f"{GENETIC_SD[guild]} exceeds {TRAIT_SD[guild]}"
        else:
            yield f"The heritability of {trait.name}", "its genetic SD exceeds its SD"
