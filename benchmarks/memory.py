"""Memory for each student, against the release, with kernels forked and as on macOS and Windows.

Each student opens the dashboard and moves a slider. The figure is the proportional set size of the server
and all its processes once the background work is done, divided by the number of students.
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
        return server.megabytes() / students


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=6, help="at most 40")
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
        print(f"{name}: {found[1]:.0f} MB a student in a class of {students}; the release, {found[0]:.0f} MB")
        report(f"memory / the release's, {name}", found[1] / found[0], at_most=target)


if __name__ == "__main__":
    main()
