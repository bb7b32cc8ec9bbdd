"""The Data tab's fit: what to fit, the search, and its result."""

import math
import re
from typing import NamedTuple

from coevo import Scenario
from coevo.analysis.fit import MAX_FREE, Fit, Suggestion, fit, suggestion_of
from coevo.data import Data, reading_of
from coevo.scenario import model_of, values_of
from coevo_app.page.words import label, meaning, number
from coevo_app.tabs.data.source import COLUMNS, relink
from coevo_app.ui.controls import button, checkbox, progress, table, view_select
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Node, h, symbols
from coevo_app.ui.page import Page

_REQUEST = "data-fit"
SCALES = {"log": "log", "linear": "linear"}


class Request(NamedTuple):
    """`press` counts presses, so that each starts a fresh job. A suggestion's fit is already `known`."""

    scenario: Scenario
    data: Data
    matches: tuple[tuple[str, str], ...]
    free: tuple[str, ...]
    scale: str
    press: int
    known: Fit | None = None


def job_of(page: Page, data: Data, matches: dict[str, str]) -> Job[Fit] | None:
    """The last fit asked for, as long as it is of this model, table and scale."""
    asked: Request | None = page.memory.get(_REQUEST)
    now = (model_of(page.scenario).equations, data, tuple(matches.items()), page.choice("data-scale", SCALES))
    if asked is None or (model_of(asked.scenario).equations, asked.data, asked.matches, asked.scale) != now:
        return None
    return page.job(
        "fit",
        asked,
        lambda job: (
            asked.known
            or fit(asked.scenario, data, matches, asked.free, scale=asked.scale, progress=job.report)
        ),
    )


def on_offer(page: Page, job: Job[Fit] | None) -> Fit | None:
    """The result to draw beside the model: until it is applied, or a slider moves."""
    if job is None or job.result is None or page.memory[_REQUEST].scenario != page.scenario:
        return None
    return None if _is_applied(page, job.result) else job.result


def _is_applied(page: Page, result: Fit) -> bool:
    return bool((values_of(page.scenario) == values_of(result.scenario)).all())


def _options(scenario: Scenario) -> dict[str, list[str]]:
    model = model_of(scenario)
    starts = model.shown if len(model.states) <= 8 else [start.name for start in model.starts]
    return {"Parameters": [p.name for p in model.parameters], "Starts": list(starts)}


def _free(page: Page, matches: dict[str, str]) -> list[str]:
    """The viewer's choice; else the ecological parameters, if they are few, and the matched starts."""
    model, chosen = model_of(page.scenario), page.view.get("data-free")
    if not isinstance(chosen, list):
        usual = [
            p.name for p in model.parameters if p.group == "ecology" and page.scenario[p.name] != math.inf
        ]
        few = sum(model.slots[name].size for name in usual) <= MAX_FREE // 2
        chosen = [*usual * few, *matches.values(), *(model.find(s).parameter.name for s in matches.values())]
    return [name for names in _options(page.scenario).values() for name in names if name in chosen]


def _request(page: Page, data: Data, matches: dict[str, str], known: Fit | None = None) -> None:
    press = page.memory[_REQUEST].press + 1 if _REQUEST in page.memory else 0
    free, scale = tuple(_free(page, matches)), page.choice("data-scale", SCALES)
    page.memory[_REQUEST] = Request(page.scenario, data, tuple(matches.items()), free, scale, press, known)


def _apply(page: Page, result: Fit) -> None:
    page.edit(result.scenario.replace(title=page.scenario.title, notes=page.scenario.notes))


def _offer(page: Page, data: Data, suggestion: Suggestion) -> Node:
    other = suggestion.candidate

    def switch() -> None:
        page.load(other.scenario)
        relink(page)
        page.set_view(COLUMNS, other.columns)
        page.set_view("data-free", list(other.free))
        page.set_view("data-scale", suggestion.fit.scale)
        _request(page, data, other.columns, suggestion.fit)
        _apply(page, suggestion.fit)

    return h(
        ".row",
        h("b", suggestion.reason),
        button("data-switch", "Switch to that fit", switch, style="primary"),
    )


def chooser(page: Page, data: Data, matches: dict[str, str], job: Job[Fit] | None) -> Node:
    scenario, free = page.scenario, _free(page, matches)

    def box(name: str) -> Node:
        def switch(on: bool) -> None:
            page.set_view("data-free", [other for other in free if other != name] + [name] * on)

        target = model_of(scenario).find(name)
        words = [
            symbols(target.symbol),
            h("span.unseen", f", {said}") if (said := meaning(target.parameter)) else None,
        ]
        return h(
            "span", checkbox(f"data-free-{name}", words, name in free, switch), title=label(scenario, name)
        )

    def start() -> None:
        _request(page, data, matches)

    lacking = "Match a column first." if not matches else "" if free else "Tick what to fit."
    return h(
        ".stack",
        (
            h(".row", h("b", title), map(box, names), role="group", aria_label=f"{title} to fit")
            for title, names in _options(scenario).items()
        ),
        h(
            ".row",
            button(
                _REQUEST,
                "Fit the ticked values",
                start,
                disabled=bool(lacking or (job and job.pending)),
                style="primary",
            ),
            view_select(page, "data-scale", "Scale of errors", SCALES),
            h("span.note", lacking) if lacking else None,
        ),
    )


def _in_symbols(warning: str, result: Fit) -> Node | str:
    """A warning about fitted values, naming them as the table does. Others may quote the viewer's text."""
    if not warning.startswith("The data "):
        return warning
    spelled = {name: model_of(result.scenario).find(name).symbol for name in result.values}
    # Only the list of names is respelled: a typed model may call a value `a` or `one`.
    listed, colon, rest = warning.partition(":")
    named = re.sub(r"\w+(\[[0-9,]+\])?", lambda word: spelled.get(word[0], word[0]), listed)
    return h("span", symbols(named), colon + rest)


def cautions(page: Page, data: Data, job: Job[Fit] | None) -> Node:
    """What is wrong with the fit, and a model that does better."""
    if job is None or (result := job.result) is None:
        return h(".stack", role="status")
    suggestion, guess = suggestion_of(result), reading_of(data).guess
    warnings = (text.removesuffix(str(suggestion or "")) for text in result.warnings if text != guess)
    return h(
        ".stack",
        (h("p.warning", _in_symbols(warning, result)) for warning in warnings if warning),
        _offer(page, data, suggestion) if suggestion else None,
        role="status",
    )


def outcome(page: Page, job: Job[Fit] | None, doubt: Node | None) -> Node:
    if job is None:
        hint = "Move the sliders to bring the curves near the counts, or let the fit find the best values."
        return h(".card.stack", h(".stack", doubt, h("p.note", hint), role="status"))
    result = job.result
    if result is None:
        return h(".card.stack", h(".stack", progress(page, job, "Fitting"), role="status"))

    def row(name: str) -> list[Node | str]:
        target, error = model_of(result.scenario).find(name), result.errors[name]
        words = h("span", symbols(target.symbol), " ", h("span.note", meaning(target.parameter)))
        return [
            words,
            number(result.values[name], 4),
            f"± {number(error, 2)}" if error < math.inf else "no limit",
        ]

    applied = _is_applied(page, result)
    heading = h(
        ".row",
        h("b", f"Best fit: RMS residual {number(result.rmse, 4)}"),
        button(
            "data-apply",
            "Applied" if applied else "Apply to the model",
            lambda: _apply(page, result),
            disabled=applied,
            style="" if suggestion_of(result) else "primary",
        ),
    )
    return h(
        ".card.stack",
        h(".stack", heading, doubt, role="status"),
        table("Fitted values", ("Fitted", "Value", "Standard error"), map(row, result.values)),
    )
