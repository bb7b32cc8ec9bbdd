"""Jupyter Server's bridge between a page and its kernel, with the message gate in it."""

import asyncio
import json
import re
from typing import Any
from urllib.parse import urlparse

from jupyter_client.session import DELIM
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from tornado.ioloop import IOLoop
from tornado.web import HTTPError
from tornado.websocket import WebSocketClosedError
from voila.tornado.kernel_websocket_handler import VoilaKernelWebsocketHandler

from coevo_app.server import messages
from coevo_app.server.access import Handler
from coevo_app.server.seat import Seat, log

LEFT_ON_PURPOSE = (1000, 1001)
MAX_UNANSWERED = 32


class GatedConnection(ZMQChannelsWebsocketConnection):
    """Only widget messages go in, and no traceback comes out."""

    websocket_handler: Any

    def __init__(self, **traits: Any) -> None:
        # Jupyter's limit drops messages. Here a page that outruns its kernel waits, and loses nothing.
        super().__init__(**traits, limit_rate=False)
        self._unanswered = 0
        self.has_room = asyncio.Event()
        self.has_room.set()

    async def prepare(self) -> None:
        self.seat: Seat = self.multi_kernel_manager.seats[self.kernel_id]
        if not await asyncio.shield(self.seat.ready):
            raise HTTPError(404)
        await super().prepare()

    def handle_incoming_message(self, incoming_msg: Any) -> None:
        request = messages.decode(incoming_msg, self.subprotocol)
        if request is None or self.seat.page is not self.websocket_handler:
            return
        if request.kind in self.multi_kernel_manager.allowed_message_types and self.seat.gate.allows(request):
            if request.is_activity:
                self.seat.touch()
            self._count(+1)
            frame: Any = messages.encode(request.for_kernel(), self.subprotocol)
            super().handle_incoming_message(frame)

    def handle_outgoing_message(self, stream: Any, outgoing_msg: list[Any]) -> None:
        _, header, _, _, content, *_ = outgoing_msg[outgoing_msg.index(DELIM) + 1 :]
        kind = json.loads(header)["msg_type"]
        if kind == "status":
            if b'"idle"' not in content:
                return  # no page uses "busy", and it would be a third of all messages
            self._count(-1)
        if kind in ("error", "stream") and (fault := json.loads(content)).get("name") != "stdout":
            # Tracebacks hold source and paths: they are for the terminal, not for visitors.
            text = fault.get("text") or "\n".join(fault.get("traceback", []))
            # ipykernel looks a comm up before it has handled its opening, and warns for nothing.
            if text := re.sub(r"No such comm: \S+", "", text).strip():
                log.error("From a kernel: %s", text)
        else:
            super().handle_outgoing_message(stream, outgoing_msg)

    def _count(self, change: int) -> None:
        self._unanswered = max(0, self._unanswered + change)
        (self.has_room.set if self._unanswered < MAX_UNANSWERED else self.has_room.clear)()


class ChannelsHandler(VoilaKernelWebsocketHandler, Handler):
    """Tells the seat when its page comes and goes."""

    def check_origin(self, origin: Any = None) -> bool:
        forwarded = self.request.headers.get("X-Forwarded-Host")
        return super().check_origin(origin) or urlparse(origin or "").netloc == forwarded

    async def open(self, kernel_id: str) -> None:
        self.set_nodelay(True)
        self.seat, self._has_room = self.connection.seat, self.connection.has_room
        self.seat.attach(self)
        if kernel_id in self.room.seats:
            await super().open(kernel_id)
        else:  # it ended during the handshake
            self.dismiss()

    async def on_message(self, ws_message: str | bytes) -> None:
        await self._has_room.wait()
        if self.connection is not None:
            super().on_message(ws_message)

    def write_message(self, message: Any, binary: bool = False) -> Any:
        """A write cut short by a closing tab is no fault, but asyncio reports any that goes unread."""
        try:
            sending = super().write_message(message, binary)
        except WebSocketClosedError:
            return None
        if sending is not None:
            sending.add_done_callback(lambda sent: sent.cancelled() or sent.exception())
        return sending

    def dismiss(self) -> None:
        if self.ws_connection is not None:
            notice = messages.encode(messages.death_notice(), self.selected_subprotocol)
            self.write_message(notice, binary=isinstance(notice, bytes))
            self.close(1000)
        self._has_room.set()

    def on_close(self) -> None:
        seat = self.connection.seat
        self.connection.has_room.set()
        super().on_close()
        if seat.page is self:
            silence = IOLoop.current().time() - self.last_pong
            seat.detach(asleep=1000 * silence > self.ping_timeout)
            if self.close_code in LEFT_ON_PURPOSE:
                self.room.release(seat)
