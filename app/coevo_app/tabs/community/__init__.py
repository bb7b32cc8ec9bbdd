"""The Community tab."""

from coevo_app.tabs.community.view import community_tab, has_community

__all__ = ["community_tab", "has_community"]
