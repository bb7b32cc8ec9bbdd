"""The one widget: it carries a `Session`'s messages, and has no state for a browser to change."""

from collections.abc import Callable

import anywidget
import traitlets

from coevo import Scenario
from coevo_app.ui import bundle
from coevo_app.ui.link import Work
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page
from coevo_app.ui.session import Session


class Dashboard(anywidget.AnyWidget):
    """The widget that `explore` returns."""

    _esm = bundle.script()
    _css = bundle.styles()

    _whole_page = traitlets.Bool().tag(sync=True)

    def __init__(self, work: Work, view: Callable[[Page], Node], *, whole_page: bool) -> None:
        """When served, a `whole_page` dashboard fills the window and keeps its state in the address."""
        super().__init__(_whole_page=whole_page)
        self._session = Session(work, view, self.send)
        self.on_msg(lambda _, message, buffers: self._session.receive(message, buffers))

    @property
    def scenario(self) -> Scenario:
        """The scenario now on show."""
        return self._session.page.scenario

    def set_state(self, sync_data: object) -> None:
        """Ignore state updates: everything from the browser goes through the session, which checks it."""

    def close(self) -> None:
        if hasattr(self, "_session"):
            self._session.close()
        super().close()
