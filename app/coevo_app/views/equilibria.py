"""The equilibria, and their eigenvalues."""

import numpy as np

import coevo
from coevo.analysis.stability import Equilibrium
from coevo_app.figures.eigenvalues import complex_plane
from coevo_app.figures.style import state_name
from coevo_app.ui.controls import button, progress, table, view_select
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot
from coevo_app.views import panels, results
from coevo_app.views.verdict import leading_rate, residents
from coevo_app.views.words import eigenvalue_list, number

_MOST_ROWS = 40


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


def equilibria_table(page: Page) -> Node:
    scenario, found = page.scenario, results.found(page)
    if found.search and not found.ready:
        return h("div", progress(page, found.search, "Searching for equilibria"))

    def row(k: int, equilibrium: Equilibrium) -> list[Child]:
        def start_near() -> None:
            # Only a nudge shows whether it is stable; an absent species is let in to try its luck.
            page.set(
                {
                    n: v + 0.01 * (n == scenario.states[-1]) if "trait" in n else 1.02 * v or 0.01
                    for n, v in equilibrium.state.items()
                }
            )
            page.set_view("tab", "explore")

        rates = coevo.invasion_rates(scenario, equilibrium)
        family = {0: "", 1: " (a line)"}.get(equilibrium.free, f" ({equilibrium.free} free directions)")
        return [
            f"{k + 1}.\u00a0{equilibrium.kind}{family}",
            h("b.good" if equilibrium.stability == "stable" else "span", equilibrium.stability),
            *(
                number(value if abs(value) > 1e-12 or "trait" not in name else 0, 4)
                for name, value in equilibrium.state.items()
            ),
            [
                h("div", f"{state_name(name, scenario.states)}: {number(rate)}".replace(" ", "\u00a0"))
                for name, rate in rates.items()
            ],
            h(".list", eigenvalue_list(equilibrium.eigenvalues)),
            button(
                f"near:{k}",
                "Start\u00a0near",
                start_near,
                style="quiet",
                aria_label=f"Start near equilibrium {k + 1}",
            ),
        ]

    numbered = list(enumerate(found.equilibria))
    if len(numbered) > _MOST_ROWS:
        numbered = sorted(numbered, key=lambda item: (item[1].stability != "stable", -item[0]))[:_MOST_ROWS]
    names = (state_name(state, scenario.states) for state in scenario.states)
    header: list[Child] = [
        "Equilibrium",
        "Stability",
        *names,
        "Invasion rate",
        "Eigenvalues",
        h("span.unseen", "Action"),
    ]
    notes = ["An absent species can invade if its invasion rate is above 0."]
    if any(e.free for e in found.equilibria):
        notes.append(
            "A line is shown by one of its points; its zero eigenvalue does not count against stability."
        )
    if found.search:
        notes.append("These were found by numerical search, so the list may be incomplete.")
    if len(found.equilibria) > _MOST_ROWS:
        notes.append(f"Of {len(found.equilibria)} found, the stable and the richest {_MOST_ROWS} are listed.")
    return h(
        ".stack", table("Equilibria", header, (row(*item) for item in numbered)), h("p.note", " ".join(notes))
    )


def equilibria_tab(page: Page) -> Node:
    return h(".stack", h(".plots", eigenvalues(page), panels.phase_plane(page)), equilibria_table(page))
