"""The pool, the cap, culling and stopping."""

import socket
import sys
import time
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import psutil
import pytest
from websockets.exceptions import ConnectionClosed

from coevo_app.server.seat import RECONNECT_SECONDS
from support.servers import voila_server, wait_until
from support.visitors import Visitor

pytestmark = pytest.mark.slow


def running(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_for_end(pid, seconds=RECONNECT_SECONDS / 2):
    wait_until(lambda: not running(pid), seconds, "the kernel to end")


def test_pool_cap_and_ctrl_c(notebooks, tmp_path):
    arguments = ("--notebooks", notebooks, "--pool", "2", "--max-kernels", "2")
    with voila_server(*arguments, env={"TMPDIR": str(tmp_path)}) as server:
        wait_until(lambda: len(server.kernels()) == 2, 120, "a full pool")
        warm, visitor = {kernel.pid for kernel in server.kernels()}, Visitor(server.url)
        listening = psutil.Process(server.process.pid).net_connections()
        assert {connection.laddr.ip for connection in listening} == {"127.0.0.1"}
        assert visitor.fetch(headers={"Host": "elsewhere.example"}).status == 403

        with visitor.tab() as first:
            assert first.ask({})["pid"] in warm
            assert first.ask({})["budget"] == [None, None]
            with visitor.tab(visitor.fetch("voila/render/lessons/first.ipynb")) as second:
                pid = second.ask({})["pid"]
                full = visitor.fetch()
                assert (full.status, "The class is full" in full.text) == (503, True)
                wait_until(lambda: len(server.kernels()) == 2, what="the spare to make way")
            wait_for_end(pid)
            with visitor.tab() as third:
                assert third.ask({"n": 3})["echo"] == {"n": 3}
                processes = server.descendants()
                server.stop()
        assert server.process.returncode == 0
        assert not [process for process in processes if running(process.pid)]
        assert server.log().endswith("Press Ctrl-C to stop.\n")
        assert not list(tmp_path.iterdir())


def test_ctrl_c_while_the_first_kernel_is_still_loading(notebooks):
    with voila_server("--notebooks", notebooks) as server:
        processes = wait_until(server.descendants)
        server.stop()
        assert not [process for process in processes if running(process.pid)]
        assert (server.process.returncode, "Traceback" in server.log()) == (0, False)


@pytest.mark.parametrize("fork", ["1", "0"])
def test_idle_kernels_end_despite_pings_and_none_outlives_a_killed_server(notebooks, tmp_path, fork):
    # A kernelspec of the user's that would fail, under the name that the notebooks ask for.
    (tmp_path / "kernels/python3").mkdir(parents=True)
    (tmp_path / "kernels/python3/kernel.json").write_text('{"argv": ["false"], "language": "python"}')
    env = {"COEVO_FORK": fork, "JUPYTER_PATH": str(tmp_path), "TMPDIR": str(tmp_path)}
    with voila_server("--notebooks", notebooks, "--pool", "0", "--idle-minutes", "0.03", env=env) as server:
        with Visitor(server.url).tab() as tab:
            for _ in range(10):  # for longer than the limit of 1.8 s
                reply = tab.ask({"type": "event"})
                time.sleep(0.25)
            assert reply["python"] == sys.executable
            with pytest.raises(ConnectionClosed):
                for _ in range(100):
                    tab.ask({"type": "ping"})
                    time.sleep(0.1)
            wait_for_end(reply["pid"])

        with Visitor(server.url).tab() as tab:
            tab.ask({})
            processes = server.descendants()
            server.process.kill()
            server.process.wait()
        for process in processes:
            wait_for_end(process.pid, 20)


def test_a_farewell_ends_the_kernel(classroom):
    visitor = Visitor(classroom.url)
    with visitor.tab() as tab:
        pid, farewell = tab.ask({})["pid"], f"_xsrf={visitor.cookie('_xsrf')}".encode()
        for _ in range(2):
            assert visitor.fetch(f"voila/api/shutdown/{tab.kernel_id}", data=farewell).status == 204
        wait_for_end(pid)


def test_leaving_while_the_notebook_runs_ends_the_kernel_without_complaint(classroom, notebooks):
    address, note = urlsplit(classroom.url), notebooks.parent / "running.pid"
    with closing(HTTPConnection(address.netloc)) as connection:
        connection.request("GET", f"/voila/render/lessons/endless.ipynb?{address.query}")
        pid = int(wait_until(lambda: note.exists() and note.read_text(), 120, "the cell to start"))
        logged = classroom.log()
    wait_for_end(pid)
    time.sleep(1.5)  # the executor looks for its kernel once a second
    assert classroom.log() == logged


def test_a_dropped_connection_may_return_for_a_while(classroom):
    visitor = Visitor(classroom.url)
    page, pids = visitor.fetch(), []
    for _ in range(2):
        with visitor.tab(page) as tab:
            pids.append(tab.ask({})["pid"])
            tab.socket.socket.shutdown(socket.SHUT_RDWR)
        time.sleep(0.5)
    assert pids[0] == pids[1]
    wait_for_end(pids[0], RECONNECT_SECONDS + 10)


def test_a_dead_kernel_is_announced_and_spares_the_others(classroom):
    with Visitor(classroom.url).tab() as victim, Visitor(classroom.url).tab() as bystander:
        psutil.Process(victim.ask({})["pid"]).kill()
        while victim.receive() != ("status", {"execution_state": "dead"}):
            pass
        assert bystander.ask({"n": 1})["echo"] == {"n": 1}


@pytest.mark.skipif(sys.platform != "linux", reason="kernels are forked only on Linux")
def test_the_fork_server_is_safe_to_fork_and_is_replaced_if_it_dies(classroom):
    with Visitor(classroom.url).tab() as tab:
        kernel = psutil.Process(tab.ask({})["pid"])
        parent = kernel.parent()
        assert parent.pid != classroom.process.pid
        wait_until(lambda: kernel.nice() == min(19, parent.nice() + 5), what="the kernel to step back")
        assert parent.num_threads() == 1
        assert not [file for file in parent.open_files() if ".db" in file.path]
        parent.kill()
        wait_for_end(parent.pid)
    with Visitor(classroom.url).tab() as tab:
        assert tab.ask({"n": 1})["echo"] == {"n": 1}
