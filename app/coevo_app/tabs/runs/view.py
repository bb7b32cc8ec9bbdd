"""The Runs tab: pinned runs, what differs between them, and how each ends."""

from dataclasses import replace
from functools import partial

from coevo import InputError
from coevo_app.page.comparison import differing, facts
from coevo_app.page.outcome import in_words, outcome_job
from coevo_app.tabs.explore import panels_of
from coevo_app.ui.controls import button, table
from coevo_app.ui.link import MAX_PINS
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page, same_values


def pin_of(page: Page) -> int | None:
    """Which pin is the present run, whatever has been written about it since."""
    return next((k for k, pin in enumerate(page.work.pins) if same_values(pin, page.scenario)), None)


def toggle_pin(page: Page) -> None:
    if (index := pin_of(page)) is not None:
        _unpin(page, index)
        return
    if len(page.work.pins) == MAX_PINS:
        raise InputError(f"{MAX_PINS} runs are pinned, which is the most. Remove one in the Runs tab.")
    page.work = replace(page.work, pins=(*page.work.pins, page.scenario))


def _unpin(page: Page, index: int) -> None:
    page.work = replace(page.work, pins=page.work.pins[:index] + page.work.pins[index + 1 :])


def runs_table(page: Page) -> Node:
    scenarios = [page.scenario, *page.work.pins]
    tables = [facts(scenario) for scenario in scenarios]
    headings = differing(tables)
    rows: list[list[Child]] = []
    for k, (scenario, one) in enumerate(zip(scenarios, tables, strict=True)):
        job = outcome_job(page, scenario)
        actions = [
            button(
                f"restore:{k}",
                "Open",
                partial(page.restore, scenario),
                style="quiet",
                aria_label=f"Open pin {k}",
            ),
            button(
                f"unpin:{k}",
                "Remove",
                partial(_unpin, page, k - 1),
                style="quiet",
                aria_label=f"Remove pin {k}",
            ),
        ]
        rows.append(
            [
                f"Pin\u00a0{k}" if k else "Now",
                *(one.get(name, "–") for name in headings),
                h(".list", in_words(scenario, job.result) if job.result else job.message or "…"),
                actions if k else None,
            ]
        )
    return table(
        "Pinned runs", ["Run", *map(symbols, headings), "In the long run", h("span.unseen", "Actions")], rows
    )


def runs_tab(page: Page) -> Node:
    note = "Only what differs is listed. Pinned runs are the faint curves, each with its own dashes."
    if not page.work.pins:
        note = "Nothing is pinned yet. Press Pin, then move a slider: the pinned run stays as a faint curve."
    available = panels_of(page.scenario)
    shown = [name for name in ("densities", "variables", "phase") if name in available]
    plots = h(".plots", (available[name](page) for name in shown))
    return h(".stack", h("p.note", note), runs_table(page), plots)
