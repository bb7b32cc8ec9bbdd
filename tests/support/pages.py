"""Driving the dashboard: in this process (`Offline`) or in Chromium (`Tab`)."""

import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

import coevo
from coevo_app.shell.frame import dashboard
from coevo_app.ui.link import Work, from_link, to_link
from coevo_app.ui.session import Session

DESKTOP, PHONE = (1366, 768), (390, 800)


def work_of(scenario, view):
    scenario = coevo.load(scenario) if isinstance(scenario, str) else scenario
    return Work(scenario, scenario, view=view)


def link_to(scenario, **view):
    return to_link(work_of(scenario, view))


class Offline:
    """The page with no browser: the same messages go in, and its tree of elements can be read."""

    def __init__(self, scenario="fig8-cycle", **view):
        self.sent = []
        self.session = Session(work_of(scenario, view), dashboard, lambda *message: self.sent.append(message))
        self.page = self.session.page
        self.session.receive({"type": "hello"}, [])
        self.until(lambda: "Preparing the equations" not in self.text)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.session.close()

    def act(self, key, value=None, *, drag=False, data=None):
        assert self.find(key) is not None, f"no control {key!r}"
        self.session.receive(
            {"type": "event", "key": key, "value": value, "drag": drag}, [data] * (data is not None)
        )
        self.until(lambda: drag or "Preparing the equations" not in self.text)
        return self

    def upload(self, key, name, data):
        return self.act(key, {"name": name, "size": len(data)}, data=data)

    def until(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, self.text
            time.sleep(0.01)
        assert "fault of its own" not in self.text
        return self

    def settled(self):
        """Once the background jobs are done and drawn."""
        return self.until(lambda: not self.sent[-1][0]["working"])

    def find(self, key):
        return next(
            (node for node in self.session.tree.walk() if node.attributes.get("data-key") == key), None
        )

    def figure(self, name):
        return self.find(f"plot:{name}").figure

    def download(self, key):
        """Press a button, and return the name and contents of the file that it gives."""
        self.act(key)
        message, buffers = next(sent for sent in reversed(self.sent) if "answers" in sent[0])
        (file,) = message["downloads"]
        return file["name"], buffers[file["buffer"]]

    @property
    def text(self):
        return self.session.tree.text


class Network:
    """Faults in a tab's connection to Python."""

    def __init__(self, page):
        self.page = page
        page.add_init_script(path=Path(__file__).with_name("network.js"))

    def lose(self, way, holding=""):
        """From now on, lose the "requests" or the "answers" that hold this text."""
        self.page.evaluate("given => { Object.assign(faults, given) }", {way: holding, "lost": 0})

    def until_lost(self):
        self.page.wait_for_function("faults.lost")

    def mend(self):
        self.page.evaluate("faults.requests = faults.answers = null")

    def close(self):
        self.page.evaluate("faults.sockets.at(-1).close(4000)")


class Tab:
    """A browser tab. `faults` gathers console errors and requests that leave the server."""

    def __init__(self, page):
        self.page, self.faults, self.network = page, [], Network(page)
        page.set_default_timeout(90_000)
        page.on("pageerror", lambda error: self.faults.append(f"{error}\n{error.stack}"))
        page.on("console", lambda m: m.type == "error" and self.faults.append(f"{m.text} {m.location}"))
        page.on("request", lambda r: self._is_local(r.url) or self.faults.append(f"request to {r.url}"))

    @staticmethod
    def _is_local(url):
        return url.startswith(("blob:", "data:", "file:")) or urlsplit(url).hostname == "127.0.0.1"

    def settled(self, jobs=True):
        """Wait until all is drawn; with `jobs`, background work too."""
        states = ["idle"] if jobs else ["idle", "working"]
        self.page.wait_for_function(
            """states => {
              const roots = [...document.querySelectorAll(".coevo")];
              return roots.length && roots.every(root => states.includes(root.dataset.state)
                && !root.querySelector('[data-key="job:compile:cancel"]'));
            }""",
            arg=states,
            polling=50,
        )
        return self

    def control(self, key):
        return self.page.locator(f'[data-key="{key}"]')

    def type(self, key, text):
        """Type in a field and press Enter. A slider's field has the key "NAME:typed"."""
        self.control(key).fill(str(text))
        self.control(key).press("Enter")
        return self.settled(jobs=False)

    def click(self, key):
        self.control(key).click()
        return self.settled(jobs=False)

    def choose(self, key, value):
        self.control(key).select_option(value=value)
        return self.settled(jobs=False)

    def slider_point(self, key, position):
        """Where on the screen a slider's thumb is for this position."""
        slider = self.control(key)
        slider.scroll_into_view_if_needed()
        box, low, high = slider.bounding_box(), *(float(slider.get_attribute(end)) for end in ("min", "max"))
        return box["x"] + 8 + (box["width"] - 16) * (position - low) / (high - low), box["y"] + box[
            "height"
        ] / 2

    def drag(self, key, to, *, steps=8, release=True):
        self.page.mouse.move(*self.slider_point(key, float(self.control(key).input_value())))
        self.page.mouse.down()
        self.page.mouse.move(*self.slider_point(key, to), steps=steps)
        if release:
            self.page.mouse.up()
            self.settled(jobs=False)
        return self

    def plot_point(self, name, x, y):
        """Where on the screen a point of a plot is."""
        self.control(f"plot:{name}").scroll_into_view_if_needed()
        return self.control(f"plot:{name}").evaluate(
            """(element, [x, y]) => {
              const box = element.getBoundingClientRect();
              return element.plot.axes.map(({range: [low, high], log, offset, length}, k) => {
                const share = ((log ? Math.log10 : Number)([x, y][k]) - low) / (high - low);
                return k ? box.top + offset + (1 - share) * length : box.left + offset + share * length;
              });
            }""",
            [x, y],
        )

    def click_plot(self, name, x, y):
        self.page.mouse.click(*self.plot_point(name, x, y))
        return self.settled(jobs=False)

    def traces(self, name):
        """What plotly has drawn: each trace's name, meta, x and y."""
        traces = self.control(f"plot:{name}").first.evaluate(
            """element => element.plot.graph.data.map(
              t => ({name: t.name, meta: t.meta, x: Array.from(t.x ?? []), y: Array.from(t.y ?? [])}))"""
        )
        return [{**t, "x": np.array(t["x"], float), "y": np.array(t["y"], float)} for t in traces]

    def sketched(self, name):
        """What is on screen, also in mid-drag: each trace's meta, the kind of its tag, x and y."""
        traces = self.control(f"plot:{name}").first.evaluate(
            """element => element.plot.traces.map(
              t => ({meta: t.meta, kind: t.live?.kind, x: Array.from(t.x), y: Array.from(t.y)}))"""
        )
        return [{**t, "x": np.array(t["x"], float), "y": np.array(t["y"], float)} for t in traces]

    @property
    def work(self):
        """What the address bar holds."""
        return from_link(self.page.evaluate("location.hash"))

    @property
    def scenario(self):
        return self.work.scenario

    @property
    def text(self):
        return self.page.locator("body").inner_text()


def assert_draws(tab, scenario):
    for plot in ("densities", "traits"):
        drawn = {trace["meta"]: trace for trace in tab.traces(plot) if len(trace["x"]) > 1}
        # Where a rare species' trait fades, the faint curve is the whole one.
        curves = {name: drawn.get(f"{name}, faded", drawn[name]) for name in scenario.states if name in drawn}
        assert len(curves) == 2
        for name, trace in curves.items():
            run = coevo.simulate(scenario, times=trace["x"])
            assert trace["x"][-1] == scenario.t_end
            assert trace["y"] == pytest.approx(run[name], rel=1e-5, abs=1e-6)


@contextmanager
def open_tab(browser, url, size=DESKTOP, *, wait=True, first="", **options):
    """A fresh tab at `url`, with `first` as its first script. Leaving checks that it met no fault."""
    context = browser.new_context(viewport={"width": size[0], "height": size[1]}, **options)
    try:
        tab = Tab(context.new_page())
        tab.page.add_init_script(first or ";")
        tab.page.goto(url)
        yield tab.settled(jobs=False) if wait else tab
        assert not tab.faults
        assert "fault of its own" not in tab.text
    finally:
        context.close()
