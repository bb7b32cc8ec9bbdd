"""`coevo fit`."""

import re
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from coevo.analysis.fit import Fit, fitting, guess_columns, suggestion_of
from coevo.data import Data, OpenChoiceError, column_named, read_data, reading_of
from coevo.errors import InputError, quoted
from coevo.scenario import Scenario, dumps
from coevo_app.cli.options import AsJson, Output, ScenarioName, Settings, load, note, write, write_json


def fit(
    name: ScenarioName,
    source: Annotated[
        str,
        typer.Argument(metavar="DATA", help="A CSV, TSV or xlsx file, or `example` for simulated counts."),
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="HEADER=STATE", help="Match a column to a state. May be repeated."),
    ] = None,
    free: Annotated[
        list[str] | None, typer.Option(metavar="NAME,...", help="The parameters and starts to fit.")
    ] = None,
    scale: Annotated[str, typer.Option(metavar="log|linear", help="How densities are compared.")] = "log",
    time: Annotated[
        str | None, typer.Option(metavar="HEADER,...", help="The time column, or several, or `row order`.")
    ] = None,
    group: Annotated[
        str | None, typer.Option(metavar="HEADER,...", help="The labels that split the counts, or `none`.")
    ] = None,
    dates: Annotated[
        str | None, typer.Option(metavar="day-first|month-first", help="How to read 01/02/2024.")
    ] = None,
    decimal: Annotated[str | None, typer.Option(metavar="point|comma", help="The decimal mark.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Also save the fitted scenario.")] = None,
    settings: Settings = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Fit parameters and starts to counts over time."""
    scenario = load(name, settings)
    options = {"time": time, "sheet": sheet, "group": group, "dates": dates, "decimal": decimal}
    data, matches = _read(source, options, column or [], scenario)
    reading = reading_of(data)
    for remark in data.notes:
        if remark != reading.guess:
            note(f"Note: {remark}")
    if reading.labels and group is None:
        note(f"Note: To split otherwise, add --group with any of {_typed(*reading.labels)}, or with none.")
    names = fitting.split_names(",".join(free or []))
    progress = _show_progress if sys.stderr.isatty() else None
    result = fitting.fit(scenario, data, matches, names, scale=scale, progress=progress)
    for warning in result.warnings:
        choice = " To choose another, add --time HEADER." * (warning == reading.guess)
        note(f"Warning: {warning}{choice}")
    if command := _better_command(result, source, options):
        note(f"Try: {command}")
    if save:
        write(dumps(result.scenario), save)
    if as_json:
        document = {key: getattr(result, key) for key in ("values", "errors", "rmse", "scale", "warnings")}
        residuals = {header: values.tolist() for header, values in result.residuals.items()}
        write_json({**document, "time": data.time.tolist(), "residuals": residuals}, output)
        return
    lines = [f"{'name':18}{'value':>12}{'standard error':>18}"]
    lines += [f"{key:18}{value:12.5g}{result.errors[key]:18.2g}" for key, value in result.values.items()]
    lines.append(f"rmse = {result.rmse:.4g} on the {result.scale} scale")
    write("\n".join([*lines, reading.guess] if reading.guess else lines) + "\n", output)


def _read(
    source: str, options: dict[str, str | None], columns: list[str], scenario: Scenario
) -> tuple[Data, dict[str, str]]:
    """The data and the matches. An open choice is asked at a terminal, and its answer joins `options`."""
    while True:
        try:
            data = read_data(source, **options)
            matches = _matches(columns, data, scenario)
            for header in matches:
                column_named(data, header)
        except OpenChoiceError as choice:
            options[choice.option] = _answer(choice)
        else:
            return data, matches


def _answer(choice: OpenChoiceError) -> str:
    ways = [f"--{choice.option} {_typed(answer)}  ({meaning})" for answer, meaning in choice.answers.items()]
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        raise InputError("\n  ".join([f"{choice.problem} Add one of:", *ways])) from None
    note("\n  ".join([choice.problem, *(f"{k}. {way}" for k, way in enumerate(ways, 1))]))
    answers = {str(k): answer for k, answer in enumerate(choice.answers, 1)}
    while (typed := typer.prompt("Which number", err=True).strip()) not in answers:
        note(f"Type a number from 1 to {len(answers)}.")
    return answers[typed]


def _typed(*words: str) -> str:
    """Arguments, in the double quotes that every shell takes, unless one would expand what is in them."""

    def one(word: str) -> str:
        if re.fullmatch(r"[\w.,=/:+-]+", word):
            return word
        return shlex.quote(word) if re.search(r'["$`!]', word) else f'"{word}"'

    return " ".join(map(one, words))


def _column_options(matches: dict[str, str]) -> list[str]:
    return [word for header, state in matches.items() for word in ("--column", f"{header}={state}")]


def _better_command(result: Fit, source: str, options: dict[str, str | None]) -> str | None:
    if not (suggestion := suggestion_of(result)):
        return None
    other = suggestion.candidate
    words = ["coevo", "fit", other.preset, source, *_column_options(other.columns)]
    words += ["--free", ",".join(other.free), *["--scale", result.scale] * (result.scale != "log")]
    words += [word for name, value in other.settings.items() for word in ("--set", f"{name}={value:g}")]
    words += [word for name, value in options.items() if value for word in (f"--{name}", value)]
    return _typed(*words)


def _matches(options: list[str], data: Data, scenario: Scenario) -> dict[str, str]:
    if not options:
        guess = guess_columns(scenario, data) or {data.columns[0]: scenario.states[0]}
        raise InputError(
            "No column is matched to the model. Add --column HEADER=STATE, such as "
            f"{_typed(*_column_options(guess))}."
        )
    matches: dict[str, str] = {}
    for option in options:
        # A header may hold an equals sign; a state's name cannot.
        header, _, state = option.rpartition("=")
        if not header.strip():
            raise InputError(f"--column {quoted(option)} has the wrong form. Write HEADER=STATE.")
        if header in matches:
            raise InputError(f"The column {quoted(header)} is matched twice. Keep one match.")
        matches[header] = state
    return matches


def _show_progress(share: float) -> None:
    print(
        f"\rFitting {share:4.0%}" if share < 1 else "\r" + " " * 12 + "\r",
        end="",
        file=sys.stderr,
        flush=True,
    )
