"""Two ways to start a kernel process. Both run this interpreter, whatever kernelspecs exist."""

import asyncio
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from jupyter_client.launcher import launch_kernel


class Process(Protocol):
    pid: int

    def poll(self) -> int | None: ...
    def kill(self) -> None: ...


class Launcher:
    """Starts each kernel as a new interpreter."""

    def __init__(self, environment: dict[str, str]) -> None:
        self.environment = environment

    async def launch(self, arguments: list[str], folder: Path) -> Process:
        command = [sys.executable, "-m", "ipykernel_launcher", *arguments]
        return launch_kernel(command, env=dict(self.environment), cwd=str(folder))

    def close(self) -> None:
        """Each kernel is ended by its owner, so nothing is left here."""


class ForkedProcess:
    """A child of the fork server, which also reaps it."""

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._ended = False

    def poll(self) -> int | None:
        self._signal(0)
        return 0 if self._ended else None

    def kill(self) -> None:
        self._signal(signal.SIGKILL)

    def _signal(self, number: int) -> None:
        # Once the process is gone, its pid may come to name another.
        if not self._ended:
            try:
                os.kill(self.pid, number)
            except OSError:
                self._ended = True


class ForkingLauncher(Launcher):
    """Asks a preloaded fork server for each kernel."""

    def __init__(self, environment: dict[str, str]) -> None:
        super().__init__(environment)
        self._turn = asyncio.Lock()
        self._server = self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        # Its own group keeps Ctrl-C away. A new session would too, but Linux weighs priorities only
        # within a session, and one student's background work has to yield to another's slider.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "coevo_app.server.forkserver"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=self.environment,
            process_group=0,
        )

    async def launch(self, arguments: list[str], folder: Path) -> Process:
        request = json.dumps({"arguments": arguments, "folder": str(folder)})
        async with self._turn:
            if self._server.poll() is not None:
                self.close()
                self._server = self._start()
            assert self._server.stdin and self._server.stdout
            self._server.stdin.write(f"{request}\n".encode())
            reply = await asyncio.to_thread(self._server.stdout.readline)
        if not reply:
            raise OSError("the fork server ended")
        return ForkedProcess(int(reply))

    def close(self) -> None:
        if self._server.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self._server.pid, signal.SIGKILL)
            self._server.wait()


def choose_launcher(environment: dict[str, str]) -> Launcher:
    """Forking without exec is safe only on Linux. COEVO_FORK=0 turns it off there too."""
    forks = sys.platform == "linux" and environment.get("COEVO_FORK") != "0"
    return (ForkingLauncher if forks else Launcher)(environment)
