"""The scripts that pages load: Voilà's front end, the widget extensions and plotly.js."""

import asyncio
import gzip
import hashlib
import json
from pathlib import Path
from typing import Any

from jupyter_core.paths import ENV_JUPYTER_PATH, jupyter_path
from voila import __version__ as voila_version

from coevo_app.paths import plotly_js
from coevo_app.server import plotly_bundle

# Only these are loaded. Left to itself Voilà sends every installed extension, plotly's 5 MB among them.
EXTENSIONS = {
    "@voila-dashboards/widgets-manager8": "voila/labextensions",
    "@jupyter-widgets/jupyterlab-manager": "labextensions",
    "anywidget": "labextensions",
}
TYPES = {
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".svg": "image/svg+xml",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
    ".ttf": "font/ttf",
}


def _shared_folder(relative: str) -> Path:
    """A folder of Jupyter's data, from this environment if it is there."""
    for root in [*ENV_JUPYTER_PATH, *jupyter_path()]:
        if (folder := Path(root, relative)).is_dir():
            return folder
    raise FileNotFoundError(f"share/jupyter/{relative} is missing. Reinstall Coevo with its dependencies.")


class Assets:
    """A fixed table of files: an address that is not in it leads nowhere."""

    def __init__(self, prefix: str) -> None:
        self.files = {"plotly.min.js": plotly_js()}
        self._add("voila", _shared_folder("voila/templates/base/static"))
        self._extensions = []
        for name, parent in EXTENSIONS.items():
            folder = _shared_folder(f"{parent}/{name}")
            self._add(f"extensions/{name}/static", folder / "static")
            build = json.loads((folder / "package.json").read_text("utf-8"))["jupyterlab"]["_build"]
            self._extensions.append({"name": name, **build, "load": build["load"].replace("\\", "/")})
        # The address changes whenever a file does, so browsers may keep them for good.
        sources = sorted([*self.files.values(), Path(plotly_bundle.__file__)])
        state = [(path.name, path.stat().st_size, path.stat().st_mtime) for path in sources]
        self.url = f"{prefix}static/{hashlib.sha256(repr(state).encode()).hexdigest()[:12]}"
        self._prefix = prefix
        self._prepared: dict[tuple[Path, bool], asyncio.Task[bytes]] = {}

    def _add(self, address: str, folder: Path) -> None:
        self.files |= {f"{address}/{path.name}": path for path in folder.iterdir() if path.suffix in TYPES}

    def page_config(self, kernel_id: str) -> dict[str, Any]:
        """What Voilà's front end reads from the page."""
        return {
            "appVersion": voila_version,
            "appUrl": "voila/",
            "baseUrl": self._prefix,
            "kernelId": kernel_id,
            "fullStaticUrl": f"{self.url}/voila",
            "fullLabextensionsUrl": f"{self.url}/extensions",
            "federated_extensions": self._extensions,
            "extensionConfig": {},
            # Both null selects the MathJax that Voilà bundles, not one on a CDN.
            "fullMathjaxUrl": None,
            "mathjaxConfig": None,
        }

    async def contents(self, path: Path, *, zipped: bool) -> bytes:
        """Prepared once, however many students ask at the same moment."""
        if (path, zipped) not in self._prepared:
            self._prepared[path, zipped] = asyncio.create_task(asyncio.to_thread(_prepare, path, zipped))
        return await self._prepared[path, zipped]


def _prepare(path: Path, zipped: bool) -> bytes:
    data = path.read_bytes()
    if path == plotly_js():
        data = plotly_bundle.quick_to_start(data.decode()).encode()
    return gzip.compress(data, compresslevel=6) if zipped else data
