"""Runs the server until it is told to stop, and leaves nothing behind."""

import asyncio
import logging
import os
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from contextlib import closing, suppress
from pathlib import Path

from coevo_app.server import address
from coevo_app.server.launchers import Launcher, choose_launcher
from coevo_app.server.options import Options, settle


def serve(options: Options, *, browser: bool) -> None:
    options = settle(options)
    listener = address.listen(options.host, options.port)
    listener.setblocking(False)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    _allow_many_sockets()
    with (
        suppress(KeyboardInterrupt),
        tempfile.TemporaryDirectory(prefix="coevo-", ignore_cleanup_errors=True) as runtime,
        closing(choose_launcher(_kernel_environment(options, Path(runtime)))) as launcher,
        # ZeroMQ needs a selector loop, which is not the default on Windows.
        asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner,
    ):
        runner.run(_serve(options, listener, launcher, Path(runtime), browser))


async def _serve(
    options: Options, listener: socket.socket, launcher: Launcher, runtime: Path, browser: bool
) -> None:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # under nohup
            signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop.set))

    # jsonschema would spend half of the start-up on this optional grammar, which notebooks never need.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # These imports are slow, and the fork server is loading meanwhile.
    from tornado.httpserver import HTTPServer

    from coevo_app.server.handlers import application
    from coevo_app.server.room import Room

    port = listener.getsockname()[1]
    room = Room(options, launcher, runtime)
    server = HTTPServer(application(options, room, port), max_body_size=65536, idle_connection_timeout=120)
    server.add_socket(listener)
    tending = asyncio.create_task(room.tend())
    print(address.banner(options, port), flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=[address.own_link(options, port)], daemon=True).start()
    try:
        await stop.wait()
    finally:
        server.stop()
        tending.cancel()
        await room.close()
        await server.close_all_connections()


def _kernel_environment(options: Options, runtime: Path) -> dict[str, str]:
    return {
        **{name: value for name, value in os.environ.items() if name != "COEVO_TOKEN"},
        **options.kernel_environment,
        "COEVO_NOTEBOOKS": str(options.notebooks),
        # The matrices are tiny, so a pool of BLAS threads in every kernel would be waste.
        "OPENBLAS_NUM_THREADS": "1",
        "MKL_NUM_THREADS": "1",
        # The user's IPython profile and start-up files stay out of served pages.
        "IPYTHONDIR": str(runtime),
        "PLOTLY_RENDERER": "plotly_mimetype",
        "PYDEVD_DISABLE_FILE_VALIDATION": "1",
    }


def _allow_many_sockets() -> None:
    """macOS allows 256 open files by default, which a class would use up."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < 4096:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (4096 if hard < 0 else min(4096, hard), hard))
