"""Which values suit these counts?"""

from coevo.analysis.fit.fitting import Fit, Suggestion, fit, split_names, suggestion_of
from coevo.analysis.fit.matching import guess_columns
from coevo.analysis.fit.problem import MAX_FREE, Observations

__all__ = [
    "MAX_FREE",
    "Fit",
    "Observations",
    "Suggestion",
    "fit",
    "guess_columns",
    "split_names",
    "suggestion_of",
]
