"""No browser, web site or guesser can take the class's seats, and no guard shuts the class out."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote, urlsplit

import pytest

from coevo_app.server.access import MISTAKES_COUNTED, PAUSE_SECONDS
from coevo_app.server.options import is_generated, new_token
from support.servers import running, voila_server
from support.visitors import Visitor

pytestmark = pytest.mark.slow
PAGE = "text/html,application/xhtml+xml,*/*;q=0.8"


def signs_in(server, token):
    """Whether the form lets a new browser in, and how many seconds it took to say."""
    visitor, began = Visitor(server.base), time.monotonic()
    answer = visitor.fetch("login?next=/voila/render/none.ipynb", data=f"token={quote(token)}".encode())
    return urlsplit(answer.url).path != "/login", time.monotonic() - began


@pytest.fixture(scope="module")
def small_class(notebooks):
    arguments = ("--token", "Open sesame", "--pool", "0", "--max-kernels", "8")
    with voila_server("--notebooks", notebooks, *arguments) as server:
        yield server


def test_one_browser_gets_a_quarter_of_the_seats_and_others_at_its_address_get_theirs(small_class):
    greedy = Visitor(small_class.url)
    with greedy.tab() as first:
        with greedy.tab() as second:
            refusal = greedy.fetch()
            assert (refusal.status, "may have 2 Coevo tabs" in refusal.text) == (429, True)
            with Visitor(small_class.url).tab() as other:
                assert len({tab.ask({})["pid"] for tab in (first, second, other)}) == 3
        with greedy.tab() as again:
            assert again.ask({"n": 1})["echo"] == {"n": 1}


def test_wrong_tokens_cost_a_growing_pause_but_a_class_at_that_address_still_gets_in(small_class):
    inside = Visitor(small_class.url)
    assert inside.fetch(method="HEAD").status == 200
    for count, guess in enumerate(("open sesame", "Opensesame"), 1):  # one's own token is exact
        entered, seconds = signs_in(small_class, guess)
        assert not entered
        assert seconds >= count * PAUSE_SECONDS
    with ThreadPoolExecutor(30) as browsers:
        guesses = browsers.map(lambda n: Visitor(small_class.base).fetch(f"api/x?token={n}"), range(30))
        assert {answer.status for answer in guesses} == {403}
        joins = list(browsers.map(lambda _: signs_in(small_class, "Open sesame"), range(30)))
    # The right token waits as well, so a guesser learns nothing by not waiting.
    assert all(entered and seconds >= MISTAKES_COUNTED * PAUSE_SECONDS for entered, seconds in joins)
    assert inside.fetch(method="HEAD").status == 200
    assert "sesame" not in small_class.log().partition("Press Ctrl-C")[2]


@pytest.mark.parametrize("typed", ["SEED-FERN-BATS", "seedfernbats", "Seed fern bats ", "seed–fern–bats"])
def test_a_generated_token_is_taken_however_it_is_typed(classroom, typed):
    assert all(is_generated(new_token()) for _ in range(100))
    assert signs_in(classroom, typed)[0]


@pytest.fixture(scope="module")
def own_server(notebooks):
    with voila_server("--notebooks", notebooks, "--pool", "0") as server:
        yield server


def test_another_sites_images_scripts_and_frames_start_no_kernel(browser, own_server, tmp_path):
    url, asked = own_server.url, []
    embedded = f'<img src="{url}?1"><script src="{url}?2"></script><iframe src="{url}?3"></iframe>'
    (tmp_path / "index.html").write_text(embedded)
    other_site = [sys.executable, "-u", "-m", "http.server", "-b", "127.0.0.1", "-d", tmp_path, "0"]
    with running(other_site, r"\((http://\S+)\)") as site, browser.new_page() as page:
        page.on("request", lambda request: asked.append(request.url))
        page.goto(site.url.replace("127.0.0.1", "localhost"))  # to a browser, these are different sites
        assert {f"{url}?{n}" for n in (1, 2, 3)} <= set(asked)
        assert "needs a tab of its own" in page.frames[1].inner_text("h1")
    for headers in (
        {"Sec-Fetch-Dest": "image", "Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Dest": "iframe", "Sec-Fetch-Site": "cross-site", "Accept": PAGE},
        {"Sec-Fetch-Dest": "document", "Sec-Fetch-Site": "cross-site", "Sec-Purpose": "prefetch"},
        {"Accept": "image/webp,image/*,*/*;q=0.8"},
        {"Accept": "*/*", "Referer": "http://elsewhere.example/"},
    ):
        assert Visitor(url).fetch(headers=headers).status == 403
    assert not own_server.kernels()
    followed_link = {"Sec-Fetch-Dest": "document", "Sec-Fetch-Site": "cross-site", "Accept": PAGE}
    assert "kernelId" in Visitor(url).fetch(headers=followed_link).text
