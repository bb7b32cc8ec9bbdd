"""`voila dashboard.ipynb` serves that one notebook, so there the notebook itself shows the lessons."""

import json
import os
import posixpath
import re
from pathlib import Path
from urllib.parse import parse_qs, quote, unquote

from coevo_app.tabs.lessons.catalogue import lessons_in

_STYLE = """<style>
.jp-RenderedMarkdown, .coevo-back { max-width: 46rem; margin-inline: auto; }
.jp-RenderedMarkdown { display: block !important; font-size: 1.06rem; line-height: 1.6; }
.jp-RenderedMarkdown summary { font-weight: 600; cursor: pointer; }
.coevo { max-width: 72rem; margin: 1.5rem auto; }
</style>"""
_LINK_TO_NOTEBOOK = re.compile(r"\]\(([^):]+\.ipynb)\)")

#: Where the lessons are, once this kernel's notebook is known to show them.
folder: Path | None = None


def address_of(path: str) -> str:
    return f"?lesson={quote(path)}"


class _Shown:
    """A notebook's prose and outputs, as the output of one cell."""

    def __init__(self, file: Path, path: str) -> None:
        self._file, self._path = file, path

    def _ipython_display_(self) -> None:
        from IPython.core.interactiveshell import InteractiveShell
        from IPython.display import HTML, Markdown, display

        cells = json.loads(self._file.read_bytes())["cells"]
        os.chdir(self._file.parent)
        display(HTML(f'{_STYLE}<p class="coevo-back"><a href="?" target="_self">← The explorer</a></p>'))
        for cell in cells:
            source = "".join(cell["source"])
            if cell["cell_type"] == "markdown":
                display(Markdown(_LINK_TO_NOTEBOOK.sub(self._relink, source)))
            elif cell["cell_type"] == "code" and not InteractiveShell.instance().run_cell(source).success:
                break

    def _relink(self, link: re.Match[str]) -> str:
        path = posixpath.join(posixpath.dirname(self._path), unquote(link[1]))
        return f"]({address_of(posixpath.normpath(path))})"


def lesson_asked_for() -> _Shown | None:
    """Under plain Voilà, the lesson that the page's address names, if it is one of those listed."""
    global folder
    if not os.environ.get("SERVER_SOFTWARE", "").startswith("voila/"):
        return None
    folder = Path.cwd()
    asked = parse_qs(os.environ.get("QUERY_STRING", "")).get("lesson", [""])[0]
    return _Shown(folder / asked, asked) if asked in [lesson.path for lesson in lessons_in(folder)] else None
