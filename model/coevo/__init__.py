"""Coevo's mathematics. The names in `__all__` are the public interface; all submodules are private."""

from coevo.analysis.bifurcations import bifurcations
from coevo.analysis.closed_forms.pairwise import arms_race, speed_threshold
from coevo.analysis.equilibria.listing import equilibria, invasion_rates
from coevo.analysis.fit.fitting import fit
from coevo.analysis.maps.sweeping import sweep
from coevo.analysis.outcome.result import outcome
from coevo.analysis.regions.regimes import regions
from coevo.data.read import read_data
from coevo.equations.parameters import Parameter
from coevo.errors import InputError
from coevo.exports import export
from coevo.integration.run import Run, SimulationError
from coevo.integration.simulate import simulate
from coevo.own_models.define import define_model
from coevo.scenario.file import load, presets, save
from coevo.scenario.scenario import Scenario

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
