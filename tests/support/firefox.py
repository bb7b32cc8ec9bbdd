"""Real Firefox, driven by WebDriver BiDi. Playwright can drive only its own patched build."""

import itertools
import json
import os
import re
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from websockets.sync.client import connect

from support.servers import wait_until

FIREFOX = os.environ.get("COEVO_FIREFOX") or shutil.which("firefox-esr") or shutil.which("firefox")
needs_firefox = pytest.mark.skipif(not (FIREFOX or os.environ.get("CI")), reason="Firefox is not installed")


class Firefox:
    """One tab. `faults` gathers its errors."""

    def __init__(self, socket):
        self._socket, self._ids, self.faults = socket, itertools.count(1), []
        self._ask("session.new", capabilities={})
        self._ask("session.subscribe", events=["log.entryAdded"])
        self._top = self.context = self._ask("browsingContext.create", type="tab")["context"]
        self._ask("browsingContext.setViewport", context=self._top, viewport={"width": 1366, "height": 768})

    def _ask(self, method, **params):
        self._socket.send(json.dumps({"id": (asked := next(self._ids)), "method": method, "params": params}))
        while (message := json.loads(self._socket.recv(120))).get("id") != asked:
            if message["params"].get("level") == "error":
                self.faults.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]

    def open(self, url, first="() => {}"):
        """`first` is a function to run before the page's own scripts."""
        self._ask("script.addPreloadScript", functionDeclaration=first)
        self._ask("browsingContext.navigate", context=self._top, url=url, wait="complete")
        self.context = self._top

    def enter_frame(self):
        (tab,) = self._ask("browsingContext.getTree", root=self._top)["contexts"]
        self.context = tab["children"][0]["context"]

    def evaluate(self, expression):
        code, target = f"JSON.stringify(({expression}) ?? null)", {"context": self.context}
        answer = self._ask("script.evaluate", expression=code, target=target, awaitPromise=False)
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def until(self, expression):
        return wait_until(lambda: self.evaluate(expression), 120, expression)

    def settled(self):
        self.until("['idle', 'working'].includes(document.querySelector('.coevo')?.dataset.state)")

    def mouse(self, *actions):
        source = {"type": "pointer", "id": "mouse", "actions": actions}
        self._ask("input.performActions", context=self.context, actions=[source])

    def hold(self, key, to):
        """Press on a slider's thumb, and take it to a share of its track."""
        left, top, width, height, share = self.evaluate(
            f"""(slider => (box => [box.x, box.y, box.width, box.height])(slider.getBoundingClientRect())
              .concat((slider.value - slider.min) / (slider.max - slider.min))
            )(document.querySelector('[data-key="{key}"]'))"""
        )
        start, end = (
            {"type": "pointerMove", "x": round(left + 8 + (width - 16) * at), "y": round(top + height / 2)}
            for at in (share, to)
        )
        self.mouse(start, {"type": "pointerDown", "button": 0}, end | {"duration": 300})

    def let_go(self):
        self.mouse({"type": "pointerUp", "button": 0})
        self.settled()


@contextmanager
def firefox():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        log_file, profile = Path(home, "log.txt"), Path(home, "profile")
        profile.mkdir()
        command = [FIREFOX, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
        with log_file.open("wb") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | {"HOME": home})
        try:
            found = wait_until(
                lambda: re.search(r"ws://\S+\s", log_file.read_text()), 120, "Firefox to start"
            )
            with connect(f"{found[0].strip()}/session", proxy=None, max_size=None) as socket:
                yield (tab := Firefox(socket))
                assert not tab.faults
        finally:
            process.terminate()
            process.wait(60)
