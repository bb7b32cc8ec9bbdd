"""The equations editor in Chromium."""

import pytest
from axe_playwright_python.sync_playwright import Axe

from support.pages import DESKTOP, PHONE, link_to, open_tab


@pytest.mark.parametrize(("size", "theme"), [(DESKTOP, "light"), (PHONE, "dark")])
@pytest.mark.slow
def test_a_student_adds_a_line_and_a_parameter_evolves(browser, server, size, theme):
    with open_tab(browser, server.url + link_to("allee-effect", tab="equations", theme=theme), size) as tab:
        box = tab.control("equations:text")
        box.click()
        box.press("Control+End")
        box.press_sequentially("A evolves in N, genetic sd 2G")
        tab.page.get_by_role("button", name="Line 5, column 29").click()
        assert box.evaluate("box => box.value.slice(box.selectionStart, box.selectionEnd)") == "G"
        assert not [v["id"] for v in Axe().run(tab.page).response["violations"] if v["impact"] != "moderate"]

        tab.page.keyboard.type("*G/4")
        tab.page.locator(".draft").get_by_text("Selection gradients").wait_for()
        typed = box.input_value()
        tab.settled().page.reload()
        assert tab.settled().control("equations:text").input_value() == typed
        assert "A" in tab.scenario.parameters

        box.press("Control+Enter")
        tab.control("G:typed").wait_for(state="attached")
        assert tab.settled().scenario.states == ("N", "P", "A")
        assert tab.traces("densities")
        assert box.evaluate("box => box === document.activeElement")
        assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
