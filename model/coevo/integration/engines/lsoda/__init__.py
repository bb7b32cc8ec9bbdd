"""SciPy's LSODA (Petzold 1983): for stiff runs, and wherever no compiled engine is at hand.

Each evaluation of the rates counts as a step.
"""

from coevo.integration.engines.lsoda.solving import EVALUATIONS_PER_STRIDE, integrate, prepare, sample

__all__ = ["EVALUATIONS_PER_STRIDE", "integrate", "prepare", "sample"]
