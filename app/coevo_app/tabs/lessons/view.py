"""The Lessons tab, listed from the notebooks themselves."""

import json
import os
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from coevo_app.paths import NOTEBOOKS
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page


class _Lesson(NamedTuple):
    path: str
    title: str
    summary: str


@cache
def _lessons() -> list[_Lesson]:
    """The notebooks being served, with the `title` and `summary` in their metadata."""
    folder, found = Path(os.environ.get("COEVO_NOTEBOOKS", NOTEBOOKS)), []
    for path in [*sorted(folder.glob("[!.]*/*.ipynb")), *sorted(folder.glob("*.ipynb"))]:
        try:
            metadata = json.loads(path.read_bytes())["metadata"]
        except (OSError, ValueError, KeyError, TypeError):
            metadata = {"summary": "This notebook cannot be read."}
        if path != folder / "dashboard.ipynb":
            title, summary = metadata.get("title", path.stem), metadata.get("summary", "")
            found.append(_Lesson(path.relative_to(folder).as_posix(), str(title), str(summary)))
    return found


def lessons_tab(page: Page) -> Node:
    cards = (
        h(
            ".card",
            h(
                "h2",
                h("a.served-only", lesson.title, data_served_path=f"voila/render/{quote(lesson.path)}"),
                h("span.unserved-only", lesson.title),
            ),
            h("p", lesson.summary),
            h("p.note.unserved-only", h("code", lesson.path)),
        )
        for lesson in _lessons()
    )
    return h(
        ".stack",
        h("p.note", "Each lesson tells a story, asks for a prediction, and lets you test it."),
        h(
            "p.note.unserved-only",
            "Open them from JupyterLab's file browser. The command coevo lab makes you a copy.",
        ),
        h(".cards", cards),
    )
