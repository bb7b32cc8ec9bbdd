"""The Runs tab."""

from coevo_app.tabs.runs.view import pin_of, runs_tab, runs_table, toggle_pin

__all__ = ["pin_of", "runs_tab", "runs_table", "toggle_pin"]
