"""Slow work, off the thread that answers the sliders."""

import atexit
import contextlib
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, Generic, Literal, TypeVar
from weakref import WeakKeyDictionary

from coevo import InputError, SimulationError

Result = TypeVar("Result")
State = Literal["waiting", "running", "done", "failed", "cancelled"]

_REMEMBERED = 24
_SECONDS_BETWEEN_REPORTS = 0.25


class _CancelledError(BaseException):
    """Not an `Exception`, so that no handler inside the work can swallow it."""


class Job(Generic[Result]):
    """One computation. `result` is the answer once `done`, and until then the latest partial one, if any."""

    def __init__(self, name: str, jobs: "Jobs") -> None:
        self.name, self._jobs = name, jobs
        self.state: State = "waiting"
        self.result: Result | None = None
        self.share: float | None = None
        self.message = ""
        self._reported = time.monotonic()
        self._began = time.process_time()

    @property
    def pending(self) -> bool:
        return self.state in ("waiting", "running")

    def report(self, share: float | None = None, partial: Result | None = None) -> None:
        """For the work to call often. It waits while a slider moves, and raises once cancelled."""
        while self.state == "running" and time.monotonic() < self._jobs.paused_until:
            time.sleep(0.05)
        if self.state == "running" and time.process_time() - self._began > self._jobs.budget:
            self.cancel(f"Stopped after {self._jobs.budget:g} s, your share of this server. Ask for less.")
            self._jobs.changed()
        if self.state != "running":
            raise _CancelledError
        first = partial is not None and self.result is None
        self.share = self.share if share is None else share
        self.result = self.result if partial is None else partial
        if first or time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._jobs.changed()
            self._reported = time.monotonic()

    def cancel(self, message: str = "Cancelled.") -> None:
        if self.pending:
            self.state, self.message = "cancelled", message

    def _run(self, work: Callable[["Job[Result]"], Result]) -> None:
        try:
            result = work(self)
        except _CancelledError:
            return
        except (InputError, SimulationError) as error:
            self.state, self.message = "failed", str(error)
        except Exception as error:
            self.state, self.message = "failed", report_fault(error)
        else:
            if self.state == "running":
                self.result, self.state = result, "done"

    def _run_in_background(self, work: Callable[["Job[Result]"], Result]) -> None:
        if sys.platform == "linux":
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 19)
        self._run(work)
        if self.state != "cancelled":
            self._jobs.changed()


_threads: WeakKeyDictionary[threading.Thread, Job[Any]] = WeakKeyDictionary()


@atexit.register
def _end_threads() -> None:
    """A thread left inside compiled code would abort the interpreter as it exits."""
    running = list(_threads.items())
    for _, job in running:
        job.cancel()
    for thread, _ in running:
        thread.join(20)


def report_fault(error: Exception) -> str:
    """Log a bug of ours, and word it for the page."""
    logging.getLogger("coevo").error("Unexpected fault", exc_info=error)
    return (
        f"Coevo hit a fault of its own ({type(error).__name__}: {str(error)[:200]}). Your work is unchanged."
    )


class Jobs:
    """A page's jobs. One that the latest picture did not ask for is cancelled."""

    def __init__(self, changed: Callable[[], None] | None) -> None:
        """Without `changed`, nobody is listening, and each job runs to its end when asked for."""
        self._threaded = changed is not None
        self.changed = changed or (lambda: None)
        self.paused_until = 0.0
        self.budget = float(os.environ.get("COEVO_JOB_SECONDS") or "inf")
        self._jobs: dict[tuple[str, Hashable], Job[Any]] = {}
        #: Whether the latest picture awaits an answer, even one that came while it was being drawn.
        self.pending = self._awaited = False
        self._asked: set[tuple[str, Hashable]] = set()

    def ask(
        self, name: str, key: Hashable, work: Callable[[Job[Result]], Result], *, start: bool
    ) -> Job[Result]:
        job = self._jobs.pop((name, key), None) or Job(name, self)
        self._jobs[name, key] = job
        self._asked.add((name, key))
        if start and job.state == "waiting":
            job.state, job._began = "running", time.process_time()
            if self._threaded:
                thread = threading.Thread(target=job._run_in_background, args=(work,), daemon=True)
                _threads[thread] = job
                thread.start()
            else:
                job._run(work)
        self._awaited |= job.pending
        return job

    def forget(self, job: Job[Any]) -> None:
        """Drop a job, so that asking again starts it afresh."""
        job.cancel()
        self._jobs = {key: other for key, other in self._jobs.items() if other is not job}

    def sweep(self) -> None:
        """After a picture is made: cancel what it did not ask for, and let the oldest answers go."""
        unasked = [key for key in self._jobs if key not in self._asked]
        for key in unasked:
            if self._jobs[key].state != "done" or len(self._jobs) > _REMEMBERED:
                self._jobs.pop(key).cancel()
        self.pending, self._awaited, self._asked = self._awaited, False, set()
