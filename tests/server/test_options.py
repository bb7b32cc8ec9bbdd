import io
import socket

import pytest
import segno

from coevo import InputError
from coevo_app.server import address
from coevo_app.server.options import Options, settle


@pytest.mark.parametrize("host", ["127.0.0.1", "127.8.9.10", "::1", "[::1]", "localhost", "LOCALHOST"])
def test_loopback_needs_no_token_and_has_no_budget(host):
    options = settle(Options(host=host))
    assert options.token is None
    assert options.kernel_environment == {}
    assert options.idle_minutes == 0


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "0", "192.168.1.20", "laptop.local", "localhost.example"])
@pytest.mark.parametrize("given", [None, "", "  "])
def test_beyond_loopback_a_token_is_generated(host, given):
    first, second = (settle(Options(host=host, token=given)) for _ in range(2))
    assert len(first.token) == 14
    assert first.token != second.token
    assert first.kernel_environment == {"COEVO_WORKERS": "1", "COEVO_JOB_SECONDS": "60"}


def test_given_values_are_kept():
    options = settle(Options(host="0.0.0.0", token="biology", job_seconds=0, pool=9, max_kernels=3))
    assert (options.token, options.pool) == ("biology", 3)
    assert options.kernel_environment == {"COEVO_WORKERS": "1"}


@pytest.mark.parametrize(("given", "prefix"), [("", "/"), ("a", "/a/"), ("/user/x@y//b", "/user/x@y/b/")])
def test_prefix_gets_its_slashes(given, prefix):
    assert settle(Options(prefix=given)).prefix == prefix


@pytest.mark.parametrize(
    ("option", "value"),
    [
        ("--port", "70000"),
        ("--host", ""),
        ("--max-kernels", "0"),
        ("--pool", "-1"),
        ("--idle-minutes", "nan"),
        ("--job-seconds", "inf"),
        ("--prefix", "/a b"),
        ("--prefix", "/a/../b"),
        ("--notebooks", "nowhere"),
    ],
)
def test_bad_options_exit_with_one_message(cli, option, value):
    code, out, err = cli("serve", "--no-browser", option, value)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert value in err


@pytest.fixture
def busy_port():
    with socket.create_server(("127.0.0.1", 0)) as other:
        yield other.getsockname()[1]


def test_a_busy_default_port_gives_the_next_free_one(busy_port):
    with address.listen("127.0.0.1", None, first=busy_port) as listener:
        assert busy_port < listener.getsockname()[1] < busy_port + 100


@pytest.mark.parametrize("command", ["serve", "lab"])
def test_a_busy_port_that_was_asked_for_is_refused(cli, busy_port, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code, _, err = cli(command, "--no-browser", "--port", busy_port)
    assert code == 2
    assert f"Port {busy_port} is already in use" in err
    assert not list(tmp_path.iterdir())


def test_an_address_of_another_machine_is_explained(monkeypatch):
    def refuse(*args, **kwargs):
        raise OSError(99, "Cannot assign requested address")

    monkeypatch.setattr(socket, "create_server", refuse)
    with pytest.raises(InputError, match="not an address of this machine"):
        address.listen("192.0.2.7", None)


def test_the_banner_has_the_join_link_and_its_qr_code(monkeypatch):
    monkeypatch.setattr(address, "network_address", lambda family: "192.168.1.20")
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "utf-8"))
    banner = address.banner(settle(Options(host="0.0.0.0", token="a&b")), 8866)
    join = "http://192.168.1.20:8866/?token=a%26b"
    assert "Coevo is at http://127.0.0.1:8866/?token=a%26b\n" in banner
    assert f"Join link: {join}\n" in banner
    # Each character is two modules, one above the other, and its ink is a light one.
    dark = {"█": (0, 0), "▀": (0, 1), "▄": (1, 0), " ": (1, 1)}
    lines = [line for line in banner.splitlines() if line and set(line) <= set(dark)]
    drawn = [[dark[character][half] for character in line[2:-2]] for line in lines for half in (0, 1)]
    expected = [list(row) for row in segno.make_qr(join).matrix]
    assert drawn[2 : 2 + len(expected)] == expected


def test_a_terminal_without_block_characters_still_gets_the_link(monkeypatch):
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    banner = address.banner(settle(Options(host="::1", token="t")), 1)
    assert banner.isascii()
    assert "Join link: http://[::1]:1/?token=t" in banner
