"""Threads for compiled engines, which report to a `progress` function in the calling thread."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from coevo.errors import InputError, quoted
from coevo.integration import Engine

SECONDS_BETWEEN_REPORTS = 0.03
Result = TypeVar("Result")


def worker_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    limit = os.environ.get("COEVO_WORKERS", "").strip()
    if limit and not (limit.isdecimal() and len(limit) < 9 and int(limit) > 0):
        raise InputError(f"COEVO_WORKERS = {quoted(limit)} is not allowed. Give a whole number from 1 up.")
    return min(cores, int(limit)) if limit else cores


class Threads(ThreadPoolExecutor):
    """Work calls `tick` often, which waits while the threads are `held`, and raises once they are left."""

    def __init__(self, engine: Engine) -> None:
        # LSODA calls back into Python, so more threads would only queue for the interpreter.
        self.count = worker_count() if engine.compiled else 1
        super().__init__(self.count, "coevo-sweep")
        self._open, self._over = threading.Event(), False
        self._open.set()
        self._unfinished: set[Future[Any]] = set()
        self._engine = engine

    @property
    def engine(self) -> Engine:
        """For work on these threads: those that have run out of it help the others to integrate."""
        return replace(self._engine, helpers=self)

    @property
    def idle(self) -> int:
        return self.count - len(self._unfinished)

    def submit(self, work: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future = super().submit(work, *args, **kwargs)
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        return future

    def tick(self) -> None:
        if not self._open.is_set():
            self._open.wait()
        if self._over:
            raise InterruptedError

    @contextmanager
    def held(self) -> Iterator[None]:
        """For a call of `progress`, which may block, as the dashboard's does during a drag."""
        self._open.clear()
        yield
        self._open.set()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        self._over = True
        self._open.set()
        super().shutdown(wait, cancel_futures=cancel_futures)
