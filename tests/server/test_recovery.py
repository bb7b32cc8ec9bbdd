"""The real dashboard, when its kernel or server goes, and behind a proxy."""

import os
import re
import shutil
import socket
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import coevo
from support.pages import link_to, open_tab
from support.servers import free_port, voila_server, wait_until

pytestmark = pytest.mark.slow

MANUAL = Path(__file__).parents[2] / "docs/serving.md"


def densities(tab):
    return np.concatenate([trace["y"] for trace in tab.traces("densities")])


def test_a_reload_restores_the_scenario_after_a_killed_kernel_and_a_restart(browser):
    arguments = ("--port", free_port(), "--token", "biology", "--pool", "0")
    with voila_server(*arguments) as server, open_tab(browser, server.url) as tab:
        assert "token" not in tab.page.url
        tab.drag("speed_ratio", 1.7, release=False)
        ratio = float(tab.control("speed_ratio").input_value())
        tab.page.wait_for_timeout(100)
        wait_until(lambda: tab.scenario["speed_ratio"] == pytest.approx(ratio))
        before = tab.scenario
        (kernel,) = server.kernels()
        kernel.kill()
        tab.page.mouse.move(*tab.slider_point("speed_ratio", 1.1), steps=3)
        tab.page.mouse.up()
        tab.page.locator('.coevo[data-state="lost"]').wait_for()

        tab.page.reload()
        assert tab.settled(jobs=False).scenario == before
        assert float(tab.control("speed_ratio").input_value()) == ratio != 1.3
        drawn = densities(tab)

        server.stop()
        with voila_server(*arguments) as restarted:
            tab.page.reload()
            assert tab.settled(jobs=False).scenario == before
            np.testing.assert_array_equal(densities(tab), drawn)
            assert "Traceback" not in server.log() + restarted.log()


@contextmanager
def nginx(folder, upstream_port):
    """nginx on loopback, with the very `location` block that the manual gives."""
    program = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
    if not program:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
    location = re.search(r"```nginx\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)[1]
    port = free_port()
    scratch = "".join(
        f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}"
        f"http {{ access_log off; proxy_max_temp_file_size 0; {scratch}"
        f"server {{ listen 127.0.0.1:{port}; {location.replace('8866', str(upstream_port))} }} }}"
    )

    def listening():
        assert proxy.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]) as proxy:
        try:
            wait_until(listening)
            yield f"http://127.0.0.1:{port}"
        finally:
            proxy.terminate()


def test_the_dashboard_works_under_a_prefix_behind_nginx(browser, tmp_path):
    port, shared = free_port(), coevo.load("fig8-cycle").replace(speed_ratio=1.5)
    with (
        nginx(tmp_path, port) as site,
        voila_server("--port", port, "--prefix", "/coevo/", "--token", "biology", "--pool", "0") as server,
        open_tab(browser, f"{site}/coevo/{link_to(shared)}", wait=False) as tab,
    ):
        requests = []
        tab.page.on("request", lambda request: requests.append(request.url))
        tab.page.get_by_label("token").fill("biology")
        tab.page.keyboard.press("Enter")
        assert tab.settled(jobs=False).scenario == shared
        before = densities(tab)
        tab.drag("speed_ratio", 1.1)
        assert tab.scenario["speed_ratio"] == pytest.approx(1.1, abs=0.05)
        assert not np.array_equal(densities(tab), before)
        assert tab.page.url.startswith(f"{site}/coevo/#s=")
        assert all(url.startswith((f"{site}/coevo/", "blob:", "data:")) for url in requests)

        assert len(server.kernels()) == 1
        tab.page.context.new_page()
        closing, tab.page = tab.page, tab.page.context.pages[-1]
        closing.close()
        wait_until(lambda: not server.kernels(), 20, "the tab's kernel to end")
