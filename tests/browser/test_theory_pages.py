"""The phase plane and the Local stability tab, under a real mouse."""

import pytest

from support.pages import link_to, open_tab
from support.servers import voila_server


@pytest.mark.slow
def test_adding_an_orbit_and_typing_a_matrix(browser):
    with voila_server() as server, open_tab(browser, server.url + link_to("competition-priority")) as tab:
        tab.click_plot("phase", 60, 60)
        first, second = (trace for trace in tab.traces("phase") if trace["meta"] == "orbit")
        assert (second["x"][0], second["y"][0]) == pytest.approx((60, 60), abs=1)
        # The two starts lie on either side of the separatrix.
        assert (first["y"][-1], second["x"][-1]) == pytest.approx((80, 100), abs=0.1)

        assert "Saddle" in tab.click("tab:local-stability").text
        assert "Stable focus" in tab.type("matrix:J_12", "1").text
        assert "Unstable focus" in tab.click_plot("trace-determinant", 0.3, 0.3).text
