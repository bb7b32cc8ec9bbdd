"""The real `coevo serve` and `coevo lab`, on a free loopback port, for tests and benchmarks."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psutil

from coevo_app.paths import NOTEBOOKS

COMMAND = [sys.executable, "-c", "from coevo_app.cli import main; main()"]


@dataclass
class Server:
    process: subprocess.Popen
    log_file: Path
    url: str = ""  # the link that the server printed, with its token if it has one

    @property
    def base(self):
        """The URL without a query."""
        return self.url.partition("?")[0]

    def log(self):
        return self.log_file.read_text("utf-8", errors="replace")

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def kernels(self):
        """The live kernel processes, warm ones included, oldest first."""
        found = []
        for process in self.descendants():
            try:
                command = " ".join(process.cmdline())
                forked = "forkserver" in command and process.ppid() != self.process.pid
                if forked or "lean_kernel" in command or "ipykernel_launcher" in command:
                    found.append(process)
            except psutil.NoSuchProcess:
                continue
        return sorted(found, key=lambda process: (process.create_time(), process.pid))

    def megabytes(self):
        """Proportional set size of the server and all its processes. Only Linux reports it."""
        processes = [psutil.Process(self.process.pid), *self.descendants()]
        return sum(getattr(info := p.memory_full_info(), "pss", info.rss) for p in processes) / 1e6

    def stop(self):
        """Press Ctrl-C at `coevo serve`, end any other, and wait."""
        # With no terminal Jupyter does not handle Ctrl-C, and a bare KeyboardInterrupt can be swallowed.
        interrupts = "serve" in self.process.args and sys.platform != "win32"
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT if interrupts else signal.SIGTERM)
            try:
                self.process.wait(20)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()
                raise


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=30, what="the condition"):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(0.05)
    return value


@contextmanager
def running(command, link_pattern, env=None):
    """A server process with throwaway Jupyter folders, once it has printed a link matching the pattern."""
    with tempfile.TemporaryDirectory() as scratch:
        names = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
        folders = {name: str(Path(scratch, name.lower())) for name in names}
        log_file = Path(scratch, "log.txt")
        with log_file.open("wb") as log:
            process = subprocess.Popen(
                [str(part) for part in command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=scratch,
                env={**os.environ, **folders, "PYTHONUTF8": "1", **(env or {})},
            )
        server = Server(process, log_file)

        def link():
            if process.poll() is not None:
                raise RuntimeError(f"The server ended with code {process.returncode}:\n{server.log()}")
            return re.search(link_pattern, server.log())

        try:
            server.url = wait_until(link, 120, "the server's link")[1]
            yield server
        finally:
            server.stop()


def voila_server(*args, env=None, command=COMMAND):
    """`coevo serve` with these arguments. A `--port` among them replaces the free one."""
    return running([*command, "serve", "--no-browser", "--port", "0", *args], r"Coevo is at (\S+)\n", env)


def copy_opening_on_figure_8(folder):
    """A copy of the notebooks in which the dashboard opens on `fig8-cycle`, whose numbers tests know."""
    dashboard = Path(shutil.copytree(NOTEBOOKS, folder, dirs_exist_ok=True), "dashboard.ipynb")
    dashboard.write_text(dashboard.read_text("utf-8").replace("crabs-and-snails", "fig8-cycle"), "utf-8")
    return folder


@contextmanager
def figure_8_server(*args, env=None):
    with (
        tempfile.TemporaryDirectory() as scratch,
        voila_server("--notebooks", copy_opening_on_figure_8(scratch), *args, env=env) as server,
    ):
        yield server


@contextmanager
def as_on_windows(env=None):
    """`env`, for a server as pip installs it on macOS and Windows: no heyoka, no fork, and kernels on TCP."""
    env = env or {}
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "sitecustomize.py").write_text("import sys; sys.modules['heyoka'] = None")
        too_long_for_socket_files = Path(scratch, "t" * 100)
        too_long_for_socket_files.mkdir()
        path = os.pathsep.join(filter(None, [scratch, env.get("PYTHONPATH")]))
        yield env | {"PYTHONPATH": path, "COEVO_FORK": "0", "TMPDIR": str(too_long_for_socket_files)}


@contextmanager
def lab_server(folder, env=None, *, figure_8=True):
    """`coevo lab FOLDER`. The URL opens dashboard.ipynb, and holds the token."""
    if figure_8 and not Path(folder, "dashboard.ipynb").exists():
        copy_opening_on_figure_8(folder)
    command = [*COMMAND, "lab", folder, "--no-browser", "--port", "0"]
    with running(command, r"(http://127\.0\.0\.1:\d+/\S*\?token=\w+)\s", env) as server:
        port = int(re.search(r":(\d+)/", server.url)[1])

        def listening():
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        wait_until(listening, what="JupyterLab to listen")
        yield server
