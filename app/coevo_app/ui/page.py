"""One viewer's state: the scenario, the view, the history, and the jobs they call for."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, TypeVar

from coevo import InputError, Scenario
from coevo.scenario import model_of, settings_of
from coevo_app.ui.jobs import Job, Jobs, Result
from coevo_app.ui.link import Work, to_link

Option = TypeVar("Option")

# How the viewer likes the page, as against what they are studying: loading and undoing leave these be.
_PREFERENCES = ("tab", "theme", "present", "intro", "draft")
_UNDO_STEPS = 200


class Page:
    """View state comes from links, so views read it through checks: `choice`, `flag` and `number`."""

    def __init__(self, work: Work, changed: Callable[[], None] | None = None) -> None:
        self.work = work
        self.jobs = Jobs(changed)
        self.dragging = False
        #: The run that Reset returns to, if the plots keep it faintly, as a lesson's do.
        self.before: Scenario | None = None
        #: State that does not belong in a link.
        self.memory: dict[str, Any] = {}
        #: Accepted uploads that survive a reload, as (file name, contents).
        self.files: dict[str, tuple[str, bytes]] = {}
        #: The refusal of the last action, as (the control's key, the message).
        self.error: tuple[str, str] | None = None
        self.error_placed = False
        self.downloads: list[tuple[str, str, bytes]] = []
        self.past: list[Work] = []
        self.future: list[Work] = []
        #: Counts Resets and loads. The browser zooms out when it changes.
        self.resets = 0
        self._unfinished: list[Job[Any]] | None = None
        self._settled = work
        self._linked: tuple[Work | None, str] = (None, "")
        self._cache: dict[str, tuple[Hashable, Any]] = {}

    @property
    def scenario(self) -> Scenario:
        return self.work.scenario

    @property
    def view(self) -> Mapping[str, Any]:
        return self.work.view

    @property
    def link(self) -> str:
        """The fragment that restores this page, or "" if it would be too long."""
        if self._linked[0] is not self.work:
            try:
                self._linked = (self.work, to_link(self.work))
            except InputError:
                self._linked = (self.work, "")
        return self._linked[1]

    def set(self, changes: Mapping[str, Any]) -> None:
        """Change values of the scenario, by the names that `Scenario.replace` takes."""
        self.edit(self.scenario.replace(changes))

    def edit(self, scenario: Scenario) -> None:
        self.work = replace(self.work, scenario=scenario)

    def load(self, scenario: Scenario) -> None:
        """Start on another scenario, which Reset will return to. Notes typed here come along."""
        self.work = Work(self._with_typed_notes(scenario), scenario, self.work.pins, self._preferences())
        self.resets += 1

    def restore(self, scenario: Scenario) -> None:
        """Go back to other values, such as a pin's, and keep what has been typed."""
        now, origin, then = map(_words, (self.scenario, self.work.origin, scenario))
        # Names and an activity's steps belong to one model.
        kept = now if model_of(scenario) is model_of(self.scenario) else ("title", "notes")
        scenario = scenario.replace({name: now[name] for name in kept if then[name] == origin[name]})
        self.edit(self._with_typed_notes(scenario))

    def reset(self) -> None:
        self.restore(self.work.origin)
        self.set_view("time", None)
        self.set_view("evolution", None)
        self.resets += 1

    def _with_typed_notes(self, scenario: Scenario) -> Scenario:
        typed = self.scenario.notes.removeprefix(self.work.origin.notes).strip()
        if typed in scenario.notes:
            return scenario
        if self.scenario.notes.startswith(scenario.notes) and scenario.notes:
            return scenario.replace(notes=self.scenario.notes)
        return scenario.replace(notes=f"{scenario.notes.rstrip()}\n\n{typed}".lstrip())

    def set_view(self, name: str, value: Any) -> None:
        """Keep a JSON value in the link. None removes it."""
        view = {**self.view, name: value}
        self.work = replace(self.work, view={key: kept for key, kept in view.items() if kept is not None})

    def choice(self, name: str, options: Iterable[Option], default: Option | None = None) -> Option:
        """The view's value if it is one of `options`; else `default` if that is; else the first."""
        allowed = list(options)
        return next(
            (allowed[allowed.index(v)] for v in (self.view.get(name), default) if v in allowed), allowed[0]
        )

    def flag(self, name: str, default: bool = False) -> bool:
        value = self.view.get(name)
        return value if isinstance(value, bool) else default

    def number(self, name: str, default: float, low: float = -1e300, high: float = 1e300) -> float:
        value: Any = self.view.get(name)
        return float(value) if is_number(value) and low <= value <= high else default

    def cached(self, name: str, key: Hashable, compute: Callable[[], Result]) -> Result:
        """Quick work, redone only when `key` changes."""
        if name not in self._cache or self._cache[name][0] != key:
            self._cache[name] = (key, compute())
        return self._cache[name][1]

    def job(self, name: str, key: Hashable, work: Callable[[Job[Result]], Result]) -> Job[Result]:
        """Slow work for `key`, in the background. It starts once no slider is moving."""
        job = self.jobs.ask(name, key, work, start=not self.dragging)
        if job.pending and self._unfinished is not None:
            self._unfinished.append(job)
        return job

    @contextmanager
    def awaiting(self) -> Iterator[list[Job[Any]]]:
        """The jobs that views drawn inside this block asked for, and had to do without."""
        self._unfinished = []
        try:
            yield self._unfinished
        finally:
            self._unfinished = None

    def download(self, filename: str, mime: str, contents: str | bytes) -> None:
        self.downloads.append((filename, mime, contents.encode() if isinstance(contents, str) else contents))

    def error_at(self, key: str) -> str | None:
        """The refusal to show beside a control. One that no control claims is shown at the top."""
        if self.error is None or self.error[0] != key:
            return None
        self.error_placed = True
        return self.error[1]

    def settle(self) -> None:
        """End an action: a whole drag is one step of undo."""
        if (self.scenario, self.work.pins) != (self._settled.scenario, self._settled.pins):
            self.past = [*self.past[1 - _UNDO_STEPS :], self._settled]
            self.future = []
        self._settled = self.work

    def undo(self) -> None:
        self._travel(self.past, self.future)

    def redo(self) -> None:
        self._travel(self.future, self.past)

    def forget_history(self) -> None:
        self.past, self.future, self._settled = [], [], self.work

    def _travel(self, source: list[Work], trail: list[Work]) -> None:
        if source:
            trail.append(self.work)
            work = source.pop()
            view = {name: value for name, value in work.view.items() if name not in _PREFERENCES}
            self.work = self._settled = replace(work, view=view | self._preferences())

    def _preferences(self) -> dict[str, Any]:
        return {name: self.view[name] for name in _PREFERENCES if name in self.view}


def same_values(first: Scenario, second: Scenario) -> bool:
    """Whether two scenarios differ at most in their words."""
    if model_of(first) is not model_of(second):
        return False
    words = _words(second)
    return (first if _words(first) == words else first.replace(words)) == second


def _words(scenario: Scenario) -> dict[str, Any]:
    """What is written about a scenario, and has no effect on its run."""
    settings = settings_of(scenario)
    return {name: settings[name] for name in ("title", "notes", "names", "activity")}


def is_number(value: object) -> bool:
    """Whether a value from the browser is a finite number."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return abs(value) < 1e308 and math.isfinite(value)
