"""One kernel: start it, run a notebook in it, pass messages both ways, end it."""

import asyncio
import json
import os
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import zmq.asyncio
from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.connect import LocalPortCache, port_names
from jupyter_client.session import DELIM
from nbformat import NotebookNode
from voila.execute import VoilaExecutor

from coevo_app.server.launchers import Launcher, Process
from coevo_app.server.messages import Message

START_SECONDS = 120
CELL_SECONDS = 300
NICENESS = 5
ARGUMENTS = [
    "--HistoryManager.enabled=False",
    "--IPKernelApp.capture_fd_output=False",
    "--InteractiveShell.colors=nocolor",
    "--log-level=ERROR",
]


class Kernel:
    def __init__(self, launcher: Launcher, runtime: Path) -> None:
        self.id = str(uuid.uuid4())
        self._launcher = launcher
        self._file = runtime / f"{self.id[:13]}.json"
        self._client = AsyncKernelClient(
            context=zmq.asyncio.Context.instance(), connection_file=str(self._file)
        )
        self._client.session.key = uuid.uuid4().hex.encode()
        self._launch: asyncio.Task[Process] | None = None
        self._process: Process | None = None
        self._sockets: dict[str, zmq.asyncio.Socket] = {}

    @property
    def died(self) -> bool:
        return self._process is not None and self._process.poll() is not None

    async def start(self, folder: Path) -> None:
        client = self._client
        # Socket files in a private folder are closed to other users, but their paths must be short.
        if sys.platform != "win32" and len(bytes(self._file)) < 100:
            client.transport, client.ip = "ipc", str(self._file.with_suffix(""))
        else:
            client.ip = "127.0.0.1"
            for name in port_names:
                setattr(client, name, LocalPortCache.instance().find_available_port(client.ip))
        client.write_connection_file()
        # Shielded, so that end() still learns of a process whose visitor left while it was starting.
        self._launch = asyncio.create_task(self._launcher.launch(["-f", str(self._file), *ARGUMENTS], folder))
        self._process = await asyncio.shield(self._launch)
        client.start_channels(stdin=False, hb=False, control=False)
        for name, channel in (("shell", client.shell_channel), ("iopub", client.iopub_channel)):
            self._sockets[name] = channel.socket
        await client.wait_for_ready(timeout=START_SECONDS)

    async def run(self, notebook: NotebookNode) -> None:
        """Fill in the notebook's outputs, or raise the first cell's error."""
        executor = VoilaExecutor(notebook, timeout=CELL_SECONDS, show_tracebacks=True, record_timing=False)
        executor.kc = self._client
        for index, cell in enumerate(notebook.cells):
            await executor.execute_cell(cell, None, index, store_history=False)

    def step_back(self) -> None:
        """Lower the priority, so that busy kernels crowd out neither the server nor a starting kernel."""
        if sys.platform == "win32" or self._process is None or self.died:
            return
        pid, wanted = self._process.pid, os.nice(0) + NICENESS
        with suppress(OSError):
            # On Linux each thread has a priority of its own.
            for target in map(int, os.listdir(f"/proc/{pid}/task")) if sys.platform == "linux" else [pid]:
                with suppress(OSError):
                    os.setpriority(
                        os.PRIO_PROCESS, target, max(wanted, os.getpriority(os.PRIO_PROCESS, target))
                    )

    def send(self, message: Message) -> None:
        signature = self._client.session.sign(message.parts[:4])
        self._sockets["shell"].send_multipart([DELIM, signature, *message.parts])

    async def listen(self, deliver: Callable[[Message], None]) -> None:
        """Hand on whatever the kernel says, until cancelled. Only the small header is decoded."""

        async def pump(channel: str) -> None:
            while True:
                frames = await self._sockets[channel].recv_multipart()
                parts = frames[frames.index(DELIM) + 2 :]
                deliver(Message(channel, json.loads(parts[0])["msg_type"], parts))

        async with asyncio.TaskGroup() as pumps:
            for channel in self._sockets:
                pumps.create_task(pump(channel))

    async def end(self) -> None:
        """Kill the process: a served kernel holds nothing worth saving."""
        if self._launch is not None:
            with suppress(OSError):
                process = await self._launch
                process.kill()
                for _ in range(250):
                    if process.poll() is not None:
                        break
                    await asyncio.sleep(0.02)
        for socket in self._sockets.values():
            socket.close(linger=0)
        if self._client.transport == "tcp":
            for port in filter(None, self._client.ports):
                LocalPortCache.instance().return_port(port)
        self._client.cleanup_ipc_files()
        self._client.cleanup_connection_file()
