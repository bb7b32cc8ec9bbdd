"""The Bifurcations tab: what the system can do as one parameter changes."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from coevo import InputError, Scenario
from coevo.analysis.bifurcations import (
    MEANINGS,
    Diagram,
    SpecialPoint,
    Work,
    checked_span,
    description,
    is_logarithmic,
)
from coevo.scenario import model_of, values_of
from coevo_app.figures import style
from coevo_app.page.words import label, listing, number, variables
from coevo_app.tabs.bifurcations import figures as drawing
from coevo_app.ui.controls import button, number_field, progress, table, view_checkbox, view_select
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page, is_number
from coevo_app.ui.plot import plot

_RANGE = "bifurcations-range"
_POINTS_IN_SIGHT = 4


class _Span(NamedTuple):
    name: str
    low: float
    high: float


def bifurcations_tab(page: Page) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    names = _parameters(scenario)
    first = next((name for name in (*model.headline, "d") if name in names), None)
    span = _span(page, page.choice("bifurcations-x", names, first))
    states = {state: style.state_name(state, model.states) for state in model.states}
    state = page.choice("bifurcations-y", states)

    def work(job: Job[Diagram]) -> Diagram:
        return Work(scenario, *span, job.report, lambda partial: job.report(None, partial)).run()

    # The diagram does not depend on the value along its own axis, so moving that only moves the marker.
    others = model.vary(values_of(scenario), {span.name: 1.0}).tobytes()
    job = page.job("bifurcations", (model, span, others, scenario.t_end), work)

    def set_range(low: float, high: float) -> None:
        checked_span(scenario, span.name, low, high)
        page.set_view(_RANGE, [span.name, low, high])

    def pick(value: float, _: float = 0) -> None:
        page.set({span.name: min(max(value, span.low), span.high)})
        page.set_view(_RANGE, list(span))

    controls = h(
        ".row",
        view_select(page, "bifurcations-x", "Vary", names, span.name),
        number_field(page, "bifurcations-low", "from", span.low, lambda low: set_range(low, span.high)),
        number_field(page, "bifurcations-high", "to", span.high, lambda high: set_range(span.low, high)),
        view_select(page, "bifurcations-y", "Show", states),
        view_checkbox(page, "bifurcations-log", "log scale") if "trait" not in state else None,
    )
    diagram = job.result
    return h(
        ".stack",
        controls,
        h(
            ".plots",
            h(".wide.stack", _diagram(page, job, span, states[state], state, pick)),
            _pace(page, job, span, state, pick),
            _points(diagram, job.state == "done", pick),
            style="grid-template-rows: minmax(24em, 1fr) auto",
        ),
        _branches(diagram) if diagram else None,
    )


def _parameters(scenario: Scenario) -> dict[str, str]:
    """A trait that cannot evolve is a parameter too."""
    names, model = variables(scenario), model_of(scenario)
    for guild, genetic in (("predator", "sigma_G"), ("prey", "beta_G")):
        if guild in model.system.evolving:
            for k, spread in enumerate(values_of(scenario)[model.slots[genetic]]):
                if spread == 0:
                    names[f"{guild}_trait_{k + 1}"] = label(scenario, f"{guild}_trait_{k + 1}")
    return names


def _span(page: Page, name: str) -> _Span:
    """The typed range; or else the slider's, widened to hold the value and cut to what is allowed."""
    scenario, value = page.scenario, page.scenario[name]

    def allowed(low: float, high: float) -> bool:
        try:
            checked_span(scenario, name, low, high)
        except InputError:
            return False
        return True

    kept: Any = page.view.get(_RANGE)
    typed = isinstance(kept, list) and len(kept) == 3 and kept[0] == name and all(map(is_number, kept[1:]))
    if typed and allowed(*kept[1:]):
        return _Span(name, float(kept[1]), float(kept[2]))
    parameter = model_of(scenario).find(name).parameter
    # Far below a speed ratio of 0.5, cycles become extremely long.
    low, high = (0.5, 3.0) if parameter.name == "speed_ratio" and value >= 0.5 else parameter.slider
    if 1e-100 < abs(value) < 1e100 and not low <= value <= high:
        power = math.floor(math.log2(abs(value)))
        ends = [math.copysign(2.0**exponent, value) for exponent in (power, power + 1)]
        low, high = min(low, *ends), max(high, *ends)
    for _ in range(20):
        if allowed(low, high) or not low <= value <= high:
            break
        if low < value and not allowed(low, value):
            low = float(f"{low + (value - low) / 4:.3g}")
        else:
            high = float(f"{high - (high - value) / 4:.3g}")
    return _Span(name, float(low), float(high))


def _axis(scenario: Scenario, span: _Span) -> dict[str, Any]:
    log = is_logarithmic(model_of(scenario).find(span.name).parameter, span.low, span.high)
    return style.axis(style.marked_up(label(scenario, span.name)), span[1:], exact=True, log=log)


def _waiting(job: Job[Diagram]) -> str:
    if not job.pending:
        return "Not computed."
    return "Release the slider to compute the diagram." if job.state == "waiting" else "Computing…"


def _diagram(
    page: Page, job: Job[Diagram], span: _Span, words: str, state: str, pick: Callable[..., None]
) -> Node:
    diagram, here, is_density = job.result, page.scenario[span.name], "trait" not in state
    log = is_density and page.flag("bifurcations-log")
    traces = page.cached(
        "bifurcations",
        (diagram, state, log),
        lambda: drawing.state_traces(diagram, state, log=log) if diagram else [],
    )
    title = f"{words} density" if is_density else words
    up = style.axis(title, drawing.span_of(traces, log), log=log)
    message = "" if diagram else _waiting(job)
    figure = drawing.diagram_figure(traces, _axis(page.scenario, span), up, here, message=message)
    summary = f"{title} against {label(page.scenario, span.name)}, now {number(here)}. {message}"
    if diagram:
        found = (f"{drawing.TYPES[p.type][0]} at {number(p.value, 4)}" for p in diagram.points[:12])
        summary += f"Bifurcations: {listing(found)}."
    outside = "" if span.low <= here <= span.high else f"The present value, {number(here)}, is out of range. "
    dotted = ", dotted neutral" * any(trace.get("name", "").startswith("neutral") for trace in traces)
    hint = f"{outside}Solid is stable, dashed unstable{dotted}. Cycles show peak and trough. Click to move."
    bar = progress(page, job, "Following branches")
    return plot(
        page,
        "bifurcations",
        "Bifurcation diagram",
        figure,
        summary,
        tools=bar,
        pick=pick,
        drag=True,
        hint=hint,
    )


def _pace(page: Page, job: Job[Diagram], span: _Span, state: str, pick: Callable[..., None]) -> Node:
    diagram = job.result
    kinds = {branch.kind for branch in diagram.branches} if diagram else set()
    racing = "arms-race" in kinds and "cycle" not in kinds
    kind, title, up = (
        ("arms-race", "Speed of the arms race", "trait speed")
        if racing
        else ("cycle", "Period of the cycles", "period")
    )
    traces = page.cached(
        "bifurcations-pace",
        (diagram, state),
        lambda: drawing.pace_traces(diagram, kind, style.look(state).colour) if diagram else [],
    )
    low, high = drawing.span_of(traces, log=False)
    message = "" if traces else "No isolated cycle was found." if job.state == "done" else _waiting(job)
    axes = _axis(page.scenario, span), style.axis(up, (low, high), log=0 < 20 * low < high and not racing)
    figure = drawing.diagram_figure(traces, *axes, page.scenario[span.name], message=message)
    summary = message or f"The {up} ranges from {number(low)} to {number(high)}."
    return plot(page, "bifurcations-pace", title, figure, summary, pick=pick, drag=True)


def _points(diagram: Diagram | None, done: bool, pick: Callable[..., None]) -> Node:
    """Those at which something stable starts or ends come first."""
    points = diagram.points if diagram else ()
    leading = sorted(points, key=lambda point: not point.borders_stable)[:_POINTS_IN_SIGHT]

    def row(point: SpecialPoint) -> list[Child]:
        name, letters, _ = drawing.TYPES[point.type]
        value = number(point.value, 7)
        go = button(
            f"bifurcations-go:{points.index(point)}",
            value,
            lambda: pick(point.value),
            style="quiet",
            aria_label=f"Go to the {name} at {value}",
        )
        period = f" Period\u00a0{number(point.period, 4)}." if point.period else ""
        return [f"{name}\u00a0({letters})", go, MEANINGS[point.type] + period]

    def listed(caption: str, chosen: list[SpecialPoint]) -> Node:
        return table(caption, ("Bifurcation", "At", "What happens"), map(row, chosen))

    rest = [point for point in points if point not in leading]
    return h(
        ".stack",
        listed("Bifurcations", [point for point in points if point in leading]) if points else None,
        h("p.note", "No bifurcation was found in this range.") if done and not points else None,
        h("details", h("summary", f"{len(rest)} more"), listed("More bifurcations", rest)) if rest else None,
        h("p.warning", "This diagram is unfinished.") if diagram and not done else None,
        (h("p.note", note) for note in (diagram.notes if diagram else ())),
    )


def _branches(diagram: Diagram) -> Node:
    rows = (description(branch) for branch in diagram.branches)
    return h(
        "details",
        h("summary", f"The {len(diagram.branches)} branches, and why they end"),
        table("Branches", ("Branch", "Stability", "Ends"), rows),
    )
