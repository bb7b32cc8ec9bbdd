"""`coevo map`."""

import csv
import io
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import numpy as np
import typer

import coevo
from coevo.analysis.axis import Axis, checked_plane
from coevo.analysis.constancy import require_constant
from coevo.analysis.maps import Sweep, default_side
from coevo.arrays import Array
from coevo.errors import InputError, quoted
from coevo.scenario import events_of
from coevo_app.cli.options import Output, ScenarioName, Settings, load, note, parse_axis, write

_SECONDS_TO_CONNECT = 10


def draw_map(
    name: ScenarioName,
    x: Annotated[str, typer.Option("--x", metavar="NAME=LO:HI:N", help="A parameter or start: N values.")],
    y: Annotated[str, typer.Option("--y", metavar="NAME=LO:HI:N", help="Another parameter or start.")],
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Find each cell's long-run outcome, not its stable states.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask scheduler's workers.")
    ] = None,
    settings: Settings = None,
    output: Output = None,
) -> None:
    """Map the regimes over two parameters and write CSV."""
    scenario = load(name, settings)
    across, up = (
        parse_axis(f"{text}:{default_side(scenario)}" if text.count(":") == 1 else text, option)
        for text, option in ((x, "--x"), (y, "--y"))
    )
    if not simulate:
        if scheduler is not None:
            raise InputError("--scheduler is for simulated maps. Add --simulate, or leave it out.")
        if events_of(scenario):
            note("Note: the regimes are of the parameters after the last event.")
        regions = coevo.regions(scenario, across, up)
        write(_csv_lines(regions.x, regions.y, {"regime": regions.regime}), output)
        return
    # Before the long part, so that no work is lost to a slip.
    checked_plane(scenario, across, up)
    require_constant(scenario, "A map of long-run outcomes")
    if output is not None and (output.is_dir() or not output.parent.is_dir()):
        raise InputError(f"{output} cannot be written. Choose a file in a folder that exists.")
    with _cluster(scheduler) as client:
        result = coevo.sweep(scenario, across, up, executor=client, progress=_reporter())
    if undecided := int(np.sum(result.kind == "undecided")):
        note(f"Note: {undecided} of {result.kind.size} cells are undecided.")
    write(_csv_lines(result.x, result.y, _columns(result)), output)


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. In a clone, run `pip install ".[dask]"`.') from None
    try:
        # With an empty address, Dask would start a cluster of its own.
        if not address.strip():
            raise ValueError("the address is empty")
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    with client:
        if not client.nthreads():
            note("Note: the scheduler has no workers yet. Waiting for one.")
        try:
            yield client
        except InputError:
            raise
        except Exception as error:  # whatever Dask raises for a lost scheduler or a failing worker
            note(
                f"coevo: The cluster could not finish the map ({error!r}). Check that its workers have Coevo."
            )
            raise typer.Exit(1) from None


def _reporter() -> Callable[[float], None]:
    """Progress on standard error: one line redrawn in a terminal, or a line now and then in a log."""
    terminal, last, shown = sys.stderr.isatty(), time.monotonic(), 0.0

    def report(share: float) -> None:
        nonlocal last, shown
        if shown < 1 and (time.monotonic() - last > (0.2 if terminal else 10) or (terminal and share == 1)):
            end = "\r" if terminal and share < 1 else "\n"
            print(f"Simulating: {share:4.0%}", end=end, file=sys.stderr, flush=True)
            last, shown = time.monotonic(), share

    return report


def _columns(result: Sweep) -> dict[str, Array]:
    survivors = np.full(result.period.shape, "", object)
    for species, persists in result.survivors.items():
        survivors[persists] += np.where(survivors[persists] == "", species, f" {species}").astype(object)
    numbers = {name: getattr(result, name) for name in ("period", "speed", "amplitude", "lyapunov")}
    basins = {} if result.attractor is None else {"attractor": result.attractor}
    return {"regime": result.kind, "survivors": survivors, **numbers, **basins}


def _csv_lines(x: Axis, y: Axis, columns: dict[str, Array]) -> Iterator[str]:
    """One line to a cell, with x changing fastest. What does not apply is left empty."""

    def text(lines: Any) -> str:
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(lines)
        return buffer.getvalue()

    yield text([(x.name, y.name, *columns)])
    for row, up in enumerate(y.values.tolist()):
        cells = zip(x.values.tolist(), *(column[row].tolist() for column in columns.values()), strict=True)
        yield text((across, up, *(v if v == v else "" for v in rest)) for across, *rest in cells)
