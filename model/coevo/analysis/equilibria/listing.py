"""All the equilibria of a scenario: in closed form where there is one, otherwise by search."""

from collections.abc import Callable

import numpy as np

from coevo.analysis.closed_forms import apparent, competition, lotka_volterra, pairwise
from coevo.analysis.equilibria.conditions import at_last
from coevo.analysis.equilibria.numerical import search
from coevo.analysis.stability import Equilibrium
from coevo.integration import Problem
from coevo.scenario import Scenario, model_of

#: Each lists every equilibrium of the scenarios it knows, and returns None for the rest.
_CLOSED_FORMS: tuple[Callable[[Scenario], list[Equilibrium] | None], ...] = (
    pairwise.equilibria,
    lotka_volterra.equilibria,
    competition.equilibria,
    apparent.equilibria,
)
_KINDS = ("extinction", "partial", "exclusion", "coexistence")


def equilibria(scenario: Scenario) -> list[Equilibrium]:
    """The equilibria with no negative density, from the fewest species to the most.

    They are those of the parameters after the last event. Without a closed form they come from a search.
    """
    exact = exact_equilibria(scenario)
    return in_order(search(scenario)) if exact is None else exact


def exact_equilibria(scenario: Scenario) -> list[Equilibrium] | None:
    """The complete list, quickly, or None if it takes a search."""
    scenario = at_last(scenario)
    for closed_form in _CLOSED_FORMS:
        try:
            with np.errstate(all="ignore"):
                found = closed_form(scenario)
        except (np.linalg.LinAlgError, OverflowError):  # values too extreme for floating point
            return None
        if found is not None:
            return in_order(found)
    return None


def in_order(found: list[Equilibrium]) -> list[Equilibrium]:
    def rank(equilibrium: Equilibrium) -> tuple[object, ...]:
        absent = [not present for present in equilibrium._present.values()]
        traits = [equilibrium.state[name] for name in equilibrium.selection]
        return (
            absent.count(False),
            _KINDS.index(equilibrium.kind),
            absent,
            traits,
            *equilibrium.state.values(),
        )

    return sorted(found, key=rank)


def invasion_rates(scenario: Scenario, equilibrium: Equilibrium) -> dict[str, float]:
    """The per-capita growth of each absent species, at its trait in `equilibrium`. Above 0, it can invade."""
    problem, model = Problem.of(at_last(scenario)), model_of(scenario)
    state = np.array([equilibrium.state[name] for name in model.states])
    rates = problem.equations.rates_at(state, problem.constants)
    growth = zip(model.populations, rates.tolist(), strict=False)
    return {species: rate for species, rate in growth if equilibrium.state[species] == 0}
