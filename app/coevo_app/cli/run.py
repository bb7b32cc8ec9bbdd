"""`coevo run`."""

from typing import Annotated

import typer

import coevo
from coevo.integration import csv_lines
from coevo.text import parse_number
from coevo_app.cli.options import Output, ScenarioName, Settings, load, write


def run(
    name: ScenarioName,
    points: Annotated[
        int, typer.Option(metavar="N", help="Evenly spaced rows from time 0 to the end.")
    ] = 2001,
    t_end: Annotated[
        str | None, typer.Option(metavar="T", help="The duration, if not the scenario's.")
    ] = None,
    settings: Settings = None,
    output: Output = None,
) -> None:
    """Simulate a scenario and write CSV."""
    scenario = load(name, settings)
    if t_end is not None:
        scenario = scenario.replace(t_end=parse_number(t_end, "t_end"))
    write(csv_lines(coevo.simulate(scenario, points)), output)
