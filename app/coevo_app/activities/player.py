"""An activity as a student sees it: one step at a time, then Hand in."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from coevo import InputError, Scenario
from coevo.errors import match_name
from coevo.scenario import Activity, Step, activity_of, dumps, loads, model_of, preset, presets
from coevo_app.activities.draft import draft_of
from coevo_app.activities.questions import fingerprint, hand_in_box, part
from coevo_app.tabs.focus import SETTINGS, focused, light_parts
from coevo_app.ui.controls import button
from coevo_app.ui.link import Work
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page


@lru_cache(maxsize=64)
def scenario_of(step: Step, holder: Scenario) -> Scenario:
    """The values with which a step begins."""
    if "\n" in step.scenario:
        base = loads(step.scenario, model=model_of(holder).system)
    else:
        base = preset(match_name(step.scenario, presets(), "preset")) if step.scenario else holder
    scenario = base.replace(json.loads(step.set)).replace(activity=None)
    for name in set(step.controls) - set(SETTINGS):
        model_of(scenario).find(name)
    for name in step.show:
        match_name(name, light_parts(scenario), "part to show:")
    return scenario


def _step_name(activity: Activity, number: int) -> str:
    return fingerprint(number, activity.steps[number].title)


def _step(activity: Activity, number: int, start: Scenario, view: Child) -> Node:
    step = activity.steps[number]
    heading = h("h2", f"{number + 1}. {step.title}" if step.title else f"Step {number + 1}", tabindex=-1)
    return part(
        step.questions, start, view, heading=heading, text=step.text, name=_step_name(activity, number)
    )


def _view(step: Step, start: Scenario, page: Page) -> Child:
    if not (step.controls or step.show):
        return ""

    def reset() -> None:
        page.edit(start)
        page.resets += 1

    page.before = start
    return focused(step.controls, step.show, page, h(".row", button("reset", "Reset", reset)))


def step_views(holder: Scenario) -> list[tuple[Scenario, Callable[[Page], Node]]]:
    """Each step's scenario and view, for a page that shows them all at once. The last ends with Hand in."""
    activity = activity_of(holder)
    if activity is None:
        return []

    def view(number: int, start: Scenario, page: Page) -> Node:
        step = _step(activity, number, start, _view(activity.steps[number], start, page))
        title = h("h1", activity.title or "Activity") if number == 0 else None
        end = hand_in_box() if number == len(activity.steps) - 1 else None
        return h(".activity", title, step, end, data_sheet=fingerprint(activity.title))

    starts = [scenario_of(step, holder) for step in activity.steps]
    return [(start, partial(view, number, start)) for number, start in enumerate(starts)]


def playing(page: Page) -> Node | None:
    """The activity that the page was opened on, or the draft in preview. None if there is neither."""
    preview = draft_of(page) if page.flag("preview") else None
    holder = page.work.origin
    activity = preview or activity_of(holder)
    if activity is None:
        return None
    last = len(activity.steps)
    number = page.choice("step", range(last + 1))
    try:
        body = _handing_in(activity, holder) if number == last else _current(page, activity, number)
    except InputError as error:
        body = h("p.remark.error", f"Step {number + 1} cannot be shown. {error}", role="alert")

    def go(key: str, label: str, to: int, **attributes: str | None) -> Node:
        def act() -> None:
            page.memory.setdefault("steps", {})[activity, number] = page.scenario
            page.set_view("step", to)

        return button(key, label, act, data_leaves_step=True, **attributes)  # type: ignore[arg-type]

    titles = [*(f"Step {k + 1}: {step.title}" for k, step in enumerate(activity.steps)), "Hand in"]
    steps = (
        go(
            f"step:{k + 1}",
            str(k + 1) if k < last else title,
            k,
            title=title,
            aria_label=title,
            aria_current="step" if k == number else None,
        )
        for k, title in enumerate(titles)
    )
    top = h("header", h("h1", activity.title or "Activity"), h("nav", steps, aria_label="Steps"))
    moves = h(
        ".row.moves",
        go("step:back", "Back", number - 1) if number else None,
        go("step:next", "Next", number + 1, style="primary") if number < last else None,
        None
        if preview
        else button("activity:leave", "Explore freely", partial(_leave, page, {}), style="quiet"),
        # A teacher's own draft is not overwritten.
        button(
            "activity:edit",
            "Back to editing" if preview else "Edit a copy",
            partial(_edit, page, activity),
            style="quiet",
        )
        if preview or not draft_of(page)
        else None,
    )
    return h(
        ".activity", top, body, moves, data_sheet=fingerprint(activity.title, *["preview"] * bool(preview))
    )


def _current(page: Page, activity: Activity, number: int) -> Node:
    start = scenario_of(activity.steps[number], page.work.origin)
    # The link says whose values it holds, so that a reload keeps them.
    if page.view.get("values-of-step") != number or activity_of(page.scenario):
        page.edit(page.memory.get("steps", {}).get((activity, number), start))
        page.set_view("values-of-step", number)
        page.set_view("time", None)
        page.forget_history()
        page.resets += 1
    return _step(activity, number, start, _view(activity.steps[number], start, page))


def _handing_in(activity: Activity, holder: Scenario) -> Node:
    """The questions of every step are there unseen, for the file to be made from."""
    steps = []
    for number, step in enumerate(activity.steps):
        # A step that could not be shown has no answers.
        with suppress(InputError):
            steps.append(_step(activity, number, scenario_of(step, holder), None))
    return h("div", h("div", steps, hidden=True), hand_in_box())


def _leave(page: Page, view: dict[str, Any]) -> None:
    """Back to what was on show before the activity; if it was opened first, to the step's values."""
    scenario = page.scenario.replace(activity=None)
    before = page.memory.pop("before-activity", Work(scenario, scenario))
    page.work = replace(before, view=before.view | view)
    page.memory.pop("steps", None)
    page.before = None
    page.forget_history()


def _edit(page: Page, activity: Activity) -> None:
    # Each step takes its values along, since a draft has no scenario of its own.
    base = dumps(page.work.origin.replace(activity=None))
    steps = tuple(replace(step, scenario=step.scenario or base) for step in activity.steps)
    _leave(page, {"tab": "lessons", "draft": replace(activity, steps=steps).table()})
