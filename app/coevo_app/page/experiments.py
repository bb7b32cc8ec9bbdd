"""Experiments in time: the buttons that add an event, its marker on the time plots, and its editor."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

from coevo import InputError, Scenario
from coevo.limits import MAX_EVENTS
from coevo.scenario import Event, events_of, extinct_below_of, model_of
from coevo_app.figures.series import scenario_at
from coevo_app.figures.style import state_name
from coevo_app.page.evolution import evolves, frozen
from coevo_app.page.timeline import moment
from coevo_app.page.words import event_words, stops_evolution, variables
from coevo_app.ui.controls import button, checkbox, number_field, select, slider
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import TimeMark

Table = dict[str, Any]

_FIRST_SHARE = 0.5
_FIRST_THRESHOLD, _THRESHOLDS = 1e-3, (1e-9, 100.0)


def _tables(page: Page) -> list[Table]:
    return [event.table() for event in events_of(page.scenario)]


def _replace(page: Page, index: int, *new: Table) -> None:
    tables = _tables(page)
    page.set({"events": [*tables[:index], *new, *tables[index + 1 :]]})


def _move(page: Page, index: int, time: float) -> None:
    """Events are kept in order of time, so a drag counts them as they were when it began."""
    left, tables = page.memory.pop("dragged events", (None, []))
    if left is not page.scenario:
        tables = _tables(page)
    page.set({"events": [one | {"time": time} if k == index else one for k, one in enumerate(tables)]})
    if page.dragging:
        page.memory["dragged events"] = (page.scenario, tables)


def marks(page: Page) -> list[TimeMark]:
    return [
        TimeMark(
            event.time, event_words(page.scenario, event), partial(_move, page, k), partial(_replace, page, k)
        )
        for k, event in enumerate(events_of(page.scenario))
    ]


def _here(page: Page) -> float:
    """The cursor's time. At either end an experiment would show no before and after, so it goes halfway."""
    time, end = moment(page) or 0.0, page.scenario.t_end
    return time if 0 < time < end else end / 2


def _other_value(scenario: Scenario, name: str, time: float) -> float:
    """A value different enough to show: twice the one then, or half where the slider has no room for that."""
    value, (low, high) = scenario_at(scenario, time)[name], model_of(scenario).find(name).parameter.slider
    if not isinstance(value, float) or value == 0 or not math.isfinite(value):
        return (low + 3 * high) / 4
    return float(f"{2 * value if low <= 2 * value <= high else value / 2:.3g}")


def _setting(scenario: Scenario, name: str, time: float) -> Table:
    return {name: _other_value(scenario, name, time)}


def buttons(page: Page) -> Node:
    scenario, model, time = page.scenario, model_of(page.scenario), _here(page)

    def stop() -> None:
        # Evolution can stop only once, so an earlier choice of time gives way.
        others = [e.table() for e in events_of(scenario) if not stops_evolution(scenario, e)]
        page.set({"events": [*others, {"time": time, "set": frozen(scenario)}]})

    def change() -> None:
        names = variables(scenario_at(scenario, time))
        name = next(name for name in (*model.headline, *names) if name in names)
        page.set({"events": [*_tables(page), {"time": time, "set": _setting(scenario, name, time)}]})

    def remove() -> None:
        species = (*model.consumers, *model.populations)[0]
        page.set({"events": [*_tables(page), {"time": time, "multiply": {species: 1 - _FIRST_SHARE}}]})

    offered = [
        ("stop", "Stop evolution here", stop, frozen(scenario), not evolves(scenario)),
        ("change", "Change a value here", change, model.parameters, False),
        ("remove", "Remove a share here", remove, model.populations, False),
    ]
    full = len(events_of(scenario)) >= MAX_EVENTS
    about = "At the time cursor, or else halfway. Click a time plot to place the cursor."
    return h(
        ".here",
        (
            button(f"here:{key}", words, act, disabled=full or idle, title=about)
            for key, words, act, possible, idle in offered
            if possible
        ),
        role="group",
        aria_label="Experiments",
    )


def _change_editor(page: Page, index: int, event: Event, kind: str, name: str) -> Child:
    """One change within an event: whose value it is, and by how much."""
    scenario, model, table = page.scenario, model_of(page.scenario), event.table()
    key, value = f"experiment:{index + 1}:{kind}:{list(table[kind]).index(name) + 1}", table[kind][name]

    def swap(new: Table) -> None:
        if any(other != name and other in table[kind] for other in new):
            raise InputError("This experiment changes that already. Choose another.")
        kept = {other: given for other, given in table[kind].items() if other != name}
        _replace(page, index, table | {kind: kept | new})

    def menu(label: str, options: dict[str, str], new: Any) -> Node:
        return select(
            f"{key}:which",
            label,
            options,
            name,
            lambda other: swap(new(other)),
            hide_label=True,
            face=options[name],
        )

    if not isinstance(value, float):
        return None
    target, sets = model.find(name), f"event {index} {kind} {name}"
    if kind == "multiply" and name in model.populations and value <= 1:

        def remove(percent: float) -> None:
            if not 0 <= percent <= 100:
                raise InputError(f"A share of {percent:g}% cannot be removed. Give one from 0 to 100.")
            swap({name: round(1 - percent / 100, 12)})

        species = {one: state_name(one, scenario) for one in model.populations}
        which = menu("Species to remove a share of", species, lambda other: {other: value})
        return slider(
            page,
            key,
            "",
            "share removed, %",
            100 * (1 - value),
            (0, 100),
            remove,
            extra=which,
            sets=f"event {index} remove {name}",
        )
    if kind == "multiply":
        return slider(
            page, key, target.symbol, "multiplied by", value, (0, 3), lambda to: swap({name: to}), sets=sets
        )
    names = variables(scenario_at(scenario, event.time)) | variables(scenario, starts=True)
    names.setdefault(name, name)
    which = menu("Value to change", names, lambda other: _setting(scenario, other, event.time))
    span, log = target.parameter.slider, target.parameter.log
    return [
        which,
        slider(
            page,
            key,
            target.symbol,
            "becomes",
            value,
            span,
            lambda to: swap({name: to}),
            log=log,
            name=name,
            sets=sets,
        ),
    ]


def _editor(page: Page, index: int, event: Event) -> Node:
    key, words = f"experiment:{index + 1}", event_words(page.scenario, event)
    changes: Sequence[tuple[str, str]] = []
    if not stops_evolution(page.scenario, event):
        changes = [*(("set", name) for name in event.set), *(("multiply", name) for name in event.multiply)]
    heading = h(
        ".heading",
        h("b", words),
        button(
            f"{key}:delete", "×", partial(_replace, page, index), style="quiet", aria_label=f"Delete: {words}"
        ),
    )
    return h(
        ".experiment",
        heading,
        number_field(page, f"{key}:time", "at time", event.time, partial(_move, page, index)),
        h("p.warning", "That is after the plots end.") if event.time > page.scenario.t_end else None,
        (_change_editor(page, index, event, *change) for change in changes),
        role="group",
        aria_label=f"Experiment {index + 1}",
    )


def editors(page: Page) -> Node | None:
    events = events_of(page.scenario)
    if not events:
        return None
    model = model_of(page.scenario)
    lasting = any(model.find(n).parameter.group != "start" for e in events for n in (*e.set, *e.multiply))
    note = (
        "The sliders above give the values at the start. Equilibria, regions and diagrams use those after "
        "the last experiment."
    )
    return h(
        ".experiments",
        (_editor(page, k, event) for k, event in enumerate(events)),
        h("p.note", note) if lasting and model.autonomous else None,
    )


def threshold_control(page: Page) -> Node | None:
    if not model_of(page.scenario).populations:
        return None
    name, value = "extinct_below", extinct_below_of(page.scenario)

    def move(to: float | None) -> None:
        page.set({name: to})

    switch = checkbox(
        f"{name}:on",
        "Very rare species die out",
        value is not None,
        lambda on: move(_FIRST_THRESHOLD if on else None),
    )
    if value is None:
        return h("div", switch)
    return h(
        "div",
        switch,
        slider(
            page,
            name,
            "",
            "extinct below this density",
            value,
            _THRESHOLDS,
            move,
            log=True,
            name=name,
            sets=name,
            about="A species that falls to this density is gone for good.",
        ),
    )
