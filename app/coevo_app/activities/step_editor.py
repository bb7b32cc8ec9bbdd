"""The form for one step of an activity, and for each of its questions."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from coevo import InputError, Scenario
from coevo.scenario import MAX_QUESTIONS, Question, Step, dumps, model_of
from coevo_app.activities.player import scenario_of
from coevo_app.figures.style import state_name
from coevo_app.page.words import variables
from coevo_app.tabs.explore import panels_of
from coevo_app.ui.controls import button, checkbox, number_field, select, text_field
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page

_KINDS = {"choice": "a choice", "number": "a number", "sentence": "a sentence", "sketch": "a sketched curve"}
_PLOTS = {
    "densities": "Densities",
    "traits": "Traits",
    "variables": "Other variables",
    "phase": "Phase plane",
    "regions": "Stability regions",
    "web": "Food web",
    "attack": "Attack rate",
}


def step_on(scenario: Scenario, step: Step | None = None) -> Step:
    """The step with these values, keeping whichever of its sliders and plots still apply."""
    step = step or Step(controls=model_of(scenario).headline[:1], show=tuple(_parts(scenario))[2:4])
    return replace(
        step,
        scenario=dumps(scenario.replace(notes="", activity=None)),
        set="{}",
        controls=tuple(name for name in step.controls if name in _sliders(scenario)),
        show=tuple(name for name in step.show if name in _parts(scenario)),
    )


def _sliders(scenario: Scenario) -> dict[str, str]:
    found = variables(scenario) | variables(scenario, starts=True) | {"t_end": "duration"}
    return found | ({"evolution": "Evolution, on or off"} if model_of(scenario).genetic_names else {})


def _parts(scenario: Scenario) -> dict[str, str]:
    plots = {name: words for name, words in _PLOTS.items() if name in panels_of(scenario)}
    moving = {"selection": "Selection"} if model_of(scenario).traits else {}
    averages = {"averages": "Averages"} if model_of(scenario).populations else {}
    return {"verdict": "Verdict", "timeline": "Play and experiments"} | plots | moving | averages


def step_form(
    page: Page, key: str, step: Step, put: Callable[[Step], object], remove: Callable[..., Node]
) -> Child:
    """`remove(key, what, act)` makes a button whose removal can be undone."""

    def change(field: str, value: Any) -> None:
        put(replace(step, **{field: value}))

    words = [
        text_field(page, f"{key}:title", "Heading", step.title, partial(change, "title")),
        text_field(page, f"{key}:text", "Text", step.text, partial(change, "text"), rows=3),
    ]
    use = button(f"{key}:use", "Use the values now on show", lambda: put(step_on(page.scenario, step)))
    try:
        scenario = scenario_of(step, page.work.origin)
    except InputError as error:
        return [words, h("p.error", str(error)), h(".row", use)]

    def put_question(index: int, *new: Question) -> None:
        change("questions", (*step.questions[:index], *new, *step.questions[index + 1 :]))

    questions = (
        h(
            ".card.stack",
            _question_form(page, f"{key}:q{k + 1}", question, scenario, partial(put_question, k)),
            h(".row", remove(f"{key}:q{k + 1}:remove", f"question {k + 1}", partial(put_question, k))),
            role="group",
            aria_label=f"Question {k + 1}",
        )
        for k, question in enumerate(step.questions)
    )
    count = len(step.questions)
    add = partial(put_question, count, Question(kind="choice"))
    return [
        words,
        h(
            ".row",
            h("span", "Values: ", h("b", scenario.title or model_of(scenario).title)),
            button(f"{key}:show", "Put them on show", partial(page.load, scenario)),
            use,
        ),
        _chosen_sliders(key, step, _sliders(scenario), partial(change, "controls")),
        _chosen_parts(key, step, _parts(scenario), partial(change, "show")),
        questions,
        h(".row", button(f"{key}:ask", "Add a question", add, disabled=count >= MAX_QUESTIONS)),
    ]


def _chosen_sliders(key: str, step: Step, offered: dict[str, str], put: Callable[[Any], object]) -> Node:
    chips = (
        button(
            f"{key}:drop:{name}",
            f"{offered.get(name, name)} ×",
            partial(put, tuple(other for other in step.controls if other != name)),
            aria_label=f"Remove the slider {offered.get(name, name)}",
        )
        for name in step.controls
    )
    others = {"": "Add a slider…"} | {
        name: words for name, words in offered.items() if name not in step.controls
    }

    def add(name: str) -> None:
        put((*step.controls, *filter(None, [name])))

    menu = select(f"{key}:slider", "Add a slider", others, "", add, hide_label=True, face="Add a slider…")
    return h(".row", h("span", "Sliders:"), menu, chips)


def _chosen_parts(key: str, step: Step, offered: dict[str, str], put: Callable[[Any], object]) -> Node:
    def switch(name: str, on: bool) -> None:
        chosen = {*step.show, name} if on else set(step.show) - {name}
        put(tuple(part for part in dict.fromkeys([*offered, *step.show]) if part in chosen))

    boxes = (
        checkbox(f"{key}:plot:{name}", words, name in step.show, partial(switch, name))
        for name, words in offered.items()
    )
    return h(".row", h("span", "Show:"), boxes)


def _question_form(
    page: Page, key: str, question: Question, scenario: Scenario, put: Callable[[Question], object]
) -> Child:
    def change(field: str, value: Any) -> None:
        put(replace(question, **{field: value}))

    def list_choices(text: str) -> None:
        change("choices", tuple(filter(None, map(str.strip, text.splitlines()))))

    choices = "\n".join(question.choices)
    return [
        text_field(page, f"{key}:prompt", "Question", question.prompt, partial(change, "prompt"), rows=2),
        h(
            ".row",
            select(f"{key}:kind", "Students give", _KINDS, question.kind, partial(change, "kind")),
            _sketch_form(page, key, question, scenario, put) if question.kind == "sketch" else None,
        ),
        text_field(page, f"{key}:choices", "Choices, one a line", choices, list_choices, rows=3)
        if question.kind == "choice"
        else None,
        text_field(
            page,
            f"{key}:reveal",
            "Reveal, after they commit",
            question.reveal,
            partial(change, "reveal"),
            rows=2,
        ),
    ]


def _sketch_form(
    page: Page, key: str, question: Question, scenario: Scenario, put: Callable[[Question], object]
) -> Child:
    states = {name: state_name(name, scenario) for name in model_of(scenario).shown}
    names = {"": "nothing"} | variables(scenario)
    name, value = next(((n, v) for n, v in json.loads(question.set).items() if n in names), ("", 0.0))

    def set_to(name: str, value: float | None = None) -> None:
        changes = {name: scenario[name] if value is None else value} if name else {}
        scenario.replace(changes)
        put(replace(question, set=json.dumps(changes)))

    state = question.state if question.state in states else next(iter(states))
    numbered = name and isinstance(value, int | float)
    return [
        select(f"{key}:state", "of", states, state, lambda chosen: put(replace(question, state=chosen))),
        select(f"{key}:change", "after changing", names, name, set_to, face=names[name].partition(", ")[0]),
        number_field(page, f"{key}:to", "to", value, partial(set_to, name)) if numbered else None,
    ]
