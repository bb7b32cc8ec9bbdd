"""The server as pip installs it on macOS and Windows: no heyoka, no fork, and kernels on TCP."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

import coevo
from coevo_app.ui.link import from_link
from support.pages import assert_draws, open_tab
from support.servers import as_on_windows, figure_8_server
from support.visitors import Visitor


def move(tab, value):
    """The value in the link that comes back."""
    tab.ask({"type": "hello", "link": ""})
    tab.tell({"type": "event", "key": "speed_ratio", "value": value, "drag": False, "serial": "mine:1"})
    while (reply := tab.hear()).get("answers") != "mine:1":
        pass
    return from_link(reply["link"]).scenario["speed_ratio"]


@pytest.mark.slow
def test_a_class_of_five_with_one_browser_dragging(browser):
    pytest.importorskip("numba")
    coevo.simulate(coevo.load("fig8-cycle"), engine="numba")  # as after the first use of an install
    values = [1.1, 1.2, 1.5, 1.6]
    with (
        as_on_windows() as env,
        figure_8_server("--token", "biology", "--pool", "1", "--max-kernels", "5", env=env) as server,
        ExitStack() as tabs,
        ThreadPoolExecutor(len(values)) as classmates,
    ):
        answers = classmates.map(lambda n: move(tabs.enter_context(Visitor(server.url).tab()), n), values)
        with open_tab(browser, server.url) as tab:
            tab.drag("speed_ratio", 1.8)
            assert tab.scenario["speed_ratio"] == pytest.approx(1.8, abs=0.05)
            assert_draws(tab, tab.scenario)
            assert list(answers) == pytest.approx(values, rel=1e-12)

            kernels = server.kernels()
            assert [kernel.ppid() for kernel in kernels] == [server.process.pid] * 5
            for kernel in kernels:
                listening = [c.laddr.ip for c in kernel.net_connections() if c.status == psutil.CONN_LISTEN]
                assert len(listening) >= 5
                assert set(listening) == {"127.0.0.1"}
                # The compiled engine ran, and without the packages that would add half to each student.
                libraries = " ".join(region.path for region in kernel.memory_maps())
                assert "/llvmlite/" in libraries
                assert not [name for name in ("heyoka", "numba", "scipy") if f"/{name}/" in libraries]
        assert "Traceback" not in server.log()
