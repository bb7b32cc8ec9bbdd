"""A class on one machine: students join over real websockets, then each drags a slider.

One student is Chromium. The others fetch the same files and send the same messages, with no drawing.
Every student sends values that no other does, and each answer must carry that student's own value.
"""

import argparse
import math
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np
from websockets.exceptions import ConnectionClosed

from browsers import chromium
from coevo_app.ui.link import from_link
from measure import report
from support.pages import link_to, open_tab
from support.servers import as_on_windows, voila_server, wait_until
from support.visitors import Visitor

TARGET_MB = 200
POOL = 4
SLIDER = "speed_ratio"
SECONDS_A_DRAG = 3
LARGEST_MAP = {"tab": "maps", "maps-size": "256"}
NEXT_PAINT = """() => { window.painted = new Promise((resolve) => {
  document.addEventListener("input", ({ timeStamp }) => document.addEventListener("coevo-drawn",
    () => setTimeout(() => resolve(performance.now() - timeStamp)), { once: true }), { once: true });
  setTimeout(() => resolve(null), 30000);
}); }"""


@dataclass
class Record:
    """What one student met. `answers` pairs each value sent with the link that came back."""

    join: float | None = None
    latencies: list[float] = field(default_factory=list)
    answers: list[tuple[float, str]] = field(default_factory=list)
    strays: int = 0
    fault: str | None = None
    done: threading.Event = field(default_factory=threading.Event)

    @property
    def crossed(self):
        return self.strays + sum(abs(ratio_in(link) - value) > 1e-9 for value, link in self.answers)


def ratio_in(link):
    return from_link(link).scenario[SLIDER]


def exchange(tab, record, serial, message):
    tab.tell({**message, "serial": serial})
    while (reply := tab.hear()).get("answers") != serial:
        record.strays += reply.get("answers") is not None  # news from background work answers nothing
    return reply


def download(visitor, files):
    """As a browser does: compressed, over six connections that stay open."""
    headers = {"Accept-Encoding": "gzip", "Cookie": visitor.cookie_header}

    def lane(share):
        with closing(HTTPConnection(urlsplit(visitor.base).netloc, timeout=120)) as connection:
            for file in share:
                connection.request("GET", urlsplit(file).path, headers=headers)
                response = connection.getresponse()
                assert response.read() and response.status == 200

    with ThreadPoolExecutor(6) as lanes:
        list(lanes.map(lane, (files[first::6] for first in range(6))))


def student(number, url, files, options, record, leave):
    try:
        began, visitor = time.perf_counter(), Visitor(url)
        page = visitor.fetch()
        download(visitor, files)
        with visitor.tab(page) as tab:
            tab.widget_states()
            exchange(tab, record, f"{number}:0", {"type": "hello", "link": ""})
            joined = time.perf_counter()
            record.join = joined - began
            release = joined + SECONDS_A_DRAG
            while (now := time.perf_counter()) < joined + options.seconds:
                value = round(1.4 + 0.3 * math.sin(now + number), 2) + (number + 1) * 1e-4
                event = {
                    "type": "event",
                    "key": SLIDER,
                    "value": value,
                    "drag": now < release,
                    "sketched": True,
                }
                release = release if event["drag"] else now + SECONDS_A_DRAG
                reply = exchange(tab, record, f"{number}:{len(record.answers) + 1}", event)
                record.latencies.append(time.perf_counter() - now)
                record.answers.append((value, reply["link"]))
                time.sleep(max(0, 1 / options.rate - record.latencies[-1]))
            record.done.set()
            while not leave.wait(1):
                exchange(tab, record, f"{number}:ping", {"type": "ping"})
    except Exception as error:
        record.fault = repr(error)
    record.done.set()


@contextmanager
def heavy_maps(url, count):
    """Extra tabs, each busy with the largest map on offer."""
    with ExitStack() as tabs:
        for _ in range(count):
            tab = tabs.enter_context(Visitor(url).tab())
            assert tab.ask({"type": "hello", "link": link_to("fig8-cycle", **LARGEST_MAP)})["working"]
            threading.Thread(target=drain, args=[tab.socket], daemon=True).start()
        yield


def drain(socket):
    with suppress(ConnectionClosed):
        while True:
            socket.recv()


def browser_student(browser, url, seconds, while_open=lambda: None):
    """Its record, with slider-to-paint times, and the files that the page fetched."""
    record, began = Record(), time.perf_counter()
    with open_tab(browser, url) as tab:
        record.join = time.perf_counter() - began
        files = tab.page.evaluate("performance.getEntriesByType('resource').map((file) => file.name)")
        points = [tab.slider_point(SLIDER, value) for value in (1.0, 1.2, 1.4, 1.6, 1.8, 1.6, 1.4, 1.2)]
        tab.drag(SLIDER, 1.2, release=False).page.wait_for_timeout(1000)
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            tab.page.evaluate(NEXT_PAINT)
            tab.page.mouse.move(*points[len(record.latencies) % len(points)])
            if (milliseconds := tab.page.evaluate("window.painted")) is None:
                record.fault = "a move was never drawn"
                break
            record.latencies.append(milliseconds / 1000)
        last = float(tab.control(SLIDER).input_value())
        tab.page.mouse.up()
        record.answers.append((last, tab.settled(jobs=False).page.evaluate("location.hash")))
        while_open()
    return record, [file for file in files if "/static/" in file]


def run_class(server, browser, files, options):
    records, leave, memory = [Record() for _ in range(options.students - 1)], threading.Event(), []
    gap = options.join_seconds / options.students

    def arrive(number):
        time.sleep(gap * (number + (number >= len(records) // 2)))
        student(number, server.url, files, options, records[number], leave)

    def weigh():
        for record in records:
            record.done.wait()
        memory.append(server.megabytes())

    with ThreadPoolExecutor(len(records)) as threads:
        try:
            threads.map(arrive, range(len(records)))
            time.sleep(gap * (len(records) // 2))  # the browser arrives in the middle of the rush
            real, _ = browser_student(browser, server.url, options.seconds, weigh)
        finally:
            leave.set()
    return records, real, memory[0]


def spread(seconds):
    return "{:6.0f} {:6.0f}".format(*1000 * np.percentile(seconds or [math.nan], [50, 95]))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=30, help="at least 2")
    parser.add_argument("--join-seconds", type=float, default=27, help="over which the students arrive")
    parser.add_argument("--seconds", type=float, default=60, help="for which each student drags")
    parser.add_argument("--rate", type=float, default=4, help="most messages a second, per student")
    parser.add_argument("--maps", type=int, default=0, help="extra tabs that compute a large map meanwhile")
    parser.add_argument("--windows", action="store_true", help="as on macOS and Windows: no heyoka, no fork")
    options = parser.parse_args()
    with (
        as_on_windows() if options.windows else nullcontext() as env,
        voila_server("--token", "benchmark", "--pool", POOL, "--max-kernels", 100, env=env) as server,
        chromium() as browser,
    ):

        def rest():
            wait_until(lambda: len(server.kernels()) == POOL, 120, "a full pool")
            time.sleep(1)

        rest()
        real_alone, files = browser_student(browser, server.url, 3)
        alone, gone = Record(), threading.Event()
        gone.set()
        student(0, server.url, files, argparse.Namespace(seconds=4, rate=options.rate), alone, gone)
        time.sleep(1)
        rest()
        with heavy_maps(server.url, options.maps):
            records, real, memory = run_class(server, browser, files, options)
        with suppress(TimeoutError):
            wait_until(lambda: len(server.kernels()) <= POOL, 20)
        left = max(0, len(server.kernels()) - POOL)
        complaints = server.log().partition("Press Ctrl-C to stop.")[2].strip()

    everyone = [*records, real]
    joins = [record.join for record in records if record.join is not None]
    latencies = [seconds for record in records for seconds in record.latencies]
    print(f"{'milliseconds':34} {'alone':>13} {f'class of {options.students}':>16}")
    print(f"{'':34} median    95%    median    95%")
    for name, one, many in (
        ("join, websocket client", [alone.join], joins),
        ("join, Chromium", [real_alone.join], [real.join]),
        ("slider to answer, websocket client", alone.latencies, latencies),
        ("slider to paint, Chromium", real_alone.latencies, real.latencies),
    ):
        print(f"{name:34} {spread(one)}    {spread(many)}    median x{np.median(many) / np.median(one):.1f}")
    print(f"{len(latencies) + len(real.latencies):,} updates, at most {options.rate:g} a second per client")
    results = {
        "failed joins": (len(records) - len(joins), 0),
        "students who lost an update": (sum(bool(r.fault) and r.join is not None for r in everyone), 0),
        "crossed updates": (sum(record.crossed for record in everyone), 0),
        "MB (PSS) a student, server and pool included": (round(memory / options.students), TARGET_MB),
        "kernels left beyond the pool": (left, 0),
    }
    for name, (value, target) in results.items():
        report(name, value, at_most=target)
    for fault in filter(None, {complaints, *(record.fault for record in everyone)}):
        print(fault, file=sys.stderr)


if __name__ == "__main__":
    main()
