"""Kernel messages on a websocket, and which of them a visitor may send."""

import json
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

from jupyter_server.services.kernels.connection.base import (
    deserialize_binary_message,
    deserialize_msg_from_ws_v1,
    serialize_binary_message,
    serialize_msg_to_ws_v1,
)

BINARY_PROTOCOL = "v1.kernel.websocket.jupyter.org"
ALLOWED_TYPES = ["comm_open", "comm_close", "comm_msg", "comm_info_request", "kernel_info_request"]
CONTROL_TARGET = "jupyter.widget.control"
SECTIONS = ("header", "parent_header", "metadata", "content")
# What a person changes by using a stock control. Any other state belongs to the notebook.
INPUT_STATE = {"value", "index", "selected_index"}
MAX_PARTS = 64
MAX_CONTROL_COMMS = 16


class Message(NamedTuple):
    """`parts` holds the four SECTIONS as JSON, then any binary buffers."""

    channel: str
    kind: str
    parts: list[bytes]


@dataclass(frozen=True)
class Request:
    """A message from a visitor, not yet trusted."""

    header: dict[str, Any]
    content: dict[str, Any]
    buffers: list[bytes]

    @property
    def kind(self) -> str:
        return str(self.header.get("msg_type"))

    @property
    def data(self) -> dict[str, Any]:
        data = self.content.get("data")
        return data if isinstance(data, dict) else {}

    @property
    def is_activity(self) -> bool:
        """Whether a person did something. The page pings and resynchronises by itself."""
        payload = self.data.get("content")
        automatic = isinstance(payload, dict) and payload.get("type") in ("ping", "sync")
        return self.kind == "comm_msg" and not automatic

    def for_kernel(self) -> Message:
        """Rebuilt from the fields that were checked, so nothing else rides along."""
        header = _header(self.kind, str(self.header.get("msg_id"))[:80], str(self.header.get("session"))[:80])
        metadata = {"version": "1.0.0"} if self.kind == "comm_open" else {}
        content = {k: v for k, v in self.content.items() if k in ("comm_id", "target_name", "data")}
        return Message("shell", self.kind, [*_pack(header, {}, metadata, content), *self.buffers])


class Gate:
    """Of the allowed types, lets through what works a page's widgets, and not what makes or rewrites one."""

    def __init__(self) -> None:
        self._control_comms: set[str] = set()

    def allows(self, request: Request) -> bool:
        comm = request.content.get("comm_id")
        if request.kind in ("kernel_info_request", "comm_info_request"):
            return True
        if not isinstance(comm, str):
            return False
        if request.kind == "comm_open" and request.content.get("target_name") == CONTROL_TARGET:
            if len(self._control_comms) >= MAX_CONTROL_COMMS:
                return False
            self._control_comms.add(comm)
            return True
        if request.kind == "comm_close" and comm in self._control_comms:
            self._control_comms.remove(comm)
            return True
        if request.kind != "comm_msg":
            return False
        method, state = request.data.get("method"), request.data.get("state")
        if method == "update":
            return (
                isinstance(state, dict) and set(state) <= INPUT_STATE and not request.data.get("buffer_paths")
            )
        return method in ("custom", "request_state", "request_states")


def decode(frame: str | bytes, protocol: str | None) -> Request | None:
    """The request in a websocket frame, or None if it is malformed."""
    try:
        if protocol == BINARY_PROTOCOL:
            if isinstance(frame, str) or int.from_bytes(frame[:8], "little") > MAX_PARTS:
                return None
            _, parts = deserialize_msg_from_ws_v1(frame)
            header, content, buffers = json.loads(parts[0]), json.loads(parts[3]), parts[4:]
        else:
            if isinstance(frame, bytes) and int.from_bytes(frame[:4], "big") > MAX_PARTS:
                return None
            whole = json.loads(frame) if isinstance(frame, str) else deserialize_binary_message(frame)
            header, content = whole["header"], whole["content"]
            buffers = whole["buffers"] if isinstance(frame, bytes) else []
    except Exception:  # the decoders raise many types, and each means the same here
        return None
    return (
        Request(header, content, buffers) if isinstance(header, dict) and isinstance(content, dict) else None
    )


def encode(message: Message, protocol: str | None) -> str | bytes:
    """A websocket frame, in the protocol that the client chose."""
    if protocol == BINARY_PROTOCOL:
        return serialize_msg_to_ws_v1(message.parts, message.channel)
    whole = dict(zip(SECTIONS, map(json.loads, message.parts[:4]), strict=True))
    whole |= {"channel": message.channel, "msg_type": message.kind, "buffers": message.parts[4:]}
    return serialize_binary_message(whole) if whole["buffers"] else json.dumps(whole)


def death_notice() -> Message:
    """Tells a page that its kernel is gone for good, so that it does not keep reconnecting."""
    header = _header("status", uuid.uuid4().hex, "server")
    return Message("iopub", "status", _pack(header, {}, {}, {"execution_state": "dead"}))


def _header(kind: str, identifier: str, session: str) -> dict[str, str]:
    return {
        "msg_id": identifier,
        "msg_type": kind,
        "session": session,
        "username": "",
        "version": "5.3",
        "date": datetime.now(UTC).isoformat(),
    }


def _pack(*sections: dict[str, Any]) -> list[bytes]:
    return [json.dumps(section).encode() for section in sections]
