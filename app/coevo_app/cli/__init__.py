"""The `coevo` command: a thin layer over the Python API."""

import io
import sys
from typing import Annotated

import typer

from coevo import InputError, SimulationError
from coevo_app.cli import analyze, bifurcate, export, fit, listing, maps, run, serve

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command("serve")(serve.serve)
app.command("lab")(serve.lab)
app.command("list")(listing.list_presets)
app.command("run")(run.run)
app.command("analyze")(analyze.analyze)
app.command("map")(maps.draw_map)
app.command("bifurcate")(bifurcate.bifurcate)
app.command("fit")(fit.fit)
app.command("export")(export.export)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"coevo {version('coevo')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Explore how predators and prey evolve. With no command, open the dashboard."""


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    if not arguments or (arguments[0].startswith("-") and arguments[0] not in ("--help", "--version")):
        arguments = ["serve", *arguments]
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Windows would otherwise pipe results in a code page that has no Greek letters.
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        app(arguments, prog_name="coevo")
    except (InputError, SimulationError) as error:
        print(f"coevo: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
