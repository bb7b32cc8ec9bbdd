"""The Lessons tab."""

from coevo_app.tabs.lessons.plain_voila import lesson_asked_for

__all__ = ["lesson_asked_for"]
