"""The live page, opened from a file with no Python, server or network."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe

import coevo
from coevo_app.live_page import live_page
from coevo_app.paths import NOTEBOOKS
from support.firefox import firefox, needs_firefox
from support.pages import PHONE, open_tab

pytestmark = pytest.mark.slow

FIG8 = coevo.load("fig8-cycle")
TRICKY = '</script><img src=x onerror="window.ran=1">'
WITHDRAWN = "Reset brings it back"


def saved(folder, scenario):
    (file := folder / "page.html").write_text(live_page(scenario), encoding="utf-8")
    assert file.stat().st_size <= 3e6
    return file


def framed(file):
    (outer := file.with_name("course.html")).write_text(
        f'<!doctype html><iframe sandbox="allow-scripts" src="{file.name}" width=1300 height=740></iframe>'
    )
    return outer.as_uri()


@pytest.fixture(scope="module")
def fig8(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("live"), FIG8.replace(title=TRICKY, notes=TRICKY))


def assert_shows(tab, scenario, state="prey_1"):
    (curve,) = (trace for trace in tab.traces("densities") if trace["meta"] == state)
    times, rows = np.unique(curve["x"][::-1], return_index=True)
    expected = coevo.simulate(scenario, times=times)[state]
    assert times[-1] == scenario.t_end
    assert curve["y"][::-1][rows] == pytest.approx(expected, abs=1e-4 * np.ptp(expected))


def names(tab, plot):
    return {trace["name"] for trace in tab.traces(plot)}


def test_sliders_typed_values_pin_and_reset(browser, fig8):
    with open_tab(browser, fig8.as_uri(), offline=True) as tab:
        assert_shows(tab, FIG8)
        assert TRICKY in tab.text and tab.page.evaluate("window.ran") is None
        assert not Axe().run(tab.page).response["violations"]
        tab.click("pin").drag("speed_ratio", 1.8)
        changed = FIG8.replace(speed_ratio=float(tab.control("speed_ratio:typed").input_value()))
        assert changed["speed_ratio"] == pytest.approx(1.8, abs=0.04)
        assert_shows(tab, changed)
        assert "pin 1" in names(tab, "densities")
        assert_shows(tab.type("tau:typed", "0,08"), changed := changed.replace(tau=0.08))
        for typed, refusal in (
            ("-2", "must be above 0"),
            ("abc", "is not a number"),
            ("1,000", "could mean"),
        ):
            assert refusal in tab.type("tau:typed", typed).text
            assert tab.control("tau:typed").input_value() == "0.08"
        assert_shows(tab.click("evolution"), changed.replace(sigma_G=0, beta_G=0))
        assert_shows(tab.click("evolution"), changed)
        assert_shows(tab.click("tab:selection").click("reset"), FIG8)


def test_what_needs_python_is_shown_only_while_it_is_true(browser, fig8):
    with open_tab(browser, fig8.as_uri(), offline=True) as tab:
        shading = len(tab.traces("regions"))
        assert "period 863" in tab.text and "unstable" in names(tab, "phase")
        tab.click_plot("phase", 100, 30)
        assert WITHDRAWN in tab.text and "period" not in tab.text and "unstable" in names(tab, "phase")
        tab.click_plot("regions", 0.2, 1.8)
        assert float(tab.control("tau:typed").input_value()) == pytest.approx(0.2, rel=0.02)
        assert len(tab.traces("regions")) == shading > 3 and "unstable" not in names(tab, "phase")
        tab.type("d:typed", 0.03)
        assert names(tab, "regions") == {"you are here"} and "no regions for your values" in tab.text
        assert "period 863" in tab.click("reset").text and len(tab.traces("regions")) == shading


def test_a_run_that_cannot_be_finished_says_so(browser, tmp_path):
    scenario = coevo.Scenario(coevo.model_from_text("N' = N * (1 - a*N)"), {"a": 1}, {"N": 2}, 10)
    with open_tab(browser, saved(tmp_path, scenario).as_uri(), PHONE, offline=True) as tab:
        assert "grows without limit" in tab.type("a:typed", -1).text
        assert not any(np.isfinite(trace["y"]).any() for trace in tab.traces("densities"))
        assert_shows(tab.type("a:typed", 2), scenario.replace(a=2), "N")
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]


def test_one_species_of_a_community_and_an_event(browser, tmp_path):
    def with_cull_at(time):
        return coevo.load("two-predators").replace(
            t_end=500, events=[{"time": time, "multiply": {"prey_1": 0.1}}]
        )

    with open_tab(browser, saved(tmp_path, with_cull_at(100)).as_uri(), offline=True) as tab:
        tab.choose("entry:d", "d[2]").type("d:typed", 0.07).control("event:1:densities").press("PageUp")
        time = float(tab.settled().control("event:1:traits").get_attribute("aria-valuenow"))
        assert time > 100
        assert_shows(tab, with_cull_at(time).replace({"d[2]": 0.07}))


def test_the_fifty_minute_plan_works_whole(browser, tmp_path):
    plan = coevo.load(NOTEBOOKS / "activities" / "can-evolution-make-cycles.toml")
    with open_tab(browser, saved(tmp_path, plan).as_uri(), offline=True) as tab:
        for step in tab.page.locator(".coevo:has(.focused)").all():
            before = step.locator("coevo-plot").first.evaluate("e => e.plot.picture('svg')")
            for key in ("PageUp", "ArrowRight"):
                step.locator("input[type=range]").first.press(key)
            tab.settled()
            assert step.locator("coevo-plot").first.evaluate("e => e.plot.picture('svg')") != before
            assert WITHDRAWN not in step.inner_text()
        assert "before" in tab.page.locator(".averages").first.inner_text()
        tab.page.get_by_label("Your name").fill("A student")
        with tab.page.expect_download() as download:
            tab.page.get_by_role("button", name="Hand in").click()
        assert download.value.path().read_text(encoding="utf-8").count("data:image/png") > 7


def test_in_a_sandboxed_frame(browser, fig8):
    with open_tab(browser, framed(fig8), wait=False, offline=True) as tab:
        inner = tab.page.frame_locator("iframe")
        inner.locator('[data-key="speed_ratio"]').press("End")
        inner.get_by_text(WITHDRAWN).wait_for()
        inner.locator('.coevo[data-state="idle"] .js-line').first.wait_for(state="attached")


@needs_firefox
def test_in_firefox_from_a_file_and_in_a_sandboxed_frame(fig8):
    with firefox() as tab:
        for url in (fig8.as_uri(), framed(fig8)):
            tab.open(url)
            if url != fig8.as_uri():
                tab.enter_frame()
            tab.settled()
            tab.hold("speed_ratio", 0.6)
            tab.let_go()
            ratio = float(tab.evaluate("""document.querySelector('[data-key="speed_ratio:typed"]').value"""))
            drawn = (
                "document.querySelector('coevo-plot').plot.graph.data.find(t => t.meta == 'prey_1').y.at(-1)"
            )
            assert ratio == pytest.approx(1.8, abs=0.06)
            assert tab.evaluate(drawn) == pytest.approx(
                coevo.simulate(FIG8.replace(speed_ratio=ratio))["prey_1"][-1], rel=1e-4
            )
