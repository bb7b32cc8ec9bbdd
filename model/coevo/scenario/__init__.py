"""The scenario and its file."""

from coevo.scenario.community import with_species_added, with_species_removed
from coevo.scenario.events import Event, apply_event, state_changes
from coevo.scenario.file import dumps, load, loads, preset, presets, save
from coevo.scenario.scenario import (
    Scenario,
    after_events,
    cautions,
    events_of,
    extinct_below_of,
    model_of,
    require_scenario,
    settings_of,
    start_of,
    values_of,
)
from coevo.scenario.typed import as_text, carried_values, with_clock_advanced, with_slider, with_text

__all__ = [
    "Event",
    "Scenario",
    "after_events",
    "apply_event",
    "as_text",
    "carried_values",
    "cautions",
    "dumps",
    "events_of",
    "extinct_below_of",
    "load",
    "loads",
    "model_of",
    "preset",
    "presets",
    "require_scenario",
    "save",
    "settings_of",
    "start_of",
    "state_changes",
    "values_of",
    "with_clock_advanced",
    "with_slider",
    "with_species_added",
    "with_species_removed",
    "with_text",
]
