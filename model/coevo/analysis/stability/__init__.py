"""Does a small disturbance of a steady state fade?"""

from coevo.analysis.stability.equilibrium import Equilibrium, Stability, describe, kind_of, spectra
from coevo.analysis.stability.linear import Linear, Response, respond

__all__ = ["Equilibrium", "Linear", "Response", "Stability", "describe", "kind_of", "respond", "spectra"]
