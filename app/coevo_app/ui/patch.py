"""What to send so that the browser's tree becomes the new one. `static/dom.js` applies it.

A patch is a string (text), 0 (unchanged), or [tag, attributes, children, figure], where 0 again
means unchanged. A figure's changed traces travel with their arrays in one binary buffer.
"""

import math
from typing import Any

import numpy as np

from coevo.arrays import Array
from coevo_app.ui.nodes import Node

# A typed array must start at a multiple of its item's size.
_ALIGNMENT = 8


class Patcher:
    def __init__(self) -> None:
        self._tree: Node | None = None
        self._figures: dict[str, list[tuple[Any, bytes]]] = {}
        self._lean = self._lean_changed = False
        self._buffers: list[bytes] = []

    def forget(self) -> None:
        """Make the next patch a whole page."""
        self._tree = None

    def patch(self, tree: Node, *, lean: bool = False) -> tuple[Any, list[bytes]]:
        """A `lean` patch leaves out the points of the traces that the browser works out for itself."""
        self._buffers, self._lean_changed, self._lean = [], lean != self._lean, lean
        old, self._tree = self._tree, None
        patch = self._between(old, tree)
        self._tree = tree
        return patch, self._buffers

    def _between(self, old: Node | str | None, new: Node | str) -> Any:
        if new is old and not self._lean_changed:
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
        figure = 0 if new.figure is None else self._figure(str(key), new, kept)
        if (
            attributes == 0
            and not figure
            and len(children) == len(before)
            and children.count(0) == len(before)
        ):
            return 0
        return [new.tag, attributes, children, figure]

    def _figure(self, key: str, node: Node, kept: Node | None) -> Any:
        """The layout and then each trace: 0 if unchanged, or its description and where its arrays are."""
        assert node.figure is not None
        traces = node.figure["data"]
        parts = [node.figure["layout"], *map(self._tagged, traces, node.live or [None] * len(traces))]
        encoded = [_encoded(part) for part in parts]
        before, self._figures[key] = self._figures.get(key, []) if kept else [], encoded
        if encoded == before:
            return 0
        changes: list[Any] = []
        # Spare bytes, because an empty buffer can be dropped on the way.
        arrays = bytearray(_ALIGNMENT)
        for k, (spec, data) in enumerate(encoded):
            changed = before[k : k + 1] != [(spec, data)]
            changes.append([spec, len(arrays)] if changed else 0)
            if changed:
                arrays += data + bytes(-len(data) % _ALIGNMENT)
        self._buffers.append(bytes(arrays))
        return {"parts": changes, "buffer": len(self._buffers) - 1}

    def _tagged(self, trace: dict[str, Any], tag: dict[str, Any] | None) -> dict[str, Any]:
        if tag is None:
            return trace
        kept = {name: v for name, v in trace.items() if not (self._lean and isinstance(v, np.ndarray))}
        return kept | {"live": tag}


def _encoded(part: dict[str, Any]) -> tuple[Any, bytes]:
    data = bytearray()
    return _encode(part, data), bytes(data)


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
