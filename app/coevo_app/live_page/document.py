"""The file itself, and asking for it from the dashboard."""

import base64
import gzip
import json
from collections.abc import Callable, Mapping
from functools import cache
from html import escape
from typing import Any

from coevo import InputError, Scenario
from coevo.scenario import activity_of, model_of
from coevo_app.activities import step_views
from coevo_app.figures.style import DARK
from coevo_app.live_page import views
from coevo_app.live_page.freezing import frozen_view
from coevo_app.page.about import changed_from, file_stem
from coevo_app.paths import plotly_js
from coevo_app.server.plotly_bundle import quick_to_start
from coevo_app.ui import bundle
from coevo_app.ui.controls import button
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page

#: Course sites and mail servers take a file of this size.
MOST_BYTES = 3_000_000
_WANTED = "live page wanted"
# The settings of the view that a page opens with.
_CARRIED = ("tab", "log", "plane", "phase-x", "phase-y", "landscape", "regions-x", "regions-y", "range:")
# The file needs nothing from anywhere, and the browser holds it to that.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)


def live_page(
    scenario: Scenario, view: Mapping[str, Any] | None = None, tick: Callable[[], object] = lambda: None
) -> str:
    """The page for a scenario, or for its activity if it has one."""
    activity = activity_of(scenario)
    options = {name: value for name, value in (view or {}).items() if name.startswith(_CARRIED)}
    roots = step_views(scenario) if activity else [(scenario, views.explorer)]
    frozen = [frozen_view(start, shown, {} if activity else options, tick) for start, shown in roots]
    contents = json.dumps({"views": frozen, "dark": DARK}, allow_nan=False, separators=(",", ":"))
    document = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<link rel="icon" href="data:,">\n'
        f"<title>{escape(_title(scenario))}</title><style>{bundle.styles(standalone=True)}</style></head>\n"
        f'<body><main id="coevo"></main><noscript>This page needs JavaScript.</noscript>\n'
        f"<script>{bundle.support()}</script>\n"
        f'<script type="text/plain" id="coevo-contents">{_packed(contents)}</script>\n'
        f'<script type="text/plain" id="coevo-plotly">{_plotly()}</script>\n'
        f'<script type="module">{bundle.script(standalone=True)}</script></body></html>\n'
    )
    if (size := len(document.encode())) > MOST_BYTES:
        raise InputError(
            f"The live page would be {size / 1e6:.1f} MB, over its limit of {MOST_BYTES / 1e6:g} MB. "
            "Use fewer steps or a smaller community."
        )
    return document


def _title(scenario: Scenario) -> str:
    activity = activity_of(scenario)
    return (activity.title if activity else "") or scenario.title or model_of(scenario).title


def _packed(text: str) -> str:
    """Base64 also keeps users' text from being read as HTML."""
    return base64.b64encode(gzip.compress(text.encode(), mtime=0)).decode()


@cache
def _plotly() -> str:
    return _packed(quick_to_start(plotly_js().read_text(encoding="utf-8")))


def ask_for_live_page(page: Page, scenario: Scenario | None = None) -> None:
    """Of the page's scenario, or of another that holds an activity."""
    if scenario is None:
        scenario = page.scenario
        if source := changed_from(page):
            # The old title and notes may say what no longer happens.
            scenario = scenario.replace(title="", notes=scenario.notes.removeprefix(source.notes).strip())
    name = file_stem(_title(scenario), "coevo")
    page.memory[_WANTED] = (scenario, dict(page.view), f"{name}-live.html")


def live_page_when_ready(page: Page) -> Node | None:
    """Download the live page that was asked for once it is made. Until then, say so."""
    if _WANTED not in page.memory:
        return None
    scenario, view, name = page.memory[_WANTED]
    job: Job[str] = page.job("live page", scenario, lambda job: live_page(scenario, view, job.report))

    def dismiss() -> None:
        del page.memory[_WANTED]
        page.jobs.forget(job)

    if job.result is not None:
        page.download(name, "text/html", job.result)
        dismiss()
        return None
    close = button("live-page:cancel", "Cancel" if job.pending else "Dismiss", dismiss, style="quiet")
    if not job.pending:
        return h(".remark.progress.error", h("span", job.message), close, role="alert")
    waiting = h("span", "Making the live page…"), h("progress", aria_label="Live page")
    return h(".remark.progress", waiting, close, role="status")
