"""The Equations tab."""

from coevo_app.tabs.equations.view import equations_tab

__all__ = ["equations_tab"]
