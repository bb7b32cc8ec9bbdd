"""The page as a tree of elements. Text is only ever text: no string here is parsed as HTML."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias
from xml.etree import ElementTree

from coevo_app.figures.style import SUBSCRIPT

Child: TypeAlias = "Node | str | Iterable[Child] | None"
Handler = Callable[[Any], object]


@dataclass(slots=True, eq=False)
class Node:
    """An element. `handler` gets the unchecked value that the browser sends for its `data-key`."""

    tag: str
    attributes: dict[str, Any]
    children: list[Node | str]
    handler: Handler | None = None
    figure: dict[str, Any] | None = None
    #: For each trace of the figure, its tag from `figures.live`, or None.
    live: list[dict[str, Any] | None] | None = None

    def walk(self) -> Iterator[Node]:
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack += [child for child in reversed(node.children) if isinstance(child, Node)]

    @property
    def text(self) -> str:
        return "".join(child if isinstance(child, str) else child.text for child in self.children)


def h(
    selector: str, *children: Child, key: str | None = None, on: Handler | None = None, **attributes: Any
) -> Node:
    """`h("p.note", "text", aria_label="…")`. Attributes that are None or False are left out."""
    tag, _, classes = selector.partition(".")
    given = {name.replace("_", "-"): v for name, v in attributes.items() if v is not None and v is not False}
    if classes:
        given["class"] = classes.replace(".", " ")
    if key is not None:
        given["data-key"] = key
    flat: list[Node | str] = []
    _flatten(children, flat)
    return Node(tag or "div", given, flat, on)


def _flatten(children: Iterable[Child], into: list[Node | str]) -> None:
    for child in children:
        if child is None:
            # It holds its place, so that the elements after it keep their focus and scroll position.
            into.append("")
        elif isinstance(child, Node | str):
            into.append(child)
        else:
            _flatten(child, into)


@lru_cache(maxsize=512)
def symbols(text: str) -> Node:
    """Our own text, with `σ_G` set as a subscript. Not for users' text, whose underscores are theirs."""
    pieces = re.split(SUBSCRIPT, text)
    return h("span", (h("sub", piece) if k % 2 else piece for k, piece in enumerate(pieces)))


@lru_cache(maxsize=512)
def math(latex: str, *, block: bool = False) -> Node:
    """Our own LaTeX, typeset by the browser as MathML."""
    from latex2mathml.converter import convert

    def node(element: ElementTree.Element) -> Node:
        children: list[Node | str] = [node(child) for child in element] or [element.text or ""]
        return Node(element.tag.rpartition("}")[2], dict(element.attrib), children)

    typeset = node(ElementTree.fromstring(convert(latex, display="block" if block else "inline")))
    typeset.attributes["alttext"] = latex
    return h("div.formula", typeset, tabindex=0) if block else typeset
