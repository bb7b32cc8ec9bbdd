"""The integrators, best first, and the choice among them."""

import os

from coevo.equations import Model
from coevo.errors import InputError, match_name
from coevo.integration.engines import machine_code
from coevo.integration.engines.interface import Engine
from coevo.integration.engines.lsoda import EVALUATIONS_PER_STRIDE

HEYOKA = Engine(
    name="heyoka",
    title="heyoka",
    method="heyoka's Taylor method",
    module="heyoka",
    how_to_install="`conda install -c conda-forge heyoka.py`, or on Linux `pip install heyoka`",
    compiled=True,
)
NUMBA = Engine(
    name="numba",
    title="Numba",
    method="a Taylor method compiled by Numba",
    module="numba",
    how_to_install="`pip install numba`",
    compiled=True,
    heavy=True,
    is_built=machine_code.is_built,
)
SCIPY = Engine(
    name="scipy",
    title="SciPy",
    method="SciPy's LSODA",
    module="lsoda",
    how_to_install="`pip install scipy`",
    compiled=False,
    steps_per_stride=EVALUATIONS_PER_STRIDE,
)
ENGINES = {engine.name: engine for engine in (HEYOKA, NUMBA, SCIPY)}


def get_engine(wanted: str | None = None) -> Engine:
    """The engine named by `wanted`, else by the variable COEVO_ENGINE, else the best one installed."""
    wanted = wanted or os.environ.get("COEVO_ENGINE")
    if not wanted:
        return next(engine for engine in ENGINES.values() if engine.installed)
    engine = ENGINES[match_name(wanted, ENGINES, "engine")]
    if not engine.installed:
        raise InputError(
            f"The engine {engine.name!r} is not installed. Install it with {engine.how_to_install}."
        )
    return engine


def ready_engine(model: Model, threshold: bool = False) -> Engine:
    """The chosen engine once `prepare` has compiled the model, and until then one that needs no compiler."""
    engine = get_engine()
    return engine if engine.ready(model, threshold) else SCIPY


def engine_note() -> str:
    """For people: what integrates, and how to get something faster if there is much to gain."""
    engine = get_engine()
    note = f"Integrated with {engine.method}, in log densities."
    if engine.compiled:
        return note
    faster = [f"{other.title} with {other.how_to_install}" for other in ENGINES.values() if other.compiled]
    return f"{note} A compiled engine is many times faster: install {'; or '.join(faster)}."


__all__ = ["ENGINES", "SCIPY", "Engine", "engine_note", "get_engine", "ready_engine"]
