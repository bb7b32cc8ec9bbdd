"""What happens in the long run? The tests work on many cases at once, along each array's last axis."""

from coevo.analysis.outcome.arrival import arrival
from coevo.analysis.outcome.classifier import LEAST_BUDGET, classify, default_budget
from coevo.analysis.outcome.grouping import attractors
from coevo.analysis.outcome.result import Outcome, checked_budget, outcome, outcome_of
from coevo.analysis.outcome.verdicts import KINDS, UNFINISHED, UNREAL, WORDS, Remark, Verdicts

__all__ = [
    "KINDS",
    "LEAST_BUDGET",
    "UNFINISHED",
    "UNREAL",
    "WORDS",
    "Outcome",
    "Remark",
    "Verdicts",
    "arrival",
    "attractors",
    "checked_budget",
    "classify",
    "default_budget",
    "outcome",
    "outcome_of",
]
