"""What `coevo serve` was asked for, checked once, and what follows from it."""

import ipaddress
import math
import re
import secrets
from dataclasses import dataclass, replace
from pathlib import Path

from coevo.errors import InputError, quoted
from coevo_app.paths import NOTEBOOKS

DASHBOARD = "dashboard.ipynb"
CLASS_JOB_SECONDS = 60.0
CLASS_IDLE_MINUTES = 60.0
BROWSERS_TO_FILL = 4  # the fewest that can fill a class; at 40 seats, each can open every lesson
TOKEN_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none can be taken for another on a projector


@dataclass(frozen=True, kw_only=True)
class Options:
    """None means a default that depends on whether the server is shared."""

    host: str = "127.0.0.1"
    port: int | None = None
    token: str | None = None
    prefix: str = "/"
    notebooks: Path = NOTEBOOKS
    max_kernels: int = 40
    pool: int | None = None
    idle_minutes: float | None = None
    job_seconds: float | None = None

    @property
    def shared(self) -> bool:
        """A token means that other people are expected."""
        return bool(self.token)

    @property
    def tabs_each(self) -> int:
        """The most seats that one browser may hold in a class."""
        return max(1, self.max_kernels // BROWSERS_TO_FILL)

    @property
    def kernel_environment(self) -> dict[str, str]:
        """The variables that hold each kernel to its work budget."""
        budget = {"COEVO_WORKERS": "1"} if self.shared else {}
        if self.job_seconds:
            budget["COEVO_JOB_SECONDS"] = f"{self.job_seconds:g}"
        return budget


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach the address. Any name but localhost counts as reachable."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def new_token() -> str:
    """59 random bits."""
    return "-".join("".join(secrets.choice(TOKEN_LETTERS) for _ in range(4)) for _ in range(3))


def is_generated(token: str) -> bool:
    """Judged by its form, so a generated token that is given back with --token stays forgiving."""
    return bool(re.fullmatch("-".join([f"[{TOKEN_LETTERS}]{{4}}"] * 3), token))


def settle(options: Options) -> Options:
    """The options with every default filled in, or an InputError."""
    _check(options)
    token = (options.token or "").strip() or (None if is_loopback(options.host) else new_token())
    pool, idle, job = (4, CLASS_IDLE_MINUTES, CLASS_JOB_SECONDS) if token else (1, 0.0, 0.0)
    return replace(
        options,
        host=options.host.strip("[]"),
        token=token,
        prefix="/" + "".join(f"{part}/" for part in options.prefix.split("/") if part),
        notebooks=options.notebooks.resolve(),
        pool=min(pool if options.pool is None else options.pool, options.max_kernels),
        idle_minutes=idle if options.idle_minutes is None else options.idle_minutes,
        job_seconds=job if options.job_seconds is None else options.job_seconds,
    )


def check_port(port: int | None) -> None:
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"--port {port} is not a port. Use 1 to 65535, or 0 for any free one.")


def _check(options: Options) -> None:
    check_port(options.port)
    if not options.host.strip():
        raise InputError("--host is empty. Use 127.0.0.1 for this machine, or 0.0.0.0 for the network.")
    if not re.fullmatch(r"[\w.~@%+/-]*", options.prefix, re.ASCII) or {".", ".."} & set(
        options.prefix.split("/")
    ):
        raise InputError(f"--prefix {quoted(options.prefix)} is not a plain URL path. Use one like /coevo/.")
    for name, value, least in (
        ("--max-kernels", options.max_kernels, 1),
        ("--pool", options.pool, 0),
        ("--idle-minutes", options.idle_minutes, 0),
        ("--job-seconds", options.job_seconds, 0),
    ):
        if value is not None and not least <= value < math.inf:
            raise InputError(f"{name} {value} is out of range. Use a finite number of at least {least}.")
    if not (options.notebooks / DASHBOARD).is_file():
        raise InputError(
            f"The folder {options.notebooks} has no {DASHBOARD}. Serve a folder made by `coevo lab`."
        )
