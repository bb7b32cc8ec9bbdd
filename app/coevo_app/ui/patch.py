"""What to send so that the browser's tree becomes the new one. `static/dom.js` applies it.

A patch is a string (text), 0 (unchanged), or [tag, attributes, children, figure], where 0 again
means unchanged. Arrays in figures travel in one binary buffer per figure.
"""

import math
from typing import Any

import numpy as np

from coevo.arrays import Array
from coevo_app.ui.nodes import Node


class Patcher:
    def __init__(self) -> None:
        self._tree: Node | None = None
        self._figures: dict[str, tuple[Any, bytes]] = {}
        self._buffers: list[bytes] = []

    def forget(self) -> None:
        """Make the next patch a whole page."""
        self._tree = None

    def patch(self, tree: Node) -> tuple[Any, list[bytes]]:
        self._buffers = []
        old, self._tree = self._tree, None
        patch = self._between(old, tree)
        self._tree = tree
        return patch, self._buffers

    def _between(self, old: Node | str | None, new: Node | str) -> Any:
        if new is old:
            return 0
        if isinstance(new, str):
            return 0 if new == old else new
        key = new.attributes.get("data-key")
        kept = (
            old
            if isinstance(old, Node) and (old.tag, old.attributes.get("data-key")) == (new.tag, key)
            else None
        )
        before = kept.children if kept else []
        children = [
            self._between(before[k] if k < len(before) else None, c) for k, c in enumerate(new.children)
        ]
        attributes = 0 if kept and kept.attributes == new.attributes else new.attributes
        figure = 0 if new.figure is None else self._figure(str(key), new.figure, kept)
        if (
            attributes == 0
            and not figure
            and len(children) == len(before)
            and children.count(0) == len(before)
        ):
            return 0
        return [new.tag, attributes, children, figure]

    def _figure(self, key: str, figure: dict[str, Any], kept: Node | None) -> Any:
        data = bytearray()
        encoded = (_encode(figure, data), bytes(data))
        if kept and self._figures.get(key) == encoded:
            return 0
        self._figures[key] = encoded
        # A spare byte, because an empty buffer can be dropped on the way.
        self._buffers.append(encoded[1] or b"\0")
        return {"spec": encoded[0], "buffer": len(self._buffers) - 1}


def _encode(value: Any, data: bytearray) -> Any:
    kind = type(value)
    if kind is dict:
        return {name: item if type(item) is str else _encode(item, data) for name, item in value.items()}
    if kind is list or kind is tuple:
        return [_encode(item, data) for item in value]
    if kind is np.ndarray:
        return (
            _encode_array(value, data)
            if value.dtype.kind in "fiub" and value.ndim
            else _encode(value.tolist(), data)
        )
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _encode_array(array: Array, data: bytearray) -> dict[str, Any]:
    largest = np.fmax.reduce(np.abs(array), axis=None, initial=0) if array.dtype.kind == "f" else 1
    width = 4 if largest == 0 or 1e-25 < largest < 1e35 else 8
    data += bytes(-len(data) % width)
    place = {"offset": len(data), "width": width, "shape": array.shape}
    data += array.astype(f"<f{width}").tobytes()
    return {"$array": place}
