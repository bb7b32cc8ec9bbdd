"""The scenario's controls, made from its parameters' descriptions."""

import math

import numpy as np

from coevo import InputError
from coevo.equations import GENETIC_SD, TRAIT_SD, Target
from coevo.scenario import cautions, model_of
from coevo_app.page import results
from coevo_app.ui.controls import checkbox, select, slider, text_field
from coevo_app.ui.nodes import Node, h, symbols
from coevo_app.ui.page import Page

_FOLDS = {"ecology": "Ecology", "traits": "Traits", "start": "Start and time"}


def _whose(target: Target) -> str:
    """Short enough for a narrow menu: "pred. 2", or "1 on 2" for predator 1 on prey 2."""
    numbers = " on ".join(str(index + 1) for index in target.entry)
    return {"predator": "pred. ", "prey": "prey ", "species": "sp. "}.get(target.parameter.per, "") + numbers


def parameter_slider(page: Page, name: str, *, key: str | None = None) -> Node:
    """A slider for any name that `Scenario.replace` takes. One with several entries gets a menu of them."""
    if page.error:
        return _slider(page, name, key)
    # Most sliders are the same from one frame to the next.
    value, entry = page.scenario[name], page.view.get(f"entry:{name}")
    state = (model_of(page.scenario), name, repr(value), repr(entry), page.dragging)
    return page.cached(f"slider:{key or name}", state, lambda: _slider(page, name, key))


def _slider(page: Page, name: str, key: str | None) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    if name == "t_end":
        return slider(
            page,
            name,
            "",
            "duration",
            scenario.t_end,
            (10, 1e5),
            lambda t: page.set({name: t}),
            log=True,
            name=name,
            sets=name,
        )
    whole, menu = model.find(name), None
    key, parameter, chosen = key or whole.name, whole.parameter, whole.name
    if whole.slots.size > 1:
        entries = {entry: _whose(model.find(entry)) for entry in model.entries(name)}
        options = ({whole.name: "all"} if isinstance(scenario[name], float) else {}) | entries
        chosen = page.choice(f"entry:{name}", options)

        def choose(entry: str) -> None:
            page.set_view(f"entry:{name}", entry)

        menu = select(f"entry:{key}", f"Which {parameter.meaning}", options, chosen, choose, hide_label=True)

    def move(value: float) -> None:
        page.set({chosen: value})
        if menu:
            page.set_view(f"entry:{name}", chosen)

    value = scenario[chosen]
    undefined = whole.derived and not math.isfinite(value)
    control = slider(
        page,
        key,
        model.find(chosen).symbol,
        parameter.meaning,
        math.nan if undefined else value,
        parameter.slider,
        move,
        log=parameter.log,
        name=chosen,
        sets=chosen,
        extra=menu,
        disabled=undefined,
    )
    if not parameter.optional:
        return control
    middle = math.sqrt(math.prod(parameter.slider)) * 5
    limit = checkbox(
        f"{key}:on",
        f"Set a {parameter.meaning}",
        value < math.inf,
        lambda on: move(middle if on else math.inf),
    )
    return h("div", limit, control if value < math.inf else None)


def evolution_switch(page: Page) -> Node | None:
    scenario = page.scenario
    guilds = model_of(scenario).system.evolving
    if not guilds:
        return None

    def switch(on: bool) -> None:
        if on == results.evolves(page.scenario):
            return
        if on:
            # With nothing remembered, a quarter of the variance is made heritable.
            fresh = {GENETIC_SD[g]: np.divide(scenario[TRAIT_SD[g]], 2) for g in guilds}
            page.edit(results.evolving_twin(page) or scenario.replace(fresh))
            page.set_view("evolution", None)
            if not results.evolves(page.scenario):
                raise InputError(
                    "The traits' SDs are 0, so there is nothing to select. Raise one under Traits."
                )
        else:
            page.set_view("evolution", {GENETIC_SD[g]: scenario[GENETIC_SD[g]] for g in guilds})
            page.set({GENETIC_SD[g]: 0 for g in guilds})

    hint = h("span.note", " (faint: with it on)") if results.evolving_twin(page) else None
    return checkbox("evolution", ["Evolution", hint], results.evolves(scenario), switch)


def sidebar(page: Page) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    headline = model.headline
    names = [
        *(p.name for p in (*model.parameters, *model.starts)),
        *(n for n, t in model.targets.items() if t.derived),
    ]
    folds = []
    for group, title in _FOLDS.items():
        controls = [
            parameter_slider(page, name)
            for name in names
            if name not in headline and model.find(name).parameter.group == group
        ]
        if group == "start":
            controls.append(parameter_slider(page, "t_end"))
        if controls:
            folds.append(h("details", h("summary", title), h("div", controls), key=f"fold:{group}"))
    words = [
        text_field(page, "title", "Title", scenario.title, lambda text: page.set({"title": text})),
        text_field(page, "notes", "Notes", scenario.notes, lambda text: page.set({"notes": text}), rows=5),
    ]
    folds.append(h("details", h("summary", "Title and notes"), h("div", words), key="fold:words"))
    return h(
        "section.side",
        h(".headline", [parameter_slider(page, name) for name in headline], evolution_switch(page)),
        h(
            ".folds",
            folds,
            h("p.note", scenario.notes[:300] + "…" * (len(scenario.notes) > 300)),
            (h("p.warning", symbols(_in_symbols(caution))) for caution in cautions(scenario)),
        ),
        aria_label="Parameters",
    )


def _in_symbols(text: str) -> str:
    return text.replace("sigma", "σ").replace("beta", "β")
