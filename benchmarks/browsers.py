"""Chromium, and stock Voilà to compare with. Importing this also makes the tests' `support` importable."""

import os
import shutil
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.servers import free_port, running

# Stock Voilà links two stylesheets on a CDN. They fail at once here, which can only favour it.
OFFLINE = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@contextmanager
def chromium():
    path = os.environ.get("COEVO_CHROMIUM") or shutil.which("chromium")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=["--disable-gpu", *OFFLINE]) as browser,
    ):
        yield browser


@contextmanager
def stock_voila(code, *extra):
    """Voilà as installed, with a warm kernel, on a notebook of one cell."""
    with tempfile.TemporaryDirectory() as folder:
        notebook = Path(folder, "page.ipynb")
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        cells = [nbformat.v4.new_code_cell(code)]
        nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), notebook)
        command = [sys.executable, "-m", "voila", notebook, "--no-browser", f"--port={free_port()}"]
        options = ["--Voila.ip=127.0.0.1", "--base_url=/slider/", "--preheat_kernel=True", "--pool_size=1"]
        with running([*command, *options, *extra], r"running at:\s+(\S+)\n") as server:
            yield server
