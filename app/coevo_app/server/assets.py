"""The scripts that pages load: Voilà's front end, the widget extensions and plotly.js."""

import asyncio
import gzip
import hashlib
import re
from pathlib import Path
from typing import Any

from jupyter_core.paths import ENV_JUPYTER_PATH
from jupyterlab_server.config import get_federated_extensions
from voila.utils import get_page_config

from coevo_app.paths import plotly_js
from coevo_app.server import plotly_bundle

# Only these are loaded. Left to itself Voilà sends every installed extension, plotly's 5 MB among them.
EXTENSIONS = [
    "@voila-dashboards/widgets-manager8",
    "@jupyter-widgets/jupyterlab-manager",
    "anywidget",
    "coevo",
]
# This environment's come before any that the user has installed elsewhere.
EXTENSION_FOLDERS = [
    str(Path(__file__).with_name("extensions")),
    *(
        str(Path(root, part))
        for root in ENV_JUPYTER_PATH
        for part in ("labextensions", "voila/labextensions")
    ),
]
TYPES = {
    ".js": "text/javascript; charset=utf-8",
    ".css": "text/css; charset=utf-8",
    ".svg": "image/svg+xml",
    ".woff": "font/woff",
    ".woff2": "font/woff2",
    ".ttf": "font/ttf",
}


# The two ways in which a built extension names the JupyterLab that it needs.
_BUILT_AGAINST = [
    re.compile(rb'("@jupyterlab/[\w-]+",(?:![01],)?\[1,\d+),\d+,\d+(?=\])'),
    re.compile(rb'("@jupyterlab/[\w-]+",import:null,requiredVersion:"\^\d+)\.\d+\.\d+'),
]


class Assets:
    """A fixed table of files: an address that is not in it leads nowhere."""

    def __init__(self, server: Any) -> None:
        self.files = {"plotly.min.js": plotly_js()}
        self._add("voila", next(Path(p) for p in server.static_paths if Path(p, "voila.js").is_file()))
        installed = get_federated_extensions(server.labextensions_path)
        for name in EXTENSIONS:
            if name not in installed:
                raise FileNotFoundError(
                    f"The extension {name} is missing. Reinstall Coevo with its dependencies."
                )
            self._add(f"extensions/{name}/static", Path(installed[name]["ext_path"], "static"))
        # The address changes whenever a file does, so browsers may keep them for good.
        sources = sorted([*self.files.values(), Path(__file__), Path(plotly_bundle.__file__)])
        state = [(path.name, path.stat().st_size, path.stat().st_mtime) for path in sources]
        self.url = f"{server.base_url}static/{hashlib.sha256(repr(state).encode()).hexdigest()[:12]}"
        # Both null selects the MathJax that Voilà bundles, not one on a CDN.
        offline = {"mathjax_url": None, "mathjax_config": None}
        self.page_config = get_page_config(
            server.base_url, offline, server.log, server.voila_configuration
        ) | {
            "fullStaticUrl": f"{self.url}/voila",
            "fullLabextensionsUrl": f"{self.url}/extensions",
            "extensionConfig": {},
        }
        self._prepared: dict[tuple[Path, bool], asyncio.Task[bytes]] = {}

    def _add(self, address: str, folder: Path) -> None:
        self.files |= {f"{address}/{path.name}": path for path in folder.iterdir() if path.suffix in TYPES}

    async def contents(self, path: Path, *, zipped: bool) -> bytes:
        """Prepared once, however many students ask at the same moment."""
        if (path, zipped) not in self._prepared:
            self._prepared[path, zipped] = asyncio.create_task(asyncio.to_thread(_prepare, path, zipped))
        return await self._prepared[path, zipped]


def _prepare(path: Path, zipped: bool) -> bytes:
    data = path.read_bytes()
    if path == plotly_js():
        data = plotly_bundle.quick_to_start(data.decode()).encode()
    elif path.name.startswith("remoteEntry"):
        data = _for_any_minor_version(data)
    return gzip.compress(data, compresslevel=6) if zipped else data


def _for_any_minor_version(entry: bytes) -> bytes:
    """An extension's entry, asking for the major version of JupyterLab, as its package.json does.

    Its build asks instead for whichever release its maker had, and warns of Voilà's, which is older.
    """
    return _BUILT_AGAINST[1].sub(rb"\1.0.0", _BUILT_AGAINST[0].sub(rb"\1,0,0", entry))
