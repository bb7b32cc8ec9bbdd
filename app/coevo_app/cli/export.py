"""`coevo export`."""

from typing import Annotated

import typer

from coevo import exports
from coevo.errors import InputError
from coevo_app.cli.options import Output, ScenarioName, Settings, load, write

_FORMAT_OF_SUFFIX = {".sbml": "sbml"} | {suffix: name for name, suffix in exports.SUFFIXES.items()}


def export(
    name: ScenarioName,
    format: Annotated[
        str | None,
        typer.Option(metavar="sbml|xpp|python", help="The format, unless the output file's suffix tells."),
    ] = None,
    settings: Settings = None,
    output: Output = None,
) -> None:
    """Write the model and its values for another tool."""
    format = format or _FORMAT_OF_SUFFIX.get(output.suffix.lower() if output else "")
    if format is None:
        raise InputError("No format was given. Add --format sbml, --format xpp or --format python.")
    write(exports.export(load(name, settings), format), output)
