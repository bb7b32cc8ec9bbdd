"""What a stranger cannot reach, and what a visitor cannot do."""

import gzip
import json
import sys
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import InvalidStatus

from support.servers import wait_until
from support.visitors import Visitor

TOUCH = "import os; os.environ['TOUCHED'] = '1'"


@pytest.fixture
def student(classroom):
    visitor = Visitor(classroom.url)
    assert visitor.fetch(method="HEAD").status == 200  # signs in, and takes no kernel
    return visitor


def refusal_of(visitor, kernel_id, **options):
    with pytest.raises(InvalidStatus) as refused, visitor.socket(kernel_id, **options):
        pass
    return refused.value.response.status_code


def test_without_the_token_there_is_no_page_kernel_or_file(classroom, student):
    stranger = Visitor(classroom.base)
    with student.tab() as tab:
        kernels = set(classroom.kernels())
        for path in ("", "?token=wrong", "?token=", "?token=%C3%A9", "voila/render/lessons/first.ipynb"):
            page = stranger.fetch(path)
            assert urlsplit(page.url).path == "/login"
            assert "kernelId" not in page.text
        script = tab.page.config["fullStaticUrl"] + "/voila.js"
        for path in (script, f"api/kernels/{tab.kernel_id}", "api/kernels", "marks.csv"):
            assert stranger.fetch(path).status == 403
        made_up = {"Cookie": f"coevo-{urlsplit(classroom.url).port}=name.{'0' * 64}"}
        assert stranger.fetch(script, headers=made_up).status == 403
        assert refusal_of(stranger, tab.kernel_id) == 403
        assert set(classroom.kernels()) <= kernels


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("/voila/render/none.ipynb", "/voila/render/none.ipynb"), ("//127.0.0.1:1/", "/"), ("/login", "/")],
)
def test_the_login_form_leads_only_to_a_notebook(classroom, wanted, reached):
    visitor = Visitor(classroom.base)
    assert "not this class’s token" in visitor.fetch(f"login?next={wanted}", data=b"token=guess").text
    page = visitor.fetch(f"login?next={wanted}", data=b"token=+seed-fern-bats+")
    assert page.url == classroom.base + reached[1:]
    if page.status == 200:
        with visitor.tab(page) as tab:
            assert tab.ask({"n": 1})["echo"] == {"n": 1}


@pytest.mark.parametrize(
    "path",
    [
        "api/kernels",
        "api/kernelspecs",
        "api/contents",
        "api/terminals",
        "voila/tree",
        "voila/api/contents/",
        "voila/files/photo.png",
        "voila/files/dashboard.ipynb",
        "photo.png",
        "voila/render/marks.csv",
        "voila/render/%2e%2e/marks.ipynb",
        "voila/render/.ipynb_checkpoints/old.ipynb",
        "static/0/voila/%2e%2e/page.html",
    ],
)
def test_a_visitor_finds_no_files_or_lists(student, path):
    assert student.fetch(path).status == 404
    assert student.fetch(path, data=b"{}").status in (403, 404)


def test_a_visitor_cannot_run_code_or_rewrite_a_widget(student):
    with student.tab() as tab:
        before, widgets = tab.ask({}), set(tab.widget_states())
        tab.send("execute_request", {"code": TOUCH, "silent": False})
        tab.send("execute_request", {"code": TOUCH, "silent": False}, channel="control")
        tab.send("complete_request", {"code": "os.", "cursor_pos": 3})
        tab.send("inspect_request", {"code": "answer", "cursor_pos": 3, "detail_level": 1})
        tab.send("history_request", {"hist_access_type": "tail", "n": 5})
        tab.send("shutdown_request", {"restart": False})
        tab.send("comm_open", {"comm_id": "new", "target_name": "jupyter.widget", "data": {"state": {}}})
        tab.send("comm_close", {"comm_id": tab.widget, "data": {}})
        tab.send("comm_msg", {"comm_id": tab.widget, "data": {"method": "update", "state": {"_esm": ""}}})
        for rubbish in ("text", b"", b"\xff" * 100):
            tab.socket.send(rubbish)
        assert tab.ask({}) == before
        assert not before["touched"]
        assert set(tab.widget_states()) == widgets
        assert tab.kinds_heard <= {"status", "comm_msg", "iopub_welcome", "kernel_info_reply"}
        assert "hidden source" not in tab.page.text


def test_the_older_json_protocol_has_the_same_gate(student):
    with student.tab() as tab, student.socket(tab.kernel_id, binary=False) as socket:
        custom = {"comm_id": tab.widget, "data": {"method": "custom", "content": {}}}
        for kind, content in (("execute_request", {"code": TOUCH}), ("comm_msg", custom)):
            socket.send(json.dumps({"header": {"msg_type": kind, "msg_id": kind}, "content": content}))
        while (message := json.loads(socket.recv(60)))["msg_type"] != "comm_msg":
            pass
        assert message["content"]["data"]["content"]["touched"] is False


def test_one_student_cannot_reach_the_kernel_of_another(classroom, student):
    other = Visitor(classroom.url)
    with student.tab() as mine, other.tab() as theirs:
        farewell = f"_xsrf={other.cookie('_xsrf')}".encode()
        assert other.fetch(f"api/kernels/{mine.kernel_id}").status == 404
        assert other.fetch(f"voila/api/shutdown/{mine.kernel_id}", data=farewell).status == 404
        assert refusal_of(other, mine.kernel_id) == 404
        first, second = theirs.ask({"from": "them"}), mine.ask({"from": "me"})
        assert second["echo"] == {"from": "me"}
        assert first["pid"] != second["pid"]


def test_other_sites_cannot_use_a_students_cookies(student):
    with student.tab() as tab:
        assert refusal_of(student, tab.kernel_id, origin="http://elsewhere.example") == 403
        assert student.fetch(f"voila/api/shutdown/{tab.kernel_id}", data=b"").status == 403
        farewell = {"X-XSRFToken": student.cookie("_xsrf")}
        assert student.fetch(f"api/kernels/{tab.kernel_id}", method="DELETE", headers=farewell).status == 403
        assert tab.ask({"n": 1})["echo"] == {"n": 1}


def test_every_page_carries_the_content_policy(classroom, student):
    with student.tab() as tab:
        pages = [tab.page, student.fetch("nowhere"), Visitor(classroom.base).fetch("login")]
    assert [page.status for page in pages] == [200, 404, 200]
    for page in pages:
        assert page.headers["Content-Security-Policy"].startswith("default-src 'self' blob: data:")
        assert "seed-fern-bats" not in page.text


def test_a_kernel_is_this_python_on_a_budget_and_takes_a_full_upload(student):
    with student.tab() as tab:
        reply = tab.ask({}, [bytes(10 * 2**20)])
    assert (reply["python"], reply["budget"], reply["bytes"]) == (sys.executable, ["1", "60"], 10 * 2**20)


def test_a_burst_of_messages_is_answered_in_order(student):
    with student.tab() as tab:
        for n in range(120):
            tab.tell({"n": n})
        assert [tab.hear()["echo"]["n"] for _ in range(120)] == list(range(120))


def test_faults_go_to_the_terminal_and_not_to_the_page(classroom, student):
    with student.tab() as tab:
        tab.tell({"type": "fail"})
        tab.ask({})
        wait_until(lambda: "From a kernel" in classroom.log() and "a private detail" in classroom.log())
        assert not tab.kinds_heard & {"error", "stream"}
    page = student.fetch("voila/render/lessons/failing.ipynb")
    assert "could not start" in page.text
    assert "a private detail" not in page.text
    assert "A notebook could not run" in classroom.log()
    assert student.fetch("voila/render/damaged.ipynb").status == 500


def test_scripts_are_compressed_and_cached(student):
    script = student.fetch("static/0/plotly.min.js", headers={"Accept-Encoding": "gzip"})
    plain = student.fetch("static/0/plotly.min.js").body
    assert gzip.decompress(script.body) == plain
    assert len(script.body) < len(plain) / 2
    assert "immutable" in script.headers["Cache-Control"]
