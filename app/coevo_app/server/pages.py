"""Notebooks as pages, through Voilà's exporter and Coevo's template. Code never reaches a page."""

import re
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import lru_cache
from pathlib import Path
from typing import Any

import nbformat
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath
from nbformat import NotebookNode
from voila.exporter import VoilaExporter

TEMPLATE = Path(__file__).with_name("templates")


class PageExporter(VoilaExporter):
    """One serves every page, so the template is compiled once."""

    def __init__(self, server: Any) -> None:
        super().__init__(
            template_name=TEMPLATE.name,
            extra_template_basedirs=[str(TEMPLATE.parent)],
            template_paths=server.template_paths,
            default_preprocessors=[],
            filters={"prose": _markdown},
            base_url=server.base_url,
        )
        self._assets = server.assets

    async def page(
        self,
        notebook: NotebookNode,
        kernel_id: str,
        run: Callable[[NotebookNode], Awaitable[None]],
        *,
        lesson: bool,
    ) -> AsyncIterator[str]:
        """The page, piece by piece. The template calls `run` where it needs the outputs."""
        values = {
            "notebook_execute": run,
            "lesson": lesson,
            "title": title_of(notebook) if lesson else None,
            "static": self._assets.url,
        }
        config = self._assets.page_config | {"kernelId": kernel_id}
        async for html, _ in self.generate_from_notebook_node(notebook, None, values, config):
            yield html


def find_notebook(folder: Path, address: str) -> Path | None:
    """The notebook at an address, looked up among those that exist, so no address can leave the folder."""
    for path in [*folder.glob("*.ipynb"), *folder.glob("*/*.ipynb")]:
        relative = path.relative_to(folder)
        if relative.as_posix() == address and not any(part.startswith(".") for part in relative.parts):
            return path if path.resolve().is_relative_to(folder) else None
    return None


def read_notebook(path: Path) -> NotebookNode:
    """The notebook without saved outputs. A damaged one raises ValueError."""
    try:
        notebook = nbformat.convert(nbformat.reader.reads(path.read_text("utf-8-sig")), 4)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs = []
    except (nbformat.ValidationError, AttributeError, TypeError) as error:
        raise ValueError(f"not a notebook ({error})") from None
    return notebook


def title_of(notebook: NotebookNode) -> str | None:
    """The first top-level heading."""
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return next((line[2:].strip() for text in texts for line in text.splitlines() if line[:2] == "# "), None)


def _markdown(cell: NotebookNode) -> str:
    attachments = cell.get("attachments")
    return _convert(cell.source, attachments) if attachments else _convert_plain(cell.source)


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return f'<span class="maths">{super().inline_math(body)}</span>'


def _convert(source: str, attachments: dict[str, Any] | None = None) -> str:
    renderer = _Renderer(escape=False, attachments=attachments, exclude_anchor_links=True)
    html = MarkdownWithMath(renderer=renderer).render(source)
    # Punctuation moves into its formula's span, so that no line starts with a comma.
    return re.sub(r'(\(?)(<span class="maths">)([^<]*)</span>([.,;:?!)]*)', r"\2\1\3\4</span>", html)


_convert_plain = lru_cache(maxsize=1024)(_convert)
