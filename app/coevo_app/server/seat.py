"""One tab's place in the room: its kernel, the page that its notebook made, and its connection."""

import asyncio
import logging
import math
import time
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any, Protocol

import zmq.asyncio
from nbformat import NotebookNode
from voila.execute import VoilaExecutor

from coevo_app.server.messages import Gate
from coevo_app.server.options import DASHBOARD

log = logging.getLogger("coevo")
# The executor raises its faults as well as logging them, and takes a seat that is given up for one.
_UNHEARD = logging.Logger("coevo.executor", logging.CRITICAL)

START_SECONDS = 120
CELL_SECONDS = 300
RECONNECT_SECONDS = 10.0  # for a dropped connection to come back
SLEEP_SECONDS = 600.0  # for a device that fell silent to wake, unless someone needs its seat
HEAD_START_SECONDS = 3.0  # at full priority, for a connected page to get its first picture
# For a spare kernel that was not forked from a warm one, if its notebook shows Coevo.
WARM_UP = """if "coevo_app.api" in __import__("sys").modules:
    __import__("coevo_app.warmup").warmup.warm_up()"""


class Page(Protocol):
    """The browser's end of a seat."""

    def dismiss(self) -> None: ...


async def _watch_for_replies(socket: zmq.asyncio.Socket) -> None:
    """An Output widget makes the executor send while it waits, which can swallow ZeroMQ's wake-up."""
    while True:
        await asyncio.sleep(0.1)
        socket.get(zmq.EVENTS)  # asking wakes any reader whose message has come


class Seat:
    def __init__(self, server: Any, address: str, notebook: NotebookNode) -> None:
        self._room = room = server.kernel_manager
        self.id: str = room.new_kernel_id()
        self.gate = Gate()
        self.owner: str | None = None
        self.page: Page | None = None
        self.deadline: float | None = None
        self.dropped_at = math.inf
        self.head_start_ends = math.inf
        self.last_active = time.monotonic()
        self.ready: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._html: list[str] = []
        folder = str(PurePosixPath(address).parent)
        self._starting = asyncio.create_task(
            room.start_kernel(kernel_id=self.id, path=folder, env=server.kernel_environment)
        )
        self._rendering = asyncio.create_task(self._render(server.exporter, notebook, address != DASHBOARD))

    async def _render(self, exporter: Any, notebook: NotebookNode, lesson: bool) -> None:
        try:
            async for html in exporter.page(notebook, self.id, self._run, lesson=lesson):
                self._html.append(html)
            self.ready.set_result(True)
        except Exception as error:
            if not self.ready.done():
                log.error("A notebook could not run: %s", error)
                self.ready.set_result(False)

    async def _run(self, notebook: NotebookNode) -> None:
        """Fill in the notebook's outputs, or raise the first cell's error."""
        # Shielded, so that end() still learns of a process whose visitor left while it was starting.
        await asyncio.shield(self._starting)
        executor = VoilaExecutor(
            notebook, timeout=CELL_SECONDS, show_tracebacks=True, record_timing=False, log=_UNHEARD
        )
        client = executor.kc = self._room.get_kernel(self.id).client()
        client.start_channels(stdin=False, hb=False, control=False)
        watching = asyncio.create_task(_watch_for_replies(client.shell_channel.socket))
        try:
            await client.wait_for_ready(timeout=START_SECONDS)
            for index, cell in enumerate(notebook.cells):
                await executor.execute_cell(cell, None, index, store_history=False)
            if self.owner is None and self._room.fork_server is None:
                await client.execute(WARM_UP, silent=True, reply=True, timeout=CELL_SECONDS)
        finally:
            watching.cancel()
            client.stop_channels()

    def take_html(self) -> str:
        """As much of the page as has been written since the last call."""
        html, self._html = "".join(self._html), []
        return html

    async def is_broken(self) -> bool:
        return self.ready.done() and not (self.ready.result() and await self._room.is_alive(self.id))

    def touch(self) -> None:
        self.last_active = time.monotonic()

    def attach(self, page: Page) -> None:
        previous, self.page, self.deadline, self.dropped_at = self.page, page, None, math.inf
        if previous is not None:
            previous.dismiss()
        self.touch()
        self.head_start_ends = self.last_active + HEAD_START_SECONDS

    def detach(self, *, asleep: bool) -> None:
        self.page, self.dropped_at = None, time.monotonic()
        self.deadline = self.dropped_at + (SLEEP_SECONDS if asleep else RECONNECT_SECONDS)

    async def vacate(self) -> None:
        """Stop all that uses the kernel, and wait until it has either started or failed to."""
        if not self.ready.done():
            self.ready.set_result(False)
        self._rendering.cancel()
        await asyncio.wait([self._rendering])
        if page := self.page:
            self.page = None
            page.dismiss()
        with suppress(Exception):  # the page has reported it
            await self._starting
