"""The equilibria, and their eigenvalues."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

import coevo
from coevo.analysis.stability import Equilibrium
from coevo.scenario import model_of
from coevo_app.figures.style import state_name
from coevo_app.page import panels, results
from coevo_app.page.verdict import leading_rate, residents
from coevo_app.page.words import eigenvalue_list, number
from coevo_app.tabs.equilibria.figures import complex_plane
from coevo_app.ui.controls import button, progress, table, view_checkbox, view_select
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_SHORT_LIST = 14


def _most_telling(equilibria: list[Equilibrium]) -> int:
    """A stable one if there is one; else the nearest to stable of those with the most species."""

    def rank(k: int) -> tuple[bool, int, float]:
        absent = sum(value == 0 for name, value in equilibria[k].state.items() if "trait" not in name)
        return equilibria[k].stability != "stable", absent, leading_rate(equilibria[k])

    return min(range(len(equilibria)), key=rank)


def eigenvalues(page: Page) -> Node:
    found = results.found(page)
    if not found.equilibria:
        summary = "No equilibrium was found." if found.ready else "The equilibria are not found yet."
        return plot(
            page, "eigenvalues", "Eigenvalues", complex_plane(np.empty(0, complex)), summary, hint=summary
        )
    options = {str(k): f"{k + 1}: {residents(e)}, {e.stability}" for k, e in enumerate(found.equilibria)}
    chosen = page.choice("equilibrium", options, str(_most_telling(found.equilibria)))
    values = found.equilibria[int(chosen)].eigenvalues
    menu = view_select(page, "equilibrium", "Equilibrium", options, chosen, hide_label=True)
    summary = f"Equilibrium {options[chosen]}: {eigenvalue_list(values)}."
    hint = "Stable when none lies in the shaded half."
    return plot(page, "eigenvalues", "Eigenvalues", complex_plane(values), summary, tools=menu, hint=hint)


def _items(values: Mapping[str, float], states: Sequence[str]) -> Node:
    named = (
        h("span", h("span.note", state_name(name, states), ": "), number(v, 4)) for name, v in values.items()
    )
    return h(".items", named)


def _start_near(page: Page, equilibrium: Equilibrium) -> None:
    """Only a nudge shows whether it is stable. An absent species is let in to try its luck."""
    start = {name: v if "trait" in name else 1.02 * v or 0.01 for name, v in equilibrium.state.items()}
    if "trait" in (last := page.scenario.states[-1]):
        start[last] += 0.01
    page.set(start)
    page.set_view("tab", "explore")


def _row(page: Page, rank: int, equilibrium: Equilibrium) -> list[Child]:
    states = page.scenario.states
    densities = {name: value for name, value in equilibrium.state.items() if "trait" not in name}
    traits = {n.replace("_trait", ""): round(v, 10) for n, v in equilibrium.state.items() if "trait" in n}
    family = {0: None, 1: "a line"}.get(equilibrium.free, f"free in {equilibrium.free} directions")
    start = partial(_start_near, page, equilibrium)
    return [
        [f"{rank}.\u00a0{equilibrium.kind}", h("p.note", family)],
        h("b.good" if equilibrium.stability == "stable" else "span", equilibrium.stability),
        _items(densities, states),
        *([_items(traits, states)] if traits else []),
        _items(coevo.invasion_rates(page.scenario, equilibrium), states),
        h(".list", eigenvalue_list(equilibrium.eigenvalues)),
        button(
            f"near:{rank}", "Try", start, style="quiet", aria_label=f"Try a start near equilibrium {rank}"
        ),
    ]


def equilibria_table(page: Page) -> Node:
    found = results.found(page)
    if found.search and not found.ready:
        return h("div", progress(page, found.search, "Searching for equilibria"))
    numbered, more = list(enumerate(found.equilibria, 1)), None
    if len(numbered) > _SHORT_LIST:
        more = view_checkbox(
            page, "all-equilibria", f"List all {len(numbered)}, not just the stable and the richest"
        )
        if not page.flag("all-equilibria"):
            numbered = sorted(numbered, key=lambda item: (item[1].stability != "stable", -item[0]))[
                :_SHORT_LIST
            ]
    traits = ["Mean traits"] if model_of(page.scenario).system.evolving else []
    header = ["Equilibrium", "Stability", "Densities", *traits, "Invasion rates", "Eigenvalues", "Nudge"]
    notes = ["An absent species can invade if its invasion rate is above 0."]
    if any(e.free for e in found.equilibria):
        notes.append("A line is shown by one of its points, and its zero eigenvalue is not held against it.")
    if found.search:
        notes.append("These were found by numerical search, so the list may be incomplete.")
    rows = (_row(page, *item) for item in numbered)
    return h(".stack", h("p.note", " ".join(notes)), table("Equilibria", header, rows), more)


def equilibria_tab(page: Page) -> Node:
    return h(".stack", h(".plots", eigenvalues(page), panels.phase_plane(page)), equilibria_table(page))
