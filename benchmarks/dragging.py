"""Dragging σ_G/β_G in Chromium: Coevo against one `FigureWidget` with the same plots and the same core.

Both get real mouse events. A frame counts when a new value's plots have been drawn and painted.
Then the same drag in Coevo with and without a map computing.
"""

import math
import statistics
import time
from contextlib import ExitStack
from pathlib import Path

from browsers import chromium, stock_voila
from measure import report
from support.pages import Tab, link_to
from support.servers import voila_server

SECONDS = 5
RECORDER = """() => {
  window.frames_ = [];
  window.addEventListener("pointermove", (event) => (window.movedAt = event.timeStamp), true);
  const record = (value) => {
    const channel = new MessageChannel();  // its message arrives just after the frame is painted
    channel.port1.onmessage = () => {
      if (value !== frames_.at(-1)?.value) frames_.push({ value, at: performance.now() });
    };
    channel.port2.postMessage(0);
  };
  if (document.querySelector(".coevo")) {
    const shown = document.querySelector('[data-key="speed_ratio:typed"]');
    document.addEventListener("coevo-drawn", () => record(+shown.value));
  } else {
    const graph = document.querySelector(".js-plotly-plot");
    graph.on("plotly_afterplot", () => {
      const value = graph.data.at(-1).y[0];
      requestAnimationFrame(() => record(value));
    });
  }
}"""


class Slider:
    def __init__(self, page, track, value):
        self.page, self.value = page, value
        box = page.locator(track).bounding_box()
        self.left, self.width, self.y = box["x"], box["width"], box["y"] + box["height"] / 2
        page.evaluate(RECORDER)

    def move(self, ratio):
        self.page.mouse.move(self.left + self.width * ratio / 3, self.y)

    def grab(self):
        self.move(self.page.evaluate(self.value))
        self.page.mouse.down()

    def caught_up(self):
        """Seconds from the last mouse move until the slider's value is on screen."""
        self.page.wait_for_function(f"Math.abs(frames_.at(-1)?.value - ({self.value})) < 1e-6", polling=20)
        return self.page.evaluate("frames_.at(-1).at - movedAt") / 1000

    def frame_rate(self):
        """Frames a second while sweeping to and fro, and the lag at the end."""
        self.grab()
        self.page.evaluate("frames_.length = 0")
        began = time.perf_counter()
        while (elapsed := time.perf_counter() - began) < SECONDS:
            self.move(1.5 + 0.9 * (2 / math.pi) * math.asin(math.sin(3.5 * elapsed)))
        frames = self.page.evaluate("frames_.length")
        self.move(1.3)
        lag = self.caught_up()
        self.page.mouse.up()
        return frames / elapsed, lag

    def latency(self):
        self.grab()
        waits = []
        for step in range(12):
            self.page.wait_for_timeout(300)
            self.move(1.42 + 0.04 * step)
            self.page.wait_for_timeout(30)
            waits.append(self.caught_up())
        self.page.mouse.up()
        return statistics.median(waits)


def coevo_slider(browser, url):
    tab = Tab(browser.new_page(viewport={"width": 1366, "height": 768}))
    tab.page.goto(url)
    tab.settled(jobs=False)
    track = '[data-key="speed_ratio"]'
    return tab, Slider(tab.page, track, f"document.querySelector('{track}').valueAsNumber")


def main():
    with ExitStack() as stack:
        code = Path(__file__).with_name("baseline_figure.py").read_text(encoding="utf-8") + "page()"
        baseline, ours = stack.enter_context(stock_voila(code)), stack.enter_context(voila_server())
        browser = stack.enter_context(chromium())
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(baseline.url)
        page.locator(".js-line").first.wait_for(state="attached", timeout=90_000)
        sliders = {
            "FigureWidget": Slider(
                page, ".noUi-base", "+document.querySelector('.noUi-target').noUiSlider.get()"
            ),
            "Coevo": coevo_slider(browser, ours.url)[1],
        }
        rounds = {name: [] for name in sliders}
        for _ in range(3):
            for name, slider in sliders.items():
                time.sleep(1.5)
                rounds[name].append((*slider.frame_rate(), slider.latency()))
        results = {
            name: [statistics.median(column) for column in zip(*rows, strict=True)]
            for name, rows in rounds.items()
        }
        for name, (rate, lag, latency) in results.items():
            print(
                f"{name:13}{rate:6.1f} frames/s, slider to paint {1000 * latency:4.0f} ms, "
                f"last value shown after {1000 * lag:.0f} ms"
            )
        report(
            "frames a second, Coevo / FigureWidget",
            results["Coevo"][0] / results["FigureWidget"][0],
            at_least=4,
        )
        report(
            "slider to paint, Coevo / FigureWidget",
            results["Coevo"][2] / results["FigureWidget"][2],
            at_most=0.4,
        )

        # The slider is one of the map's axes, so the drag does not cancel the map.
        rates = {}
        for size in ("12", "256"):
            tab, slider = coevo_slider(
                browser, ours.url + link_to("fig8-cycle", tab="maps", **{"maps-size": size})
            )
            tab.settled() if size == "12" else time.sleep(3)
            rates[size] = slider.frame_rate()[0]
            state = tab.settled(jobs=False).page.locator(".coevo").get_attribute("data-state")
            print(f"Maps tab, {size} × {size} cells, {state} afterwards: {rates[size]:.1f} frames/s")
            tab.page.close()
        report("frames a second, map computing / map done", rates["256"] / rates["12"], at_least=0.5)


if __name__ == "__main__":
    main()
