"""`coevo bifurcate`."""

from collections.abc import Iterator
from typing import Annotated, Any

import typer

import coevo
from coevo.analysis.bifurcations import Branch, Diagram, description, meaning
from coevo_app.cli.options import (
    AsJson,
    Output,
    ScenarioName,
    Settings,
    load,
    note,
    parse_range,
    write,
    write_json,
)


def bifurcate(
    name: ScenarioName,
    vary: Annotated[str, typer.Option(metavar="NAME=LO:HI", help="The parameter and its range.")],
    cycles: Annotated[bool, typer.Option(help="Follow cycles as well as equilibria.")] = True,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="The number of values at which to simulate.")
    ] = None,
    as_json: AsJson = False,
    settings: Settings = None,
    output: Output = None,
) -> None:
    """Follow equilibria and cycles in one parameter, and list the bifurcations."""
    scenario = load(name, settings)
    diagram = coevo.bifurcations(scenario, *parse_range(vary, "--vary"), cycles=cycles, samples=samples)
    for text in diagram.notes:
        note(f"Note: {text}")
    if as_json:
        write_json(_document(diagram), output)
    else:
        write((line + "\n" for line in _lines(diagram)), output)


def _lines(diagram: Diagram) -> Iterator[str]:
    yield f"Bifurcations in {diagram.name} from {diagram.low:g} to {diagram.high:g}"
    width = max((len(point.type) for point in diagram.points), default=0)
    for point in diagram.points:
        period = f" Period {point.period:.6g}." if point.period else ""
        yield f"  {point.type:<{width}}  {point.value:<12.8g}  {meaning(diagram, point)}{period}"
    if not diagram.points:
        yield "  none found"
    yield "\nBranches"
    for branch in diagram.branches:
        title, stability, ends = description(branch)
        yield f"  {title}\n    {stability}" + (f"\n    {ends}" if ends else "")


def _document(diagram: Diagram) -> dict[str, Any]:
    points = [
        {
            "type": point.type,
            "value": point.value,
            "state": dict(point.state),
            "period": point.period,
            "borders_stable": point.borders_stable,
            "places": point.places,
        }
        for point in diagram.points
    ]
    return {
        "name": diagram.name,
        "low": diagram.low,
        "high": diagram.high,
        "points": points,
        "branches": [_branch(branch) for branch in diagram.branches],
        "extrema": {
            state: {"values": values.tolist(), "heights": heights.tolist()}
            for state, (values, heights) in diagram.extrema.items()
        },
        "notes": diagram.notes,
    }


def _branch(branch: Branch) -> dict[str, Any]:
    arrays = {key: getattr(branch, key) for key in ("values", "stability", "period", "multiplier", "speed")}
    return {
        "kind": branch.kind,
        "species": branch.species,
        "ends": branch.ends,
        "in_part": branch.in_part,
        **{key: None if array is None else array.tolist() for key, array in arrays.items()},
        "minimum": {state: row.tolist() for state, row in branch.minimum.items()},
        "maximum": {state: row.tolist() for state, row in branch.maximum.items()},
    }
