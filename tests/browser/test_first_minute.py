"""In a real browser: the scene, enlarged plots and the projector."""

import pytest

from support.pages import link_to, open_tab

pytestmark = pytest.mark.slow

# How many pixels of the scene are in the predator's colour, and in the prey's.
_PAINTED = """canvas => {
  const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height), found = [0, 0];
  for (let k = 0; k < data.length; k += 4) if (data[k + 3] > 200) {
    found[0] += data[k] > 180 && data[k + 2] < 40;
    found[1] += data[k] < 40 && data[k + 2] > 150;
  }
  return found;
}"""


def plotting_height(tab, name):
    return tab.control(f"plot:{name}").evaluate("element => element.plot.axes[1].length")


@pytest.mark.parametrize("motion", ["no-preference", "reduce"])
def test_the_scene_follows_the_densities(browser, server, motion):
    with open_tab(
        browser, server.url + link_to("fig8-cycle", tab="selection", time=500), reduced_motion=motion
    ) as tab:
        # The predator is all but gone at time 500, and the prey at its carrying capacity.
        crabs, snails = tab.control("scene").evaluate(_PAINTED)
        assert crabs == 0 < snails
        tab.drag("time", 3000, release=motion == "reduce")
        tab.page.wait_for_function(
            f"canvas => ({_PAINTED})(canvas)[0] > 2000", arg=tab.control("scene").element_handle()
        )
        tab.page.mouse.up()
        assert tab.settled().control("scene").evaluate(_PAINTED)[1] < snails / 2


def test_a_plot_can_be_enlarged_and_put_back_by_keyboard(browser, server):
    with open_tab(browser, server.url + link_to("fig8-cycle", present=True)) as tab:
        assert (
            tab.settled().page.locator(".main").evaluate("main => main.scrollHeight - main.clientHeight") == 0
        )
        assert plotting_height(tab, "regions") > 135
        tab.page.get_by_role("button", name="Enlarge Stability").press("Enter")
        tab.type("d:typed", 0.03).settled()
        assert plotting_height(tab, "regions") > 340
        assert not tab.control("plot:densities").is_visible()
        tab.page.keyboard.press("Escape")
        assert tab.control("plot:densities").is_visible()
