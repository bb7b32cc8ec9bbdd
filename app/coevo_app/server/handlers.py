"""Every address that the server answers. There is none for files, terminals or lists of kernels."""

import asyncio
import re
import time
from contextlib import suppress
from typing import Any
from urllib.parse import urlparse

from tornado.iostream import StreamClosedError
from tornado.web import Application, HTTPError
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from coevo_app.server import messages, pages
from coevo_app.server.access import Handler, LoginHandler
from coevo_app.server.assets import TYPES, Assets
from coevo_app.server.options import DASHBOARD, Options
from coevo_app.server.room import CONNECT_SECONDS, Room, Seat, log

MAX_FRAME_BYTES = 16_000_000  # a 10 MB upload fits, and the widget can explain one that is a little over
LEFT_ON_PURPOSE = (1000, 1001)


class SeatHandler(Handler):
    @property
    def room(self) -> Room:
        return self.settings["room"]

    def own_seat(self, kernel_id: str) -> Seat:
        """Someone else's kernel looks the same as none."""
        seat = self.room.find(kernel_id)
        if seat is None or seat.owner != (self.visitor or ""):
            raise HTTPError(404)
        return seat


class NotebookHandler(SeatHandler):
    offers_login = True
    seat: Seat | None = None

    def head(self, address: str = DASHBOARD) -> None:
        """Lets a proxy or a link preview check the page without taking a kernel."""
        if pages.find_notebook(self.options_given.notebooks, address) is None:
            raise HTTPError(404)

    async def get(self, address: str = DASHBOARD) -> None:
        path = pages.find_notebook(self.options_given.notebooks, address)
        if path is None:
            raise HTTPError(404)
        if self.room.full:
            self.set_header("Retry-After", "10")
            text = "Every place is taken just now. Close any spare Coevo tab; this page keeps trying."
            self.notice(503, "The class is full", text, retry=True)
            return
        try:
            self.seat = self.room.admit(path, self.visitor or "")
        except (OSError, ValueError) as error:
            log.error("%s cannot be read: %s", address, error)
            raise HTTPError(500) from None
        try:
            await self._stream(self.seat, lesson=address != DASHBOARD)
        except StreamClosedError:
            self.room.release(self.seat)
        finally:
            if self.seat.page is None:
                self.seat.deadline = time.monotonic() + CONNECT_SECONDS

    async def _stream(self, seat: Seat, *, lesson: bool) -> None:
        """The top of the page goes out at once, so scripts download while the notebook runs."""
        assets: Assets = self.settings["assets"]
        _ = self.xsrf_token  # sets the cookie that Voilà's farewell request needs
        self.set_header("X-Accel-Buffering", "no")
        values = {
            "base": self.options_given.prefix,
            "static": assets.url,
            "lesson": lesson,
            "title": pages.title_of(seat.notebook) if lesson else None,
            "config": assets.page_config(seat.kernel.id),
        }
        self.write(pages.render("notebook_top.html", **values))
        while not seat.ready.done():
            await self.flush()
            await asyncio.wait([seat.ready], timeout=10)
            self.write("\n")  # proxies give up on a silent response
        cells = pages.cells(seat.notebook, prose=lesson) if seat.ready.result() else None
        self.write(pages.render("notebook_end.html", cells=cells, **values))

    def on_connection_close(self) -> None:
        if self.seat is not None:
            self.room.release(self.seat)


class KernelHandler(SeatHandler):
    def get(self, kernel_id: str) -> None:
        self.write({"id": self.own_seat(kernel_id).kernel.id, "name": "python3", "execution_state": "idle"})


class FarewellHandler(SeatHandler):
    def post(self, kernel_id: str) -> None:
        # A page whose kernel has already gone says farewell too.
        if self.room.find(kernel_id) is not None:
            self.room.release(self.own_seat(kernel_id))
        self.set_status(204)


class ChannelsHandler(SeatHandler, WebSocketHandler):
    seat: Seat

    async def get(self, *args: Any, **kwargs: Any) -> None:
        self.seat = self.own_seat(args[0])
        if not await asyncio.shield(self.seat.ready):
            raise HTTPError(404)
        await super().get(*args, **kwargs)

    def check_origin(self, origin: str) -> bool:
        forwarded = self.request.headers.get("X-Forwarded-Host")
        return super().check_origin(origin) or urlparse(origin).netloc == forwarded

    def select_subprotocol(self, subprotocols: list[str]) -> str | None:
        return messages.BINARY_PROTOCOL if messages.BINARY_PROTOCOL in subprotocols else None

    def open(self, *args: str, **kwargs: str) -> None:
        self.set_nodelay(True)
        self.seat.attach(self)

    async def on_message(self, message: str | bytes) -> None:
        request = messages.decode(message, self.selected_subprotocol)
        if request is not None and self.seat.page is self:
            await self.seat.submit(request)

    def deliver(self, message: messages.Message) -> None:
        if self.ws_connection is None:
            return
        frame = messages.encode(message, self.selected_subprotocol)
        with suppress(WebSocketClosedError):
            sending = self.write_message(frame, binary=isinstance(frame, bytes))
            # A write cut short by a closing tab is no fault, but asyncio reports any that goes unread.
            sending.add_done_callback(lambda sent: sent.cancelled() or sent.exception())

    def dismiss(self) -> None:
        self.deliver(messages.death_notice())
        self.close(1000)

    def on_close(self) -> None:
        if self.seat.page is self:
            self.seat.detach()
            if self.close_code in LEFT_ON_PURPOSE:
                self.room.release(self.seat)


class AssetHandler(Handler):
    def compute_etag(self) -> None:
        """The address already names the version."""

    async def get(self, name: str) -> None:
        assets: Assets = self.settings["assets"]
        path = assets.files.get(name)
        if path is None:
            raise HTTPError(404)
        # Compression pays only across a network.
        remote = self.options_given.shared or self.options_given.prefix != "/"
        zipped = remote and "gzip" in self.request.headers.get("Accept-Encoding", "")
        self.set_header("Content-Type", TYPES[path.suffix])
        self.set_header("Cache-Control", "private, max-age=31536000, immutable")
        self.set_header("Vary", "Accept-Encoding")
        if zipped:
            self.set_header("Content-Encoding", "gzip")
        self.write(await assets.contents(path, zipped=zipped))


class ElsewhereHandler(Handler):
    def check_xsrf_cookie(self) -> None:
        """Nothing here can be changed."""

    def prepare(self) -> None:
        prefix = self.options_given.prefix
        if self.request.method == "GET" and self.request.path in ("/", prefix.rstrip("/")):
            self.redirect(prefix + (f"?{self.request.query}" if self.request.query else ""))
            return
        super().prepare()
        raise HTTPError(404)


def application(options: Options, room: Room, port: int) -> Application:
    base, kernel = re.escape(options.prefix), r"([0-9a-f-]{36})"
    return Application(
        [
            (base, NotebookHandler),
            (f"{base}voila/render/(.+)", NotebookHandler),
            (f"{base}login", LoginHandler),
            (f"{base}static/[0-9a-f]+/(.+)", AssetHandler),
            (f"{base}api/kernels/{kernel}", KernelHandler),
            (f"{base}api/kernels/{kernel}/channels", ChannelsHandler),
            (f"{base}voila/api/shutdown/{kernel}", FarewellHandler),
        ],
        default_handler_class=ElsewhereHandler,
        log_function=lambda handler: None,
        xsrf_cookies=True,
        websocket_max_message_size=MAX_FRAME_BYTES,
        websocket_ping_interval=30,
        options=options,
        room=room,
        assets=Assets(options.prefix),
        port=port,
    )
