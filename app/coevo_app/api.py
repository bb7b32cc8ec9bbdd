"""The dashboard and its figures, for notebooks and scripts."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import coevo
from coevo import InputError, Scenario
from coevo.errors import match_name, quoted
from coevo.scenario import model_of
from coevo_app.activities import lesson_questions
from coevo_app.shell import frame as shell
from coevo_app.shell.choosers import DEFAULT_PRESET
from coevo_app.tabs.explore import panels_of
from coevo_app.tabs.focus import SETTINGS
from coevo_app.ui.link import Work, from_link, is_link
from coevo_app.ui.page import Page
from coevo_app.ui.widget import Dashboard

if TYPE_CHECKING:
    import plotly.graph_objects

_AFTER_EDITS = ("densities", "variables", "traits", "phase", "regions", "web", "selection")

Questions = Mapping[str, Any] | Sequence[Mapping[str, Any]]
Source = Scenario | str | os.PathLike[str]


def _work(source: Source, view: Mapping[str, Any] | None) -> Work:
    if isinstance(source, str) and is_link(source):
        work = from_link(source)
    elif isinstance(source, Scenario | str | os.PathLike):
        scenario = source if isinstance(source, Scenario) else coevo.load(source)
        work = Work(scenario, scenario)
    else:
        raise InputError(
            f"{quoted(source)} is not a scenario. Give one, or a preset's name, a path or a link."
        )
    try:
        work.view.update(json.loads(json.dumps(dict(view or {}), allow_nan=False)))
    except (TypeError, ValueError):
        raise InputError(
            f'view = {quoted(view)} is not allowed. Give plain values, as in {{"log": True}}.'
        ) from None
    return work


def _names(given: Sequence[str]) -> Sequence[str]:
    return [given] if isinstance(given, str) else given


def explore(
    scenario: Source = DEFAULT_PRESET,
    *,
    controls: Sequence[str] | None = None,
    show: Sequence[str] | None = None,
    view: Mapping[str, Any] | None = None,
    ask: Questions = (),
) -> Dashboard:
    """The dashboard, on a scenario, a preset's name, a file or a link. Its `scenario` is the one on show.

    With `controls` (names of values, "t_end", "evolution" or "extinct_below") or `show` ("verdict",
    "timeline", "averages", plots or tabs), it is a small view of just those.
    `view` sets display options, such as {"log": True}.
    `ask` puts questions above the view, each like {"prompt": "…", "choices": ["…"], "reveal": "…"}.
    """
    work = _work(scenario, view)
    questions = lesson_questions(ask, work.scenario)
    if controls is None and show is None and not questions:
        return Dashboard(work, shell.dashboard, whole_page=True)
    model = model_of(work.scenario)
    controls = model.headline if controls is None else _names(controls)
    knobs = [name if name in SETTINGS else model.find(name).name for name in controls]
    # An edit of a text model may yet give it what these show.
    known = [*shell.parts_of(work.scenario), *(_AFTER_EDITS if model.text is not None else ())]
    parts = [match_name(name, known, "part") for name in _names(show or ["explore"])]
    lesson = partial(shell.lesson_view, list(dict.fromkeys(knobs)), parts, questions)
    return Dashboard(work, lesson, whole_page=False)


def hand_in(*, ask: Questions = ()) -> Dashboard:
    """The end of a lesson: any last questions, and a button that saves the page's answers and plots."""
    ending = partial(shell.handing_in, lesson_questions(ask, None))
    return Dashboard(_work(DEFAULT_PRESET, None), ending, whole_page=False)


def figure(
    scenario: Source, name: str, *, view: Mapping[str, Any] | None = None
) -> plotly.graph_objects.Figure:
    """One of the dashboard's plots, such as "densities", "phase" or "regions", as a plotly figure."""
    import plotly.graph_objects

    page = Page(_work(scenario, view))
    plots = panels_of(page.scenario)
    drawn = plots[match_name(name, plots, "plot")](page)
    found = next((node.figure for node in drawn.walk() if node.figure), None)
    if found is None:
        raise InputError(f"{name} is not a plot here. To see it, use explore(scenario, show=[{name!r}]).")
    return plotly.graph_objects.Figure(found)
