"""Time from opening the link to the first plots, against a Voilà page that holds one slider.

Every page has a warm kernel, and each visit is in a new browser profile with an empty cache.
"""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.servers import free_port, running, voila_server

TARGET = 1.5
# Stock Voilà links two stylesheets on a CDN. They fail at once here, which can only favour it.
OFFLINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
STOPWATCH = """window.shown = new Promise((resolve) => {
  // Called within an animation frame, so the timer runs once that frame is painted.
  const stop = () => setTimeout(() => resolve(performance.now()));
  document.addEventListener("coevo-drawn", stop, { once: true });
  const look = () => (document.querySelector(".noUi-handle") ? stop() : requestAnimationFrame(look));
  if (location.pathname === "/slider/") look();
});"""
WEIGHT = "performance.getEntriesByType('resource').reduce((sum, file) => sum + file.transferSize, 0)"


def stock_voila(notebook, *extra):
    command = [sys.executable, "-m", "voila", notebook, "--no-browser", f"--port={free_port()}"]
    options = ["--Voila.ip=127.0.0.1", "--base_url=/slider/", "--preheat_kernel=True", "--pool_size=1"]
    return running([*command, *options, *extra], r"running at:\s+(\S+)\n")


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
    parser.add_argument("--visits", type=int, default=5)
    parser.add_argument("--rest", type=float, default=4, help="seconds for a pool to refill after a visit")
    options = parser.parse_args()
    with ExitStack() as stack:
        notebook = Path(stack.enter_context(tempfile.TemporaryDirectory()), "slider.ipynb")
        cell = nbformat.v4.new_code_cell("import ipywidgets\nipywidgets.FloatSlider()")
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata={"kernelspec": kernel}), notebook)
        servers = {
            "Coevo, four plots": voila_server(),
            "Voilà, one slider": stock_voila(notebook),
            "the same, without plotly's extension": stock_voila(
                notebook, "--VoilaConfiguration.extension_denylist=jupyterlab-plotly"
            ),
        }
        urls = {name: stack.enter_context(server).url for name, server in servers.items()}
        path = os.environ.get("COEVO_CHROMIUM") or shutil.which("chromium")
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = stack.enter_context(chromium.launch(executable_path=path, args=["--disable-gpu", *OFFLINE]))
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
    ours, stock, trimmed = medians
    print(f"first plot / one slider: {ours / stock:.2f} (target: at most {TARGET})")
    print(f"first plot / one slider without plotly's extension: {ours / trimmed:.2f}")
    return ours / stock > TARGET


if __name__ == "__main__":
    sys.exit(main())
