"""The Lessons tab: links where a server can open them, and else the notebooks' names."""

import os
from pathlib import Path
from urllib.parse import quote

from coevo_app.paths import NOTEBOOKS
from coevo_app.tabs.lessons import plain_voila
from coevo_app.tabs.lessons.catalogue import Lesson, lessons_in
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page


def _card(lesson: Lesson) -> Node:
    if plain_voila.folder:
        link = h("a", lesson.title, href=plain_voila.address_of(lesson.path))
        return h(".card", h("h2", link), h("p", lesson.summary))
    link = h("a.served-only", lesson.title, data_served_path=f"voila/render/{quote(lesson.path)}")
    return h(
        ".card",
        h("h2", link, h("span.unserved-only", lesson.title)),
        h("p", lesson.summary),
        h("p.note.unserved-only", h("code", lesson.path)),
    )


def served_folder() -> Path:
    """Where the lessons and the ready-made activities are."""
    return plain_voila.folder or Path(os.environ.get("COEVO_NOTEBOOKS", NOTEBOOKS))


def lessons_tab(page: Page) -> Node:
    where = "Open them from JupyterLab's file browser. The command coevo lab makes you a copy."
    return h(
        ".stack",
        h("p.note", "Each lesson tells a story, asks for a prediction, and lets you test it."),
        None if plain_voila.folder else h("p.note.unserved-only", where),
        h(".cards", map(_card, lessons_in(served_folder()))),
    )
