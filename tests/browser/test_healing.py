"""After any loss the page agrees with Python, or says that it does not."""

import pytest

import coevo
from support.pages import assert_draws, open_tab
from support.relay import relay

pytestmark = pytest.mark.slow

FIG8 = coevo.load("fig8-cycle")


def test_a_lost_answer_is_noticed_and_made_good(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.settled().network.lose("answers")
        tab.control("speed_ratio:typed").fill("2")
        tab.control("speed_ratio:typed").press("Enter")
        tab.page.get_by_role("alert").get_by_text("may be out of date").wait_for()
        tab.network.mend()
        # Python's next patch assumes the headline that was lost.
        tab.type("speed_ratio:typed", 2.5).settled()
        assert tab.page.get_by_label("Verdict").get_attribute("data-tone") == "stable"
        assert "may be out of date" not in tab.text
        assert_draws(tab, FIG8.replace(speed_ratio=2.5))

        # Nothing at all follows the last news of a background job.
        tab.network.lose("answers", '"working": false')
        tab.type("speed_ratio:typed", 1.2).network.until_lost()
        tab.network.mend()
        assert "period" in tab.settled().page.get_by_label("Verdict").inner_text()


def test_lost_requests_are_sent_again_in_order_and_dragging_goes_on(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.settled().network.lose("requests")
        tab.control("pin").click()
        tab.drag("speed_ratio", 1.8, release=False).network.until_lost()
        tab.network.mend()
        tab.page.wait_for_function("document.querySelector('.verdict').dataset.tone === 'stable'")
        tab.page.mouse.up()
        work = tab.settled().work
        assert work.pins == (FIG8,)
        assert work.scenario["speed_ratio"] == pytest.approx(1.8, abs=0.04)
        assert_draws(tab, work.scenario)


def test_a_connection_that_breaks_in_mid_answer_comes_back(browser, server):
    with relay(server.url, round_trip=0.3) as network, open_tab(browser, network.url) as tab:
        tab.settled().control("speed_ratio:typed").fill("2.5")
        tab.control("speed_ratio:typed").press("Enter")
        tab.page.wait_for_timeout(200)
        network.cut()
        assert tab.settled().scenario["speed_ratio"] == 2.5
        assert tab.page.evaluate("faults.sockets.length") > 1
        assert_draws(tab, FIG8.replace(speed_ratio=2.5))
        # The browser itself reports a broken connection.
        tab.faults = [fault for fault in tab.faults if "WebSocket" not in fault]


def test_a_lessons_view_keeps_its_values_through_a_reload(browser, server):
    def values():
        return [float(box.input_value()) for box in tab.page.locator(".slider input.number").all()]

    with open_tab(browser, f"{server.base}voila/render/lessons/1-cycles.ipynb") as tab:
        before = values()
        view = tab.page.locator(".coevo", has=tab.page.locator(".slider")).first
        view.locator("input[type=range]").first.press("End")
        tab.settled(jobs=False)
        changed = values()
        assert changed[0] != before[0] and changed[1:] == before[1:]
        tab.page.reload()
        tab.page.locator("#loading").wait_for(state="detached")
        tab.settled(jobs=False)
        assert values() == changed
        view.locator('[data-key="reset"]').click()
        tab.settled(jobs=False)
        assert values() == before
