"""A view's elements as data, less the controls and remarks that would not work without Python."""

import json
import math
import re
from typing import Any

import numpy as np

from coevo_app.page import sliders
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page

#: The menus and boxes that choose among whole trees.
SWITCHES = ("log", "plane", "landscape")
# The keys of the other controls that work with no Python, besides the sliders.
_WORKING = re.compile(r"reset|pin|evolution|pace|time:clear|tab:\w+|entry:.+|event:\d+:\w+")
_CONTROLS = {"button", "input", "select", "textarea"}
# Editors, and remarks that a slider could make untrue.
_LEFT_OUT = {"experiments", "here", "warning", "progress"}
# Far finer than a pixel, and it halves the file.
_DIGITS = 5


def pythons_parts(tree: Node) -> dict[str, Node]:
    """The parts of a view that the browser cannot work out, by a name that lasts as the values change."""
    found = {}
    for node in tree.walk():
        for name in _classes(node) & {"verdict", "averages"}:
            found[name] = node
        if "plots" in _classes(node):
            for part in (child for child in node.children if isinstance(child, Node)):
                if not any(tag for inner in part.walk() for tag in inner.live or ()):
                    found[part.attributes.get("data-key", f"part {len(found)}")] = part
    return found


def values_in(menu: Node) -> list[str]:
    return [node.attributes["value"] for node in menu.walk() if node.tag == "option"]


class Trees:
    """Nodes as [tag, attributes, children, figure], with a child as text or as its place in `nodes`."""

    def __init__(self, page: Page) -> None:
        self.nodes: list[Any] = []
        self.sources: list[Node] = []
        #: For each slider with a menu of species, its node for each of them.
        self.entries: dict[str, dict[str, int | str]] = {}
        self._page = page
        self._roles: dict[Node, str] = {}
        self._places: dict[str, int] = {}

    def add_tree(self, tree: Node) -> int | str:
        self._roles = {part: role for role, part in pythons_parts(tree).items()}
        return self.add(tree)

    def add(self, node: Node | str, role: str | None = None) -> int | str:
        """With a `role`, the node is true only of the values that it was made for."""
        if isinstance(node, str):
            return node
        kept = _working(node)
        if kept is None:
            return ""
        self.sources.append(kept)
        attributes = dict(kept.attributes)
        if role := role or self._roles.get(node):
            attributes["data-needs-python"] = role
        if "slider" in _classes(kept) and (menu := _menu_of_entries(kept)):
            attributes["data-entries"] = self._add_entries(kept, menu)
        packed = [kept.tag, attributes, [self.add(child) for child in kept.children], _figure(kept)]
        place = self._places.setdefault(json.dumps(packed), len(self.nodes))
        if place == len(self.nodes):
            self.nodes.append(packed)
        return place

    def _add_entries(self, slider: Node, menu: Node) -> str:
        page, key = self._page, menu.attributes["data-key"]
        if key not in self.entries:
            self.entries[key] = {}
            name, work = _sets(slider).partition("[")[0], page.work
            for entry in values_in(menu):
                page.set_view(f"entry:{name}", entry)
                control = sliders.parameter_slider(page, name, key=key.removeprefix("entry:"))
                self.entries[key][entry] = self.add(
                    next(n for n in control.walk() if "slider" in _classes(n))
                )
            page.work = work
        return key


def _classes(node: Node) -> set[str]:
    return set(node.attributes.get("class", "").split())


def _sets(node: Node) -> str:
    return next((part.attributes["data-sets"] for part in node.walk() if "data-sets" in part.attributes), "")


def _menu_of_entries(slider: Node) -> Node | None:
    return next((n for n in slider.walk() if n.attributes.get("data-key", "").startswith("entry:")), None)


def _needs_python(node: Node) -> bool:
    key = node.attributes.get("data-key")
    if node.tag not in _CONTROLS or key is None or key in SWITCHES or _WORKING.fullmatch(key):
        return False
    return "data-sets" not in node.attributes and not key.endswith(":typed")


def _working(node: Node) -> Node | None:
    """The node if it works with no Python, or else what it shows, if anything."""
    classes, key = _classes(node), node.attributes.get("data-key")
    if classes & _LEFT_OUT or key == "fold:words" or node.tag == "a":
        return None if node.tag != "a" or "data-served-path" in node.attributes else node
    if "slider" in classes:
        return node if _sets(node) else None
    if node.tag == "label" or "faced" in classes:
        stuck = next(filter(_needs_python, node.walk()), None)
        return node if stuck is None else _working(stuck)
    if node.tag == "select" and _needs_python(node):
        options = (one for one in node.walk() if one.tag == "option")
        return h("span", (one.text for one in options if one.attributes["value"] == node.attributes["value"]))
    if node.tag == "option" and node.attributes["value"] == "any":
        return Node("option", node.attributes | {"hidden": True}, node.children)
    if "tools" in classes:
        # Words between the menus would be left hanging.
        kept = (c for c in node.children if isinstance(c, Node) and "note" not in _classes(c))
        return h("span.tools", (tool for tool in kept if not any(map(_needs_python, tool.walk()))))
    if "data-scene" in node.attributes:
        return Node(node.tag, node.attributes | {"aria-label": "The animals at the time cursor"}, [])
    if any(isinstance(child, Node) and child.figure for child in node.children):
        return _plot(node)
    return None if _needs_python(node) else node


def _plot(figure: Node) -> Node:
    """A click works only where it carries a mark, and a hint may quote numbers."""
    area = next(node for node in figure.walk() if node.figure)
    tags = [tag for tag in area.live or () if tag]
    carries = area.attributes.get("data-pick") == "drag" and any(tag["kind"] == "here" for tag in tags)
    plain = {name: value for name, value in area.attributes.items() if name != "data-pick"}
    label = area.attributes["aria-label"].partition(" By keyboard")[0]
    still = Node(area.tag, plain | {"role": "img", "aria-label": label}, [], None, area.figure, area.live)
    hint = h("p.hint", "Click or drag to move the mark.") if carries else ""
    children = [
        (area if carries else still)
        if c is area
        else hint
        if isinstance(c, Node) and "hint" in _classes(c)
        else c
        for c in figure.children
    ]
    return Node(figure.tag, figure.attributes, children)


def _figure(node: Node) -> dict[str, Any] | None:
    """Without the points of its tagged traces, which the browser works out."""
    if node.figure is None:
        return None
    traces = [
        {name: v for name, v in trace.items() if not isinstance(v, np.ndarray) and name != "hovertemplate"}
        | {"live": tag}
        if tag
        else _plain(trace, _DIGITS)
        for trace, tag in zip(node.figure["data"], node.live or (), strict=True)
    ]
    return _plain({"data": traces, "layout": node.figure["layout"]}, 17)


def _plain(value: Any, digits: int) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: _plain(item, digits) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, digits) for item in value]
    if isinstance(value, float):
        return float(f"{value:.{digits}g}") if math.isfinite(value) else None
    return value
