"""The one widget: it carries a `Session`'s messages, and has no state for a browser to change."""

import itertools
import zlib
from collections.abc import Callable

import anywidget
import traitlets
from IPython import get_ipython
from IPython.display import display

from coevo import Scenario
from coevo_app.ui import bundle
from coevo_app.ui.link import Work
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page
from coevo_app.ui.session import Session

_places = itertools.count()


class Dashboard(anywidget.AnyWidget):
    """The widget that `explore` returns."""

    _esm = bundle.script()
    _css = bundle.styles()

    _whole_page = traitlets.Bool().tag(sync=True)
    #: Which view of a served notebook this is. The browser keeps its values under that name.
    _place = traitlets.Unicode().tag(sync=True)

    def __init__(self, work: Work, view: Callable[[Page], Node], *, whole_page: bool) -> None:
        """When served, a `whole_page` dashboard fills the window and keeps its state in the address."""
        if hasattr(get_ipython(), "kernel"):
            # The widget's own script would come too late for older browsers.
            html = {"text/html": f"<script>{bundle.support()}</script>"}
            display(html, raw=True, metadata={"coevo_support": True})
        session = Session(work, view, self.send)
        # Should the notebook be edited, what was kept for another view must not come to this one.
        place = f"{next(_places)}:{zlib.crc32(session.page.link.encode()):x}"
        super().__init__(_whole_page=whole_page, _place=place)
        self._session = session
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
