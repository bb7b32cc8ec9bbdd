"""For callers that have yet to move to `Engine.prepare`."""

from coevo.integration.engines import HEYOKA
from coevo.integration.problem import Problem


def prepare(problem: Problem) -> None:
    HEYOKA.prepare(problem.model)
