"""A self-contained HTML report, made from the same views as the page."""

import json
from html import escape
from typing import Any

import numpy as np

from coevo.scenario import dumps
from coevo_app.paths import STATIC, plotly_js
from coevo_app.shell.tab_list import tabs_of
from coevo_app.tabs.equations import view as equations
from coevo_app.tabs.equilibria import view as equilibria
from coevo_app.tabs.explore import view as explore
from coevo_app.tabs.runs import view as runs
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page

_CONTROLS = {"button", "input", "textarea", "progress"}
_CONTROL_CLASSES = {"check", "hint", "progress", "button"}
_DRAW = """
document.querySelectorAll("coevo-plot").forEach((element, k) => {
  const graph = element.appendChild(document.createElement("div"));
  graph.style.inset = 0;
  Plotly.newPlot(graph, figures[k].data, figures[k].layout, { responsive: true, displayModeBar: false });
});
"""


def report(page: Page) -> str:
    """What is on show now. Work still running in the background is not waited for."""
    scenario, tabs = page.scenario, tabs_of(page.scenario)
    title = scenario.title or "Coevo report"
    sections = {
        "Equilibria": equilibria.equilibria_table(page),
        **({"Pinned runs": runs.runs_table(page)} if page.work.pins else {}),
    }
    if (name := page.choice("tab", tabs)) not in ("explore", "equilibria", "runs", "equations", "lessons"):
        sections[tabs[name].title] = tabs[name].view(page)
    sections["Scenario file"] = h("pre", dumps(scenario))
    body = h(
        "main.stack",
        h("h1", title),
        h("pre.notes", scenario.notes),
        explore.explore_tab(page),
        equations.equations_tab(page),
        ([h("h2", heading), section] for heading, section in sections.items()),
    )
    figures: list[dict[str, Any]] = []
    markup = _html(body, figures)
    data = json.dumps(figures, default=np.ndarray.tolist).replace("<", "\\u003c")
    css = "".join(
        (STATIC / f"{name}.css").read_text(encoding="utf-8") for name in ("controls", "layout", "report")
    )
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{css}</style></head>\n"
        f'<body><div class="coevo">{markup}</div>\n'
        f"<script>{plotly_js().read_text(encoding='utf-8')}</script>\n"
        f"<script>const figures = {data};{_DRAW}</script></body></html>\n"
    )


def _html(node: Node | str, figures: list[dict[str, Any]]) -> str:
    """Markup without the controls: a menu or a typed value leaves just what it shows."""
    if isinstance(node, str):
        return escape(node)
    value = node.attributes.get("value")
    if node.tag == "select":
        chosen = (
            option.text
            for option in node.walk()
            if option.tag == "option" and option.attributes["value"] == value
        )
        return f"<span>{escape(next(chosen, ''))}</span>"
    classes = set(node.attributes.get("class", "").split())
    if "number" in classes or "aria-pressed" in node.attributes:
        return f"<span>{escape(value or node.text)}</span>"
    if node.tag in _CONTROLS or classes & _CONTROL_CLASSES:
        return ""
    attributes = {name: given for name, given in node.attributes.items() if name != "data-pick"}
    if node.figure is not None:
        figures.append(node.figure)
        attributes |= {
            "role": "img",
            "tabindex": -1,
            "aria-label": attributes["aria-label"].partition(" By keyboard")[0],
        }
    listed = "".join(f' {name}="{escape(str(given))}"' for name, given in attributes.items())
    return f"<{node.tag}{listed}>{''.join(_html(child, figures) for child in node.children)}</{node.tag}>"
