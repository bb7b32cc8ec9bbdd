"""The Maps tab."""

from coevo_app.tabs.maps.view import maps_tab

__all__ = ["maps_tab"]
