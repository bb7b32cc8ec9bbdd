"""Paragraphs, from a teacher's plain text or from a lesson's own light markup."""

import re
from collections.abc import Iterator

from coevo_app.ui.nodes import Child, Node, h, math

_MARKED = re.compile(r"\$([^$]+)\$|\*\*(.+?)\*\*|\*([^*\s][^*]*)\*|`([^`]+)`")


def paragraphs(text: str, *, marked: bool = False) -> list[Node]:
    """`marked` text may hold **bold**, *italics*, `code`, $LaTeX$, and $$LaTeX$$ as a paragraph."""
    blocks = [block.strip() for block in re.split(r"\n\s*\n", text.replace("\r\n", "\n")) if block.strip()]
    if not marked:
        return [h("p.typed", block) for block in blocks]
    return [
        math(block.strip("$"), block=True) if block.startswith("$$") else h("p", inline(block, marked=True))
        for block in blocks
    ]


def inline(text: str, *, marked: bool) -> Iterator[Child]:
    done = 0
    for found in _MARKED.finditer(text) if marked else ():
        latex, bold, italic, code = found.groups()
        yield text[done : found.start()]
        if latex or code:
            yield math(latex) if latex else h("code", code)
        else:
            yield h("b" if bold else "i", inline(bold or italic, marked=True))
        done = found.end()
    yield text[done:]
