"""The Lessons tab, listed from the notebooks themselves."""

import json
from functools import cache
from typing import NamedTuple

from coevo_app.paths import NOTEBOOKS
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page


class _Lesson(NamedTuple):
    path: str
    title: str
    summary: str


@cache
def _lessons() -> list[_Lesson]:
    """Each notebook gives its `title` and `summary` in its metadata."""
    found = []
    for path in [*sorted(NOTEBOOKS.glob("lessons/*.ipynb")), *sorted(NOTEBOOKS.glob("*.ipynb"))]:
        metadata = json.loads(path.read_text(encoding="utf-8"))["metadata"]
        if "summary" in metadata:
            found.append(
                _Lesson(path.relative_to(NOTEBOOKS).as_posix(), metadata["title"], metadata["summary"])
            )
    return found


def lessons_tab(page: Page) -> Node:
    cards = (
        h(
            ".card",
            h(
                "h2",
                h("a.served-only", lesson.title, data_served_path=f"voila/render/{lesson.path}"),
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
