"""Who may come in, and to which kernel: Jupyter Server's identity provider, login page and authorizer."""

import asyncio
import hmac
import time
from collections import deque
from typing import Any

from jupyter_server.auth import Authorizer, User
from jupyter_server.auth.decorator import allow_unauthenticated
from jupyter_server.auth.login import LoginFormHandler
from jupyter_server.base.handlers import JupyterHandler
from tornado.web import HTTPError
from voila.voila_identity_provider import VoilaIdentityProvider

from coevo_app.server.options import Options, is_generated
from coevo_app.server.room import Room

ONLY_USER = User("local")

# A class often shares one address, so mistakes from an address make it wait and never shut it out.
PAUSE_SECONDS = 0.25  # for each recent mistake
MISTAKES_COUNTED = 16  # so nobody waits over 4 s for a check
MEMORY_SECONDS = 60.0
CHECKS_AT_ONCE = 64  # more than a class, and it holds a guesser with many connections to 16 a second


class Handler(JupyterHandler):
    """The base of Coevo's handlers. Jupyter's has turned strangers away before any of their methods run."""

    @property
    def server_options(self) -> Options:
        return self.settings["voila"].options

    @property
    def room(self) -> Room:
        return self.settings["kernel_manager"]

    @property
    def template_namespace(self) -> dict[str, Any]:
        """Jupyter's holds the token and this machine's details, which no page needs."""
        return {"base_url": self.base_url}

    def get_login_url(self) -> str:
        """Only a notebook's address leads to the login page."""
        raise HTTPError(403)


class Mistakes:
    """The wrong tokens that have lately come from one address."""

    def __init__(self) -> None:
        self.turn = asyncio.Semaphore(CHECKS_AT_ONCE)
        self.times: deque[float] = deque(maxlen=MISTAKES_COUNTED)

    @property
    def pause(self) -> float:
        return PAUSE_SECONDS * sum(time.monotonic() - then < MEMORY_SECONDS for then in self.times)


class ClassIdentity(VoilaIdentityProvider):
    """Each browser that shows the token gets a random name, in a signed cookie."""

    def __init__(self, **traits: Any) -> None:
        super().__init__(**traits)
        self._mistakes: dict[str, Mistakes] = {}

    def get_user(self, handler: Any) -> Any:
        return super().get_user(handler) if self.auth_enabled else ONLY_USER

    async def get_user_token(self, handler: Any) -> User | None:
        offered = (self.get_token(handler) or "").strip()
        if not offered or self.get_user_cookie(handler) or not await self._accepts(offered, handler.request):
            return None
        return self.generate_anonymous_user(handler)

    async def _accepts(self, offered: str, request: Any) -> bool:
        generated = is_generated(self.token)
        spelling = _as_read_aloud if generated else str
        right = hmac.compare_digest(spelling(offered).encode(), spelling(self.token).encode())
        if right and generated:  # too long to guess, so its holder need never wait
            return True
        self._mistakes = {address: past for address, past in self._mistakes.items() if past.pause}
        mistakes = self._mistakes.setdefault(request.remote_ip, Mistakes())
        if not right:
            mistakes.times.append(time.monotonic())
        # A right guess waits too, or the lack of a prompt answer would be the answer.
        async with mistakes.turn:
            if not request.connection.stream.closed():
                await asyncio.sleep(mistakes.pause)
        return right

    def should_check_origin(self, handler: Any) -> bool:
        return True


def _as_read_aloud(token: str) -> str:
    """Without the capitals, spaces and dashes that a phone's keyboard adds or drops."""
    return "".join(filter(str.isalnum, token.lower()))


class LoginHandler(Handler, LoginFormHandler):
    """The form's field is named `token`, so the identity provider has judged it before `post` runs."""

    def check_xsrf_cookie(self) -> None:
        """The token is its own proof, and a form left open across a restart should still work."""

    @allow_unauthenticated
    def get(self) -> None:
        if self.current_user:
            self.redirect(self._destination(), status=303)
        else:
            wrong = self.request.method == "POST" or self.get_query_argument("wrong", "")
            self.write(self.render_template("login.html", title="Join the class", wrong=wrong))

    post = get

    def _destination(self) -> str:
        """Only ever one of this server's notebooks. Browsers carry the #fragment across redirects."""
        wanted = self.get_query_argument("next", "")
        plain = wanted.isascii() and wanted.isprintable() and ".." not in wanted
        return wanted if plain and wanted.startswith(f"{self.base_url}voila/render/") else self.base_url


class KernelOwnership(Authorizer):
    """A browser may look at, talk to and say farewell to its own kernels, and do nothing else."""

    def is_authorized(self, handler: Any, user: User, action: str, resource: str) -> bool:
        seat = handler.kernel_manager.seats.get(handler.path_kwargs.get("kernel_id"))
        if seat is None or seat.owner != user.username:
            raise HTTPError(404)  # someone else's kernel looks the same as none
        return resource == "kernels" and action in ("read", "execute")
