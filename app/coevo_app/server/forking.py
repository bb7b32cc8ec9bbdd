"""The server's handle on the fork server. It loads nothing of Jupyter's, so it can start first."""

import asyncio
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress


def can_fork(environment: dict[str, str]) -> bool:
    """Forking without exec is safe only on Linux. COEVO_FORK=0 turns it off there too."""
    return sys.platform == "linux" and environment.get("COEVO_FORK") != "0"


class ForkServer:
    def __init__(self, environment: dict[str, str]) -> None:
        self._environment = environment
        self._turn = asyncio.Lock()
        self._closed = False
        self._process = self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        # Its own group keeps Ctrl-C away. A new session would too, but Linux weighs priorities only
        # within a session, and one student's background work has to yield to another's slider.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "coevo_app.server.forkserver"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
            env=self._environment,
            process_group=0,
        )

    async def fork(self, arguments: list[str], folder: str) -> int:
        """The pid of a new kernel."""
        request = json.dumps({"arguments": arguments, "folder": folder})
        async with self._turn:
            if self._process.poll() is not None and not self._closed:
                self._process = self._start()
            assert self._process.stdin and self._process.stdout
            self._process.stdin.write(f"{request}\n".encode())
            reply = await asyncio.to_thread(self._process.stdout.readline)
        if not reply:
            raise OSError("the fork server ended")
        return int(reply)

    def close(self) -> None:
        self._closed = True
        if self._process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
