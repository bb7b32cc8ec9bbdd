"""In a real browser: what a viewer did outlasts Reset and a lesson, and the page fits."""

import pytest

from coevo.scenario import events_of
from support.pages import DESKTOP, PHONE, link_to, open_tab

pytestmark = pytest.mark.slow

_CUT_OFF_MENUS = """() => {
  const pen = document.createElement("canvas").getContext("2d"), ARROW = 22;
  return [...document.querySelectorAll(".coevo select")].filter((menu) => {
    const style = getComputedStyle(menu);
    pen.font = style.font;
    const needed = pen.measureText(menu.selectedOptions[0]?.text ?? "").width + ARROW;
    return menu.checkVisibility({ opacityProperty: true }) && needed > menu.clientWidth + 2;
  }).map((menu) => menu.dataset.key);
}"""


def test_notes_keep_their_lines_through_reset_and_a_new_preset(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.page.get_by_text("Title and notes").click()
        tab.control("notes").fill("one\ntwo")
        tab.type("d:typed", 0.03).click("reset").choose("preset", "fig8-focus")
        assert tab.control("notes").input_value() == tab.page.locator(".notes").inner_text() == "one\ntwo"


def test_a_lesson_follows_the_theme_and_leads_back_to_the_same_work(browser, server):
    with open_tab(browser, server.url + link_to("fig8-cycle", theme="dark"), color_scheme="light") as tab:
        left = tab.click("pin").type("d:typed", 0.03).click("tab:lessons").scenario
        tab.page.locator(".card a").first.click()
        back = tab.page.get_by_role("link", name="Back to the explorer")
        back.wait_for()
        tab.settled(jobs=False)
        assert tab.page.locator(".coevo").first.get_attribute("data-theme") == "dark"
        assert tab.page.evaluate("getComputedStyle(document.documentElement).colorScheme") == "dark"
        back.click()
        tab.control("tab:runs").wait_for()
        assert tab.settled(jobs=False).scenario == left
        assert "Pin\u00a01" in tab.click("tab:runs").text


def test_a_report_that_had_to_wait_downloads_by_itself(browser, server):
    with open_tab(browser, server.url + link_to("two-predators", tab="lessons")) as tab:
        tab.page.get_by_text("Export", exact=True).click()
        with tab.page.expect_download() as download:
            tab.control("export:report").click()
        report = download.value.path().read_text(encoding="utf-8")
        assert "coexistence" in report[report.index("<body>") : report.index("<script>")]


def test_the_opening_page_fits_with_an_experiment_and_a_pin(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.click("pin").click("here:stop").settled()
        assert [event.time for event in events_of(tab.scenario)] == [5000]
        assert tab.page.locator("coevo-plot").count() == 4
        assert tab.page.locator(".main").evaluate("main => main.scrollHeight - main.clientHeight") == 0


@pytest.mark.parametrize("size", [DESKTOP, PHONE])
def test_no_menu_cuts_its_text_short(browser, server, size):
    with open_tab(browser, server.url + link_to("fig8-cycle"), size) as tab:
        for name in ("explore", "selection", "equilibria", "community", "maps", "bifurcations"):
            assert not tab.click(f"tab:{name}").page.evaluate(_CUT_OFF_MENUS), name
            assert tab.page.evaluate("document.documentElement.scrollWidth") <= size[0], name


def test_on_a_phone_any_slider_and_any_plot_are_on_screen_together(browser, server):
    with open_tab(browser, server.url, PHONE) as tab:
        first = tab.control("plot:densities").bounding_box()
        assert first["y"] + first["height"] <= tab.page.locator(".side").bounding_box()["y"]
        tab.page.get_by_text("Ecology").click()
        for slider, plot in (("speed_ratio", "densities"), ("K", "regions")):
            tab.control(f"plot:{plot}").evaluate("plot => plot.scrollIntoView({block: 'end'})")
            tab.control(slider).scroll_into_view_if_needed()
            above, below = (tab.control(key).bounding_box() for key in (f"plot:{plot}", slider))
            assert 0 <= above["y"] < above["y"] + above["height"] <= below["y"] <= PHONE[1] - below["height"]
