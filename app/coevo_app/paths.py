"""Where the app's files are, in a checkout and in an installed wheel."""

from importlib.util import find_spec
from pathlib import Path

PACKAGE = Path(__file__).parent
STATIC = PACKAGE / "static"
NOTEBOOKS = (
    PACKAGE / "notebooks"
    if (PACKAGE / "notebooks/dashboard.ipynb").exists()
    else PACKAGE.parents[1] / "notebooks"
)


def plotly_js() -> Path:
    """The plotly.js that the installed plotly package ships, found without importing it."""
    spec = find_spec("plotly")
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"
