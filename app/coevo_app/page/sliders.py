"""The scenario's controls, made from its parameters' descriptions."""

import math

from coevo import Scenario
from coevo.equations import Target
from coevo.models import explanation
from coevo.scenario import cautions, model_of, names_of
from coevo_app.page import about, experiments
from coevo_app.page.evolution import evolution_switch
from coevo_app.page.words import meaning_in
from coevo_app.ui.controls import checkbox, select, slider
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page

_FOLDS = {"ecology": "Ecology", "traits": "Traits", "start": "Start and time"}
# Keys of the page's own controls, which a text model's names must not take.
_OTHER_CONTROLS = {
    *("cell", "continue", "equations", "equilibrium", "evolution", "expand", "landscape", "log", "model"),
    *("notes", "open", "pace", "pair", "pin", "plane", "present", "preset", "redo", "reset", "save", "theme"),
    *("time", "title", "undo"),
}


def _whose(scenario: Scenario, target: Target) -> str:
    """Short enough for a narrow menu: "pred. 2", or "1 on 2" for predator 1 on prey 2."""
    if own := names_of(scenario).get(f"{target.parameter.per}_{target.entry[0] + 1}"):
        return own
    numbers = " on ".join(str(index + 1) for index in target.entry)
    return {"predator": "pred. ", "prey": "prey ", "species": "sp. "}.get(target.parameter.per, "") + numbers


def parameter_slider(page: Page, name: str, *, key: str | None = None) -> Node:
    """A slider for any name that `Scenario.replace` takes. One with several entries gets a menu of them."""
    if page.error:
        return _slider(page, name, key)
    # Most sliders are the same from one frame to the next.
    value, entry = page.scenario[name], page.view.get(f"entry:{name}")
    state = (
        model_of(page.scenario),
        name,
        repr(value),
        repr(entry),
        page.dragging,
        *names_of(page.scenario).items(),
    )
    return page.cached(f"slider:{key or name}", state, lambda: _slider(page, name, key))


def _slider(page: Page, name: str, key: str | None) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    if name in _OTHER_CONTROLS:
        key = key or f"value:{name}"
    if name == "t_end":
        return slider(
            page,
            name,
            "",
            f"duration ({unit})" if (unit := names_of(scenario).get("time")) else "duration",
            scenario.t_end,
            (10, 1e5),
            lambda t: page.set({name: t}),
            log=True,
            name=name,
            sets=name,
            about="How much time the plots show.",
        )
    whole, menu = model.find(name), None
    key, parameter, chosen = key or whole.name, whole.parameter, whole.name
    if whole.slots.size > 1:
        entries = {entry: _whose(scenario, model.find(entry)) for entry in model.entries(name)}
        options = ({whole.name: "all"} if isinstance(scenario[name], float) else {}) | entries
        chosen = page.choice(f"entry:{name}", options)

        def choose(entry: str) -> None:
            page.set_view(f"entry:{name}", entry)

        menu = select(
            f"entry:{key}",
            f"Which {parameter.meaning}",
            options,
            chosen,
            choose,
            hide_label=True,
            face=options[chosen],
        )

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
        meaning_in(scenario, chosen),
        math.nan if undefined else value,
        parameter.slider,
        move,
        log=parameter.log,
        name=chosen,
        sets=chosen,
        about=explanation(parameter),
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


def sidebar(page: Page) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    headline = model.headline
    names = [
        *(p.name for p in (*model.parameters, *model.starts)),
        *(n for n, t in model.targets.items() if t.derived),
    ]
    folds = []
    for group, title in _FOLDS.items():
        controls: list[Child] = [
            parameter_slider(page, name)
            for name in names
            if name not in headline and model.find(name).parameter.group == group
        ]
        if group == "start":
            controls += [parameter_slider(page, "t_end"), experiments.threshold_control(page)]
        if controls:
            folds.append(h("details", h("summary", title), h("div", controls), key=f"fold:{group}"))
    folds.append(
        h("details", h("summary", "Title and notes"), h("div", about.fields(page)), key="fold:words")
    )
    return h(
        "section.side",
        h(
            ".headline",
            [parameter_slider(page, name) for name in headline],
            evolution_switch(page),
            experiments.editors(page),
        ),
        h(
            ".folds",
            folds,
            about.notes(page),
            (h("p.warning", symbols(_in_symbols(caution))) for caution in cautions(scenario)),
        ),
        aria_label="Parameters",
    )


def _in_symbols(text: str) -> str:
    return text.replace("sigma", "σ").replace("beta", "β")
