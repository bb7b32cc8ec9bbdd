"""The Bifurcations tab."""

from coevo_app.tabs.bifurcations.view import bifurcations_tab

__all__ = ["bifurcations_tab"]
