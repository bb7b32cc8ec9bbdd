"""Views that one system has in place of the general ones."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from coevo.systems.system import System
from coevo_app.ui.nodes import Node
from coevo_app.ui.page import Page
from coevo_app.views.verdict import Verdict


@dataclass(frozen=True)
class Special:
    """`panels` adds or replaces plots by name; `explore` names the Explore tab's plots, in reading order."""

    verdict: Callable[[Page], Verdict] | None = None
    panels: Mapping[str, Callable[[Page], Node]] = field(default_factory=dict)
    explore: tuple[str, ...] = ()


SPECIAL: dict[System, Special] = {}
