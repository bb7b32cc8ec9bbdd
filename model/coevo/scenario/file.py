"""The scenario file: TOML, for presets and saved work alike."""

import os
import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import tomli_w

from coevo.equations import System
from coevo.errors import InputError, match_name, quoted
from coevo.limits import MAX_SCENARIO_BYTES
from coevo.scenario.scenario import Scenario
from coevo.text import decode, looks_garbled

FORMAT = 1
_PRESETS = Path(__file__).parents[1] / "presets"
_REQUIRED = {
    "format": f"the line format = {FORMAT} at the top",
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
    version = next((value for key, value in document.items() if key.lower() == "format"), FORMAT)
    if type(version) is not int or version != FORMAT:
        newer = type(version) in (int, float) and version > FORMAT
        remedy = "It comes from a newer Coevo: upgrade to open it." if newer else f"Write format = {FORMAT}."
        raise InputError(
            f"The scenario has format = {quoted(version)}, but this Coevo reads format {FORMAT}. {remedy}"
        )
    fields: dict[str, Any] = {}
    for key, value in document.items():
        name = match_name(key, (*_REQUIRED, "title", "notes"), "top-level name")
        if name in fields:
            raise InputError(f"The scenario gives {name} twice. Keep one.")
        fields[name] = value
    for name, remedy in _REQUIRED.items():
        if name not in fields or (name in ("parameters", "initial") and not isinstance(fields[name], dict)):
            raise InputError(f"The scenario has no {name}. Add {remedy}.")
    del fields["format"]
    if model is not None and str(fields["model"]).lower() == model.name.lower():
        fields["model"] = model
    return Scenario(**fields)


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
    """The text of a scenario file that reads back exactly."""
    words = {name: text for name in ("title", "notes") if (text := getattr(scenario, name))}
    head = tomli_w.dumps({"format": FORMAT, "model": scenario.model, **words, "t_end": scenario.t_end})
    tables = [
        f"[{title}]\n" + "".join(f"{name} = {_inline(value)}\n" for name, value in table.items())
        for title, table in (("parameters", scenario.parameters), ("initial", scenario.initial))
    ]
    return "\n".join([head, *tables])


def _inline(value: Any) -> str:
    # tomli-w would give each number of a list a line of its own.
    return f"[{', '.join(map(_inline, value))}]" if isinstance(value, tuple) else repr(value)


def save(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a scenario file."""
    Path(path).write_text(dumps(scenario), encoding="utf-8")
