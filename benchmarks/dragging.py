"""Dragging in Chromium, through a relay that adds a round trip of 50 ms.

A script moves the held slider on every frame, since a driven mouse manages only 30 moves a second. A picture
counts when the density curves differ from the last ones drawn. Slider-to-paint uses real mouse events.

A student's laptop is not the server. So that the browser does not wait for a core here either, the server and
the other students run at the lowest priority.
"""

import argparse
import itertools
import math
import multiprocessing
import os
import statistics
import tempfile
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import psutil

import coevo
from browsers import chromium
from coevo_app.live_page import live_page
from measure import report
from release import environment, release_folder
from support.pages import link_to, open_tab
from support.relay import relay
from support.servers import voila_server
from support.visitors import Visitor

ROUND_TRIP = 0.05
SECONDS = 4
# As `channel.js` paces a drag.
FOLLOW_EVERY = 0.28
COMMUNITY = "specialists-and-generalist"
LOWEST = getattr(psutil, "IDLE_PRIORITY_CLASS", 19)

SCREEN = """() => new Promise((resolve) => {
  const times = [];
  const tick = (now) => (times.push(now) < 60 ? requestAnimationFrame(tick) : resolve(times));
  requestAnimationFrame(tick);
})"""
SWEEP = """([key, seconds]) => new Promise((resolve) => {
  const slider = document.querySelector(`[data-key="${key}"]`), root = slider.closest(".coevo");
  const plot = root.querySelector('[data-key="plot:densities"]')?.plot;
  const [step, first] = [Number(slider.step), slider.valueAsNumber];
  const reach = Math.min(30, Math.floor((slider.max - first) / step));
  const counts = {frames: 0, pictures: 0, answers: 0}, life = new AbortController();
  let last;
  root.addEventListener("coevo-drawn", () => {
    const traces = plot ? (plot.traces ?? plot.figure.data) : [];
    const picture = traces.map(({y}) => y[y.length >> 1]).join();
    counts.pictures += picture !== last;
    last = picture;
  }, life);
  root.addEventListener("coevo-patched", () => counts.answers++, life);
  const began = performance.now();
  const move = () => {
    const elapsed = (performance.now() - began) / 1000;
    if (elapsed > seconds) {
      life.abort();
      return resolve(Object.fromEntries(Object.entries(counts).map(([name, n]) => [name, n / elapsed])));
    }
    requestAnimationFrame(move);
    slider.valueAsNumber = first + step * (reach - Math.abs((++counts.frames % (2 * reach)) - reach));
    slider.dispatchEvent(new Event("input", {bubbles: true}));
  };
  move();
})"""
NEXT_PAINT = """() => { window.painted = new Promise((resolve) => {
  document.addEventListener("input", ({ timeStamp }) => document.addEventListener("coevo-drawn",
    () => setTimeout(() => resolve(performance.now() - timeStamp)), { once: true }), { once: true });
}); }"""


@contextmanager
def holding(tab, key):
    tab.page.mouse.move(*tab.slider_point(key, float(tab.control(key).input_value())))
    tab.page.mouse.down()
    yield
    tab.page.mouse.up()
    tab.settled(jobs=False)


def sweep(tab, network, key):
    """A second's worth of the screen's frames, pictures, Python's answers and megabits."""
    with holding(tab, key):
        before, began = network.bytes, time.perf_counter()
        rates = tab.page.evaluate(SWEEP, [key, SECONDS])
        return rates | {"megabits": 8e-6 * (network.bytes - before) / (time.perf_counter() - began)}


def slider_to_paint(tab):
    waits = []
    with holding(tab, "speed_ratio"):
        points = [tab.slider_point("speed_ratio", ratio) for ratio in (1.0, 1.2, 1.4, 1.6, 1.4, 1.2)]
        for point in itertools.islice(itertools.cycle(points), 60):
            tab.page.evaluate(NEXT_PAINT)
            tab.page.mouse.move(*point)
            waits.append(tab.page.evaluate("window.painted"))
    return statistics.median(waits)


def classmates(url, others, priority, dragging, leave):
    """Students with no browser, who send what a drag sends."""
    psutil.Process().nice(priority)

    def student(number):
        with Visitor(url).tab() as tab:
            tab.widget_states()
            tab.ask({"type": "hello"})
            for turn in itertools.count():
                began, serial = time.perf_counter(), f"{number}:{turn}"
                event = {"type": "event", "key": "speed_ratio", "drag": True, "sketched": True}
                tab.tell(event | {"value": round(1.4 + 0.3 * math.sin(turn + number), 2), "serial": serial})
                while tab.hear().get("answers") != serial:
                    pass
                if not turn:
                    dragging.release()
                took = time.perf_counter() - began
                if leave.wait(max(FOLLOW_EVERY - took, took)):
                    return

    students = [threading.Thread(target=student, args=[number]) for number in range(others)]
    for one in students:
        one.start()
    for one in students:
        one.join()


@contextmanager
def a_class_dragging(server, others, priority):
    context = multiprocessing.get_context("spawn")
    dragging, leave = context.Semaphore(0), context.Event()
    process = context.Process(
        target=classmates, args=(server.url, others, priority, dragging, leave), daemon=True
    )
    process.start()
    try:
        for _ in range(others):
            assert dragging.acquire(timeout=300), "a student could not join"
        yield
    finally:
        leave.set()
        process.join()


@contextmanager
def served(priority, *arguments, env=None):
    with voila_server(*arguments, env=env) as server, relay(server.url, ROUND_TRIP) as network:
        for process in (psutil.Process(server.process.pid), *server.descendants()):
            process.nice(priority)
        yield server, network


def described(what, tab, network, key="speed_ratio"):
    rates = sweep(tab, network, key)
    # In the release every picture is an answer.
    answers = rates["answers"] or rates["pictures"]
    print(
        f"{what:36}{rates['pictures']:5.1f} pictures/s{rates['megabits']:7.2f} Mbit/s{answers:6.1f} answers/s"
    )
    return rates


def alone(browser, network):
    with open_tab(browser, network.url + link_to(COMMUNITY)) as tab:
        community = described("3 × 2", tab.settled(), network, "d")
    with open_tab(browser, network.url + link_to("fig8-cycle")) as tab:
        times = tab.settled().page.evaluate(SCREEN)
        screen = 1000 / statistics.median(b - a for a, b in itertools.pairwise(times))
        pair = described("fig8-cycle", tab, network)
        shaded = described("fig8-cycle, moving the regions too", tab.settled(), network, "d")
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "live.html")).write_text(live_page(coevo.load("fig8-cycle")), encoding="utf-8")
        with open_tab(browser, file.as_uri()) as tab:
            unserved = described("fig8-cycle as a live page", tab.settled(), network)
    print(f"The screen shows {screen:.0f} frames a second, on {os.cpu_count()} cores.")
    report("pictures / screen, fig8-cycle", pair["pictures"] / screen, at_least=0.9)
    report("pictures / screen, moving the regions too", shaded["pictures"] / screen, at_least=0.9)
    report("pictures / screen, 3 × 2", community["pictures"] / screen, at_least=0.5)
    report("pictures, live page / served page", unserved["pictures"] / pair["pictures"], at_least=0.9)
    most = max(rates["megabits"] for rates in (pair, shaded, community))
    report("Mbit/s while dragging, the most of the three", most, at_most=0.5)


def in_a_class(browser, server, network, others, priority):
    with open_tab(browser, network.url + link_to("fig8-cycle")) as tab:
        by_itself = slider_to_paint(tab.settled())
        with a_class_dragging(server, others, priority):
            in_class = slider_to_paint(tab)
            described(f"fig8-cycle, {others} others dragging", tab, network)
    print(f"Slider to paint: {by_itself:.1f} ms alone, {in_class:.1f} ms in the class.")
    report(f"slider to paint, {others} others dragging / alone", in_class / by_itself, at_most=1.5)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--others", type=int, default=29, help="students who drag meanwhile")
    parser.add_argument(
        "--same-priority", action="store_true", help="let the server compete with the browser"
    )
    options = parser.parse_args()
    priority = psutil.Process().nice() if options.same_priority else LOWEST
    with chromium() as browser:
        release = served(priority, env=environment(release_folder()))
        with release as (_, network), open_tab(browser, network.url) as tab:
            described("fig8-cycle in the release", tab.settled(), network)
        with served(priority, "--max-kernels", 200) as (server, network):
            alone(browser, network)
            in_a_class(browser, server, network, options.others, priority)


if __name__ == "__main__":
    main()
