"""The scenario and its file."""

from coevo.scenario.community import with_species_added, with_species_removed
from coevo.scenario.file import dumps, load, loads, preset, presets, save
from coevo.scenario.scenario import Scenario, cautions, model_of, require_scenario, start_of, values_of

__all__ = [
    "Scenario",
    "cautions",
    "dumps",
    "load",
    "loads",
    "model_of",
    "preset",
    "presets",
    "require_scenario",
    "save",
    "start_of",
    "values_of",
    "with_species_added",
    "with_species_removed",
]
