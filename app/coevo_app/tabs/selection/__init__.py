"""The Selection tab."""

from coevo_app.tabs.selection.view import selection_tab

__all__ = ["selection_tab"]
