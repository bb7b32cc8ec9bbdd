"""Who may come in: the token, the login page and the checks that every request passes."""

import hashlib
import hmac
import secrets
from http import HTTPStatus
from typing import Any
from urllib.parse import urlencode

from tornado.web import Finish, HTTPError, RequestHandler

from coevo_app.server.options import Options, is_loopback
from coevo_app.server.pages import render

# The browser itself then refuses any request to another machine. Widgets arrive as blob modules.
CONTENT_POLICY = (
    "default-src 'self' blob: data: 'unsafe-inline' 'unsafe-eval'; connect-src 'self' blob: data: ws: wss:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'"
)
EXPLANATIONS = {
    403: ("Not allowed", "Open the link that was printed when Coevo started."),
    404: ("No such page", "Check the address, or start again from the explorer."),
    500: ("Something went wrong", "The terminal that runs Coevo has the details."),
}


class Handler(RequestHandler):
    """The base of every handler. It refuses strangers before any of their methods run."""

    open_to_strangers = False
    offers_login = False

    @property
    def options_given(self) -> Options:
        return self.settings["options"]

    def set_default_headers(self) -> None:
        self.clear_header("Server")
        self.set_header("Content-Security-Policy", CONTENT_POLICY)
        self.set_header("X-Content-Type-Options", "nosniff")
        self.set_header("Referrer-Policy", "same-origin")
        self.set_header("Cache-Control", "no-store")

    def prepare(self) -> None:
        options = self.options_given
        if not options.shared:
            # Otherwise any web site could point its own name at 127.0.0.1 and use this server.
            # A prefix means that a proxy is in front, and passes on its own name.
            if options.prefix == "/" and not is_loopback(self.request.host_name):
                self.notice(403, "Not allowed", "To reach Coevo under this name, start it with --token.")
                raise Finish
        elif not (self.open_to_strangers or self.visitor or self.sign_in(self._offered_token())):
            if not self.offers_login:
                raise HTTPError(403)
            wrong = {"wrong": "1"} if self._offered_token() else {}
            self.redirect(f"{options.prefix}login?{urlencode({'next': self.request.path, **wrong})}")
            raise Finish

    def _offered_token(self) -> str:
        header = self.request.headers.get("Authorization", "")
        return self.get_query_argument("token", "") or (header[6:] if header.startswith("token ") else "")

    @property
    def visitor(self) -> str | None:
        """The random name of a browser that has shown the token."""
        if self.current_user is None and self.options_given.shared:
            name, _, signature = (self.get_cookie(self._cookie) or "").partition(".")
            if hmac.compare_digest(signature.encode(), self._sign(name).encode()):
                self.current_user = name
        return self.current_user

    def sign_in(self, offered: str) -> bool:
        token = self.options_given.token
        if not token or not hmac.compare_digest(offered.strip().encode(), token.encode()):
            return False
        name = self.current_user = self.visitor or secrets.token_hex(16)
        value = f"{name}.{self._sign(name)}"
        self.set_cookie(self._cookie, value, path=self.options_given.prefix, httponly=True, samesite="Lax")
        return True

    @property
    def _cookie(self) -> str:
        # Browsers share cookies between the ports of a host.
        return f"coevo-{self.settings['port']}"

    def _sign(self, name: str) -> str:
        """Keyed by the token, so a restart with the same token signs nobody out."""
        key = (self.options_given.token or "").encode()
        return hmac.new(key, name.encode(), hashlib.sha256).hexdigest()

    def notice(self, status: int, title: str, text: str, *, retry: bool = False) -> None:
        self.set_status(status)
        self.write(render("notice.html", base=self.options_given.prefix, title=title, text=text, retry=retry))

    def write_error(self, status_code: int, **kwargs: Any) -> None:
        fallback = (HTTPStatus(status_code).phrase, "Start again from the explorer.")
        self.notice(status_code, *EXPLANATIONS.get(status_code, fallback))

    def log_exception(self, typ: Any, value: Any, tb: Any) -> None:
        if not isinstance(value, HTTPError):  # refusals are routine, and their address may hold the token
            super().log_exception(typ, value, tb)


class LoginHandler(Handler):
    open_to_strangers = True

    def check_xsrf_cookie(self) -> None:
        """The token is its own proof, and a form left open across a restart should still work."""

    def get(self) -> None:
        if self.visitor or not self.options_given.shared:
            self.redirect(self._destination())
        else:
            self._form(wrong=bool(self.get_query_argument("wrong", "")))

    def post(self) -> None:
        if self.sign_in(self.get_body_argument("token", "")):
            self.redirect(self._destination(), status=303)
        else:
            self._form(wrong=True)

    def _form(self, *, wrong: bool) -> None:
        self.write(render("login.html", base=self.options_given.prefix, title="Join the class", wrong=wrong))

    def _destination(self) -> str:
        """Only ever one of this server's notebooks. Browsers carry the #fragment across redirects."""
        prefix, wanted = self.options_given.prefix, self.get_query_argument("next", "")
        plain = wanted.isascii() and wanted.isprintable() and ".." not in wanted
        return wanted if plain and wanted.startswith(f"{prefix}voila/render/") else prefix
