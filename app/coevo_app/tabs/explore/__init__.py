"""The Explore tab."""

from coevo_app.tabs.explore.view import explore_tab, panels_of, time_controls, verdict

__all__ = ["explore_tab", "panels_of", "time_controls", "verdict"]
