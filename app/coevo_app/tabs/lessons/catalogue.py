"""The lessons, listed from the notebooks themselves."""

import json
from functools import cache
from pathlib import Path
from typing import NamedTuple


class Lesson(NamedTuple):
    path: str
    title: str
    summary: str


@cache
def lessons_in(folder: Path) -> list[Lesson]:
    """Every notebook but the dashboard, with the `title` and `summary` in its metadata."""
    found = []
    for path in [*sorted(folder.glob("[!.]*/*.ipynb")), *sorted(folder.glob("*.ipynb"))]:
        try:
            metadata = json.loads(path.read_bytes())["metadata"]
        except (OSError, ValueError, KeyError, TypeError):
            metadata = {"summary": "This notebook cannot be read."}
        if path != folder / "dashboard.ipynb":
            title, summary = metadata.get("title", path.stem), metadata.get("summary", "")
            found.append(Lesson(path.relative_to(folder).as_posix(), str(title), str(summary)))
    return found
