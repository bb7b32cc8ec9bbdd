"""The live page: one HTML file whose sliders re-integrate with no Python, server or network.

It is the dashboard's own views and scripts, with `static/standin.js` answering in Python's place.
"""

from coevo_app.live_page.document import ask_for_live_page, live_page, live_page_when_ready

__all__ = ["ask_for_live_page", "live_page", "live_page_when_ready"]
