"""What the commands share: the scenario argument, `--set`, ranges and output."""

import json
import math
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

import coevo
from coevo.errors import InputError, quoted
from coevo.scenario import cautions
from coevo.text import parse_number

ScenarioName = Annotated[str, typer.Argument(metavar="SCENARIO", help="A preset's name or a scenario file.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Change a parameter or a start. May be repeated."),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to the screen.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Write JSON.")]


def load(name: str, settings: list[str] | None) -> coevo.Scenario:
    changes: dict[str, Any] = {}
    for setting in settings or []:
        key, text = split(setting, "--set", "NAME=VALUE, such as d=0.05")
        changes[key] = text if key.lower() in ("title", "notes") else _numbers(text, key)
    scenario = coevo.load(name).replace(changes)
    for caution in cautions(scenario):
        note(f"Note: {caution}")
    return scenario


def _numbers(text: str, name: str) -> Any:
    if not text.startswith("["):
        return parse_number(text, name)
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{name} = {quoted(text)} is not a list. Write one such as [0.1, 0.2].") from None


def split(text: str, option: str, form: str) -> tuple[str, str]:
    """The two sides of the first equals sign."""
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise InputError(f"{option} {quoted(text)} has the wrong form. Write {form}.")
    return name.strip(), value.strip()


def parse_range(text: str, option: str) -> tuple[str, float, float]:
    name, (low, high) = _fields(text, option, 2, "NAME=LO:HI, such as speed_ratio=0.5:2")
    return name, low, high


def parse_axis(text: str, option: str) -> tuple[str, float, float, int]:
    name, (low, high, count) = _fields(text, option, 3, "NAME=LO:HI:N, such as tau=0.01:0.25:64")
    if not count.is_integer():
        raise InputError(f"{option} {quoted(text)} has {count:g} cells. Give a whole number.")
    return name, low, high, int(count)


def _fields(text: str, option: str, count: int, form: str) -> tuple[str, list[float]]:
    name, numbers = split(text, option, form)
    if numbers.count(":") != count - 1:
        raise InputError(f"{option} {quoted(text)} has the wrong form. Write {form}.")
    return name, [parse_number(number, name) for number in numbers.split(":")]


def note(text: str) -> None:
    print(text, file=sys.stderr)


def write(pieces: str | Iterable[str], output: Path | None) -> None:
    """Send a result to standard output or to a file."""
    pieces = [pieces] if isinstance(pieces, str) else pieces
    if output is None:
        sys.stdout.writelines(pieces)
        return
    try:
        with output.open("w", encoding="utf-8", newline="") as file:
            file.writelines(pieces)
    except OSError as error:
        raise InputError(f"{output} cannot be written ({error.strerror}). Choose another file.") from None


def write_json(document: object, output: Path | None) -> None:
    """Strict JSON: what is not a finite number becomes null."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: strict(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [strict(item) for item in value]
        return None if isinstance(value, float) and not math.isfinite(value) else value

    write(json.dumps(strict(document), indent=2, allow_nan=False) + "\n", output)
