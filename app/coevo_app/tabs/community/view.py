"""The Community tab: add and remove species, and edit their values."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from coevo import Scenario
from coevo.equations import entry_name
from coevo.limits import MAX_SPECIES
from coevo.scenario import model_of, names_of, preset, with_species_added, with_species_removed
from coevo_app.figures.style import unmarked
from coevo_app.page import panels
from coevo_app.page.catalogue import catalogue
from coevo_app.page.sliders import parameter_slider
from coevo_app.page.words import label, number
from coevo_app.tabs.equilibria.view import equilibria_table
from coevo_app.ui.controls import button, table, view_select
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page

_COMPETING_PREY = "trait-competition"


def has_community(scenario: Scenario) -> bool:
    model = model_of(scenario)
    return "predator" in model.count and (None in model.system.sizes or len(model.populations) > 2)


def community_tab(page: Page) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    described = (*model.starts, *model.parameters)
    cells = [name for p in described if p.per != "one" for name in _cell_names(scenario, p.name)]
    selected = page.choice("cell", cells)
    pairs = {p.name: unmarked(label(scenario, p.name)) for p in described if p.per == "pair"}

    def species(guild: str, index: int) -> str:
        return names_of(scenario).get(f"{guild}_{index + 1}", f"{guild} {index + 1}")

    def cell(name: str) -> Node:
        pressed, value = str(name == selected).lower(), number(scenario[name])
        choose = partial(page.set_view, "cell", name)
        return button(
            f"cell:{name}",
            value,
            choose,
            style="quiet",
            aria_pressed=pressed,
            aria_label=f"{label(scenario, name)}: {value}",
        )

    def guild_table(guild: str, fixed: int | None) -> Node:
        columns, count = [p for p in described if p.per == guild], model.count[guild]

        def remove(k: int) -> Node | None:
            if fixed or count == 1:
                return None
            act = lambda: page.edit(with_species_removed(scenario, guild, k))  # noqa: E731
            return button(
                f"remove:{guild}:{k}", "✕", act, style="quiet", aria_label=f"Remove {guild} {k + 1}"
            )

        def add() -> None:
            page.edit(with_species_added(scenario, guild))

        corner = (
            guild if fixed else button(f"add:{guild}", f"Add {guild}", add, disabled=count == MAX_SPECIES)
        )
        header: list[Child] = [
            corner,
            *(h("abbr", symbols(p.symbol), title=p.meaning) for p in columns),
            h("span.unseen", "Action"),
        ]
        rows = (
            [species(guild, k), *(cell(entry_name(p.name, (k,))) for p in columns), remove(k)]
            for k in range(count)
        )
        return table(f"Values of each {guild}", header, rows)

    tables = [
        guild_table(guild, fixed)
        for guild, fixed in zip(model.system.guilds, model.system.sizes, strict=True)
    ]
    if pairs:
        shown, (predators, prey) = page.choice("pair", pairs), model.sizes
        header: list[Child] = [
            view_select(page, "pair", "Value of each pair", pairs, hide_label=True),
            *(species("prey", j) for j in range(prey)),
        ]
        rows: Iterable[list[Child]] = (
            [species("predator", i), *(cell(entry_name(shown, (i, j))) for j in range(prey))]
            for i in range(predators)
        )
        tables.append(table("Values of each pair", header, rows))
    editor = h(
        ".stack.cells",
        h(
            ".card",
            h("p.note", "Choose a number below, then drag."),
            parameter_slider(page, selected, key="cell"),
        ),
        tables,
        _rivalry_note(page) if model.system.sizes[-1] is None else None,
    )
    return h(
        ".stack",
        h(".columns", editor, h(".stack", panels.web(page), panels.densities(page))),
        equilibria_table(page),
    )


def _rivalry_note(page: Page) -> Node:
    return h(
        "p.note",
        "Each added prey has its own K. Prey do not compete with each other: they meet only through their "
        "predators. For prey that do compete, open ",
        button(
            "rivals",
            catalogue()[_COMPETING_PREY].title,
            lambda: page.load(preset(_COMPETING_PREY)),
            style="link",
        ),
        ".",
    )


def _cell_names(scenario: Scenario, name: str) -> list[str]:
    return [entry_name(name, entry) for entry in np.ndindex(model_of(scenario).slots[name].shape)]
