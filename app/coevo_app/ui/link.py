"""A page's whole state in the fragment of its address: `#s=`, then zlib-packed JSON in URL-safe base64."""

import base64
import json
import zlib
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any
from urllib.parse import unquote

from coevo import InputError, Scenario
from coevo.equations import System
from coevo.limits import MAX_LINK_BYTES, MAX_SCENARIO_BYTES
from coevo.scenario import dumps, loads

MAX_PINS = 6
_PREFIX = "#s="
# During a drag only the scenario changes, not the origin or the pins.
_unchanging_text = lru_cache(maxsize=16)(dumps)
_COPY_AGAIN = "Ask for the whole link again, or for the scenario file."


@dataclass(frozen=True)
class Work:
    """What a link holds and what undo restores. `origin` is where Reset goes."""

    scenario: Scenario
    origin: Scenario
    pins: tuple[Scenario, ...] = ()
    view: dict[str, Any] = field(default_factory=dict)


def is_link(text: str) -> bool:
    return _PREFIX in text


def to_link(work: Work) -> str:
    """The fragment. Where room runs out, pinned runs are the first thing to go."""
    activity = work.origin.activity
    lone = work.scenario.replace(activity=activity) if activity else work.scenario
    for kept in (work, replace(work, pins=(), origin=lone)):
        runs = (kept.scenario, *kept.pins)
        # The origin's activity is written once.
        sharing = [k for k, run in enumerate(runs) if activity and run.activity == activity]
        first, *pins = (run.replace(activity=None) if k in sharing else run for k, run in enumerate(runs))
        document = {
            "scenario": dumps(first),
            "origin": _unchanging_text(kept.origin),
            "pins": [_unchanging_text(pin) for pin in pins],
            "view": kept.view,
        } | ({"with_activity": sharing} if sharing else {})
        text = json.dumps(document, separators=(",", ":")).encode()
        link = _PREFIX + base64.urlsafe_b64encode(zlib.compress(text)).decode().rstrip("=")
        if len(link) <= MAX_LINK_BYTES and len(text) <= MAX_SCENARIO_BYTES:
            return link
    raise InputError(
        "This scenario is over a link's limit of 16 kB. Shorten its notes or activity, or download the file."
    )


def from_link(link: str, model: System | None = None) -> Work:
    packed = link.partition(_PREFIX)[2].strip()
    if len(_PREFIX + packed) > MAX_LINK_BYTES:
        raise InputError(
            f"The link is {len(packed):,} characters long, over the limit of 16 kB. {_COPY_AGAIN}"
        )
    damaged = InputError(f"The link is cut short or damaged, so it was not opened. {_COPY_AGAIN}")
    try:
        unpacker = zlib.decompressobj()
        text = unpacker.decompress(base64.urlsafe_b64decode(unquote(packed) + "=="), MAX_SCENARIO_BYTES + 1)
        document = json.loads(text, parse_constant=lambda _: None) if unpacker.eof else None
    except (ValueError, zlib.error, RecursionError):
        raise damaged from None
    if len(text) > MAX_SCENARIO_BYTES:
        raise InputError(f"The link unpacks to more than the limit of 1 MB. {_COPY_AGAIN}")
    if not isinstance(document, dict):
        raise damaged
    pins, view = document.get("pins", []), document.get("view", {})
    if not (isinstance(pins, list) and len(pins) <= MAX_PINS and isinstance(view, dict)):
        raise damaged
    texts: list[Any] = [document.get("scenario"), document.get("origin", document.get("scenario")), *pins]
    if not all(isinstance(text, str) for text in texts):
        raise damaged
    scenario, origin, *pinned = (loads(text, model=model) for text in texts)
    sharing = document.get("with_activity", [])
    if not isinstance(sharing, list):
        raise damaged
    runs = [
        run.replace(activity=origin.activity) if k in sharing else run
        for k, run in enumerate([scenario, *pinned])
    ]
    return Work(runs[0], origin, tuple(runs[1:]), view)
