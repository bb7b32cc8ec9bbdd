"""Coevo's mathematics. The names in `__all__` are the public interface; all submodules are private."""

from coevo.analysis.continuation import bifurcations
from coevo.analysis.equilibria import equilibria, invasion_rates
from coevo.analysis.fit import fit
from coevo.analysis.outcome import outcome
from coevo.analysis.pairwise import arms_race, speed_threshold
from coevo.analysis.regions import regions
from coevo.analysis.sweep import sweep
from coevo.data.read import read_data
from coevo.errors import InputError
from coevo.exports import export
from coevo.integration.run import Run, SimulationError
from coevo.integration.simulate import simulate
from coevo.scenario import Scenario
from coevo.scenario_file import load, presets, save
from coevo.systems.general import define_model
from coevo.systems.parameters import Parameter

__all__ = [
    "InputError",
    "Parameter",
    "Run",
    "Scenario",
    "SimulationError",
    "arms_race",
    "bifurcations",
    "define_model",
    "equilibria",
    "export",
    "fit",
    "invasion_rates",
    "load",
    "outcome",
    "presets",
    "read_data",
    "regions",
    "save",
    "simulate",
    "speed_threshold",
    "sweep",
]
