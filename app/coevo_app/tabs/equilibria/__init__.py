"""The Equilibria tab."""

from coevo_app.tabs.equilibria.view import eigenvalues, equilibria_tab

__all__ = ["eigenvalues", "equilibria_tab"]
