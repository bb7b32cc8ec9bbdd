"""Experiments in time: changes to parameters or states at given moments."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

import numpy as np

from coevo.arrays import Array
from coevo.equations import Model, Target, entry_name
from coevo.errors import InputError, match_name, quoted
from coevo.limits import MAX_EVENTS, MAX_T_END
from coevo.scenario.values import assign, checked_number, shaped

_EXAMPLE = "time = 100, and set = {d = 0.1} or multiply = {predator_1 = 0.5}"


@dataclass(frozen=True, repr=False)
class Event:
    """At `time`, `set` gives values and then `multiply` scales them, by the names that `replace` takes."""

    time: float
    _set: tuple[tuple[str, Any], ...]
    _multiply: tuple[tuple[str, Any], ...]

    @property
    def set(self) -> Mapping[str, Any]:
        return MappingProxyType(dict(self._set))

    @property
    def multiply(self) -> Mapping[str, Any]:
        return MappingProxyType(dict(self._multiply))

    def table(self) -> dict[str, Any]:
        """The event as a file holds it, and as `Scenario` takes it."""
        changes = {"set": self._set, "multiply": self._multiply}
        return {"time": self.time} | {kind: dict(pairs) for kind, pairs in changes.items() if pairs}

    def __repr__(self) -> str:
        return f"<Event {self.table()}>"


def apply_event(model: Model, event: Event, values: Array) -> Array:
    """A copy of `values`, of shape (size, ...) with the state in plain densities, as the event leaves it."""
    values = values.copy()
    for changes, scale in ((event.set, False), (event.multiply, True)):
        for name, given in changes.items():
            target = model.find(name)
            new = np.reshape(given, np.shape(given) + (1,) * (values.ndim - 1))
            with np.errstate(all="ignore"):
                model.write(values, target, new * model.read(values, target) if scale else new)
    return values


def state_changes(model: Model, event: Event) -> tuple[Array, Array]:
    """Each state's `factor` and `offset`: the event turns x into factor * x + offset.

    A state that is set has the factor 0, and any other has the offset 0, so that a logarithm can follow.
    """
    values = np.full((model.size, 2), [0.0, 1.0])
    offset, from_one = apply_event(model, event, values)[model.first_state :].T
    return from_one - offset, offset


def entrywise(model: Model, event: Event) -> Iterator[tuple[str, Target, float]]:
    """Each value that the event changes, in order, as ("set" or "multiply", its target, the number)."""
    for kind, changes in (("set", event.set), ("multiply", event.multiply)):
        for name, given in changes.items():
            whole = model.find(name)
            for entry, number in np.ndenumerate(np.broadcast_to(given, whole.slots.shape)):
                yield kind, model.find(entry_name(whole.name, entry)), float(number)


def parameters_after(model: Model, values: Array, events: Iterable[Event]) -> Array:
    """`values` with the parameters as the events leave them, and the start unchanged."""
    after = values.copy()
    for event in events:
        after[: model.first_state] = apply_event(model, event, after)[: model.first_state]
    return after


def checked_events(model: Model, values: Array, given: Any) -> tuple[Event, ...]:
    """The events in order of time, known to leave every value allowed."""
    if not isinstance(given, list | tuple):
        raise InputError(
            f"events = {quoted(given)} is not a list. Give each under [[events]], with {_EXAMPLE}."
        )
    if len(given) > MAX_EVENTS:
        raise InputError(f"There are {len(given)} events, over the limit of {MAX_EVENTS}. Remove some.")
    events = sorted((_event(model, one) for one in given), key=lambda event: event.time)
    for event in events:
        try:
            _check_effect(model, values, event)
        except InputError as error:
            raise InputError(f"In the event at time {event.time:g}: {error}") from None
        values = parameters_after(model, values, [event])
    return tuple(events)


def checked_threshold(given: Any) -> float | None:
    if given is None:
        return None
    threshold = checked_number(given, "extinct_below")
    if not 0 <= threshold < np.inf:
        raise InputError(
            f"extinct_below = {threshold:g} is not allowed: it must be a finite density, 0 or more. "
            "Try 0.001, or leave it out."
        )
    return threshold or None


def _event(model: Model, given: Any) -> Event:
    table = given.table() if isinstance(given, Event) else given
    if not isinstance(table, Mapping):
        raise InputError(f"{quoted(given)} is not an event. Give {_EXAMPLE}.")
    fields = {match_name(key, ("time", "set", "multiply"), "name in an event:"): table[key] for key in table}
    changes = [fields.get(kind, {}) for kind in ("set", "multiply")]
    if "time" not in fields or not all(isinstance(c, Mapping) for c in changes) or not any(changes):
        raise InputError(f"The event {quoted(table)} needs a time and a change. Give {_EXAMPLE}.")
    time = checked_number(fields["time"], "An event's time")
    if not 0 <= time <= MAX_T_END:
        raise InputError(f"An event's time = {time:g} is not allowed. Give one from 0 to {MAX_T_END:,.0f}.")
    try:
        return Event(time, _changes(model, changes[0], False), _changes(model, changes[1], True))
    except InputError as error:
        raise InputError(f"In the event at time {time:g}: {error}") from None


def _changes(model: Model, given: Mapping[Any, Any], factors: bool) -> tuple[tuple[str, Any], ...]:
    """By proper name, in the order of `assign`: whole parameters, single entries, then ratios."""
    targets = [(model.find(str(name)), new) for name, new in given.items()]
    found: dict[str, Any] = {}
    for target, new in sorted(targets, key=lambda pair: (pair[0].derived, -pair[0].slots.size, pair[0].name)):
        if target.name in found:
            raise InputError(f"{target.name} is given twice. Keep one.")
        found[target.name] = _frozen(shaped(new, _as_factor(target) if factors else target))
    return tuple(found.items())


def _as_factor(target: Target) -> Target:
    about = replace(target.parameter, meaning="factor", slider=(0.1, 2), optional=False)
    return replace(
        target, parameter=about if about.domain == "real" else replace(about, domain="non-negative")
    )


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if np.ndim(value) else float(value)


def _check_effect(model: Model, values: Array, event: Event) -> None:
    assign(model, values.copy(), event.set)
    after = apply_event(model, event, values)
    for target in map(model.find, event.multiply):
        if target.parameter.group != "start":
            shaped(after[target.slots], target)
    if model.system.check:
        model.system.check(model.named(after))
