"""Browsers other than today's Chromium, and notebooks that are run in a hurry."""

import pytest

import coevo
from coevo_app.ui.link import from_link
from support.firefox import firefox, needs_firefox
from support.pages import open_tab
from support.servers import lab_server

pytestmark = pytest.mark.slow

BEFORE_SAFARI_17_4 = "delete AbortSignal.any"
BEFORE_CONTAINER_QUERIES = "CSS.supports = () => false"
# WebKit's rule, with a smaller allowance.
FEW_ADDRESS_CHANGES = """{
  const replace = history.replaceState.bind(history);
  window.allowed = 2;
  history.replaceState = (...given) => {
    if (window.allowed-- <= 0) throw new DOMException("Too many calls.", "SecurityError");
    replace(...given);
  };
}"""


@needs_firefox
def test_a_drag_in_firefox(server):
    with firefox() as tab:
        tab.open(server.url, f"() => {{ {BEFORE_SAFARI_17_4} }}")
        tab.settled()
        tab.hold("speed_ratio", 0.6)
        tab.until("document.querySelector('coevo-plot').plot.stage.sketch.leading")
        assert tab.evaluate("document.querySelectorAll('coevo-plot.sketched').length") == 4
        tab.let_go()
        scenario = from_link(tab.evaluate("location.hash")).scenario
        assert scenario["speed_ratio"] == pytest.approx(1.8, abs=0.06)
        assert tab.evaluate("document.querySelector('.verdict').dataset.tone") == "stable"
        last = tab.evaluate(
            "document.querySelector('coevo-plot').plot.graph.data.find(t => t.meta == 'prey_1').y.at(-1)"
        )
        assert last == pytest.approx(coevo.simulate(scenario)["prey_1"][-1], rel=1e-4)


def test_too_old_a_browser_is_told_so_once(browser, server):
    with open_tab(browser, server.url, wait=False, first=BEFORE_CONTAINER_QUERIES) as tab:
        tab.page.locator("#loading").wait_for(state="detached")
        assert tab.text.count("too old for Coevo") == 1
        assert "Safari 16.4" in tab.text


def test_a_refused_change_of_address_is_made_later(browser, server):
    with open_tab(browser, server.url, first=FEW_ADDRESS_CHANGES) as tab:
        for value in (0.03, 0.04, 0.05):
            tab.type("d:typed", value)
        assert tab.scenario["d"] != 0.05
        tab.page.evaluate("window.allowed = 100")
        tab.page.wait_for_function("window.allowed < 100")
        assert tab.scenario["d"] == 0.05


def test_a_notebook_on_an_older_browser_run_again_while_it_loads(browser, tmp_path):
    with (
        lab_server(tmp_path / "notebooks") as lab,
        open_tab(browser, lab.url, (1500, 1000), wait=False, first=BEFORE_SAFARI_17_4) as tab,
    ):
        tab.page.get_by_text("| Idle").wait_for()
        # The first view never gets plotly.js.
        tab.network.lose("requests", '"plotly"')
        tab.page.locator(".jp-CodeCell .cm-content").first.click()
        tab.page.keyboard.press("Control+Enter")
        first = tab.page.locator(".coevo:has(coevo-plot)").element_handle()
        tab.page.locator(".jp-CodeCell .cm-content").first.click()
        tab.page.keyboard.press("Control+Enter")
        first.wait_for_element_state("hidden")
        assert tab.page.evaluate("window.Plotly") is None
        tab.network.mend()
        assert any(len(trace["x"]) > 100 for trace in tab.settled(jobs=False).traces("densities"))
