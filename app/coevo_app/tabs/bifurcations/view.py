"""The Bifurcations tab: what the system can do as one parameter changes."""

from collections.abc import Callable
from typing import Any

from coevo import Scenario
from coevo.analysis.bifurcations import (
    Diagram,
    SpecialPoint,
    Work,
    description,
    is_logarithmic,
    meaning,
)
from coevo.analysis.constancy import needs_constant
from coevo.scenario import after_events, events_of, extinct_below_of, model_of, values_of
from coevo_app.figures import style
from coevo_app.page.words import label, listing, number, variables
from coevo_app.tabs.bifurcations import figures as drawing
from coevo_app.tabs.bifurcations.span import Span, closer, keep, span_of
from coevo_app.ui.controls import button, number_field, progress, table, view_checkbox, view_select
from coevo_app.ui.jobs import Job
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_POINTS_IN_SIGHT = 4


def bifurcations_tab(page: Page) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    names = _parameters(scenario)
    if not model.autonomous:
        return h("p.note", needs_constant("A bifurcation diagram"))
    if not names:
        return h("p.note", "These equations have no parameter to vary. Put a name in place of a number.")
    first = next((name for name in (*model.headline, "d") if name in names), None)
    asked = span_of(page, page.choice("bifurcations-x", names, first))
    states = {state: style.state_name(state, scenario) for state in model.shown}
    state = page.choice("bifurcations-y", states)

    def work(job: Job[Diagram]) -> Diagram:
        def begun(span: Span) -> Work:
            return Work(scenario, *span[:3], job.report, lambda partial: job.report(None, partial))

        whole = begun(asked)
        narrower = closer(whole.equilibria()) if asked.loose else None
        return (begun(narrower) if narrower else whole).run()

    # The diagram does not depend on the value along its own axis, so moving that only moves the marker.
    # After events it may, since they can freeze a trait wherever the run has taken it.
    others = scenario if events_of(scenario) else model.vary(values_of(scenario), {asked.name: 1.0}).tobytes()
    job = page.job("bifurcations", (model, asked, others, scenario.t_end, extinct_below_of(scenario)), work)
    diagram = job.result
    span = Span(asked.name, diagram.low, diagram.high) if diagram else asked

    def pick(value: float, _: float = 0) -> None:
        page.set({span.name: min(max(value, span.low), span.high)})
        keep(page, asked)

    def end(key: str, words: str) -> Node:
        def typed(value: float) -> None:
            keep(page, span._replace(loose=False, **{key: value}))  # type: ignore[arg-type]

        return number_field(page, f"bifurcations-{key}", words, getattr(span, key), typed)

    controls = h(
        ".row",
        view_select(page, "bifurcations-x", "Vary", names, span.name),
        end("low", "from"),
        end("high", "to"),
        view_select(page, "bifurcations-y", "Show", states),
        view_checkbox(page, "bifurcations-log", "log scale") if state in model.populations else None,
    )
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
    model, starts = model_of(scenario), variables(scenario, starts=True)
    spreads = zip(model.traits, model.genetic_sds(values_of(scenario)), strict=True)
    return variables(scenario) | {trait.name: starts[trait.name] for trait, sd in spreads if sd == 0}


def _axis(scenario: Scenario, span: Span) -> dict[str, Any]:
    log = is_logarithmic(model_of(scenario).find(span.name).parameter, span.low, span.high)
    return style.axis(
        style.marked_up(style.plain(label(scenario, span.name))), span[1:3], exact=True, log=log
    )


def _present(page: Page, span: Span) -> float:
    return after_events(page.scenario)[span.name]


def _waiting(job: Job[Diagram]) -> str:
    if not job.pending:
        return "Not computed."
    return "Release the slider to compute the diagram." if job.state == "waiting" else "Computing…"


def _diagram(
    page: Page, job: Job[Diagram], span: Span, words: str, state: str, pick: Callable[..., None]
) -> Node:
    diagram, here = job.result, _present(page, span)
    is_density = state in model_of(page.scenario).populations
    log = is_density and page.flag("bifurcations-log")
    traces = page.cached(
        "bifurcations",
        (diagram, state, log),
        lambda: drawing.state_traces(diagram, state, log=log) if diagram else [],
    )
    title = f"density of {words}" if is_density else words
    up = style.axis(style.plain(title), drawing.span_of(traces, log), log=log)
    message = "" if diagram else _waiting(job)
    figure = drawing.diagram_figure(traces, _axis(page.scenario, span), up, here, message=message)
    summary = (
        f"{title} against {style.unmarked(label(page.scenario, span.name))}, now {number(here)}. {message}"
    )
    if diagram:
        found = (f"{drawing.TYPES[p.type][0]} at {number(p.value, 4)}" for p in diagram.points[:12])
        summary += f"Bifurcations: {listing(found)}."
    outside = "" if span.low <= here <= span.high else f"The present value, {number(here)}, is out of range. "
    dotted = ", dotted neutral" * any(trace.get("name", "").startswith("neutral") for trace in traces)
    dotted += ", dash-dotted stable in part" * any("in part" in trace.get("name", "") for trace in traces)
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


def _pace(page: Page, job: Job[Diagram], span: Span, state: str, pick: Callable[..., None]) -> Node:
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
        lambda: (
            drawing.pace_traces(diagram, kind, drawing.cycle_colour(state, model_of(page.scenario)))
            if diagram
            else []
        ),
    )
    low, high = drawing.span_of(traces, log=False)
    message = "" if traces else "No isolated cycle was found." if job.state == "done" else _waiting(job)
    axes = _axis(page.scenario, span), style.axis(up, (low, high), log=0 < 20 * low < high and not racing)
    figure = drawing.diagram_figure(traces, *axes, _present(page, span), message=message)
    summary = message or f"The {up} ranges from {number(low)} to {number(high)}."
    return plot(page, "bifurcations-pace", title, figure, summary, pick=pick, drag=True)


def _points(diagram: Diagram | None, done: bool, pick: Callable[..., None]) -> Node:
    """Those at which something stable starts or ends come first."""
    if diagram is None:
        return h(".stack")
    points = diagram.points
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
        return [f"{name}\u00a0({letters})", go, meaning(diagram, point) + period]

    def listed(caption: str, chosen: list[SpecialPoint]) -> Node:
        return table(caption, ("Bifurcation", "At", "What happens"), map(row, chosen))

    rest = [point for point in points if point not in leading]
    return h(
        ".stack",
        listed("Bifurcations", [point for point in points if point in leading]) if points else None,
        h("p.note", "No bifurcation was found in this range.") if done and not points else None,
        h("details", h("summary", f"{len(rest)} more"), listed("More bifurcations", rest)) if rest else None,
        h("p.warning", "This diagram is unfinished.") if not done else None,
        (h("p.note", note) for note in diagram.notes),
    )


def _branches(diagram: Diagram) -> Node:
    rows = (
        description(branch, lambda name: style.state_name(name, diagram.scenario))
        for branch in diagram.branches
    )
    return h(
        "details",
        h("summary", f"The {len(diagram.branches)} branches, and why they end"),
        table("Branches", ("Branch", "Stability", "Ends"), rows),
    )
