"""Coevo's mathematics. The names in `__all__` are the public interface; all submodules are private."""

from coevo.analysis.equilibria import equilibria, invasion_rates
from coevo.analysis.pairwise import arms_race, speed_threshold
from coevo.analysis.regions import regions
from coevo.errors import InputError
from coevo.integration.run import Run, SimulationError
from coevo.integration.simulate import simulate
from coevo.scenario import Scenario
from coevo.scenario_file import load, presets, save

__all__ = [
    "InputError",
    "Run",
    "Scenario",
    "SimulationError",
    "arms_race",
    "equilibria",
    "invasion_rates",
    "load",
    "presets",
    "regions",
    "save",
    "simulate",
    "speed_threshold",
]
