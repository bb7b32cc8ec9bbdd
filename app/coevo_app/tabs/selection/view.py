"""The Selection tab: populations climbing their fitness landscapes, moment by moment."""

import numpy as np

from coevo import Run
from coevo.analysis.selection import Landscape, landscapes
from coevo.arrays import Array
from coevo.scenario import model_of, values_of
from coevo_app.figures.series import mark_unfinished, trait_sd
from coevo_app.figures.style import state_name
from coevo_app.page import panels, results
from coevo_app.page.words import number
from coevo_app.tabs.selection import figures as drawing
from coevo_app.ui.controls import slider, view_select
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_PACES = {"1": "normal", "0.25": "slow", "0.05": "very slow"}


def _window(run: Run, at: int, sds: list[float]) -> Array:
    """The traits to show: all that the run visits, or those near the present if they run far away."""
    model = model_of(run.scenario)
    visited = run.values[len(model.populations) :]
    named = model.named(values_of(run.scenario))
    room = max(3 * max(sds), 0.3) + float(np.max(np.abs(named.get("theta", 0))))
    if np.ptp(visited) > 10 * room:
        visited = visited[:, at]
        room *= 2
    return np.linspace(visited.min() - room, visited.max() + room, 201)


def _heading(one: Landscape, run: Run) -> str:
    name = state_name(one.species, run.states)
    if abs(one.velocity) <= 1e-12:
        return f"{name} is at rest at {number(one.trait)}"
    return f"{name} is at {number(one.trait)}, moving {'right' if one.velocity > 0 else 'left'}"


def selection_tab(page: Page) -> Node:
    run = results.drawn(page).run
    time = panels.moment(page) or 0.0
    at = int(run.time[:-1].searchsorted(time))
    sds = {name.replace("_trait", ""): trait_sd(run, name) for name in run.states if "trait" in name}
    traits = _window(run, at, list(sds.values()))
    everyone = landscapes(run.scenario, run.values[:, at], traits)

    def sample() -> list[list[Landscape]]:
        moments = np.linspace(0, len(run.time) - 1, 23).astype(int)
        return [
            landscapes(run.scenario, run.values[:, k], _window(run, k, list(sds.values()))) for k in moments
        ]

    sampled = page.cached("landscapes", run, sample)
    plots = []
    for guild in model_of(run.scenario).system.evolving:
        members = [one for one in everyone if one.species.startswith(guild)]
        others = [one for one in everyone if not one.species.startswith(guild)]
        usual = drawing.Usual.among(
            [[one for one in moment if one.species.startswith(guild)] for moment in sampled]
        )
        figure = mark_unfinished(drawing.landscape(traits, members, others, sds, usual), run)
        summary = f"At time {number(time)}, {'; '.join(_heading(one, run) for one in members)}."
        plots.append(plot(page, f"{guild}-landscape", f"The {guild}'s fitness landscape", figure, summary))
    plots.append(panels.traits(page, time))
    plots.append(panels.densities(page, time))
    if len(plots) == 3:
        plots.append(panels.phase_plane(page, time))

    def scrub(to: float) -> None:
        page.set_view("time", min(max(to, 0), page.scenario.t_end))

    controls = h(
        ".row",
        h(
            "button.primary.play",
            "Play",
            type="button",
            data_play="time",
            data_pace=page.choice("pace", _PACES),
        ),
        slider(page, "time", "", "time", time, (0, page.scenario.t_end), scrub, steps=2000, sets="time"),
        view_select(page, "pace", "Pace", _PACES),
    )
    note = (
        "The bell is a population's spread of traits. The curve is the fitness it would have with its mean "
        "elsewhere. Selection (the arrow) pushes the mean uphill, and each move reshapes the others' hills."
    )
    return h(".stack", controls, h("p.note", note), h(".plots", plots))
