"""A teacher's activity: steps, each with its text, sliders, plots and questions. All of it is plain text."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, TypeVar

from coevo.errors import InputError, match_name, quoted
from coevo.text import is_text

KINDS = ("sentence", "choice", "number", "sketch")
MAX_STEPS, MAX_QUESTIONS, MAX_LISTED = 20, 12, 12
_LONGEST_TEXT = 20_000

Item = TypeVar("Item")


class _Table:
    def table(self) -> dict[str, Any]:
        """As a file holds it, without what is left empty."""
        found: dict[str, Any] = {}
        for field in fields(self):  # type: ignore[arg-type]
            if (value := getattr(self, field.name)) == field.default:
                continue
            if isinstance(value, tuple):
                value = [item.table() if isinstance(item, _Table) else item for item in value]
            found[field.name] = json.loads(value) if field.name == "set" else value
        return found


@dataclass(frozen=True)
class Question(_Table):
    """A "sketch" asks for the curve of `state` once the changes in `set`, kept as JSON, are made."""

    prompt: str = ""
    kind: str = "sentence"
    choices: tuple[str, ...] = ()
    state: str = ""
    set: str = "{}"
    reveal: str = ""


@dataclass(frozen=True)
class Step(_Table):
    """`scenario` is a preset's name or a file's text; by default, the scenario that holds the activity.

    The changes in `set`, kept as JSON, are made to it. `controls` and `show` are as for `explore`.
    """

    title: str = ""
    text: str = ""
    controls: tuple[str, ...] = ()
    show: tuple[str, ...] = ()
    scenario: str = ""
    set: str = "{}"
    questions: tuple[Question, ...] = ()


@dataclass(frozen=True)
class Activity(_Table):
    title: str = ""
    steps: tuple[Step, ...] = ()


def checked_activity(given: Any) -> Activity | None:
    if given is None or isinstance(given, Activity):
        return given
    entries = _entries(given, Activity, "[activity]")
    steps = _listed(entries.get("steps", ()), "steps", MAX_STEPS, _step)
    if not steps:
        raise InputError("The activity has no step. Add one under [[activity.steps]], or remove [activity].")
    return Activity(_text(entries.get("title", ""), "title"), steps)


def checked_questions(given: Any) -> tuple[Question, ...]:
    return _listed([given] if isinstance(given, Mapping) else given, "questions", MAX_QUESTIONS, _question)


def _step(given: Any) -> Step:
    entries = _entries(given, Step, "a step")
    texts = {key: _text(entries.get(key, ""), key) for key in ("title", "text", "scenario")}
    controls, show = (_texts(entries.get(key, ()), key) for key in ("controls", "show"))
    questions = checked_questions(entries.get("questions", ()))
    return Step(**texts, controls=controls, show=show, set=_changes(entries), questions=questions)


def _question(given: Any) -> Question:
    entries = _entries(given, Question, "a question")
    texts = {key: _text(entries.get(key, ""), key) for key in ("prompt", "state", "reveal")}
    choices = _texts(entries.get("choices", ()), "choices")
    implied = "choice" if choices else "sketch" if texts["state"] else "sentence"
    kind = match_name(_text(entries.get("kind", implied), "kind"), KINDS, "kind of question")
    return Question(**texts, kind=kind, choices=choices, set=_changes(entries))


def _entries(given: Any, form: Any, what: str) -> dict[str, Any]:
    keys = [field.name for field in fields(form)]
    if not isinstance(given, Mapping):
        raise InputError(f"{quoted(given)} cannot be {what}. Give a table with any of: {', '.join(keys)}.")
    return {match_name(str(key), keys, f"name in {what}:"): value for key, value in given.items()}


def _listed(given: Any, name: str, most: int, check: Callable[[Any], Item]) -> tuple[Item, ...]:
    if not isinstance(given, list | tuple) or len(given) > most:
        raise InputError(f"{name} = {quoted(given)} is not allowed. Give a list of at most {most}.")
    return tuple(map(check, given))


def _texts(given: Any, name: str) -> tuple[str, ...]:
    return _listed(given, name, MAX_LISTED, lambda item: _text(item, name))


def _text(given: Any, name: str) -> str:
    if not is_text(given):
        raise InputError(f"In the activity, {name} = {quoted(given)} is not text. Write it in double quotes.")
    if len(given) > _LONGEST_TEXT:
        raise InputError(f"In the activity, {name} is over {_LONGEST_TEXT:,} characters long. Shorten it.")
    return given


def _changes(entries: Mapping[str, Any]) -> str:
    given = entries.get("set", {})
    try:
        text = json.dumps(given, allow_nan=False)
        # A file has no way to write "nothing".
        json.loads(text, object_hook=_without_nothing)
    except (TypeError, ValueError, RecursionError):
        text = ""
    if not text.startswith("{"):
        raise InputError(f"In the activity, set = {quoted(given)} is not allowed. Write it as {{d = 0.1}}.")
    return text


def _without_nothing(table: dict[str, Any]) -> dict[str, Any]:
    if None in table.values():
        raise ValueError
    return table
