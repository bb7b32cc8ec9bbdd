"""Which values suit these counts?"""

from coevo.analysis.fit.fitting import Fit, fit
from coevo.analysis.fit.problem import MAX_FREE, Observations

__all__ = ["MAX_FREE", "Fit", "Observations", "fit"]
