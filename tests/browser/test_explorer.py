"""The dashboard in Chromium, under Voilà and in JupyterLab."""

import numpy as np
import pytest

import coevo
from support.pages import PHONE, assert_draws, link_to, open_tab
from support.servers import lab_server

FIG8 = coevo.load("fig8-cycle")
TRICKY = '</script><img src=x onerror="window.ran=1"> $x$ =SUM(A1) σ_G'


def drag_past_the_threshold(tab):
    assert_draws(tab, FIG8)
    assert "No steady state is stable" in tab.text
    tab.drag("speed_ratio", 1.8, steps=25)
    ratio = float(tab.control("speed_ratio").input_value())
    assert ratio == pytest.approx(1.8, abs=0.04)
    assert_draws(tab, FIG8.replace(speed_ratio=ratio))
    assert "Steady coexistence is locally stable" in tab.text


def test_under_voila(browser, server):
    with open_tab(browser, server.url) as tab:
        drag_past_the_threshold(tab)
        assert tab.page.evaluate(
            """[document.documentElement, document.querySelector(".main")].every(
              e => e.scrollHeight <= e.clientHeight && e.scrollWidth <= e.clientWidth)"""
        ), "the page fits 1366 × 768 without scrolling"


@pytest.mark.slow
def test_in_jupyterlab(browser, tmp_path):
    with (
        lab_server(tmp_path / "notebooks") as lab,
        open_tab(browser, lab.url, (1500, 1000), wait=False) as tab,
    ):
        tab.page.get_by_text("| Idle").wait_for()
        tab.page.locator(".jp-CodeCell .cm-content").first.click()
        tab.page.keyboard.press("Control+Enter")
        drag_past_the_threshold(tab.settled())


@pytest.mark.slow
def test_all_four_plots_move_during_a_drag_and_the_sketch_matches_plotly(browser, server):
    def pixels(name):
        data = tab.control(f"plot:{name}").screenshot()
        return np.array(tab.page.evaluate(GREYS, list(data)))

    names = ("densities", "phase", "traits", "regions")
    with open_tab(browser, server.url) as tab:
        before = {name: pixels(name) for name in names}
        tab.drag("speed_ratio", 1.7, release=False)
        tab.page.wait_for_function("document.querySelector('.verdict').dataset.tone === 'stable'")
        tab.page.wait_for_timeout(500)
        assert tab.page.locator("coevo-plot.sketched").count() == 4
        during = {name: pixels(name) for name in names}
        tab.page.mouse.up()
        tab.settled()
        assert tab.page.locator("coevo-plot.sketched").count() == 0
        for name in names:
            assert np.abs(during[name] - before[name]).max() > 40, name
        # The regions' axes are fixed, so there the two ways of drawing must agree.
        assert np.abs(pixels("regions") - during["regions"]).mean() < 1.5


GREYS = """async bytes => {
  const image = await createImageBitmap(new Blob([new Uint8Array(bytes)]));
  const pen = new OffscreenCanvas(120, 60).getContext("2d");
  pen.imageSmoothingQuality = "high";
  pen.drawImage(image, 0, 0, 120, 60);
  return [...pen.getImageData(0, 0, 120, 60).data].filter((_, k) => k % 4 === 2);
}"""


@pytest.mark.slow
def test_plots_set_values_by_pointer_and_by_keyboard(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.click_plot("phase", 100, 30)
        assert (tab.scenario["prey"], tab.scenario["predator"]) == pytest.approx((100, 30), abs=0.7)
        tab.page.mouse.move(*tab.plot_point("regions", 0.1, 1.0))
        tab.page.mouse.down()
        tab.page.mouse.move(*tab.plot_point("regions", 0.2, 1.8), steps=6)
        tab.page.mouse.up()
        assert (tab.settled(False).scenario["tau"], tab.scenario["speed_ratio"]) == pytest.approx(
            (0.2, 1.8), rel=0.01
        )
        for key in ("Shift+ArrowLeft", "Shift+ArrowDown", "Enter"):
            tab.control("plot:regions").press(key)
        assert (tab.settled(False).scenario["tau"], tab.scenario["speed_ratio"]) == pytest.approx(
            (0.175, 1.65), rel=0.01
        )
        tab.control("d").press("ArrowRight")
        assert tab.settled(False).scenario["d"] > 0.025
        tab.control("d").press("Control+z")
        assert tab.settled(False).scenario["d"] == 0.025


@pytest.mark.slow
def test_a_bad_value_is_answered_beside_its_control(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.type("tau:typed", "-2")
        assert "must be above 0" in tab.page.locator(".slider", has=tab.control("tau")).inner_text()
        assert tab.control("tau:typed").input_value() == "0.05"
        assert_draws(tab, FIG8)
        assert_draws(tab.type("tau:typed", "0,08"), FIG8.replace(tau=0.08))


@pytest.mark.slow
def test_reload_and_copied_link_restore_everything(browser, server):
    with open_tab(browser, server.url, permissions=["clipboard-read", "clipboard-write"]) as tab:
        tab.click("pin").type("d:typed", "0.03").click("log").click("tab:runs")
        tab.page.get_by_text("Share", exact=True).click()
        tab.page.get_by_text("Copy link").click()
        tab.page.get_by_text("Copied.").wait_for()
        assert tab.page.evaluate("navigator.clipboard.readText()") == tab.page.url
        tab.page.reload()
        assert tab.settled().scenario == FIG8.replace(d=0.03)
        assert tab.control("log").is_checked()
        assert tab.control("unpin:1").is_visible()


@pytest.mark.slow
def test_exports_download_and_text_stays_text(browser, server, tmp_path):
    def saved(locator):
        with tab.page.expect_download() as download:
            locator.click()
        download.value.save_as(tmp_path / download.value.suggested_filename)
        return tmp_path / download.value.suggested_filename

    scenario = FIG8.replace(title=TRICKY, notes=TRICKY)
    with open_tab(browser, server.url + link_to(scenario)) as tab:
        assert TRICKY in tab.settled().text
        assert saved(tab.page.get_by_label("Save Densities as PNG")).read_bytes().startswith(b"\x89PNG")
        assert "Hopf" in saved(tab.page.get_by_label("Save Stability as SVG")).read_text(encoding="utf-8")
        tab.page.get_by_text("Share", exact=True).click()
        file = saved(tab.control("save"))
        assert coevo.load(file) == scenario
        tab.page.get_by_text("Export", exact=True).click()
        report = saved(tab.control("export:report"))
        tab.choose("preset", "fig6-cycles").control("open").set_input_files(file)
        tab.page.locator(".folds").get_by_text("SUM(A1)").last.wait_for()
        assert tab.settled().scenario == scenario
        assert tab.page.evaluate("window.ran") is None
    with open_tab(browser, report.as_uri(), wait=False, offline=True) as tab:
        assert tab.page.locator("h1").inner_text() == TRICKY
        assert tab.page.locator(".scatterlayer:has(path)").count() == 4
        assert "period 863.4" in tab.text
        assert tab.page.evaluate("window.ran") is None


@pytest.mark.slow
def test_play_moves_time_until_paused(browser, server):
    with open_tab(browser, server.url + link_to(FIG8, tab="selection")) as tab:
        tab.page.get_by_role("button", name="Play").click()
        tab.page.wait_for_function(
            """Number(document.querySelector('[data-key="time:typed"]').value) > 200"""
        )
        tab.page.get_by_role("button", name="Pause").click()
        time = float(tab.settled().control("time:typed").input_value())
        (marker,) = [
            trace for trace in tab.traces("densities") if trace["name"] == "prey" and not trace["meta"]
        ]
        assert marker["x"] == pytest.approx([time], abs=5)


@pytest.mark.slow
def test_another_model_never_shows_the_old_picture(browser, server):
    with open_tab(browser, server.url) as tab:
        hidden = tab.control("model").evaluate(
            """menu => {
              menu.value = "intraguild-predation";
              menu.dispatchEvent(new Event("change", {bubbles: true}));
              return getComputedStyle(document.querySelector("coevo-plot")).visibility;
            }"""
        )
        assert hidden == "hidden"
        assert {t["meta"] for t in tab.settled().traces("densities")} >= {
            "predator_1",
            "predator_2",
            "prey_1",
        }


@pytest.mark.slow
def test_plots_follow_the_window_down_to_a_phone(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.page.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
        tab.page.wait_for_function(
            """[...document.querySelectorAll("coevo-plot")].every(
              e => e.clientWidth > 340 && e.querySelector("svg").clientWidth === e.clientWidth)"""
        )
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]


@pytest.mark.slow
def test_zooming_out_returns_to_the_present_run_not_the_first(browser, server):
    def shows(low, high):
        tab.page.wait_for_function(
            """wanted => document.querySelector("coevo-plot").plot.graph._fullLayout.xaxis.range.every(
              (end, k) => Math.abs(end - wanted[k]) < 5)""",
            arg=[low, high],
            timeout=20_000,
        )

    with open_tab(browser, server.url) as tab:
        tab.page.get_by_text("Start and time").click()
        mouse = tab.type("t_end:typed", 400).settled().page.mouse
        mouse.move(*tab.plot_point("densities", 100, 100))
        mouse.down()
        mouse.move(*tab.plot_point("densities", 200, 20), steps=5)
        mouse.up()
        shows(100, 200)
        tab.page.wait_for_timeout(500)  # or the drag would count as the first click
        mouse.dblclick(*tab.plot_point("densities", 150, 50))
        shows(0, 400)
        for key, span in (("+", (100, 300)), ("ArrowRight", (150, 350)), ("-", (0, 400))):
            tab.control("plot:densities").press(key)
            shows(*span)
