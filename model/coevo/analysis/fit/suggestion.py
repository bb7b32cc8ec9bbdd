"""Simple models to try on counts that the chosen model does not suit."""

from collections.abc import Iterable, Iterator, Mapping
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

    def is_within(self, scenario: Scenario, columns: Mapping[str, str], free: Iterable[str]) -> bool:
        """Whether a fit of those values has tried this already."""
        same = model_of(scenario).system is model_of(self.scenario).system and columns == self.columns
        return same and {name.partition("[")[0] for name in free} >= set(self.free)


_CYCLES = ("r", "alpha", "e", "d", "predator_1", "prey_1")
_COMPETITION = ("r", "K", "alpha_12", "alpha_21", "species_1", "species_2")


def candidates(scenario: Scenario, columns: Mapping[str, str], *, cycling: bool) -> Iterator[Candidate]:
    """For counts of one or two species: the simplest first, and the user's own roles before others."""
    model = model_of(scenario)
    species = sorted(dict.fromkeys(columns.values()), key=lambda state: state not in model.consumers)
    if any(trait.name in species for trait in model.traits):
        return

    def cast(*roles: str) -> dict[str, str]:
        return {column: roles[species.index(state)] for column, state in columns.items()}

    plain, preset_name = "Lotka-Volterra predation", "lotka-volterra"
    in_use = model.system is model_of(preset(preset_name)).system
    whole = f"{plain} with every rate and start fitted" if in_use else plain
    if len(species) == 1:
        if not cycling:
            yield Candidate(
                "Logistic growth", preset_name, cast("prey_1"), ("r", "K", "prey_1"), {"predator": 0}
            )
        # The unseen species has no unit, so one of the rates that link the two is held.
        eats = species[0] in model.consumers
        free = tuple(name for name in _CYCLES if name != ("e" if eats else "alpha"))
        yield Candidate(whole, preset_name, cast("predator_1" if eats else "prey_1"), free)
    elif len(species) == 2:
        roles, swapped = cast("predator_1", "prey_1"), cast("prey_1", "predator_1")
        yield Candidate(whole, preset_name, roles, _CYCLES)
        yield Candidate(f"{plain} with the roles swapped", preset_name, swapped, _CYCLES)
        yield Candidate(f"{plain} with a carrying capacity", preset_name, roles, (*_CYCLES, "K"))
        if not cycling:
            yield Candidate(
                "Competition", "competition-coexistence", cast("species_1", "species_2"), _COMPETITION
            )
