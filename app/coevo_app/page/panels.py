"""The general plots of a run, each with its tools and its summary in words."""

from coevo import Run
from coevo.analysis.food_web import links
from coevo.scenario import model_of
from coevo_app.figures import phase, series
from coevo_app.figures.food_web import food_web
from coevo_app.figures.style import state_name
from coevo_app.page import results
from coevo_app.page.words import number
from coevo_app.ui.controls import button, view_checkbox, view_select
from coevo_app.ui.nodes import Child, Node
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot


def moment(page: Page, default: float | None = None) -> float | None:
    """The time chosen with the Selection view's scrubber."""
    time = page.number("time", -1, 0)
    return default if time < 0 else min(time, page.scenario.t_end)


def _summary(run: Run, names: list[str]) -> str:
    courses = (
        f"{state_name(name, run.states)} starts at {number(run[name][0])}, ranges from "
        f"{number(run[name].min())} to {number(run[name].max())} and ends at {number(run[name][-1])}"
        for name in names
    )
    return f"Up to time {number(run.time[-1])}: {'; '.join(courses)}."


def densities(page: Page, now: float | None = None) -> Node:
    run = results.drawn(page).run
    figure = series.densities(run, log=page.flag("log"), ghosts=results.ghosts(page), now=moment(page, now))
    summary = _summary(run, list(model_of(run.scenario).populations))
    return plot(
        page, "densities", "Densities", figure, summary, tools=view_checkbox(page, "log", "log scale")
    )


def traits(page: Page, now: float | None = None) -> Node:
    run = results.drawn(page).run
    figure = series.traits(run, ghosts=results.ghosts(page), now=moment(page, now))
    return plot(
        page, "traits", "Mean traits ± 1 SD", figure, _summary(run, [s for s in run.states if "trait" in s])
    )


def phase_plane(page: Page, now: float | None = None) -> Node:
    result, states = results.drawn(page), page.scenario.states
    planes = {"densities": ("prey_1", "predator_1"), "traits": ("prey_trait_1", "predator_trait_1")}
    planes = {name: pair for name, pair in planes.items() if set(pair) <= set(states)}
    options = {name: name for name in planes} | {"any": "any two"}
    tools: list[Child] = [
        view_select(page, "plane", "Variables of the phase plane", options, hide_label=True)
    ]
    if (plane := page.choice("plane", options)) in planes:
        x, y = planes[plane]
    else:
        names = {state: state_name(state, states) for state in states}
        x = page.choice("phase-x", names, "prey_1")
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
            page.set({name: value if "trait" in name else float(f"{density:.4g}")})

    def go_on() -> None:
        page.edit(result.run.continued())

    about = "Start a new run where this one ends"
    tools.append(
        button("continue", "Continue", go_on, disabled=bool(result.stopped), style="quiet", title=about)
    )
    found, ghosts = results.found(page), results.ghosts(page)
    figure = phase.phase_plane(
        result.run, x, y, log=log, equilibria=found.equilibria, ghosts=ghosts, now=moment(page, now)
    )
    summary = f"{state_name(y, states)} against {state_name(x, states)}. {_summary(result.run, [x, y])}"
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


def web(page: Page) -> Node:
    run = results.drawn(page).run
    time = moment(page)
    at = -1 if time is None else int(run.time[:-1].searchsorted(time))
    state = run.values[:, at]
    attacks = links(run.scenario, state)
    figure = food_web(dict(zip(model_of(run.scenario).populations, state.tolist(), strict=False)), attacks)
    summary = "; ".join(
        f"{state_name(link.eater, run.states)} attacks {state_name(link.eaten, run.states)} "
        f"at rate {number(link.attack, 2)}"
        for link in sorted(attacks, key=lambda link: -link.attack)[:12]
    )
    title = f"Food web at time {number(run.time[at])}"
    hint = "Wider links: higher attack rates. Larger markers: higher densities."
    return plot(
        page, "web", title, series.mark_unfinished(figure, run), f"{summary or 'No attacks'}.", hint=hint
    )
