"""The constant conditions that equilibria, regions and diagrams are about."""

from functools import lru_cache

from coevo.errors import InputError
from coevo.integration import SimulationError, simulate
from coevo.scenario import Scenario, after_events, events_of, model_of, require_scenario, values_of


def at_last(scenario: Scenario) -> Scenario:
    """The parameters after the last event. A trait that is frozen then starts where the run has left it."""
    require_scenario(scenario)
    if not model_of(scenario).autonomous:
        raise InputError(
            "These equations hold the time t, so conditions never stay constant and there are no equilibria. "
            "Simulate the model instead, or put a parameter in place of t."
        )
    return _after_the_run(scenario) if events_of(scenario) else scenario


def frozen_traits(scenario: Scenario) -> list[str]:
    """The traits with no genetic variance after the last event."""
    model = model_of(scenario)
    sds = model.genetic_sds(values_of(after_events(scenario)))
    return [trait.name for trait, sd in zip(model.traits, sds, strict=True) if sd == 0]


@lru_cache(maxsize=8)
def _after_the_run(scenario: Scenario) -> Scenario:
    if not (frozen := frozen_traits(scenario)):
        return after_events(scenario)
    last = events_of(scenario)[-1].time
    try:
        run = simulate(scenario.replace(t_end=last or scenario.t_end), times=[0, last] if last else [0])
    except SimulationError as error:
        run = error.run
    return after_events(scenario).replace({name: float(run[name][-1]) for name in frozen})
