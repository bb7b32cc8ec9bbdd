"""A visitor with no browser: it loads pages over HTTP and talks to its kernel as Voilà's front end does."""

import json
import re
import urllib.error
import urllib.request
import uuid
from contextlib import contextmanager
from dataclasses import dataclass
from email.message import Message
from http.cookiejar import CookieJar
from urllib.parse import urljoin

from jupyter_server.services.kernels.connection.base import deserialize_msg_from_ws_v1, serialize_msg_to_ws_v1
from websockets.sync.client import connect

BINARY = "v1.kernel.websocket.jupyter.org"


@dataclass
class Response:
    status: int
    url: str
    headers: Message
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def config(self):
        return json.loads(re.search(r'id="jupyter-config-data"[^>]*>(.*?)</script>', self.text)[1])


class Visitor:
    """One browser's cookies."""

    def __init__(self, url):
        self.url, self.base, self.cookies = url, url.partition("?")[0], CookieJar()
        self._opener = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(self.cookies)
        )

    def fetch(self, path=None, *, method=None, data=None, headers=None):
        """With no path, the link that this visitor was given."""
        url = self.url if path is None else urljoin(self.base, path)
        try:
            answer = self._opener.open(
                urllib.request.Request(url, data, headers or {}, method=method), None, 120
            )
        except urllib.error.HTTPError as refusal:
            answer = refusal
        with answer:
            return Response(answer.status, answer.url, answer.headers, answer.read())

    def cookie(self, name):
        return next(cookie.value for cookie in self.cookies if cookie.name == name)

    @property
    def cookie_header(self):
        return "; ".join(f"{cookie.name}={cookie.value}" for cookie in self.cookies)

    def socket(self, kernel_id, *, binary=True, **options):
        return connect(
            f"ws{self.base.removeprefix('http')}api/kernels/{kernel_id}/channels",
            additional_headers={"Cookie": self.cookie_header},
            subprotocols=[BINARY] if binary else None,
            compression=None,
            max_size=None,
            open_timeout=60,
            proxy=None,
            **options,
        )

    @contextmanager
    def tab(self, page=None):
        """A connection to the kernel of a page, which is loaded now unless given."""
        page = page or self.fetch()
        assert page.status == 200, page.text
        with self.socket(page.config["kernelId"]) as socket:
            yield Connection(socket, page)


class Connection:
    def __init__(self, socket, page):
        self.socket, self.page = socket, page
        self.kernel_id = page.config["kernelId"]
        self.widget = re.search(r'data-widget="(\w+)"', page.text)[1]
        self.kinds_heard = set()

    def send(self, kind, content, *, channel="shell", buffers=()):
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": "test", "version": "5.3"}
        parts = [json.dumps(part).encode() for part in (header, {}, {"version": "1.0.0"}, content)]
        self.socket.send(serialize_msg_to_ws_v1([*parts, *buffers], channel))

    def receive(self, seconds=60):
        """The kind and content of the next message."""
        _, parts = deserialize_msg_from_ws_v1(self.socket.recv(seconds))
        kind = json.loads(parts[0])["msg_type"]
        self.kinds_heard.add(kind)
        return kind, json.loads(parts[3])

    def tell(self, content, buffers=()):
        data = {"method": "custom", "content": content}
        self.send("comm_msg", {"comm_id": self.widget, "data": data}, buffers=buffers)

    def hear(self, method="custom"):
        while True:
            kind, content = self.receive()
            if kind == "comm_msg" and content["data"].get("method") == method:
                return content["data"].get("content", content["data"])

    def ask(self, content, buffers=()):
        self.tell(content, buffers)
        return self.hear()

    def widget_states(self):
        comm = uuid.uuid4().hex
        self.send("comm_open", {"comm_id": comm, "target_name": "jupyter.widget.control", "data": {}})
        self.send("comm_msg", {"comm_id": comm, "data": {"method": "request_states"}})
        return self.hear("update_states")["states"]
