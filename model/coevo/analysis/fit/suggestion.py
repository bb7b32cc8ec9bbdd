"""Simple models to try on counts that the chosen model does not suit."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from coevo.scenario import Scenario, model_of, preset


class Candidate(NamedTuple):
    """`words` name the model in a sentence. `settings` change the preset before it is fitted."""

    words: str
    preset: str
    columns: dict[str, str]
    free: tuple[str, ...]
    settings: Mapping[str, float] = {}

    @property
    def scenario(self) -> Scenario:
        return preset(self.preset).replace(self.settings)


_CYCLES = ("r", "alpha", "e", "d", "predator_1", "prey_1")
_COMPETITION = ("r", "K", "alpha_12", "alpha_21", "species_1", "species_2")


def candidates(scenario: Scenario, columns: Mapping[str, str]) -> Iterator[Candidate]:
    """For counts of one or two species: the simplest first, and the user's own roles before others."""
    model = model_of(scenario)
    species = sorted(dict.fromkeys(columns.values()), key=lambda state: state not in model.consumers)
    if any(trait.name in species for trait in model.traits):
        return

    def cast(*roles: str) -> dict[str, str]:
        return {column: roles[species.index(state)] for column, state in columns.items()}

    plain, preset_name = "Lotka-Volterra predation", "lotka-volterra"
    if len(species) == 1:
        yield Candidate("Logistic growth", preset_name, cast("prey_1"), ("r", "K", "prey_1"), {"predator": 0})
        # The unseen species has no unit, so one of the rates that link the two is held.
        eats = species[0] in model.consumers
        free = tuple(name for name in _CYCLES if name != ("e" if eats else "alpha"))
        yield Candidate(plain, preset_name, cast("predator_1" if eats else "prey_1"), free)
    elif len(species) == 2:
        roles, swapped = cast("predator_1", "prey_1"), cast("prey_1", "predator_1")
        yield Candidate(plain, preset_name, roles, _CYCLES)
        yield Candidate(f"{plain} with the roles swapped", preset_name, swapped, _CYCLES)
        yield Candidate(f"{plain} with a carrying capacity", preset_name, roles, (*_CYCLES, "K"))
        yield Candidate(
            "Competition", "competition-coexistence", cast("species_1", "species_2"), _COMPETITION
        )
