"""What the browser does by itself. With the requests lost, none of it can have come from Python."""

import numpy as np
import pytest

import coevo
from coevo.scenario import events_of
from support.pages import assert_draws, link_to, open_tab

pytestmark = pytest.mark.slow

FIG8 = coevo.load("fig8-cycle")
RANGES = (
    """() => [...document.querySelectorAll("coevo-plot")].map(e => e.plot.axes.map(axis => axis.range))"""
)
MARK = "e => (mark => mark.visibility === 'visible' ? mark.content : '')(getComputedStyle(e, '::after'))"
# Notes each frame's vertical range of the densities.
WATCH = """() => {
  const {plot} = document.querySelector('[data-key="plot:densities"]');
  window.seen = [];
  document.addEventListener("coevo-drawn", () => seen.push([plot.axes[1].range[1], Boolean(plot.goals)]));
}"""


def assert_sketches(tab, scenario, state):
    def agrees():
        (curve,) = (trace for trace in tab.sketched("densities") if trace["meta"] == state)
        rows = np.unique(curve["x"], return_index=True)[1][1::20]
        expected = coevo.simulate(scenario, times=curve["x"][rows])[state]
        return np.abs(curve["y"][rows] - expected).max() < 1e-4 * np.ptp(expected)

    tab.page.wait_for_function(
        """() => {
          const {sketch, drawing} = document.querySelector("coevo-plot").plot.stage;
          return sketch.leading && sketch.run.scenario === sketch.scenario && !drawing;
        }"""
    )
    assert agrees()


def test_sliders_and_plots_redraw_with_no_round_trip(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.settled().network.lose("requests")
        tab.drag("d", -1.3, release=False)
        scenario = FIG8.replace(d=float(tab.control("d:typed").input_value()))
        assert scenario["d"] == pytest.approx(0.05, rel=0.1)
        assert_sketches(tab, scenario, "prey_1")
        # What needs Python says that it is behind.
        tab.page.wait_for_function(f"({MARK})(document.querySelector('.verdict')) === '\"updating…\"'")
        assert "updating" in tab.control("plot:regions").evaluate(MARK)
        assert "updating" not in tab.control("plot:densities").evaluate(MARK)
        tab.page.mouse.up()

        for plot, start, end, names in (
            ("regions", (0.1, 1.0), (0.2, 1.8), ("tau", "speed_ratio")),
            ("phase", (100, 30), (150, 20), ("prey_1", "predator_1")),
        ):
            tab.page.mouse.move(*tab.plot_point(plot, *start))
            tab.page.mouse.down()
            tab.page.mouse.move(*tab.plot_point(plot, *end), steps=4)
            tab.page.wait_for_timeout(200)
            (mark,) = (trace for trace in tab.sketched(plot) if trace["kind"] == "here")
            assert (*mark["x"], *mark["y"]) == pytest.approx(end, rel=0.05)
            scenario = scenario.replace(dict(zip(names, (*mark["x"], *mark["y"]), strict=True)))
            assert_sketches(tab, scenario, "predator_1")
            tab.page.mouse.up()
        assert float(tab.control("tau:typed").input_value()) == scenario["tau"]
        tab.network.mend()
        assert_draws(tab.settled(), scenario)


def test_on_release_the_axes_glide_to_pythons(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.settled().page.get_by_text("Ecology").click()
        tab.drag("K", 1.9, release=False).page.wait_for_timeout(600)
        tab.page.evaluate(WATCH)
        held = tab.page.evaluate(RANGES)[0][1][1]
        tab.page.mouse.up()
        tops, sketched = np.transpose(tab.settled().page.evaluate("seen"))
        assert tops[-1] < 0.7 * held and not sketched[-1]
        assert (np.diff(tops) <= 0).all()
        assert ((tops[-1] < tops) & (tops < held) & (sketched > 0)).any()


def test_a_stiff_run_falls_back_to_pythons_frames(browser, server):
    model = coevo.model_from_text("N' = N * (x - N)\nx' = -1e7 * (x - K - sin(t))")
    with open_tab(
        browser, server.url + link_to(coevo.Scenario(model, {"K": 2}, {"N": 1, "x": 2}, 30))
    ) as tab:
        high = float(tab.settled().control("K").get_attribute("max"))
        tab.drag("K", high, release=False)
        wanted = float(tab.control("K:typed").input_value())
        tab.page.wait_for_function(
            """K => document.querySelector('[data-key="plot:densities"]').plot.traces.some(
              trace => trace.meta === "N" && trace.y.length > 100 && Math.abs(trace.y.at(-1) - K) < 1.1)""",
            arg=wanted,
        )
        assert wanted > 4.5
        assert not tab.control("plot:densities").evaluate("e => e.plot.stage.sketch.leading")
        tab.page.mouse.up()


def test_play_moves_the_landscapes_with_no_round_trip(browser, server):
    with open_tab(browser, server.url + link_to(FIG8, tab="selection")) as tab:
        axes = tab.settled().page.evaluate(RANGES)
        tab.network.lose("requests")
        tab.page.get_by_role("button", name="Play").click()
        tab.page.wait_for_function(
            """Number(document.querySelector('[data-key="time:typed"]').value) > 700"""
        )
        tab.page.get_by_role("button", name="Pause").click()
        tab.page.wait_for_timeout(200)
        time = float(tab.control("time:typed").input_value())
        (climber,) = (
            t for t in tab.sketched("prey-landscape") if t["kind"] == "climber" and len(t["x"]) == 1
        )
        assert climber["x"] == pytest.approx(coevo.simulate(FIG8, times=[time])["prey_trait_1"], abs=2e-3)
        assert tab.page.evaluate(RANGES) == axes


def test_time_is_shared_by_the_plots(browser, server):
    def marked(name):
        return tab.control(f"plot:{name}").locator("canvas.overlay").is_visible()

    with open_tab(browser, server.url) as tab:
        tab.settled().network.lose("requests")
        assert not marked("phase")
        tab.page.mouse.move(*tab.plot_point("densities", 3000, 100), steps=2)
        tab.control("plot:phase").locator("canvas.overlay").wait_for()
        assert marked("traits") and not marked("regions")
        tab.page.mouse.down()
        tab.page.mouse.up()
        assert float(tab.control("time").input_value()) == pytest.approx(3000, abs=30)
        tab.page.mouse.move(0, 0)
        tab.network.mend()
        tab.settled().control("plot:traits").press("+")
        assert tab.settled().page.evaluate(RANGES)[0][0] == [2500, 7500]
        assert marked("phase")
        tab.page.get_by_role("button", name="Zoom out").first.click()
        assert tab.settled().page.evaluate(RANGES)[2][0] == [0, 10_000]
        tab.type("d:typed", 0.03).control("plot:traits").press("+")
        assert tab.settled().click("reset").page.evaluate(RANGES)[0][0] == [0, 10_000]


def test_in_chaos_the_cursor_follows_pythons_run(browser, server):
    chain = coevo.load("food-chain").replace(t_end=8000)
    with open_tab(browser, server.url + link_to(chain, time=100)) as tab:
        state = chain.states[2]
        tab.settled().drag("time", 7800, release=False).page.wait_for_function(
            "document.querySelector('coevo-plot').plot.stage.sketch.run"
        )
        (curve,) = (trace for trace in tab.sketched("densities") if trace["meta"] == state)
        followed = tab.control("plot:densities").evaluate(
            """({plot: {stage: {sketch: {run}}}}, [name, times]) =>
              times.map(time => run.valueAt(run.column(name), time))""",
            [state, curve["x"].tolist()],
        )
        assert followed == pytest.approx(curve["y"], abs=0.02)
        tab.page.mouse.up()


def test_an_event_is_moved_by_pointer_and_by_keyboard(browser, server):
    def with_cull_at(time):
        cull = {"time": time, "multiply": {"predator_1": 0.01}}
        return FIG8.replace(events=[cull, {"time": 6000, "set": {"d": 0.04}}], extinct_below=1e-30)

    with open_tab(browser, server.url + link_to(with_cull_at(2000))) as tab:
        box, mouse = tab.settled().control("event:1:densities").bounding_box(), tab.page.mouse
        travel = np.subtract(*(tab.plot_point("densities", time, 0)[0] for time in (7000, 2000)))
        mouse.move(box["x"] + 10, box["y"] + 10)
        mouse.down()
        mouse.move(box["x"] + 10 + travel, box["y"] + 10, steps=5)
        time = tab.control("plot:densities").evaluate("e => e.plot.stage.sketch.changes['event 0']")
        assert time == pytest.approx(7000, abs=40)
        assert_sketches(tab, with_cull_at(time), "prey_1")
        mouse.up()
        assert tab.settled().scenario == with_cull_at(time)

        tab.control("event:2:traits").press("Home")
        assert tab.settled().scenario == with_cull_at(0)
        tab.page.keyboard.press("ArrowRight")
        assert tab.settled().scenario == with_cull_at(100)
        tab.page.keyboard.press("Delete")
        assert [event.time for event in events_of(tab.settled().scenario)] == [6000]
