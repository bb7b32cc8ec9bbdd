"""The conversation with the browser. Every message from it is input to be checked.

In:  the actions hello {link, files}, link {link} and event {key, value, drag, sketched}, each with a `turn`;
     the questions ping, sync, plotly and run. Each has a `serial`, "sender:count".
Out: {answers, heard, number, patch, whole, sketch, link, working, ...}, and binary buffers.

Any message may be lost. `heard` is the sender's last turn to be taken, and `number` counts the patches, so
`static/channel.js` can tell what to send again, and when to ask for the whole page.
"""

import base64
import contextlib
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from coevo import InputError
from coevo.limits import MAX_DATA_BYTES
from coevo.scenario import model_of
from coevo_app.figures.style import DARK
from coevo_app.paths import plotly_js
from coevo_app.ui import sketch
from coevo_app.ui.jobs import report_fault
from coevo_app.ui.link import Work, from_link, is_link
from coevo_app.ui.nodes import Handler, Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.patch import Patcher

Send = Callable[[dict[str, Any], list[bytes]], None]

_ACTIONS, _QUESTIONS = ("hello", "link", "event"), ("ping", "sync", "plotly", "run")
# Longer than the usual gap between two messages of a drag.
_PAUSE_AFTER_DRAG = 0.6
# Each view of the widget is a sender, and a notebook makes a new one whenever it shows the cell again.
_MOST_SENDERS = 256


class Session:
    def __init__(self, work: Work, view: Callable[[Page], Node], send: Send) -> None:
        self.page = Page(work, self.refresh)
        self.tree = h("div")
        self._view, self._send = view, send
        self._patcher, self._briefer = Patcher(), sketch.Briefer()
        self._patches_sent = 0
        self._turns: dict[str, int] = {}
        self._last_sender = ""
        #: Whether the browser is drawing the run by itself.
        self._sketched = False
        self._lock = threading.RLock()
        self._files_sent: dict[str, tuple[str, bytes]] = {}
        self._closed = False

    def receive(self, message: object, buffers: list[Any]) -> None:
        if not isinstance(message, dict) or (kind := message.get("type")) not in (*_ACTIONS, *_QUESTIONS):
            return
        serial = message.get("serial")
        serial = serial[:40] if isinstance(serial, str) else None
        sender = (serial or "").partition(":")[0]
        acts = kind in _ACTIONS and self._takes_turn(sender, message.get("turn"))
        reply: dict[str, Any] = {"answers": serial, "heard": self._turns.get(sender, 0)}
        if not acts:
            with self._lock:
                self._inform(kind, reply)
            return
        dragging = kind == "event" and message.get("drag") is True
        self.page.jobs.paused_until = time.monotonic() + _PAUSE_AFTER_DRAG
        with self._lock:
            self._last_sender, self._sketched = sender, dragging and message.get("sketched") is True
            self._answer(message, buffers, reply, dragging)
        if not dragging:
            self.page.jobs.paused_until = 0

    def _takes_turn(self, sender: str, turn: object) -> bool:
        """Each action is taken once and in order, however often the browser has to repeat it."""
        if turn is None:
            return True
        if turn != self._turns.get(sender, 0) + 1:
            return False
        self._turns[sender] = self._turns.pop(sender, 0) + 1
        if len(self._turns) > _MOST_SENDERS:
            del self._turns[next(iter(self._turns))]
        return True

    def _inform(self, kind: str, reply: dict[str, Any]) -> None:
        if kind == "sync":
            self._start_afresh(reply)
            self._draw(reply, self.page.work)
            return
        buffers = []
        if kind == "plotly":
            reply["plotly"], buffers = True, [plotly_js().read_bytes()]
        elif kind == "run" and (run := sketch.finished_run(self.page)):
            reply["run"], buffers = True, [sketch.packed(run)]
        self._send(reply | {"number": self._patches_sent}, buffers)

    def _start_afresh(self, reply: dict[str, Any]) -> None:
        self._patcher.forget()
        self._briefer.forget()
        reply |= {"whole": True, "dark": DARK}
        if self.page.files:
            reply["files"] = list(self.page.files)

    def refresh(self) -> None:
        """Redraw, because a job has news."""
        with self._lock:
            if not self._closed:
                self._draw({}, self.page.work)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self.page.jobs.sweep()

    def _answer(
        self, message: dict[str, Any], buffers: list[Any], reply: dict[str, Any], dragging: bool
    ) -> None:
        page, before = self.page, self.page.work
        key = message.get("key")
        key = key if isinstance(key, str) else ""
        page.dragging, page.error = dragging, None
        try:
            if message["type"] == "hello":
                self._greet(message, reply)
            elif message["type"] == "link":
                self._open(message.get("link"))
            elif handler := self._handler(key):
                value = message.get("value")
                if isinstance(value, dict) and buffers:
                    value = value | {"data": bytes(buffers[0])}
                handler(value)
        except InputError as error:
            page.work, page.error = before, (key, str(error))
        except Exception as error:
            page.work, page.error = before, ("", report_fault(error))
        self._draw(reply, before)

    def _handler(self, key: str) -> Handler | None:
        """Only a control that is on the page now can act."""
        return next((n.handler for n in self.tree.walk() if n.attributes.get("data-key") == key), None)

    def _greet(self, message: dict[str, Any], reply: dict[str, Any]) -> None:
        self._start_afresh(reply)
        files = message.get("files")
        for key, file in list(files.items())[:4] if isinstance(files, dict) else []:
            with contextlib.suppress(ValueError, TypeError):
                name, text = file
                if len(text) < 1.4 * MAX_DATA_BYTES:
                    self.page.files[key] = self._files_sent[key] = (str(name)[:200], base64.b64decode(text))
        if self._open(message.get("link")):
            self.page.forget_history()

    def _open(self, link: object) -> bool:
        if not (isinstance(link, str) and is_link(link)):
            return False
        self.page.work = from_link(link, model_of(self.page.scenario).system)
        return True

    def _draw(self, reply: dict[str, Any], fallback: Work) -> None:
        page = self.page
        try:
            self.tree = self._render()
        except Exception as error:
            page.work, page.error = fallback, ("", report_fault(error))
            try:
                self.tree = self._render()
            except Exception:
                # The browser must get its answer even now, or it would wait for ever.
                self.tree = h("div", h("p.error", page.error[1], " Reload the page.", role="alert"))
        page.jobs.sweep()
        reply["sketch"] = self._briefer.news(page, self.tree)
        reply["lean"] = self._sketched and bool(reply["sketch"] and reply["sketch"]["checks"])
        reply["patch"], buffers = self._patcher.patch(self.tree, lean=reply["lean"])
        self._patches_sent += 1
        reply["number"] = self._patches_sent
        reply["working"] = page.jobs.pending
        reply["link"] = page.link
        if page.files != self._files_sent:
            self._files_sent = dict(page.files)
            reply["files"] = list(page.files)
        for name, mime, contents in page.downloads:
            reply.setdefault("downloads", []).append({"name": name, "mime": mime, "buffer": len(buffers)})
            reply["saver"] = self._last_sender
            buffers.append(contents)
        page.downloads = []
        self._send(reply, buffers)

    def _render(self) -> Node:
        if not self.page.dragging:
            self.page.settle()
        self.page.error_placed = False
        # Extreme values may overflow on the way to a plot, which then leaves them out.
        with np.errstate(all="ignore"):
            return self._view(self.page)
