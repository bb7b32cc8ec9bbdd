"""Taylor integration with heyoka (Biscani & Izzo 2021)."""

from coevo.integration.engines.heyoka.batch import sample
from coevo.integration.engines.heyoka.single import integrate, prepare

__all__ = ["integrate", "prepare", "sample"]
