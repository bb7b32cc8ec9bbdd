"""Time from opening the link to the first plots, against the release and a Voilà page with one slider.

Every page has a warm kernel, and each visit is in a new browser profile with an empty cache.
"""

import argparse
import statistics
import time
from contextlib import ExitStack

from browsers import chromium, stock_voila
from measure import report
from release import environment, release_folder
from support.servers import voila_server

SLIDER = "import ipywidgets\nipywidgets.FloatSlider()"
STOPWATCH = """window.shown = new Promise((resolve) => {
  // Called within an animation frame, so the timer runs once that frame is painted.
  const stop = () => setTimeout(() => resolve(performance.now()));
  document.addEventListener("coevo-drawn", stop, { once: true });
  const look = () => (document.querySelector(".noUi-handle") ? stop() : requestAnimationFrame(look));
  if (location.pathname === "/slider/") look();
});"""
WEIGHT = "performance.getEntriesByType('resource').reduce((sum, file) => sum + file.transferSize, 0)"


def visit(browser, url):
    """Seconds until the slider or the plots are painted, and megabytes fetched."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.add_init_script(STOPWATCH)
        page.goto(url, wait_until="commit")
        seconds = page.evaluate("window.shown") / 1000
        return seconds, page.evaluate(WEIGHT) / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visits", type=int, default=4)
    parser.add_argument("--rest", type=float, default=4, help="seconds for a pool to refill after a visit")
    options = parser.parse_args()
    with ExitStack() as stack:
        servers = {
            "Coevo, four plots": voila_server(),
            "the release": voila_server(env=environment(release_folder())),
            "Voilà, one slider": stock_voila(SLIDER),
        }
        urls = {name: stack.enter_context(server).url for name, server in servers.items()}
        browser = stack.enter_context(chromium())
        visits = {name: [] for name in urls}
        for _ in range(options.visits + 1):
            for name, url in urls.items():
                visits[name].append(visit(browser, url))
            time.sleep(options.rest)

    medians = []
    for name, (_, *timed) in visits.items():  # the first visit meets a server that is still starting
        seconds = [visit[0] for visit in timed]
        medians.append(statistics.median(seconds))
        print(
            f"{name:38} {medians[-1]:.2f} s ({min(seconds):.2f} to {max(seconds):.2f}), {timed[-1][1]:.1f} MB"
        )
    ours, released, stock = medians
    report("first plot / the release's", ours / released, at_most=1.2)
    report("first plot / one slider", ours / stock, at_most=1.5)


if __name__ == "__main__":
    main()
