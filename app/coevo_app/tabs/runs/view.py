"""The Runs tab: pinned runs, what differs between them, and how each ends."""

from dataclasses import replace
from functools import partial

from coevo import InputError, Scenario
from coevo.scenario import model_of
from coevo_app.page import panels
from coevo_app.page.outcome import in_words, outcome_job
from coevo_app.page.words import number
from coevo_app.ui.controls import button, table
from coevo_app.ui.link import MAX_PINS
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page


def toggle_pin(page: Page) -> None:
    if page.scenario in page.work.pins:
        _unpin(page, page.work.pins.index(page.scenario))
        return
    if len(page.work.pins) == MAX_PINS:
        raise InputError(f"{MAX_PINS} runs are pinned, which is the most. Remove one in the Runs tab.")
    page.work = replace(page.work, pins=(*page.work.pins, page.scenario))


def _unpin(page: Page, index: int) -> None:
    page.work = replace(page.work, pins=page.work.pins[:index] + page.work.pins[index + 1 :])


def _facts(scenario: Scenario) -> dict[str, object]:
    """Everything that could differ, by its heading."""
    model = model_of(scenario)
    names = [*(["speed_ratio"] if "speed_ratio" in model.targets else []), *model.slots]
    facts: dict[str, object] = {"model": model.title, "duration": scenario.t_end}
    for name in names:
        target = model.find(name)
        facts["start of " * (target.parameter.group == "start") + target.symbol] = scenario[name]
    return facts


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return ("; " if isinstance(value[0], tuple) else ", ").join(map(_shown, value))
    return number(value, 6).replace("nan", "–") if isinstance(value, float) else str(value)


def runs_table(page: Page) -> Node:
    scenarios = [page.scenario, *page.work.pins]
    facts = [{name: _shown(value) for name, value in _facts(scenario).items()} for scenario in scenarios]
    headings = dict.fromkeys(name for table_ in facts for name in table_)
    differing = [name for name in headings if len({one.get(name) for one in facts}) > 1]
    rows: list[list[Child]] = []
    for k, (scenario, one) in enumerate(zip(scenarios, facts, strict=True)):
        job = outcome_job(page, scenario)
        actions = [
            button(
                f"restore:{k}",
                "Open",
                partial(page.edit, scenario),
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
                *(one.get(name, "–") for name in differing),
                h(".list", in_words(scenario, job.result) if job.result else job.message or "…"),
                actions if k else None,
            ]
        )
    return table(
        "Pinned runs", ["Run", *map(symbols, differing), "In the long run", h("span.unseen", "Actions")], rows
    )


def runs_tab(page: Page) -> Node:
    note = "Only what differs is listed. Pinned runs are the faint curves."
    if not page.work.pins:
        note = "Nothing is pinned yet. Press Pin, then move a slider: the pinned run stays as a faint curve."
    plots = h(".plots", panels.densities(page), panels.phase_plane(page))
    return h(".stack", h("p.note", note), runs_table(page), plots)
