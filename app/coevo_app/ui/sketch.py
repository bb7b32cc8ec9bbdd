"""What the browser needs to integrate a page's scenario by itself. `static/sketch.js` receives it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from coevo import Run, Scenario
from coevo.arrays import Array
from coevo.scenario import events_of, extinct_below_of, model_of, values_of
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page
from coevo_app.ui.program import program, target

#: Where in `Page.memory` the run on show is.
SHOWN_RUN = "shown run"
# Names that a slider or a tag may set, and that are not among the model's values.
_SETTINGS = {"time", "t_end", "events", "extinct_below"}
_CHECKED_SHARES = (0.25, 0.5, 0.75, 1)
# Finer than any screen, and still quick to send.
_MOST_ROWS = 10_000


class Briefer:
    """Tells the browser only what it does not know yet."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._program: object = None
        self._names: set[str] = set()

    def news(self, page: Page, tree: Node) -> dict[str, Any] | None:
        """None for a page with nothing that the browser could redraw."""
        nodes = list(tree.walk())
        if SHOWN_RUN not in page.memory or not any(tag for node in nodes for tag in node.live or ()):
            return None
        model, run = model_of(page.scenario), finished_run(page)
        news: dict[str, Any] = {
            "scenario": described(page.scenario),
            "time": page.number("time", 0, 0),
            "checks": None if run is None or page.error else _table(run, _checked_rows(run)).T.tolist(),
        }
        if (code := program(model)) is not self._program:
            news["program"] = self._program = code
            self._names = set()
        if names := names_in(page.scenario, nodes) - self._names:
            news["targets"] = {name: target(model, name) for name in names}
            self._names |= names
        return news


def finished_run(page: Page) -> Run | None:
    run: Run | None = page.memory.get(SHOWN_RUN)
    whole = run is not None and run.scenario == page.scenario and run.time[-1] >= run.scenario.t_end
    return run if whole else None


def described(scenario: Scenario) -> dict[str, Any]:
    """JSON has no infinity, so None stands for it."""
    events = [
        {"time": event.time, "set": _listed(event.set), "multiply": _listed(event.multiply)}
        for event in events_of(scenario)
    ]
    values = _numbers(values_of(scenario))
    return {"values": values, "end": scenario.t_end, "events": events, "floor": extinct_below_of(scenario)}


def packed(run: Run) -> bytes:
    """The times and then each state, with populations in logs, for where the browser's own run differs."""
    rows = np.linspace(0, len(run.time) - 1, min(len(run.time), _MOST_ROWS)).round().astype(int)
    table = _table(run, rows)
    for row, name in enumerate(model_of(run.scenario).populations, 1):
        table[row] = run.log10(name)[rows] * math.log(10)
    return table.astype("<f8").tobytes()


def _checked_rows(run: Run) -> Array:
    return np.round(np.multiply(_CHECKED_SHARES, len(run.time) - 1)).astype(int)


def _table(run: Run, rows: Array) -> Array:
    return np.array([run.time[rows], *(run[name][rows] for name in model_of(run.scenario).states)])


def _numbers(given: Any) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in np.ravel(given).tolist()]


def _listed(changes: Mapping[str, Any]) -> list[tuple[str, list[float | None]]]:
    return [(name, _numbers(given)) for name, given in changes.items()]


def names_in(scenario: Scenario, nodes: list[Node]) -> set[str]:
    """Every name of the model's that the browser may have to read or set."""
    return set(_names(scenario, nodes)) - _SETTINGS


def _names(scenario: Scenario, nodes: list[Node]) -> Iterator[str]:
    for event in events_of(scenario):
        yield from (*event.set, *event.multiply)
    for node in nodes:
        if (name := node.attributes.get("data-sets")) and not name.startswith("event "):
            yield name
        for tag in filter(None, node.live or ()):
            yield from (tag["x"], tag["y"]) if tag["kind"] == "here" else tag.get("of") or ()
