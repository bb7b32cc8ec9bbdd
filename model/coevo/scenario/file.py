"""The scenario file: TOML, for presets and saved work alike."""

import os
import re
import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w

from coevo.equations import System
from coevo.errors import InputError, match_name, quoted
from coevo.limits import MAX_SCENARIO_BYTES
from coevo.own_models import TextSystem, model_from_text
from coevo.scenario.scenario import Scenario, model_of
from coevo.text import decode, looks_garbled

FORMATS = (1, 2)
_PRESETS = Path(__file__).parents[1] / "presets"
_SINCE_FORMAT_2 = ("events", "extinct_below", "names", "activity")
_REQUIRED = {
    "format": "the line format = 1 at the top",
    "model": 'a line such as model = "coevolution" at the top',
    "t_end": "a line such as t_end = 1000 at the top",
    "parameters": "a [parameters] table",
    "initial": "an [initial] table",
}


@cache
def presets() -> tuple[str, ...]:
    """The names of the ready-made scenarios."""
    return tuple(sorted(path.stem for path in _PRESETS.glob("*.toml")))


@cache
def preset(name: str) -> Scenario:
    """A preset, never a file of the same name."""
    return loads((_PRESETS / f"{match_name(name, presets(), 'preset')}.toml").read_bytes())


def load(source: str | os.PathLike[str], *, model: System | None = None) -> Scenario:
    """A preset by name, or a scenario file by path. A file for a model of your own needs `model`."""
    if isinstance(source, str) and source.strip().lower() in presets():
        return preset(source)
    path = Path(os.path.expanduser(source))
    try:
        with path.open("rb") as file:
            data = file.read(MAX_SCENARIO_BYTES + 1)
    except FileNotFoundError:
        if os.path.exists(f"{path}.txt"):
            raise InputError(f"There is no file {path}, but there is {path}.txt. Use that name.") from None
        if not path.suffix and len(path.parts) <= 1:
            match_name(str(source), presets(), "preset or file")
        raise InputError(f"There is no file {path}. Check the path, or name a preset.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read ({reason}). Give a scenario file or a preset.") from None
    return loads(data, model=model)


def loads(data: str | bytes, *, model: System | None = None) -> Scenario:
    """The scenario in the contents of a file."""
    if len(data) > MAX_SCENARIO_BYTES:
        raise InputError("The scenario file is over the limit of 1 MB. Check that it is the right file.")
    text = _text(data)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(_syntax_message(text, error)) from None

    # The format comes first: a newer file may hold anything.
    version = next((value for key, value in document.items() if key.lower() == "format"), FORMATS[-1])
    if type(version) is not int or version not in FORMATS:
        newer = type(version) in (int, float) and version > FORMATS[-1]
        remedy = "It comes from a newer Coevo: upgrade to open it." if newer else "Write format = 1 or 2."
        raise InputError(
            f"The scenario has format = {quoted(version)}, but this Coevo reads formats 1 and 2. {remedy}"
        )
    fields = _by_name(document, (*_REQUIRED, "title", "notes", *_SINCE_FORMAT_2), "top-level name")
    typed = isinstance(fields.get("model"), dict)
    if version == 1 and (new := ["a [model] table"] * typed + [n for n in _SINCE_FORMAT_2 if n in fields]):
        raise InputError(f"The scenario has {new[0]}, which format 1 does not hold. Write format = 2.")
    if typed:
        fields["model"] = _typed_model(fields["model"])
        fields.setdefault("parameters", {})
    for name, remedy in _REQUIRED.items():
        if name not in fields or (name in ("parameters", "initial") and not isinstance(fields[name], dict)):
            raise InputError(f"The scenario has no {name}. Add {remedy}.")
    del fields["format"]
    if (
        model is not None
        and model.text is None
        and not typed
        and str(fields["model"]).lower() == model.name.lower()
    ):
        fields["model"] = model
    return Scenario(**fields)


def _by_name(table: dict[str, Any], names: tuple[str, ...], what: str) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in table.items():
        name = match_name(key, names, what)
        if name in fields:
            raise InputError(f"The scenario gives {name} twice. Keep one.")
        fields[name] = value
    return fields


def _typed_model(table: dict[str, Any]) -> System:
    # A line meant for the top of the file belongs to [model] if it comes after it.
    for key in table.keys() & {"format", "t_end", "title", "notes", "extinct_below"}:
        raise InputError(f"{key} is under [model], but belongs at the top of the file. Move it up.")
    fields = _by_name(table, ("equations", "name", "sliders"), "name under [model]:")
    if "equations" not in fields:
        raise InputError('The [model] table has no equations. Add them as equations = """...""".')
    return model_from_text(**fields)


def _text(data: str | bytes) -> str:
    text, guessed = (
        (data.removeprefix("\ufeff"), False) if isinstance(data, str) else decode(data, "The scenario file")
    )
    if not text.strip():
        raise InputError("The scenario file is empty. Save it again, or choose another.")
    for number, line in enumerate(text.split("\n") if guessed else (), 1):
        if looks_garbled(line.partition("#")[0]):
            raise InputError(
                f"Line {number} of the scenario file is in a code page that cannot be told from its bytes. "
                "Save it again with the encoding UTF-8."
            )
    return text


def _syntax_message(text: str, error: Exception) -> str:
    place = re.search(r"at line (\d+)", str(error))
    lines = text.split("\n")
    line = (lines[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]).strip(" \t\r")
    if re.search("[“”„‘’]", line):
        remedy = 'Replace the curly quotes with straight ones (").'
    elif re.search(r"=\s*-?\d+,\d", line):
        remedy = "Write decimals with a point, such as 0.25, and lists in square brackets."
    elif re.search(r"[=\[,]\s*-?\.\d", line):
        remedy = "Write a digit before the decimal point, such as 0.25."
    elif re.search("[\u00a0\u2212\u2013\u200b]", line):
        remedy = "Retype it: it holds a special space or dash from a word processor."
    elif line.startswith("```"):
        remedy = "Delete the lines of backticks, which were copied along with it."
    elif re.match(r"(model|title|notes)\s*=\s*[^\s\"']", line, re.IGNORECASE):
        remedy = "Put the text in double quotes."
    elif "\\" in line and not text.startswith("{"):
        remedy = "Write each backslash twice, or put the text in single quotes."
    elif text.startswith("{\\rtf"):
        remedy = "It was saved as rich text. Save it as plain text."
    else:
        remedy = "Each line must read name = value, once per name, with text in double quotes."
    return f"The scenario is not valid TOML: {str(error)[:120]}, in {quoted(line)}. {remedy}"


def dumps(scenario: Scenario) -> str:
    """The text of a scenario file that reads back exactly, in the oldest format that holds it."""
    system = model_of(scenario).system
    typed = isinstance(system, TextSystem)
    head = {
        "format": 2 if typed or any(getattr(scenario, name) for name in _SINCE_FORMAT_2) else 1,
        "model": not typed and scenario.model,
        **{name: getattr(scenario, name) for name in ("title", "notes", "t_end", "extinct_below")},
    }
    parts = [tomli_w.dumps({name: value for name, value in head.items() if value})]
    if isinstance(system, TextSystem):
        name = {"name": system.given_name} if system.given_name else {}
        parts.append(tomli_w.dumps({"model": {**name, "equations": system.text}}, multiline_strings=True))
        parts += [_table("[model.sliders]", dict(system.sliders))] if system.sliders else []
    parts += [_table("[parameters]", scenario.parameters), _table("[initial]", scenario.initial)]
    parts += [_table("[[events]]", event.table()) for event in scenario.events]
    if scenario.names:
        parts.append(tomli_w.dumps({"names": dict(scenario.names)}))
    if scenario.activity:
        parts.append(tomli_w.dumps({"activity": scenario.activity.table()}))
    return "\n".join(parts)


def _table(heading: str, table: Mapping[str, Any]) -> str:
    return f"{heading}\n" + "".join(f"{_pair(*item)}\n" for item in table.items())


def _pair(name: str, value: Any) -> str:
    # Names hold only letters, digits, _ and [1,2], so quotes are all that they can need.
    key = name if re.fullmatch(r"\w+", name, re.ASCII) else f'"{name}"'
    return f"{key} = {_inline(value)}"


def _inline(value: Any) -> str:
    # tomli-w would give each number of a list a line of its own.
    if isinstance(value, Mapping):
        return f"{{{', '.join(_pair(*item) for item in value.items())}}}"
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, tuple) else repr(value)


def save(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a scenario file."""
    Path(path).write_text(dumps(scenario), encoding="utf-8")
