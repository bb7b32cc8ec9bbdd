"""From a scenario to a run."""

from coevo.integration.engines import ENGINES, Engine, engine_note, get_engine, ready_engine
from coevo.integration.ensemble import HUGE_LOG, Ensemble, Leg
from coevo.integration.problem import OUT_OF_STEPS, Problem, Progress
from coevo.integration.run import Run, SimulationError, csv_lines
from coevo.integration.simulation import simulate

__all__ = [
    "ENGINES",
    "HUGE_LOG",
    "OUT_OF_STEPS",
    "Engine",
    "Ensemble",
    "Leg",
    "Problem",
    "Progress",
    "Run",
    "SimulationError",
    "csv_lines",
    "engine_note",
    "get_engine",
    "ready_engine",
    "simulate",
]
