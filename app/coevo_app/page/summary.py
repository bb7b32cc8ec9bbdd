"""The verdict box: what the plot would hide, then what happens to the animals, then the mathematics."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coevo import Run, Scenario
from coevo.analysis.constancy import needs_constant
from coevo.analysis.outcome import WORDS as REMARKS
from coevo.analysis.outcome import Outcome, Remark, arrival
from coevo.limits import MAX_T_END
from coevo.scenario import after_events, events_of, model_of
from coevo_app.page import results
from coevo_app.page.outcome import (
    density,
    dip_words,
    dips,
    does,
    headline,
    in_words,
    outcome_job,
    sentence,
    survivors_dips,
    timeless,
)
from coevo_app.page.verdict import Verdict
from coevo_app.page.words import number
from coevo_app.ui.controls import button, progress
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page

#: To show the long run, the plot goes on for this many times the wait for it, and this many periods.
_ROOM, _PERIODS = 1.5, 2
#: A plot shows a dip if it gets within this share of its depth, in powers of ten.
_SHOWS = 0.9
#: A species has come back from a dip once it is this many powers of ten above its lowest.
_COMES_BACK = 1
#: What a start from the long run gives a survivor too rare for a float.
_LEAST_DENSITY = 1e-300


class Story(NamedTuple):
    """The long run as the page tells it. `arrives` is when a plot would first show it."""

    outcome: Outcome
    arrives: float


def _story(page: Page) -> tuple[Story | None, Job[Outcome] | Job[float]]:
    """The story once it is known, and the job to wait for until then."""
    scenario = page.scenario
    first = outcome_job(page, scenario)
    if (found := first.result) is None:
        return None, first
    second: Job[float] = page.job(
        "arrival", timeless(scenario), lambda job: arrival(scenario, found, job.report)
    )
    return None if second.result is None else Story(found, second.result), second


def _dips_in_sight(run: Run) -> dict[str, float]:
    """The dips that the drawn run comes back from, which need no long run to tell."""
    lowest: dict[str, float | None] = {}
    for name in model_of(run.scenario).populations:
        depths = run.log10(name)
        if np.isfinite(depths).all() and depths[depths.argmin() :].max() > depths.min() + _COMES_BACK:
            lowest[name] = float(depths.min())
    return dips(run.scenario, lowest, {name: float(run[name].max()) for name in lowest})


def _rounded_up(time: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(time)) - 1)
    return float(f"{min(math.ceil(time / unit) * unit, MAX_T_END):.2g}")


def _start_from(page: Page, found: Outcome) -> None:
    start = {
        name: max(value, _LEAST_DENSITY) if name in found.survivors else value
        for name, value in found.final.items()
    }
    page.edit(after_events(page.scenario).replace(start))


def _offer(page: Page, run: Run, story: Story, found: dict[str, float]) -> Node | None:
    """One click that brings into view what the headline tells of."""
    scenario, until = page.scenario, 0.0
    if story.arrives > MAX_T_END:
        if not found or page.flag("log"):
            return button(
                "show-long-run", "Start from the long run", lambda: _start_from(page, story.outcome)
            )
    elif story.arrives > scenario.t_end:
        until = _rounded_up(_ROOM * story.arrives + _PERIODS * (story.outcome.period or 0))
    elif any(run.log10(name).min() > _SHOWS * depth for name, depth in found.items()):
        until = _rounded_up(story.outcome.time)
    longer, logs = until > scenario.t_end, bool(found) and not page.flag("log")

    def show() -> None:
        if longer:
            page.set({"t_end": until})
        if logs:
            page.set_view("log", True)

    words = " ".join(["Show it", *[f"to time {number(until)}"] * longer, *["on a log scale"] * logs])
    return button("show-long-run", words, show) if longer or logs else None


def _lateness(scenario: Scenario, story: Story | None) -> str:
    if story is None or story.arrives <= scenario.t_end:
        return ""
    if story.arrives > MAX_T_END:
        return "the long run arrives far later than any plot can reach"
    return (
        f"the long run arrives only at about time {number(_rounded_up(story.arrives))}, after the plot ends"
    )


def _changing_conditions(run: Run) -> Verdict:
    """For equations that hold the time, all that can be said is what the run shows."""
    scenario = run.scenario
    ends = {name: float(run.log10(name)[-1]) for name in model_of(scenario).populations}
    lost = [name for name, end in ends.items() if end == -math.inf]
    low = dips(scenario, ends, {name: float(run[name].max()) for name in ends})
    if lost:
        claim = f"{does(lost, scenario, 'is', 'are')} gone by the end of this run"
    elif low:
        claim = dip_words(scenario, low)
    elif len(ends) == 1:
        level = density(*ends.values())
        claim = f"{does(ends, scenario, 'is', 'are')} still present when this run ends, at {level}"
    else:
        claim = (
            "every species is still present when this run ends" if ends else "the conditions keep changing"
        )
    reason = needs_constant("A steady state, or any verdict on the long run,")
    return Verdict("unstable" if lost or low else "neutral", sentence(claim, scenario), reason)


def _ends_elsewhere(page: Page, found: Outcome) -> bool:
    """Whether the run keeps away from every stable steady state."""
    stable = [e._present for e in results.found(page).equilibria if e.stability == "stable"]
    company = [tuple(name for name, here in present.items() if here) for present in stable]
    return found.kind != "equilibrium" or (bool(company) and found.survivors not in company)


def _mathematics(page: Page, local: Verdict, story: Story | None, *, claimed: bool) -> Node:
    """Local stability and the outcome's fine print. A claim that is `claimed` stays in view."""
    scenario = page.scenario
    title, claim, notes = "The mathematics", "" if claimed else f"{local.claim} ", [local.reason]
    if events_of(scenario):
        title += ": steady states are those of the values after the last event"
    if story and story.outcome.kind != "undecided":
        if claimed:
            elsewhere = local.tone == "stable" and _ends_elsewhere(page, story.outcome)
            title = local.claim + " This start does not lead there." * elsewhere
        if story.outcome._remark != Remark.NONE:
            notes.append(f"About the long run: {REMARKS[story.outcome._remark]}")
        if story.outcome._stranded:
            notes.append("A stranded species' trait has crept so far away that it hardly grows or declines.")
    elif story and claimed:
        title = local.claim
    return h("details", h("summary", title), h("p", claim, symbols(" ".join(notes))), key="fold:verdict")


def _box(page: Page, tone: str, title: str, *rest: Child, offer: Node | None = None) -> Node:
    return h(
        "section.verdict",
        h(".lead", h("h2", title), offer),
        *rest,
        data_tone=tone,
        role="status",
        aria_label="Verdict",
        # Screen readers wait for the end of a drag.
        aria_busy="true" if page.dragging else None,
    )


def verdict_box(page: Page, local: Callable[[Page], Verdict]) -> Node:
    """`local` tells what local stability shows, which is the headline until the long run is known."""
    scenario, drawn, model = page.scenario, results.drawn(page), model_of(page.scenario)
    if drawn.stopped and not drawn.job:
        return _box(page, "failed", "The run could not finish.", h("p", drawn.stopped))
    waiting = progress(page, drawn.job, "This run is long, and is being finished") if drawn.job else None
    if not model.autonomous:
        said = _changing_conditions(drawn.run)
        return _box(page, said.tone, said.claim, h("p", said.reason), waiting)
    said, story, events = local(page), None, events_of(scenario)
    if not drawn.job:
        story, job = _story(page)
        if story is None and (job.share or not job.pending):
            waiting = progress(page, job, "Following this start into the long run")
    decided = story is not None and story.outcome.kind != "undecided"
    found = survivors_dips(scenario, story.outcome) if story and decided else _dips_in_sight(drawn.run)
    late = _lateness(scenario, story)
    warning = dip_words(scenario, found) if found else late
    # Local stability is of the values after the last event, which the plot may not even reach.
    claimed = not (warning or events)
    tone = "unstable" if found else "neutral" if events else said.tone
    if story is None:
        title = sentence(warning, scenario) if warning else "Following the run through its events…"
        title = said.claim if claimed else title
        line = waiting or h("p.note.screen-only", "From this start, in the long run: …")
    else:
        title = sentence(warning, scenario) if warning else headline(scenario, story.outcome)
        lead = f"{late[:1].upper()}{late[1:]}: " if found and late else "From this start, in the long run: "
        words = h("b", in_words(scenario, story.outcome, with_dips=False))
        line = h("p", lead, words, ".")
    offer = _offer(page, drawn.run, story, found) if story else None
    return _box(page, tone, title, line, _mathematics(page, said, story, claimed=claimed), offer=offer)
