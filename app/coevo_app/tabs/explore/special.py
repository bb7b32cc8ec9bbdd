"""Views that some systems have in place of the general ones."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from coevo import Scenario
from coevo.equations import System
from coevo.models import apparent_competition, competition, lotka_volterra
from coevo.scenario import model_of
from coevo_app.page.verdict import Verdict
from coevo_app.tabs.apparent import psi as apparent_psi
from coevo_app.tabs.apparent import view as apparent
from coevo_app.tabs.explore import classical, planar
from coevo_app.tabs.local_stability import view as local_stability
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page


@dataclass(frozen=True)
class Special:
    """`panels` adds or replaces plots by name; `explore` names the Explore tab's plots, in reading order."""

    verdict: Callable[[Page], Verdict] | None = None
    panels: Mapping[str, Callable[[Page], Node]] = field(default_factory=dict)
    explore: tuple[str, ...] = ()


_PLANAR = {
    "phase": planar.plane,
    "jacobian": local_stability.working,
    "trace-determinant": local_stability.trace_determinant,
    "perturbation": local_stability.perturbation,
    "portrait": local_stability.portrait,
}
_APPARENT = {
    "psi": apparent_psi.psi,
    "conditions": apparent_psi.conditions,
    "slow-curve": apparent.slow_curve,
    "slow-selection": apparent.slow_selection,
    "harm-or-help": apparent.harm_or_help,
}

SPECIAL: dict[System, Special] = {
    lotka_volterra.SYSTEM: Special(
        classical.predation_verdict,
        {**_PLANAR, "conserved": classical.conserved},
        ("phase", "densities", "conserved"),
    ),
    competition.SYSTEM: Special(classical.competition_verdict, _PLANAR, ("phase", "densities", "regions")),
    apparent_competition.SYSTEM: Special(
        apparent_psi.verdict, _APPARENT, ("densities", "phase", "traits", "regions")
    ),
}


def special_for(scenario: Scenario) -> Special:
    model = model_of(scenario)
    if model.system in SPECIAL or not local_stability.applies(scenario):
        return SPECIAL.get(model.system, Special())
    over_time = {"densities": model.populations, "traits": model.traits, "variables": model.variables}
    beside = [name for name, states in over_time.items() if states] + ["regions"]
    return Special(panels=_PLANAR, explore=("phase", *beside))
