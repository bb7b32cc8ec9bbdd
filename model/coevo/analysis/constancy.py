"""The one thing that every long-run analysis asks of a model."""

from coevo.errors import InputError
from coevo.scenario import Scenario, model_of


def needs_constant(subject: str) -> str:
    return f"{subject} needs constant conditions, but these equations hold the time t."


def require_constant(scenario: Scenario, subject: str) -> None:
    if not model_of(scenario).autonomous:
        raise InputError(
            f"{needs_constant(subject)} Simulate the model instead, or put a parameter in place of t."
        )
