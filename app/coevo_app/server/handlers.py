"""The addresses at which Voilà's own handlers would lack a guard."""

import asyncio
import time
from typing import Any
from urllib.parse import urlencode

from jupyter_server.auth.decorator import authorized
from tornado.httputil import HTTPHeaders
from tornado.iostream import StreamClosedError
from tornado.web import HTTPError
from voila.shutdown_kernel_handler import VoilaShutdownKernelHandler

from coevo_app.server.access import Handler
from coevo_app.server.assets import TYPES
from coevo_app.server.options import DASHBOARD
from coevo_app.server.pages import find_notebook
from coevo_app.server.room import CONNECT_SECONDS, NoSeatError
from coevo_app.server.seat import Seat, log

KEEP_ALIVE_SECONDS = 10  # proxies give up on a silent response


def opens_a_page(headers: HTTPHeaders) -> bool:
    """False for an image, a script, a prefetch or a frame, by which any web site could start kernels."""
    if destination := headers.get("Sec-Fetch-Dest"):
        site = headers.get("Sec-Fetch-Site")
        if "Sec-Purpose" in headers and site != "none":
            return False
        return destination == "document" or (destination == "iframe" and site == "same-origin")
    # Old browsers do not say, nor does any over a classroom's plain http. Programs send no referrer.
    accepted = headers.get("Accept", "*/*")
    return "text/html" in accepted or (accepted == "*/*" and "Referer" not in headers)


class NotebookHandler(Handler):
    """Gives the visitor a seat, and streams its page."""

    seat: Seat | None = None

    def get_login_url(self) -> str:
        wrong = {"wrong": "1"} if self.identity_provider.get_token(self) else {}
        return f"{self.base_url}login?{urlencode({'next': self.request.path, **wrong})}"

    def head(self, address: str = DASHBOARD) -> None:
        """Lets a proxy or a link preview check the page without taking a kernel."""
        if find_notebook(self.server_options.notebooks, address) is None:
            raise HTTPError(404)

    async def get(self, address: str = DASHBOARD) -> None:
        self.head(address)
        if not opens_a_page(self.request.headers):
            self._notice(403, "Coevo needs a tab of its own", "It does not start inside another site’s page.")
            return
        try:
            self.seat = seat = self.room.admit(address, self.current_user.username)
        except NoSeatError as refusal:
            self.set_header("Retry-After", "10")
            self._notice(*refusal.args, retry=True)
            return
        except (OSError, ValueError) as error:
            log.error("%s cannot be read: %s", address, error)
            raise HTTPError(500) from None
        try:
            await self._stream(seat)
        except StreamClosedError:
            self.room.release(seat)
        finally:
            if seat.page is None:
                seat.deadline = time.monotonic() + CONNECT_SECONDS

    async def _stream(self, seat: Seat) -> None:
        """The top of the page goes out at once, so scripts download while the notebook runs."""
        _ = self.xsrf_token  # sets the cookie that Voilà's farewell request needs
        self.set_header("X-Accel-Buffering", "no")
        await asyncio.sleep(0)  # for a new seat to write the top
        while not seat.ready.done():
            self.write(seat.take_html() or "\n")
            await self.flush()
            await asyncio.wait([seat.ready], timeout=KEEP_ALIVE_SECONDS)
        self.write(seat.take_html())
        if not seat.ready.result():
            self.write(self.render_template("failed.html"))

    def _notice(self, status: int, title: str, text: str, *, retry: bool = False) -> None:
        self.set_status(status)
        self.write(self.render_template("notice.html", title=title, text=text, retry=retry))

    def on_connection_close(self) -> None:
        if self.seat is not None:
            self.room.release(self.seat)


class FarewellHandler(VoilaShutdownKernelHandler):
    """Voilà's does not ask the authorizer."""

    async def post(self, kernel_id: str) -> None:
        # A page whose kernel has already gone says farewell too.
        if kernel_id in self.kernel_manager.seats:
            await authorized("execute", "kernels")(VoilaShutdownKernelHandler.post)(self, kernel_id)
        else:
            self.set_status(204)


class AssetHandler(Handler):
    def compute_etag(self) -> None:
        """The address already names the version."""

    async def get(self, name: str) -> None:
        assets = self.settings["voila"].assets
        path = assets.files.get(name)
        if path is None:
            raise HTTPError(404)
        # Compression pays only across a network.
        remote = self.settings["allow_remote_access"]
        zipped = remote and "gzip" in self.request.headers.get("Accept-Encoding", "")
        self.set_header("Content-Type", TYPES[path.suffix])
        self.set_header("Cache-Control", "private, max-age=31536000, immutable")
        self.set_header("Vary", "Accept-Encoding")
        if zipped:
            self.set_header("Content-Encoding", "gzip")
        self.write(await assets.contents(path, zipped=zipped))


class ElsewhereHandler(Handler):
    def check_xsrf_cookie(self) -> None:
        """Nothing here can be changed."""

    async def prepare(self, **_: Any) -> None:
        if self.request.method == "GET" and self.request.path in ("/", self.base_url.rstrip("/")):
            self.redirect(self.base_url + (f"?{self.request.query}" if self.request.query else ""))
            return
        await super().prepare()
        raise HTTPError(404)
