"""Runs the server until it is told to stop, and leaves nothing behind."""

import asyncio
import logging
import os
import signal
import sys
import tempfile
import threading
import webbrowser
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from coevo_app.server import address
from coevo_app.server.forking import ForkServer, can_fork
from coevo_app.server.options import Options, settle


def serve(options: Options, *, browser: bool) -> None:
    options = settle(options)
    listener = address.listen(options.host, options.port)
    listener.setblocking(False)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    logging.getLogger("tornado").setLevel(logging.ERROR)  # its warnings quote addresses, with their tokens
    _allow_many_sockets()
    with suppress(KeyboardInterrupt), ExitStack() as stack:
        runtime = Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="coevo-", ignore_cleanup_errors=True))
        )
        environment = _kernel_environment(options, runtime)
        fork_server = stack.enter_context(closing(ForkServer(environment))) if can_fork(environment) else None
        # ZeroMQ needs a selector loop, which is not the default on Windows.
        runner = stack.enter_context(asyncio.Runner(loop_factory=asyncio.SelectorEventLoop))
        runner.run(_serve(browser, options, listener, runtime, environment, fork_server))


async def _serve(browser: bool, options: Options, *parts: Any) -> None:
    # jsonschema would spend half of the start-up on this optional grammar, which notebooks never need.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    # This import is slow, and the fork server is loading meanwhile.
    from coevo_app.server.application import Server

    server = Server.instance(options, *parts)
    server.initialize([])
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):  # under nohup
            signal.signal(number, lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop.set))
    server.start()
    try:
        print(address.banner(options, server.port), flush=True)
        if browser:
            link = address.own_link(options, server.port)
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()
        await stop.wait()
    finally:
        await server.close()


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
