"""`coevo fit`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from coevo.analysis.fit import fitting
from coevo.data import Data, read_data
from coevo.errors import InputError, quoted
from coevo.scenario import dumps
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
    time: Annotated[str | None, typer.Option(metavar="HEADER", help="The time column.")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The workbook's sheet.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Also save the fitted scenario.")] = None,
    settings: Settings = None,
    as_json: AsJson = False,
    output: Output = None,
) -> None:
    """Fit parameters and starts to counts over time."""
    scenario = load(name, settings)
    data = read_data(source, time=time, sheet=sheet)
    for remark in data.notes:
        note(f"Note: {remark}")
    names = fitting.split_names(",".join(free or []))
    progress = _show_progress if sys.stderr.isatty() else None
    result = fitting.fit(scenario, data, _matches(column or [], data), names, scale=scale, progress=progress)
    for warning in result.warnings:
        note(f"Warning: {warning}")
    if save:
        write(dumps(result.scenario), save)
    if as_json:
        document = {key: getattr(result, key) for key in ("values", "errors", "rmse", "scale", "warnings")}
        residuals = {header: values.tolist() for header, values in result.residuals.items()}
        write_json({**document, "time": data.time.tolist(), "residuals": residuals}, output)
        return
    lines = [f"{'name':18}{'value':>12}{'standard error':>18}"]
    lines += [f"{key:18}{value:12.5g}{result.errors[key]:18.2g}" for key, value in result.values.items()]
    write("\n".join([*lines, f"rmse = {result.rmse:.4g} on the {result.scale} scale"]) + "\n", output)


def _matches(options: list[str], data: Data) -> dict[str, str]:
    if not options:
        raise InputError(
            "No column is matched to the model. Add --column HEADER=STATE, such as "
            f"--column {quoted(data.columns[-1] + '=prey_1')}."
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
