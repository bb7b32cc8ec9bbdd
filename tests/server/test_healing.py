"""A page finds its way back to the same kernel."""

import socket
import sys
import time
from urllib.parse import urlsplit

import pytest

from support.servers import voila_server, wait_until
from support.visitors import Visitor

pytestmark = pytest.mark.slow

# The real server, but it notices silence within a second and keeps a dropped seat for one.
HASTY = """from coevo_app.server import application, room, seat
application.PING_MILLISECONDS, application.SILENCE_MILLISECONDS = 300, 900
room.RECONNECT_SECONDS = seat.RECONNECT_SECONDS = 1
from coevo_app.cli import main; main()"""


def fall_asleep(visitor, kernel_id):
    """Connect, answer no ping, and return when the server has hung up."""
    address = urlsplit(visitor.base)
    handshake = (
        f"GET /api/kernels/{kernel_id}/channels HTTP/1.1\r\nHost: {address.netloc}\r\nUpgrade: websocket\r\n"
        f"Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {'A' * 22}==\r\n\r\n"
    )
    with socket.create_connection((address.hostname, address.port), timeout=60) as connection:
        connection.sendall(handshake.encode())
        assert connection.recv(12) == b"HTTP/1.1 101"
        while connection.recv(65536):
            pass


def test_a_sleeping_device_keeps_its_kernel_until_someone_needs_the_seat(notebooks):
    arguments = ("--notebooks", notebooks, "--pool", "0", "--max-kernels", "1")
    with voila_server(*arguments, command=[sys.executable, "-c", HASTY]) as server:
        sleeper = Visitor(server.url)
        page = sleeper.fetch()
        (kernel,) = server.kernels()
        fall_asleep(sleeper, page.config["kernelId"])
        time.sleep(2)  # longer than a connection that broke would be waited for
        with sleeper.tab(page) as tab:
            assert tab.ask({})["pid"] == kernel.pid
            assert Visitor(server.url).fetch().status == 503
            fall_asleep(sleeper, page.config["kernelId"])
        newcomer = Visitor(server.url)
        with newcomer.tab(wait_until(lambda: (page := newcomer.fetch()).status == 200 and page)) as tab:
            assert tab.ask({})["pid"] != kernel.pid
        wait_until(lambda: kernel not in server.kernels())


# With no randomness in its pauses, Jupyter's front end spends all of its attempts at once.
OUTAGE = """window.sockets = [];
window.WebSocket = class extends WebSocket {
  constructor(url, ...rest) {
    super(window.outage ? url.replace("/channels", "/nowhere") : url, ...rest);
    window.sockets.push(this);
  }
};
window.cut = () => { window.outage = true; Math.random = () => 0; window.sockets.at(-1).close(4000); };"""


def test_a_page_goes_on_reconnecting_after_jupyter_has_given_up(browser, classroom):
    with browser.new_page() as page:
        page.set_default_timeout(90_000)
        page.add_init_script(OUTAGE)
        page.goto(classroom.url.replace("?", "voila/render/stock.ipynb?"))
        page.get_by_text("twice is 6").wait_for()
        page.get_by_role("slider").press("ArrowRight")
        page.get_by_text("twice is 8").wait_for()
        status = "window.jupyterapp.widgetManager.kernel.connectionStatus"
        page.evaluate("window.random = Math.random; cut()")
        page.wait_for_function(f"() => {status} === 'disconnected'", polling=20)
        page.evaluate("() => { window.outage = false; Math.random = window.random; }")
        page.wait_for_function(f"() => {status} === 'connected'")
        page.get_by_role("slider").press("ArrowRight")
        page.get_by_text("twice is 10").wait_for()
