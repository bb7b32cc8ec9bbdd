"""Jupyter Server's kernel manager, with seats: a cap, a warm pool within it, and rules for ending them."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Iterable
from typing import Any, cast

from jupyter_core.utils import ensure_async
from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from traitlets import default

from coevo_app.server.forking import ForkServer
from coevo_app.server.kernel import ServedKernel
from coevo_app.server.options import DASHBOARD, Options
from coevo_app.server.pages import read_notebook
from coevo_app.server.seat import RECONNECT_SECONDS, Seat, log

CONNECT_SECONDS = 90.0  # for a sent page to load its scripts on a slow network
REFILL_SECONDS = 3.0  # so that warming the next kernel does not slow the page just sent
RETRY_SECONDS = 60.0  # a notebook that failed would fail again at once
ROUND_SECONDS = 0.25


class NoSeatError(Exception):
    """Holds the status, the title and the text of the page that says why."""


class Room(AsyncMappingKernelManager):
    @default("kernel_manager_class")
    def _served_kernel(self) -> str:
        return f"{ServedKernel.__module__}.{ServedKernel.__name__}"

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self._server = traits["parent"]
        self._options: Options = self._server.options
        self.fork_server: ForkServer | None = self._server.fork_server
        self.seats: dict[str, Seat] = {}
        self._warm: deque[Seat] = deque()
        self._ending: set[asyncio.Task[None]] = set()
        self._refill_after = 0.0

    def open(self) -> None:
        self._tending = asyncio.create_task(self._tend())

    def admit(self, address: str, owner: str) -> Seat:
        """A seat for the notebook, a warm one if it is the dashboard, or a NoSeatError."""
        self._check_room_for(owner)
        if self._warm and address == DASHBOARD:
            seat = self._warm.popleft()
        else:
            seat = self._new_seat(address)
            if self._warm and len(self.seats) + len(self._warm) >= self._options.max_kernels:
                self._end(self._warm.pop())
        seat.owner = owner
        self.seats[seat.id] = seat
        self._refill_after = max(self._refill_after, time.monotonic() + REFILL_SECONDS)
        return seat

    def _check_room_for(self, owner: str) -> None:
        """Seats are counted by browser and never by address, which a whole class may share."""
        own, share = [seat for seat in self.seats.values() if seat.owner == owner], self._options.tabs_each
        if self._options.shared and len(own) >= share and not self._reclaim(own, after=0):
            tabs = f"{share} Coevo tab{'s' * (share > 1)}"
            text = f"One browser may have {tabs} open. Close one; this page keeps trying."
            raise NoSeatError(429, "Too many tabs", text)
        full = len(self.seats) >= self._options.max_kernels
        if full and not self._reclaim(self.seats.values(), after=RECONNECT_SECONDS):
            text = "Every place is taken just now. Close any spare Coevo tab; this page keeps trying."
            raise NoSeatError(503, "The class is full", text)

    def _reclaim(self, seats: Iterable[Seat], *, after: float) -> bool:
        """Free the seat whose connection has been down longest, if that is over `after` seconds."""
        seat = min(seats, key=lambda seat: seat.dropped_at)
        deserted = time.monotonic() - seat.dropped_at >= after
        if deserted:
            self.release(seat)
        return deserted

    def release(self, seat: Seat) -> None:
        if self.seats.pop(seat.id, None):
            self._end(seat)

    async def shutdown_kernel(self, kernel_id: str, *_: Any, **__: Any) -> None:  # type: ignore[override]
        if seat := self.seats.get(kernel_id):
            self.release(seat)

    def start_watching_activity(self, kernel_id: str) -> None:
        """Jupyter's watcher reads a second copy of every frame, and takes a page's pings for a person."""
        self._kernel(kernel_id).execution_state = "idle"

    def remove_kernel(self, kernel_id: str) -> Any:
        if kernel_id in self:
            self.stop_buffering(kernel_id)  # a page that closes during the shutdown starts it again
        return super().remove_kernel(kernel_id)

    async def close(self) -> None:
        self._tending.cancel()
        for seat in [*self.seats.values(), *self._warm]:
            self._end(seat)
        self.seats.clear()
        self._warm.clear()
        if self._ending:
            # Kernels that still wait for the fork server to load go when it does.
            await asyncio.wait(self._ending, timeout=1)
        if self.fork_server:
            self.fork_server.close()
        await asyncio.gather(*self._ending)

    async def _tend(self) -> None:
        while True:
            await self._end_the_unused()
            await self._refill()
            await asyncio.sleep(ROUND_SECONDS)

    async def _end_the_unused(self) -> None:
        now, idle_seconds = time.monotonic(), 60 * (self._options.idle_minutes or math.inf)
        for seat in list(self.seats.values()):
            deserted = seat.deadline is not None and now > seat.deadline
            idle = seat.page is not None and now - seat.last_active > idle_seconds
            if deserted or idle or await seat.is_broken():
                self.release(seat)
            elif self._options.shared and now > seat.head_start_ends:
                seat.head_start_ends = math.inf
                self._kernel(seat.id).step_back()

    async def _refill(self) -> None:
        """One kernel at a time, so that the first is ready soon and the machine stays usable."""
        now = time.monotonic()
        for seat in [seat for seat in list(self._warm) if await seat.is_broken()]:
            self._warm.remove(seat)
            self._end(seat)
            if not seat.ready.result():
                self._refill_after = now + RETRY_SECONDS
        wanted = min(self._options.pool or 0, self._options.max_kernels - len(self.seats))
        warming = any(not seat.ready.done() for seat in self._warm)
        if len(self._warm) < wanted and not warming and now >= self._refill_after:
            try:
                self._warm.append(self._new_seat(DASHBOARD))
            except (OSError, ValueError) as error:
                log.error("%s cannot be read: %s", DASHBOARD, error)
                self._refill_after = now + RETRY_SECONDS

    def _kernel(self, kernel_id: str) -> ServedKernel:
        return cast(ServedKernel, self.get_kernel(kernel_id))

    def _new_seat(self, address: str) -> Seat:
        return Seat(self._server, address, read_notebook(self._options.notebooks / address))

    def _end(self, seat: Seat) -> None:
        task = asyncio.create_task(self._clear(seat))
        self._ending.add(task)
        task.add_done_callback(self._ending.discard)

    async def _clear(self, seat: Seat) -> None:
        await seat.vacate()
        if seat.id in self:
            # A served kernel holds nothing worth saving.
            await ensure_async(super().shutdown_kernel(seat.id, now=True))
