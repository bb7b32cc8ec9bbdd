"""The server's own pages, in Chromium."""

import re

import pytest
from axe_playwright_python.sync_playwright import Axe

from support.pages import PHONE, open_tab
from support.servers import voila_server, wait_until
from support.visitors import Visitor

pytestmark = pytest.mark.slow


def serious_faults(page):
    violations = Axe().run(page).response["violations"]
    return [fault["id"] for fault in violations if fault["impact"] in ("serious", "critical")]


def test_login_keeps_the_fragment_and_closing_the_tab_ends_its_kernel(browser, classroom):
    with open_tab(browser, f"{classroom.base}?token=stale#s=kept", wait=False) as tab:
        page = tab.page
        assert "stale" not in page.url
        assert page.get_by_role("alert").is_visible()
        assert not serious_faults(page)
        for token in ("guess", "seed-fern-bats"):
            with page.expect_navigation():
                page.get_by_label("token").fill(token)
                page.keyboard.press("Enter")
        pid = int(page.get_by_text("pid ").inner_text().split()[1])
        assert page.url == f"{classroom.base}#s=kept"
        assert "Loading" not in tab.text
        assert page.evaluate("window.coevoPlotly.then(Plotly => typeof Plotly.react)") == "function"
        assert page.evaluate("document.querySelector('.output').getBoundingClientRect().width") == 1366
        assert pid in [kernel.pid for kernel in classroom.kernels()]
        page.goto("about:blank")
        wait_until(lambda: pid not in [kernel.pid for kernel in classroom.kernels()], 5)


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_a_lesson_shows_prose_maths_and_figures_but_no_code(browser, classroom, scheme):
    url = classroom.url.replace("?", "voila/render/lessons/first.ipynb?") + "#here"
    with open_tab(browser, url, PHONE, wait=False, color_scheme=scheme) as tab:
        page = tab.page
        page.get_by_text("pid ").wait_for()
        page.locator(".figure .scatterlayer path").first.wait_for(state="attached")
        page.get_by_text("Answer").click()
        page.locator("details mjx-container").wait_for()
        assert page.url == f"{classroom.base}voila/render/lessons/first.ipynb#here"
        assert page.title() == "A first lesson · Coevo"
        assert page.locator(".maths").first.inner_text().endswith(",")
        assert "<b>printed</b>" in tab.text
        assert "hidden source" not in page.content()
        assert page.get_by_role("link", name="explorer").get_attribute("href") == "/"
        assert page.locator("h1").bounding_box()["x"] >= 12
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
        assert not serious_faults(page)


def test_the_full_page_lets_a_student_in_when_a_place_frees(browser, notebooks):
    with (
        voila_server("--notebooks", notebooks, "--max-kernels", "1") as server,
        browser.new_context() as context,
    ):
        page = context.new_page()
        with Visitor(server.url).tab():
            assert page.goto(f"{server.url}#s=kept").status == 503
            assert page.get_by_role("heading").inner_text() == "The class is full"
        page.get_by_text("pid ").wait_for(timeout=90_000)
        assert page.url == f"{server.url}#s=kept"


STALL = """window.WebSocket = class extends WebSocket {
  constructor(...given) {
    super(...given);
    this.addEventListener("message", ({ data }) => {
      const until = Date.now() + (new TextDecoder().decode(data).includes("update_states") ? 2500 : 0);
      while (Date.now() < until);
    });
  }
};"""


def test_widgets_show_on_a_device_that_stalls_while_their_state_arrives(browser, classroom):
    with open_tab(browser, "about:blank", wait=False) as tab:
        tab.page.add_init_script(STALL)
        tab.page.goto(classroom.url)
        tab.page.get_by_text(re.compile("pid |Error")).wait_for()
        assert tab.text.startswith("pid ")


def test_a_page_whose_kernel_went_while_it_loaded_says_so(browser, classroom):
    with browser.new_page() as page:
        page.route("**/api/kernels/*", lambda route: route.fulfill(status=404))
        page.goto(classroom.url)
        page.get_by_role("status").get_by_text("Reload").wait_for(timeout=60_000)
        assert page.locator(".coevo").count() == 0


def test_a_stock_slider_in_a_teachers_notebook_works_with_no_warning(browser, classroom):
    with open_tab(browser, "about:blank", wait=False) as tab:
        warnings = []
        tab.page.on("console", lambda message: message.type == "warning" and warnings.append(message.text))
        tab.page.goto(classroom.url.replace("?", "voila/render/stock.ipynb?"))
        tab.page.get_by_text("twice is 6").wait_for()
        tab.page.get_by_role("slider").press("ArrowRight")
        tab.page.get_by_text("twice is 8").wait_for()
        assert "twice is 6" not in tab.text
        assert not warnings
