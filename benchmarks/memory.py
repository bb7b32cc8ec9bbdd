"""Memory for each student, against the release, with kernels forked and as on macOS and Windows.

Each student opens the dashboard and moves a slider. The figure is the proportional set size of the server
and all its processes once the background work is done, divided by the number of students. In a large class
it nears the memory that one kernel shares with no other, which is given too.
"""

import argparse
from contextlib import ExitStack, nullcontext

import browsers  # noqa: F401 (makes `support` importable)
from coevo import load, simulate
from measure import report
from release import CHECKOUT, environment, release_folder
from support.servers import as_on_windows, voila_server
from support.visitors import Visitor


def settle(tab, message):
    reply = tab.ask(message)
    while reply.get("working", True):
        reply = tab.hear()


def megabytes_each(env, students):
    with voila_server("--token", "benchmark", "--pool", 0, env=env) as server, ExitStack() as tabs:
        for _ in range(students):
            tab = tabs.enter_context(Visitor(server.url).tab())
            settle(tab, {"type": "hello", "link": ""})
            settle(tab, {"type": "event", "key": "speed_ratio", "value": 1.2, "drag": False})
        return server.megabytes() / students, server.kernels()[-1].memory_full_info().uss / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=6, help="from 2 to 40")
    students = parser.parse_args().students
    simulate(load("fig8-cycle"), engine="numba")  # it compiles once for each install, which is not measured
    for name, setting, target in (
        ("forked", nullcontext, 1.2),
        ("as on macOS and Windows", as_on_windows, 1),
    ):
        found = []
        for folder in (release_folder(), CHECKOUT):
            with setting(environment(folder)) as env:
                found.append(megabytes_each(env, students))
        for what, released, now in zip((f"a student of {students}", "one more student"), *found, strict=True):
            print(f"{name}, {what}: {now:.0f} MB; the release, {released:.0f} MB")
            report("  memory / the release's", now / released, at_most=target)


if __name__ == "__main__":
    main()
