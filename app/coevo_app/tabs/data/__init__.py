"""The Data tab."""

from coevo_app.tabs.data.view import data_tab

__all__ = ["data_tab"]
