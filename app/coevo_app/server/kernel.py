"""What Jupyter needs to know to start a served kernel: its spec, its manager and its provisioner."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner
from jupyter_server.services.kernels.kernelmanager import ServerKernelManager

from coevo_app.server.forking import ForkServer

NICENESS = 5
SOCKET_PATH_BYTES = 100  # macOS allows 104, and Jupyter adds a number
PROGRAM = [sys.executable, "-P", "-m", "coevo_app.server.lean_kernel"]
ARGUMENTS = [
    *("-f", "{connection_file}"),
    "--HistoryManager.enabled=False",
    "--IPKernelApp.capture_fd_output=False",
    "--InteractiveShell.colors=nocolor",
    "--log-level=ERROR",
]


class ServedKernelSpecs(KernelSpecManager):
    """Every notebook runs in this interpreter, whatever kernelspecs exist."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        # Jupyter interrupts a kernel before it kills it, and a signal would print a traceback.
        return KernelSpec(argv=[*PROGRAM, *ARGUMENTS], language="python", interrupt_mode="message")


class ForkedProcess:
    """The part of `Popen` that a provisioner uses, for a child of the fork server, which also reaps it."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self._ended = False

    def poll(self) -> int | None:
        self.send_signal(0)
        return 0 if self._ended else None

    wait = poll  # the provisioner calls it only once the process has ended

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)

    def send_signal(self, number: int) -> None:
        # Once the process is gone, its pid may come to name another.
        if not self._ended:
            try:
                os.kill(self.pid, number)
            except OSError:
                self._ended = True


class ForkProvisioner(LocalProvisioner):
    """Asks the fork server for the process that Jupyter would start."""

    fork_server: ForkServer
    process: Any
    pid: Any

    async def launch_kernel(self, cmd: list[str], **kwargs: Any) -> Any:
        self.pid = await self.fork_server.fork(cmd[len(PROGRAM) :], kwargs["cwd"])
        self.process = ForkedProcess(self.pid)
        return self.connection_info


class ServedKernel(ServerKernelManager):
    def __init__(self, **traits: Any) -> None:
        # A restarted kernel would have none of its page's widgets.
        super().__init__(**traits, autorestart=False)
        # Socket files in a private folder are closed to other users, but their paths must be short.
        file = Path(self.connection_file)
        stem = file.with_name(file.stem[-12:])
        if sys.platform != "win32" and len(bytes(stem)) < SOCKET_PATH_BYTES:
            self.transport, self.ip = "ipc", str(stem)
        if fork_server := traits["parent"].fork_server:
            self.provisioner = ForkProvisioner(parent=self, kernel_spec=self.kernel_spec)
            self.provisioner.fork_server = fork_server

    def emit(self, schema_id: str, data: dict[str, Any]) -> None:
        """Nothing listens for kernel events, and each kernel would load their schema anew."""

    def step_back(self) -> None:
        """Lower the priority, so that busy kernels crowd out neither the server nor a starting kernel."""
        if sys.platform == "win32":
            return
        pid, wanted = getattr(self.provisioner, "pid"), os.nice(0) + NICENESS  # noqa: B009 (not on the base class)
        with suppress(OSError):
            # On Linux each thread has a priority of its own.
            for target in map(int, os.listdir(f"/proc/{pid}/task")) if sys.platform == "linux" else [pid]:
                with suppress(OSError):
                    os.setpriority(
                        os.PRIO_PROCESS, target, max(wanted, os.getpriority(os.PRIO_PROCESS, target))
                    )
