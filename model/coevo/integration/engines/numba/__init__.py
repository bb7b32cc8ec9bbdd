"""A Taylor method compiled by Numba (Lam, Pitrou & Seibert 2015), for installs without heyoka.

The stepper is compiled once and kept on disk. A model is only data to it, so a new one runs at once.
"""

from coevo.integration.engines.numba.driver import integrate, prepare, sample

__all__ = ["integrate", "prepare", "sample"]
