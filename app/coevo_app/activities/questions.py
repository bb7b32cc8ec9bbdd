"""Questions and their reveals around a view, and the box that hands them in."""

import hashlib
from collections.abc import Sequence
from typing import Any

from coevo import InputError, Scenario
from coevo.scenario import Question, checked_questions
from coevo_app.activities.prose import inline, paragraphs
from coevo_app.activities.sketching import sketch_pad
from coevo_app.ui.nodes import Child, Node, h

_SKETCH_KEYS = "By keyboard: right and left arrows move the pen along time, up and down raise and lower it."


def fingerprint(*things: object) -> str:
    """What an answer is kept under. It changes with the question, so an old answer never meets a new one."""
    return hashlib.sha256(repr(things).encode()).hexdigest()[:12]


def lesson_questions(given: Any, scenario: Scenario | None) -> tuple[Question, ...]:
    """Checked now, so that a notebook's author sees a mistake where it was made."""
    questions = checked_questions(given)
    for question in questions:
        if not question.prompt.strip():
            raise InputError('A question has no prompt. Give one, as in {"prompt": "What will happen?"}.')
        if question.kind == "sketch":
            if scenario is None:
                raise InputError("A sketch needs a scenario. Ask it with explore(scenario, ask=...).")
            sketch_pad(question, scenario)
    return questions


def part(
    questions: Sequence[Question],
    scenario: Scenario | None,
    view: Child,
    *,
    heading: Child = None,
    text: str = "",
    marked: bool = False,
    name: str = "",
) -> Node:
    """One section of a student's work. Only a lesson's own words are `marked`; a teacher's stay as typed."""
    asked = {fingerprint(name, q.prompt, q.kind, q.choices, q.set): q for q in questions if q.prompt.strip()}
    name = name or fingerprint(*asked)
    cards = (_card(key, question, scenario, marked) for key, question in asked.items())
    reveals = [
        _reveal(key, q, marked, k + 1 if len(asked) > 1 else 0) for k, (key, q) in enumerate(asked.items())
    ]
    if view is None:
        return h(".part", h(".words", heading, zip(cards, reveals, strict=True)), key=name, data_part=name)
    words = h(".words", heading, paragraphs(text), cards)
    return h(
        ".part.viewed" if view else ".part", words, view, h(".reveals", reveals), key=name, data_part=name
    )


def _card(key: str, question: Question, scenario: Scenario | None, marked: bool) -> Node:
    prompt = h(".prompt", paragraphs(question.prompt, marked=marked), id=f"prompt-{key}")
    actions = h(
        ".row",
        h("button.primary", "Commit", type="button", data_answer="commit"),
        h("button.quiet", "Skip", type="button", data_answer="skip"),
        h("p.status", role="status", tabindex=-1),
    )
    return h(
        ".question",
        prompt,
        _field(key, question, scenario, marked),
        actions,
        key=f"question:{key}",
        role="group",
        aria_labelledby=f"prompt-{key}",
        data_question=key,
        data_reveals=bool(question.reveal.strip()),
    )


def _field(key: str, question: Question, scenario: Scenario | None, marked: bool) -> Child:
    if question.kind == "choice" and question.choices:
        options = (
            h("label.check", h("input", type="radio", name=key), h("span", inline(choice, marked=marked)))
            for choice in question.choices
        )
        return h(".choices", options)
    if question.kind == "number":
        return h("input.number", type="text", aria_label="Your number", autocomplete="off", data_number=True)
    if question.kind != "sketch" or scenario is None:
        return h("textarea", rows=2, aria_label="Your answer", placeholder="Your answer, in a sentence")
    try:
        pad = sketch_pad(question, scenario)
    except InputError as error:
        return [h("p.error", str(error)), h("textarea", rows=2, aria_label="Your answer")]
    words = "Or describe the curve in words"
    return [
        h(
            "canvas.pad",
            tabindex=0,
            role="application",
            aria_label=f"Your sketch. {_SKETCH_KEYS}",
            data_pad=pad,
        ),
        h("p.note.pad-hint", "Draw across the plot, or use the arrow keys."),
        h("textarea", rows=1, aria_label=words, placeholder=words),
    ]


def _reveal(key: str, question: Question, marked: bool, number: int) -> Node | None:
    if not question.reveal.strip() and question.kind != "sketch":
        return None
    shown = h("p.note", "The true curve now lies over your sketch.") if question.kind == "sketch" else None
    return h(
        "details.reveal",
        h("summary", f"Reveal: question {number}" if number else "Reveal"),
        h(".stack", shown, paragraphs(question.reveal, marked=marked)),
        key=f"reveal:{key}",
        data_reveal=key,
    )


def hand_in_box() -> Node:
    return h(
        ".hand-in",
        h("h2", "Hand in", tabindex=-1),
        h("p", "You get one file with your answers and plots, to send to your teacher. It opens offline."),
        h(
            ".row",
            h(
                "label.field",
                h("span", "Your name"),
                h("input", type="text", autocomplete="name", data_student=True),
            ),
            h("button.primary", "Hand in", type="button", data_hand_in=True),
            h("button.quiet", "Clear my answers", type="button", data_clear_answers=True),
        ),
        h("p.status", role="status"),
        h("p.note", "Your answers stay in this browser, and are never sent to the server."),
        key="hand-in",
    )
