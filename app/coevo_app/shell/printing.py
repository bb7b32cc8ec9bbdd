"""A view as it stands on paper: what its controls show stays, and what only invites action goes."""

from html import escape

from coevo_app.ui.nodes import Node, h

_CONTROLS = {"button", "input", "textarea", "progress"}
#: Give any element the class "screen-only" to keep it out of reports.
_SCREEN_ONLY = {"screen-only", "hint", "button", "marks", "face"}


def printed(node: Node) -> Node:
    attributes = {name: given for name, given in node.attributes.items() if name != "data-pick"}
    if node.figure is not None:
        summary = attributes["aria-label"].partition(" By keyboard")[0]
        attributes |= {"role": "img", "tabindex": -1, "aria-label": summary}
    if node.tag == "details":
        attributes["open"] = "open"
    shown = Node(node.tag, attributes, [_child(child) for child in node.children], figure=node.figure)
    if node.tag == "table":
        _drop_empty_columns(shown)
    return shown


def _child(node: Node | str) -> Node | str:
    if isinstance(node, str):
        return node
    value, classes = node.attributes.get("value"), set(node.attributes.get("class", "").split())
    if classes & _SCREEN_ONLY:
        return ""
    if node.tag == "select":
        options = (one for one in node.walk() if one.tag == "option")
        return h("span", next((one.text for one in options if one.attributes["value"] == value), ""))
    if "number" in classes or "aria-pressed" in node.attributes:
        return h("span", value or node.text)
    if node.tag in _CONTROLS:
        return ""
    if "check" in classes and not any(one.attributes.get("checked") for one in node.walk()):
        return ""
    if node.attributes.get("role") == "group" and _nothing_ticked(node):
        return ""
    return printed(node)


def _nothing_ticked(group: Node) -> bool:
    boxes = [one for one in group.walk() if one.attributes.get("type") == "checkbox"]
    has_table = any(one.tag == "table" for one in group.walk())
    return bool(boxes) and not has_table and not any(box.attributes.get("checked") for box in boxes)


def _drop_empty_columns(table: Node) -> None:
    """Such as one that held only buttons."""
    rows = [row for row in table.walk() if row.tag == "tr"]
    if len(rows) < 2 or len({len(row.children) for row in rows}) > 1:
        return
    columns = zip(*(row.children for row in rows[1:]), strict=True)
    filled = [any(isinstance(cell, Node) and cell.text.strip() for cell in column) for column in columns]
    for row in rows:
        row.children = [cell for cell, keep in zip(row.children, filled, strict=True) if keep]


def markup(node: Node | str) -> str:
    if isinstance(node, str):
        return escape(node)
    listed = "".join(f' {name}="{escape(str(given))}"' for name, given in node.attributes.items())
    return f"<{node.tag}{listed}>{''.join(map(markup, node.children))}</{node.tag}>"
