"""The Bifurcations tab in Chromium."""

import pytest

from support.pages import link_to, open_tab


def test_the_diagram_is_drawn_and_a_click_sets_the_value(browser, server):
    with open_tab(browser, server.url + link_to("competition-priority", tab="bifurcations")) as tab:
        tab.settled()
        drawn = {trace["name"]: trace for trace in tab.traces("bifurcations")}
        assert drawn["Transcritical"]["x"] == pytest.approx([1.25])
        tab.click_plot("bifurcations", 0.8, 50)
        assert tab.scenario["alpha_12"] == pytest.approx(0.8, abs=0.02)
