"""`coevo serve` and `coevo lab`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from coevo_app.paths import NOTEBOOKS

CLASS = "For a class"
Port = Annotated[int | None, Option(metavar="P", help="Port to listen on. By default, the first free one.")]
NoBrowser = Annotated[bool, Option("--no-browser", help="Do not open a browser.")]


def serve(
    port: Port = None,
    host: Annotated[
        str, Option(metavar="H", help="Address to listen on. 0.0.0.0 shares it with the network.")
    ] = "127.0.0.1",
    no_browser: NoBrowser = False,
    token: Annotated[
        str | None,
        Option(metavar="T", envvar="COEVO_TOKEN", help="Visitors must give this. Generated beyond loopback."),
    ] = None,
    max_kernels: Annotated[
        int, Option(metavar="N", help="Most tabs open at once.", rich_help_panel=CLASS)
    ] = 40,
    pool: Annotated[
        int | None,
        Option(metavar="N", help="Kernels kept warm: 4 with a token, else 1.", rich_help_panel=CLASS),
    ] = None,
    idle_minutes: Annotated[
        float | None,
        Option(
            metavar="M",
            help="End the kernel of a tab untouched this long: 60 with a token, else 0 (never).",
            rich_help_panel=CLASS,
        ),
    ] = None,
    job_seconds: Annotated[
        float | None,
        Option(
            metavar="S",
            help="CPU time for one map, fit or diagram: 60 with a token, else 0 (no limit).",
            rich_help_panel=CLASS,
        ),
    ] = None,
    prefix: Annotated[
        str, Option(metavar="PATH", help="URL path to serve under, behind a proxy.", rich_help_panel=CLASS)
    ] = "/",
    notebooks: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Serve your own copy, made by `coevo lab`.", rich_help_panel=CLASS),
    ] = None,
) -> None:
    """Open the dashboard in a browser, or share it with a class."""
    from coevo_app.server import run
    from coevo_app.server.options import Options

    options = Options(
        host=host,
        port=port,
        token=token,
        prefix=prefix,
        notebooks=notebooks or NOTEBOOKS,
        max_kernels=max_kernels,
        pool=pool,
        idle_minutes=idle_minutes,
        job_seconds=job_seconds,
    )
    run.serve(options, browser=not no_browser)


def lab(
    folder: Annotated[Path, Argument(help="Where your copy is kept.")] = Path("coevo-notebooks"),
    port: Port = None,
    no_browser: NoBrowser = False,
) -> None:
    """Open JupyterLab on your own copy of the notebooks. Files already there are kept."""
    from coevo_app.server.lab import open_lab

    open_lab(folder, port=port, browser=not no_browser)
