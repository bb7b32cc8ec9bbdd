"""`coevo export`."""

from typing import Annotated

import typer

from coevo import exports
from coevo.errors import InputError, match_name
from coevo_app.cli.options import Output, ScenarioName, Settings, load, write

_FORMAT_OF_SUFFIX = {".sbml": "sbml", ".html": "html"} | {
    suffix: name for name, suffix in exports.SUFFIXES.items()
}


def export(
    name: ScenarioName,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="sbml|xpp|python|html", help="The format, unless the output file's suffix tells."
        ),
    ] = None,
    settings: Settings = None,
    output: Output = None,
) -> None:
    """Write the model and its values for another tool, or as a live web page."""
    format = format or _FORMAT_OF_SUFFIX.get(output.suffix.lower() if output else "")
    if format is None:
        raise InputError("No format was given. Add --format with sbml, xpp, python or html.")
    scenario = load(name, settings)
    if match_name(format, (*exports.SUFFIXES, "html"), "export format") == "html":
        # Imported here, so that the other commands start without the page.
        from coevo_app.live_page import live_page

        write(live_page(scenario), output)
    else:
        write(exports.export(scenario, format), output)
