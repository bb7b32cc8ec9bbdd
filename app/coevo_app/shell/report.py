"""A self-contained HTML report, made from the same views as the page."""

import json
from html import escape
from typing import Any

import numpy as np

from coevo.scenario import dumps, model_of
from coevo_app.page.about import changed_from, filename
from coevo_app.page.comparison import differing, facts
from coevo_app.paths import STATIC, plotly_js
from coevo_app.shell.printing import markup, printed
from coevo_app.shell.tab_list import tabs_of
from coevo_app.tabs.equilibria.view import equilibria_table
from coevo_app.tabs.runs import runs_table
from coevo_app.ui.bundle import styles
from coevo_app.ui.controls import button
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page

_WANTED = "report wanted"
_NOT_IN_TABLES = ("experiments", "extinct below")
_DRAW = """
document.querySelectorAll("coevo-plot").forEach((element, k) => {
  const graph = element.appendChild(document.createElement("div"));
  graph.style.inset = 0;
  Plotly.newPlot(graph, figures[k].data, figures[k].layout, { responsive: true, displayModeBar: false });
});
"""


def ask_for_report(page: Page) -> None:
    page.memory[_WANTED] = True


def report_when_ready(page: Page) -> Node | None:
    """Download the report that was asked for once all of it is known. Until then, say that it waits."""
    if not page.memory.get(_WANTED):
        return None
    if not page.dragging:
        # Should a view fail, the page must not fail with it ever after.
        del page.memory[_WANTED]
        with page.awaiting() as unfinished:
            title, body = _contents(page)
        if not unfinished:
            page.download(filename(page, ".html"), "text/html", _document(title, body))
            return None
        ask_for_report(page)
    cancel = button("report:cancel", "Cancel", lambda: page.memory.pop(_WANTED, None), style="quiet")
    words = "The report will download once everything in it is worked out."
    return h(".remark.progress", h("span", words), h("progress", aria_label="Report"), cancel, role="status")


def _contents(page: Page) -> tuple[str, Node]:
    scenario, tabs = page.scenario, tabs_of(page.scenario)
    title, notes, changes = scenario.title or "Coevo report", scenario.notes, None
    if source := changed_from(page):
        # The old title and notes may say what no longer happens.
        title = f"{model_of(scenario).title}, with changed values"
        notes = notes.removeprefix(source.notes).strip()
        before, after = facts(source), facts(scenario)
        changes = h(
            "ul.changes",
            (
                h("li", symbols(name), f": {after.get(name, 'none')}, in place of {before.get(name, 'none')}")
                for name in differing([before, after])
                if name not in _NOT_IN_TABLES
            ),
            aria_label="What was changed",
        )
    told = facts(scenario)
    sections: dict[str, Child] = {}
    if model_of(scenario).autonomous:
        sections["Equilibria"] = equilibria_table(page)
    if page.work.pins:
        sections["Pinned runs"] = runs_table(page)
    if (name := page.choice("tab", tabs)) not in ("explore", "equilibria", "runs", "equations", "lessons"):
        sections[tabs[name].title] = tabs[name].view(page)
    sections["Scenario file"] = h(
        "pre", dumps(scenario.replace(title=title, notes=notes) if source else scenario)
    )
    return title, h(
        "main.stack",
        h("h1", title),
        changes,
        h("p.notes", notes),
        (
            h("p", h("b", f"{name.capitalize()}: "), told[name], ".")
            for name in _NOT_IN_TABLES
            if name in told
        ),
        tabs["explore"].view(page),
        tabs["equations"].view(page),
        ([h("h2", heading), section] for heading, section in sections.items()),
    )


def _document(title: str, body: Node) -> str:
    shown = printed(body)
    figures: list[dict[str, Any]] = [node.figure for node in shown.walk() if node.figure is not None]
    data = json.dumps(figures, default=lambda array: np.asarray(array).tolist()).replace("<", "\\u003c")
    css = styles() + (STATIC / "report.css").read_text(encoding="utf-8")
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{css}</style></head>\n"
        f'<body><div class="coevo">{markup(shown)}</div>\n'
        f"<script>{plotly_js().read_text(encoding='utf-8')}</script>\n"
        f"<script>const figures = {data};{_DRAW}</script></body></html>\n"
    )
