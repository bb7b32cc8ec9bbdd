"""The Maps tab in Chromium."""

import pytest

from support.pages import link_to, open_tab


@pytest.mark.slow
def test_a_map_is_drawn_and_a_click_loads_its_cell(browser, server):
    link = link_to("competition-coexistence", tab="maps", **{"maps-size": "12", "maps-colour": "survivors"})
    with open_tab(browser, server.url + link) as tab:
        tab.settled()
        assert tab.control("plot:map").locator(".hm image").count() == 1
        assert "species 1 lost" in tab.text
        tab.click_plot("map", 2.0, 0.3)
        assert (tab.scenario["alpha_12"], tab.scenario["alpha_21"]) == pytest.approx((1.98, 0.31))
