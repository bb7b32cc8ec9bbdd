"""The built-in systems, in the order that menus list them."""

from coevo.equations import System
from coevo.models import (
    apparent_competition,
    capacity_tradeoff,
    coevolution,
    competition,
    intraguild_predation,
    lotka_volterra,
    predator_cost,
    stabilizing_selection,
)
from coevo.models.explanations import explanation

SYSTEMS: dict[str, System] = {
    module.SYSTEM.name: module.SYSTEM
    for module in (
        lotka_volterra,
        competition,
        coevolution,
        stabilizing_selection,
        apparent_competition,
        capacity_tradeoff,
        predator_cost,
        intraguild_predation,
    )
}

__all__ = ["SYSTEMS", "explanation"]
