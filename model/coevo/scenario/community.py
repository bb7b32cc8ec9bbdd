"""Adding and removing species."""

import numpy as np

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
    initial = {start.name: named.pop(start.name) for start in model.starts}
    return Scenario(model.system, named, initial, **settings_of(scenario))
