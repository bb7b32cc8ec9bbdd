"""The kernels of one server: a warm pool, a cap, and the rules for ending them."""

import asyncio
import json
import logging
import math
import re
import time
from collections import deque
from pathlib import Path
from typing import Protocol

from nbformat import NotebookNode

from coevo_app.server.kernel import Kernel
from coevo_app.server.launchers import Launcher
from coevo_app.server.messages import Gate, Message, Request
from coevo_app.server.options import DASHBOARD, Options
from coevo_app.server.pages import read_notebook

log = logging.getLogger("coevo")

CONNECT_SECONDS = 90.0  # for a sent page to load its scripts on a slow network
RECONNECT_SECONDS = 10.0  # for a dropped connection to come back
REFILL_SECONDS = 3.0  # so that warming the next kernel does not slow the page just sent
HEAD_START_SECONDS = 3.0  # at full priority, for a connected page to get its first picture
MAX_UNANSWERED = 32


class Page(Protocol):
    """The browser's end of a seat."""

    def deliver(self, message: Message) -> None: ...
    def dismiss(self) -> None: ...


class Seat:
    """One tab's kernel, with its notebook run."""

    def __init__(self, kernel: Kernel, notebook: NotebookNode, folder: Path) -> None:
        self.kernel = kernel
        self.notebook = notebook
        self.owner: str | None = None
        self.page: Page | None = None
        self.deadline: float | None = None
        self.head_start_ends = math.inf
        self.last_active = time.monotonic()
        self.ready: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._gate = Gate()
        self._missed: deque[Message] = deque(maxlen=64)
        self._unanswered = 0
        self._caught_up = asyncio.Event()
        self._life = asyncio.create_task(self._live(folder))

    @property
    def broken(self) -> bool:
        return self._life.done() or self.kernel.died

    async def _live(self, folder: Path) -> None:
        try:
            await self.kernel.start(folder)
            await self.kernel.run(self.notebook)
            self.ready.set_result(True)
            await self.kernel.listen(self._from_kernel)
        except Exception as error:
            log.error("A notebook could not run: %s", error)

    def attach(self, page: Page) -> None:
        if self.page is not None:
            self.page.dismiss()
        self.page, self.deadline, self.last_active = page, None, time.monotonic()
        self.head_start_ends = self.last_active + HEAD_START_SECONDS
        while self._missed:
            page.deliver(self._missed.popleft())

    def detach(self) -> None:
        self.page, self.deadline = None, time.monotonic() + RECONNECT_SECONDS

    async def submit(self, request: Request) -> None:
        """Pass on an allowed request. A page that outruns its kernel waits, and loses nothing."""
        if not self._gate.allows(request):
            return
        while self._unanswered >= MAX_UNANSWERED and not self._life.done():
            self._caught_up.clear()
            await self._caught_up.wait()
        if self._life.done():
            return
        if request.is_activity:
            self.last_active = time.monotonic()
        self._unanswered += 1
        self.kernel.send(request.for_kernel())

    def _from_kernel(self, message: Message) -> None:
        if message.kind == "status":
            if b'"idle"' not in message.parts[3]:
                return  # no page uses "busy", and it would be a third of all messages
            self._unanswered = max(0, self._unanswered - 1)
            self._caught_up.set()
        content = json.loads(message.parts[3]) if message.kind in ("error", "stream") else None
        if content is not None and content.get("name") != "stdout":
            # Tracebacks hold source and paths: they are for the terminal, not for visitors.
            text = content.get("text") or "\n".join(content.get("traceback", []))
            # ipykernel looks a comm up before it has handled its opening, and warns for nothing.
            if text := re.sub(r"No such comm: \S+", "", text).strip():
                log.error("From a kernel: %s", text)
        elif self.page is not None:
            self.page.deliver(message)
        else:
            self._missed.append(message)

    async def end(self) -> None:
        self._life.cancel()
        await asyncio.wait([self._life])
        self._caught_up.set()
        if not self.ready.done():
            self.ready.set_result(False)
        if page := self.page:
            self.page = None
            page.dismiss()
        await self.kernel.end()


class Room:
    def __init__(self, options: Options, launcher: Launcher, runtime: Path) -> None:
        self._options = options
        self._launcher = launcher
        self._runtime = runtime
        self._taken: dict[str, Seat] = {}
        self._warm: deque[Seat] = deque()
        self._ending: set[asyncio.Task[None]] = set()
        self._refill_after = 0.0

    @property
    def full(self) -> bool:
        return len(self._taken) >= self._options.max_kernels

    def admit(self, path: Path, owner: str) -> Seat:
        """A seat for the notebook: a warm one if it is the dashboard. The room must not be full."""
        self._drop_broken_spares()
        if self._warm and path == self._options.notebooks / DASHBOARD:
            seat = self._warm.popleft()
        else:
            seat = self._new_seat(path)
            if self._warm and len(self._taken) + len(self._warm) >= self._options.max_kernels:
                self._end(self._warm.pop())
        seat.owner = owner
        self._taken[seat.kernel.id] = seat
        self._refill_after = max(self._refill_after, time.monotonic() + REFILL_SECONDS)
        return seat

    def find(self, kernel_id: str) -> Seat | None:
        return self._taken.get(kernel_id)

    def release(self, seat: Seat) -> None:
        if self._taken.pop(seat.kernel.id, None):
            self._end(seat)

    async def tend(self) -> None:
        """Until cancelled, end kernels that are dead, deserted or idle, and keep the pool full."""
        idle_seconds = 60 * (self._options.idle_minutes or math.inf)
        while True:
            now = time.monotonic()
            for seat in list(self._taken.values()):
                deserted = seat.deadline is not None and now > seat.deadline
                idle = seat.page is not None and now - seat.last_active > idle_seconds
                if seat.broken or deserted or idle:
                    self.release(seat)
                elif self._options.shared and now > seat.head_start_ends:
                    seat.head_start_ends = math.inf
                    seat.kernel.step_back()
            self._drop_broken_spares()
            wanted = min(self._options.pool or 0, self._options.max_kernels - len(self._taken))
            warming = any(not seat.ready.done() for seat in self._warm)
            if len(self._warm) < wanted and not warming and now >= self._refill_after:
                try:
                    self._warm.append(self._new_seat(self._options.notebooks / DASHBOARD))
                except (OSError, ValueError) as error:
                    log.error("%s cannot be read: %s", DASHBOARD, error)
                    self._refill_after = now + 60
            await asyncio.sleep(0.25)

    async def close(self) -> None:
        seats = [*self._taken.values(), *self._warm]
        self._taken.clear()
        self._warm.clear()
        for seat in seats:
            self._end(seat)
        if self._ending:
            # Kernels that still wait for the fork server to load go when it does.
            await asyncio.wait(self._ending, timeout=1)
        self._launcher.close()
        await asyncio.gather(*self._ending)

    def _new_seat(self, path: Path) -> Seat:
        return Seat(Kernel(self._launcher, self._runtime), read_notebook(path), path.parent)

    def _drop_broken_spares(self) -> None:
        for seat in [seat for seat in self._warm if seat.broken]:
            self._warm.remove(seat)
            self._end(seat)
            if not seat.ready.done():  # a notebook that fails would fail again at once
                self._refill_after = time.monotonic() + 60

    def _end(self, seat: Seat) -> None:
        task = asyncio.create_task(seat.end())
        self._ending.add(task)
        task.add_done_callback(self._ending.discard)
