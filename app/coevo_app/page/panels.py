"""The general plots of a run, each with its tools and its summary in words."""

from collections.abc import Sequence

from coevo import Run
from coevo.analysis.food_web import links
from coevo.equations import Model
from coevo.scenario import model_of
from coevo_app.figures import phase, series
from coevo_app.figures.food_web import food_web
from coevo_app.figures.growth import phase_line
from coevo_app.figures.style import Figure, state_name
from coevo_app.page import results
from coevo_app.page.comparison import ghosts
from coevo_app.page.experiments import marks
from coevo_app.page.timeline import moment
from coevo_app.page.words import number
from coevo_app.ui.controls import button, view_checkbox, view_select
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

# A summary is read aloud, so it cannot go on for ever.
_MOST_SUMMARISED = 12


def _course(run: Run, name: str) -> str:
    model, values = model_of(run.scenario), run[name]
    scale = 0.0 if name in model.populations else float(abs(values).max())
    first, low, high, last = (
        number(v, scale=scale) for v in (values[0], values.min(), values.max(), values[-1])
    )
    return (
        f"{state_name(name, run.scenario)} starts at {first}, ranges from {low} to {high} and ends at {last}"
    )


def _summary(run: Run, names: Sequence[str]) -> str:
    courses = "; ".join(_course(run, name) for name in names[:_MOST_SUMMARISED])
    left = len(names) - _MOST_SUMMARISED
    return f"Up to time {number(run.time[-1])}: {courses}{f'; and {left} more' * (left > 0)}."


def _time_plot(
    page: Page, key: str, title: str, figure: Figure, names: Sequence[str], tools: Child = None
) -> Node:
    run = results.drawn(page).run
    if caption := series.caption(run, names):
        tools = [tools, h("span.note", caption)]
    return plot(page, key, title, figure, _summary(run, names), tools=tools, marks=marks(page))


def densities(page: Page, now: float | None = None) -> Node:
    run, names = results.drawn(page).run, model_of(page.scenario).populations
    figure = series.densities(
        run, log=page.flag("log"), ghosts=ghosts(page), now=moment(page, now), top=page.number("top", 0, 0)
    )
    return _time_plot(page, "densities", "Densities", figure, names, view_checkbox(page, "log", "log scale"))


def variables(page: Page, now: float | None = None) -> Node:
    model = model_of(page.scenario)
    figure = series.variables(results.drawn(page).run, ghosts=ghosts(page), now=moment(page, now))
    title = "Other variables" if model.populations else "Variables"
    return _time_plot(page, "variables", title, figure, model.variables)


def traits(page: Page, now: float | None = None) -> Node:
    model = model_of(page.scenario)
    figure = series.traits(results.drawn(page).run, ghosts=ghosts(page), now=moment(page, now))
    return _time_plot(page, "traits", "Mean traits ± 1 SD", figure, [trait.name for trait in model.traits])


def _planes(model: Model) -> dict[str, tuple[str, str]]:
    """The usual pairs of states: what is eaten goes across, and its eater up."""
    eaten = [name for name in model.populations if name not in model.consumers]
    pair = [*eaten[:1], *model.consumers, *eaten[1:]][:2]
    carried = [next((t.name for t in model.traits if t.carrier == name), None) for name in pair]
    found = {"densities": pair, "traits": [name for name in carried if name]}
    return {key: (names[0], names[1]) for key, names in found.items() if len(names) == 2}


def _phase_line(page: Page, now: float | None) -> Node:
    run, model = results.drawn(page).run, model_of(page.scenario)
    (name,) = model.states
    figure = phase_line(run, results.found(page).equilibria, moment(page, now))

    def start_at(value: float, _: float) -> None:
        page.set({name: max(value, 0) if model.populations else value})

    summary = (
        f"The rate of change of {state_name(name, page.scenario)} against itself. {_summary(run, [name])}"
    )
    hint = "It rises where the curve is above 0. Click to set the start."
    return plot(
        page, "phase", "Phase line", series.mark_unfinished(figure, run), summary, pick=start_at, hint=hint
    )


def phase_plane(page: Page, now: float | None = None) -> Node:
    result, model = results.drawn(page), model_of(page.scenario)
    if len(model.states) == 1:
        return _phase_line(page, now)
    planes = _planes(model)
    options = {name: name for name in planes} | {"any": "any two"}
    tools: list[Child] = []
    if planes:
        tools.append(
            view_select(page, "plane", "Variables of the phase plane", options, hide_label=True, brief=True)
        )
    if (plane := page.choice("plane", options)) in planes:
        x, y = planes[plane]
    else:
        names = {state: state_name(state, page.scenario) for state in model.shown}
        x = page.choice("phase-x", names, planes.get("densities", model.shown)[0])
        others = {state: words for state, words in names.items() if state != x}
        y = page.choice("phase-y", others)
        tools += [
            view_select(page, "phase-x", "Across the phase plane", names, x, hide_label=True),
            view_select(page, "phase-y", "Up the phase plane", others, hide_label=True),
        ]
    log = page.flag("log")

    def start_at(*point: float) -> None:
        for name, value in zip((x, y), point, strict=True):
            density = 10 ** min(max(value, -300), 300) if log else max(value, 0)
            page.set({name: float(f"{density:.4g}") if name in model.populations else value})

    def go_on() -> None:
        page.edit(result.run.continued())
        page.set_view("time", None)

    about = "Start a new run where this one ends"
    tools.append(
        button("continue", "Continue", go_on, disabled=bool(result.stopped), style="quiet", title=about)
    )
    equilibria = results.found(page).equilibria if model.autonomous else []
    figure = phase.phase_plane(
        result.run, x, y, log=log, equilibria=equilibria, ghosts=ghosts(page), now=moment(page, now)
    )
    against = " against ".join(state_name(name, page.scenario) for name in (y, x))
    summary = f"{against}. {_summary(result.run, [x, y])}"
    return plot(
        page,
        "phase",
        "Phase plane",
        figure,
        summary,
        tools=tools,
        pick=start_at,
        drag=True,
        hint="Click or drag to set the start.",
    )


def web(page: Page, swap: Child = None) -> Node:
    """At the time cursor, or else at the end."""
    run, model, time = results.drawn(page).run, model_of(page.scenario), moment(page)
    row = -1 if time is None else series.row_at(run, time)
    state = series.state_at(run, row)
    attacks = links(series.scenario_at(run.scenario, run.time[row]), state, run.time[row])
    figure = food_web(run.scenario, dict(zip(model.populations, state.tolist(), strict=False)), attacks)
    summary = "; ".join(
        f"{state_name(link.eater, page.scenario)} attacks {state_name(link.eaten, page.scenario)} "
        f"at rate {number(link.attack, 2)}"
        for link in sorted(attacks, key=lambda link: -link.attack)[:_MOST_SUMMARISED]
    )
    return plot(
        page,
        "web",
        f"Food web at time {number(run.time[row])}",
        series.mark_unfinished(figure, run),
        f"{summary or 'No attacks'}.",
        tools=swap,
        hint="Arrows point to the eater. Wider: a higher attack rate. Larger: a higher density.",
    )
