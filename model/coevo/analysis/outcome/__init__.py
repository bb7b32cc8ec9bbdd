"""What happens in the long run? The tests work on many cases at once, along each array's last axis."""

from coevo.analysis.outcome.classifier import classify, default_budget
from coevo.analysis.outcome.grouping import attractors
from coevo.analysis.outcome.result import Outcome, Progress, checked_budget, outcome, outcome_of
from coevo.analysis.outcome.verdicts import KINDS, WORDS, Remark, Verdicts

__all__ = [
    "KINDS",
    "WORDS",
    "Outcome",
    "Progress",
    "Remark",
    "Verdicts",
    "attractors",
    "checked_budget",
    "classify",
    "default_budget",
    "outcome",
    "outcome_of",
]
