"""Coevo's mathematics. The names in `__all__` are the public interface; all submodules are private."""

from coevo.analysis.bifurcations import bifurcations
from coevo.analysis.closed_forms.pairwise import arms_race, speed_threshold
from coevo.analysis.equilibria import equilibria, invasion_rates
from coevo.analysis.fit import fit
from coevo.analysis.maps import sweep
from coevo.analysis.outcome import outcome
from coevo.analysis.regions import regions
from coevo.data import read_data
from coevo.equations import Parameter
from coevo.errors import InputError
from coevo.exports import export
from coevo.integration import Run, SimulationError, simulate
from coevo.own_models import define_model, model_from_text
from coevo.scenario import Scenario, load, presets, save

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
    "model_from_text",
    "outcome",
    "presets",
    "read_data",
    "regions",
    "save",
    "simulate",
    "speed_threshold",
    "sweep",
]
