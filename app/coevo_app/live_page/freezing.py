"""A view as data for `static/standin.js`: its tree in each state of its menus, and its model."""

import itertools
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from coevo import InputError, Scenario
from coevo.analysis.equilibria import frozen_traits
from coevo.limits import MAX_T_END
from coevo.scenario import after_events, model_of
from coevo_app.figures.series import GHOST
from coevo_app.figures.style import GREY, PADDING, state_name
from coevo_app.live_page.trees import SWITCHES, Trees, pythons_parts, values_in
from coevo_app.live_page.views import View
from coevo_app.page import results
from coevo_app.page.evolution import evolution_switch, evolves, frozen
from coevo_app.page.words import meaning
from coevo_app.ui.link import Work
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page
from coevo_app.ui.program import program, target
from coevo_app.ui.sketch import described, names_in

# A step's one slider may have this many positions, and what needs Python is still made for each.
_MOST_CARRIED = 400


def frozen_view(
    scenario: Scenario, view: View, options: Mapping[str, Any], tick: Callable[[], object]
) -> dict[str, Any]:
    """`options` are the view's settings to open with. `tick` is called between pictures, and may raise."""
    page, model = Page(Work(scenario, scenario, view=dict(options))), model_of(scenario)
    if stopped := results.drawn(page).stopped:
        raise InputError(f"A live page must open on a run that finishes. {stopped}")
    trees = Trees(page)
    variants = []
    for tab in _options(page, first := view(page)).get("tab", [None]):
        page.set_view("tab", tab)
        found = {name: values for name, values in _options(page, view(page)).items() if name != "tab"}
        for values in itertools.product(*found.values()):
            tick()
            chosen = dict(zip(found, values, strict=True))
            page.work = Work(scenario, scenario, view={**options, "tab": tab, **chosen})
            variants.append({"view": chosen | {"tab": tab}, "tree": trees.add_tree(view(page))})
    page.work = Work(scenario, scenario, view=dict(options))
    carried = _carried(page, view, first, trees, tick)
    names = {*names_in(scenario, trees.sources), *frozen(scenario)}
    return {
        "nodes": trees.nodes,
        "variants": variants,
        "opening": {name: values[0] for name, values in _options(page, first).items()},
        "entries": trees.entries,
        "carried": carried,
        "before": page.before is not None,
        "program": program(model),
        "targets": {name: target(model, name) for name in names},
        "scenario": described(scenario),
        "rules": {
            name: [model.find(name).parameter.domain, meaning(model.find(name).parameter)] for name in names
        },
        "longest": MAX_T_END,
        "evolving": _evolving(scenario),
        # Then even the equilibria depend on where the run starts.
        "startMatters": bool(frozen_traits(after_events(scenario)) or model.variables),
        "words": {name: state_name(name, model) for name in model.states},
        "look": {"ghost": GHOST, "grey": GREY, "padding": PADDING},
    }


def _options(page: Page, tree: Node) -> dict[str, list[Any]]:
    """The values of each switch in the tree, with the present one first."""
    found: dict[str, list[Any]] = {}
    for node in tree.walk():
        key = node.attributes.get("data-key", "")
        if key.startswith("tab:"):
            tabs = found.setdefault("tab", [])
            tabs.insert(
                0 if node.attributes["aria-selected"] == "true" else len(tabs), key.removeprefix("tab:")
            )
        elif key in SWITCHES and node.tag == "input":
            found[key] = [page.flag(key), not page.flag(key)]
        elif key in SWITCHES:
            # "Any two" would need a tree for every pair.
            values = [value for value in values_in(node) if value != "any"]
            found[key] = list(dict.fromkeys([node.attributes["value"], *values]))
    return found


def _evolving(scenario: Scenario) -> dict[str, Any]:
    """The values that ticking Evolution gives."""
    page = Page(Work(scenario, scenario))
    if not evolves(scenario) and (switch := evolution_switch(page)):
        with suppress(InputError):
            next(node.handler for node in switch.walk() if node.handler)(True)
    return {name: page.scenario[name] for name in frozen(scenario)}


def _carried(page: Page, view: View, tree: Node, trees: Trees, tick: Callable[[], object]) -> Any:
    """Where one slider is all that moves, the parts that need Python at each of its positions."""
    tracks = [n for n in tree.walk() if n.attributes.get("data-sets", "time") != "time" and n.handler]
    if len(tracks) != 1 or not pythons_parts(tree) or model_of(page.scenario).effort > 2:
        return None
    (track,), start, found = tracks, page.work, []
    low, high, step = (float(track.attributes[name]) for name in ("min", "max", "step"))
    if (count := round((high - low) / step) + 1) > _MOST_CARRIED:
        return None
    assert track.handler is not None
    name = track.attributes["data-sets"]
    for position in np.linspace(low, high, count):
        tick()
        page.work = start
        with suppress(InputError):
            track.handler(float(f"{position:.12g}"))
            parts = {role: trees.add(part, role) for role, part in pythons_parts(view(page)).items()}
            found.append([page.scenario[name], parts])
    page.work = start
    return {"name": name, "positions": found}
