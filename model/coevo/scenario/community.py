"""Adding and removing species."""

from typing import Any

import numpy as np

from coevo.equations import Model, entry_name
from coevo.scenario.events import Event
from coevo.scenario.names import renamed
from coevo.scenario.scenario import Scenario, model_of, settings_of, values_of


def with_species_added(scenario: Scenario, guild: str) -> Scenario:
    """One more species: a rare copy of the guild's last, with its trait shifted."""
    count = model_of(scenario).count[guild]
    grown = _with_members(scenario, guild, [*range(count), count - 1])
    changes = {f"{guild}_{count + 1}": 1.0}
    if guild in model_of(scenario).system.evolving:
        changes[f"{guild}_trait_{count + 1}"] = round(scenario[f"{guild}_trait_{count}"] - 0.3, 12)
    return grown.replace(changes)


def with_species_removed(scenario: Scenario, guild: str, index: int) -> Scenario:
    return _with_members(scenario, guild, [k for k in range(model_of(scenario).count[guild]) if k != index])


def _with_members(scenario: Scenario, guild: str, members: list[int]) -> Scenario:
    model = model_of(scenario)
    named = model.named(values_of(scenario))
    for parameter in (*model.parameters, *model.starts):
        if parameter.per in (guild, "pair"):
            axis = model.system.guilds.index(guild) if parameter.per == "pair" else 0
            named[parameter.name] = np.take(named[parameter.name], members, axis)
    followed = ((event.time, _followed(model, event, guild, members)) for event in scenario.events)
    events = [{"time": time, **changes} for time, changes in followed if any(changes.values())]
    initial = {start.name: named.pop(start.name) for start in model.starts}
    moved = {name: name for name in model.states if model.find(name).parameter.per != guild}
    for stem in (guild, f"{guild}_trait"):
        moved |= {f"{stem}_{k + 1}": f"{stem}_{members.index(k) + 1}" for k in members}
    settings: dict[str, Any] = settings_of(scenario) | {
        "events": events,
        "names": renamed(scenario.names, moved),
    }
    return Scenario(model.system, named, initial, **settings)


def _followed(model: Model, event: Event, guild: str, members: list[int]) -> dict[str, Any]:
    """The event under the species' new numbers, without what it did to one that has gone."""
    table: dict[str, Any] = {"set": {}, "multiply": {}}
    for kind in table:
        for name, given in getattr(event, kind).items():
            target = model.find(name)
            if target.parameter.per not in (guild, "pair") or (
                name == target.parameter.name and np.ndim(given) == 0
            ):
                table[kind][name] = given
                continue
            axis = model.system.guilds.index(guild) if target.parameter.per == "pair" else 0
            for entry, number in np.ndenumerate(given):
                moved = list(entry or target.entry or (0,))
                if moved[axis] in members:
                    moved[axis] = members.index(moved[axis])
                    start = target.parameter.group == "start"
                    stem = target.parameter.name
                    table[kind][f"{stem}_{moved[0] + 1}" if start else entry_name(stem, moved)] = number
    return table
