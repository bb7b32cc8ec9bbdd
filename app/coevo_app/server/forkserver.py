"""A process that imports and compiles once, then forks a kernel per request (Linux only).

A fork starts in a fraction of the time of a new interpreter and shares most of its memory.
Each line on standard input is a JSON request; each line on standard output is the new kernel's pid.
"""

import gc
import importlib
import json
import os
import signal
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from coevo_app.server.lean_kernel import leave_out_the_unused


@contextmanager
def _fork_safe_heyoka() -> Iterator[None]:
    """Leaves no worker threads and no open SQLite cache: neither survives a fork."""
    try:
        import heyoka
    except ImportError:
        yield
        return
    threads = int(os.environ.get("COEVO_WORKERS") or heyoka.get_nthreads())
    heyoka.set_nthreads(1)
    try:
        yield
    finally:
        heyoka.set_nthreads(threads)
        # Setting the path closes the connection, and each kernel then opens its own.
        heyoka.llvm_state.set_diskcache_path(heyoka.llvm_state.get_diskcache_path())


def preload() -> None:
    leave_out_the_unused()
    for module in ("ipykernel.kernelapp", "ipykernel.debugger", "ipywidgets", "anywidget"):
        importlib.import_module(module)
    try:
        from coevo_app.warmup import warm_up

        with _fork_safe_heyoka():
            warm_up()
    except Exception:  # the notebook will meet the same fault, and its page will say so
        traceback.print_exc()
    # Collections write to every object they visit, which would unshare the pages.
    gc.collect()
    gc.freeze()


def become_kernel(request: dict[str, Any]) -> None:
    import ipywidgets
    from ipykernel.kernelapp import IPKernelApp

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.chdir(request["folder"])
    app = IPKernelApp.instance()
    app.initialize([*request["arguments"], f"--IPKernelApp.parent_handle={os.getppid()}"])
    # ipywidgets does this on import, but there was no kernel then.
    ipywidgets.register_comm_target()
    app.start()


def main() -> None:
    replies = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    preload()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # ended kernels leave no zombies
    for line in sys.stdin:
        if pid := os.fork():
            os.write(replies, b"%d\n" % pid)
            continue
        try:
            os.close(replies)
            become_kernel(json.loads(line))
        except Exception:
            traceback.print_exc(file=sys.__stderr__)
        finally:
            os._exit(0)


if __name__ == "__main__":
    try:
        main()
    finally:
        # The server is gone, perhaps killed outright. The kernels share this process group.
        if os.getpgrp() == os.getpid():
            os.killpg(0, signal.SIGKILL)
