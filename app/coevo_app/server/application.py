"""Voilà's application, set up for a class through its own extension points."""

import hashlib
import logging
import re
import socket
from pathlib import Path
from typing import Any

from jupyter_server.services.kernels.handlers import KernelHandler
from tornado.httpserver import HTTPServer
from traitlets.config import Config
from voila.app import Voila

from coevo_app.server import assets, handlers
from coevo_app.server.access import ClassIdentity, KernelOwnership, LoginHandler
from coevo_app.server.channels import ChannelsHandler, GatedConnection
from coevo_app.server.forking import ForkServer
from coevo_app.server.kernel import ServedKernelSpecs
from coevo_app.server.messages import ALLOWED_TYPES
from coevo_app.server.options import Options
from coevo_app.server.pages import TEMPLATE, PageExporter
from coevo_app.server.room import Room

HEADERS = {
    # The browser itself then refuses any request to another machine. Widgets and workers are blob modules.
    "Content-Security-Policy": (
        "default-src 'self' blob: data: 'unsafe-inline' 'unsafe-eval'; "
        "connect-src 'self' blob: data: ws: wss:; object-src 'none'; base-uri 'none'; form-action 'self'"
    ),
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
    "Server": "Coevo",
}
MAX_FRAME_BYTES = 16_000_000  # a 10 MB upload fits, and the widget can explain one that is a little over
MAX_BODY_BYTES = 65_536  # the only forms hold a token
# A device may be silent for this long, as Wi-Fi often is, and keep its connection.
PING_MILLISECONDS, SILENCE_MILLISECONDS = 10_000, 45_000
KERNEL_ID = r"(?P<kernel_id>[0-9a-f-]{36})"


class Server(Voila):
    """`start` returns once the server listens, so it needs a running event loop."""

    kernel_manager: Room

    def __init__(
        self,
        options: Options,
        listener: socket.socket,
        runtime: Path,
        environment: dict[str, str],
        fork_server: ForkServer | None,
    ) -> None:
        self.options, self.listener = options, listener
        self.kernel_environment, self.fork_server = environment, fork_server
        port, token = listener.getsockname()[1], options.token or ""
        super().__init__(
            config=Config(
                VoilaConfiguration={
                    "template": "base",
                    "multi_kernel_manager_class": Room,
                    "kernel_spec_manager_class": ServedKernelSpecs,
                    "extension_allowlist": assets.EXTENSIONS,
                    "extra_labextensions_path": assets.EXTENSION_FOLDERS,
                },
                IdentityProvider={
                    "cookie_name": f"coevo-{port}",  # browsers share cookies between the ports of a host
                    "cookie_options": {"samesite": "Lax", "expires_days": None},
                },
            ),
            config_file_paths=[],  # a user's own Voilà settings must not loosen a guard
            log_level=logging.ERROR,  # refusals are routine, and their addresses may hold the token
            root_dir=str(options.notebooks),
            base_url=options.prefix,
            port=port,
            connection_dir_root=str(runtime),
            token=token,
            # Derived from the token, so a restart with the same token signs nobody out.
            cookie_secret=hashlib.sha256(token.encode()).digest(),
            identity_provider_class=ClassIdentity,
            authorizer_class=KernelOwnership,
            kernel_websocket_connection_class=GatedConnection,
        )

    def setup_template_dirs(self) -> None:
        super().setup_template_dirs()
        self.template_paths.insert(0, str(TEMPLATE))

    def init_settings(self) -> dict[str, Any]:
        settings = super().init_settings()
        self.kernel_manager.allowed_message_types = ALLOWED_TYPES
        self.assets = assets.Assets(self)
        self.exporter = PageExporter(self)
        return settings | {
            # Otherwise any web site could point its own name at 127.0.0.1 and use this server.
            # A prefix means that a proxy is in front, and passes on its own name.
            "allow_remote_access": self.options.shared or self.options.prefix != "/",
            "jinja2_env": settings["voila_jinja2_env"],
            "headers": HEADERS,
            "default_handler_class": handlers.ElsewhereHandler,
            "log_function": lambda handler: None,
            "websocket_max_message_size": MAX_FRAME_BYTES,
            "ws_ping_interval": PING_MILLISECONDS,
            "ws_ping_timeout": SILENCE_MILLISECONDS,
        }

    def init_handlers(self) -> list[Any]:
        """Voilà's addresses, less those for files, folders and themes."""
        routes = {
            "": handlers.NotebookHandler,
            "voila/render/(.+)": handlers.NotebookHandler,
            "login": LoginHandler,
            "static/[0-9a-f]+/(.+)": handlers.AssetHandler,
            f"api/kernels/{KERNEL_ID}": KernelHandler,
            f"api/kernels/{KERNEL_ID}/channels": ChannelsHandler,
            f"voila/api/shutdown/{KERNEL_ID}": handlers.FarewellHandler,
        }
        return [(re.escape(self.base_url) + route, handler) for route, handler in routes.items()]

    def listen(self) -> None:
        self._http = HTTPServer(self.app, max_body_size=MAX_BODY_BYTES, idle_connection_timeout=120)
        self._http.add_socket(self.listener)
        self.kernel_manager.open()

    async def close(self) -> None:
        self._http.stop()
        self.log_level = logging.CRITICAL  # kernels that are still starting are about to fail
        await self.kernel_manager.close()
        await self._http.close_all_connections()
