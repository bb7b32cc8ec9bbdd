"""Where the server listens, and how people are told."""

import errno
import io
import socket
import sys
from contextlib import suppress
from urllib.parse import urlencode

import segno

from coevo.errors import InputError, quoted
from coevo_app.server.options import Options, is_loopback

DEFAULT_PORT = 8866
EVERY_INTERFACE = ("0.0.0.0", "::")


def listen(host: str, port: int | None, *, first: int = DEFAULT_PORT) -> socket.socket:
    """A socket on the port asked for or, if none was, on the first free one."""
    for candidate in range(first, first + 100) if port is None else [port]:
        try:
            # IPv4 first, where a name has both.
            family, *_, address = min(socket.getaddrinfo(host, candidate, type=socket.SOCK_STREAM))
            return socket.create_server(address, family=family, backlog=512)
        except (OSError, UnicodeError) as error:
            if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    f"--host {quoted(host)} is not an address of this machine. "
                    "Use 127.0.0.1 for this machine alone, or 0.0.0.0 for the network."
                ) from None
            if port is not None:
                state = "reserved" if isinstance(error, PermissionError) else "already in use"
                raise InputError(
                    f"Port {port} is {state}. Choose another, or leave out --port to get a free one."
                ) from None
    raise InputError(f"Ports {first} to {first + 99} are all in use. Choose another with --port.")


def link(options: Options, host: str, port: int) -> str:
    query = "?" + urlencode({"token": options.token}) if options.token else ""
    return f"http://{f'[{host}]' if ':' in host else host}:{port}{options.prefix}{query}"


def own_link(options: Options, port: int) -> str:
    """The link for a browser on this machine."""
    return link(options, {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(options.host, options.host), port)


def network_address(family: socket.AddressFamily) -> str:
    """This machine's address on its network."""
    # Connecting a datagram socket sends nothing: it only picks the interface with the default route.
    with suppress(OSError), socket.socket(family, socket.SOCK_DGRAM) as probe:
        probe.connect(("192.0.2.1" if family == socket.AF_INET else "2001:db8::1", 9))
        return str(probe.getsockname()[0])
    with suppress(OSError):  # a room with a switch and no router
        for *_, address in socket.getaddrinfo(socket.gethostname(), None, family):
            if not is_loopback(str(address[0])):
                return str(address[0])
    return socket.gethostname()


def banner(options: Options, port: int) -> str:
    """What the terminal shows once the server listens."""
    lines = [f"Coevo is at {own_link(options, port)}"]
    if options.shared:
        host = options.host
        if host in EVERY_INTERFACE:
            host = network_address(socket.AF_INET6 if ":" in host else socket.AF_INET)
        join = link(options, host, port)
        lines += ["", _qr_code(join), f"Join link: {join}", f"Token:     {options.token}"]
        if is_loopback(host):
            lines.append("Only this machine can open that link. Add --host 0.0.0.0 to share it.")
    return "\n".join([*lines, "Press Ctrl-C to stop."])


def _qr_code(text: str) -> str:
    drawing = io.StringIO()
    try:
        segno.make_qr(text).terminal(drawing, compact=True, border=2)
        drawing.getvalue().encode(sys.stdout.encoding or "ascii")
    except (UnicodeEncodeError, segno.DataOverflowError):
        return "(This terminal cannot show the QR code.)"
    if not sys.stdout.isatty() or sys.platform == "win32":
        return drawing.getvalue()
    # Scanners expect dark on light, so the terminal's own colours must not decide.
    return "".join(f"\x1b[97;40m{line}\x1b[0m\n" for line in drawing.getvalue().splitlines())
