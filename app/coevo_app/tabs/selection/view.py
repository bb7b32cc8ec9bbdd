"""The Selection tab: populations climbing their fitness landscapes, moment by moment."""

from typing import NamedTuple

import numpy as np

from coevo import Run, Scenario
from coevo.analysis.selection import Landscape, landscapes
from coevo.arrays import Array
from coevo.equations import Trait
from coevo.scenario import model_of, names_of
from coevo_app.figures.series import mark_unfinished, row_at, scenario_at, state_at, trait_sds
from coevo_app.figures.style import curve_name, state_name
from coevo_app.page import panels, results
from coevo_app.page.timeline import moment, timeline
from coevo_app.page.words import number
from coevo_app.tabs.selection import figures as drawing
from coevo_app.tabs.selection.scene import scene
from coevo_app.ui.controls import view_select
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

# A prime, so that the samples do not fall in step with a cycle.
_MOMENTS_SAMPLED = 23
_MOST_LANDSCAPES = 2
# Traits that travel this many times their own spread would be needles on an axis that held their whole way.
_RUNAWAY = 10
# A population is on a peak that lies within this many points of the curve's 201.
_NEAR = 2


class _Panel(NamedTuple):
    """The traits whose landscapes share a plot, and all that share its axis."""

    title: str
    climbing: tuple[Trait, ...]
    shown: tuple[Trait, ...]


def _panels(scenario: Scenario) -> dict[str, _Panel]:
    """A guild's traits are of one kind. Those of a text model need not be, so each has its own plot."""
    model, given = model_of(scenario), names_of(scenario)

    def title(guild: str, members: tuple[Trait, ...]) -> str:
        if len(members) == 1 and members[0].carrier in given:
            return f"Fitness of {given[members[0].carrier]}"
        return f"Fitness of the {guild}"

    if model.count:
        eaters = tuple(trait for trait in model.traits if trait.carrier in model.consumers)
        guilds = {"predator": eaters, "prey": tuple(t for t in model.traits if t not in eaters)}
        return {
            guild: _Panel(title(guild, members), members, model.traits)
            for guild, members in guilds.items()
            if members
        }
    together = len(model.traits) == len({trait.carrier for trait in model.traits}) == 2
    return {
        trait.name: _Panel(
            f"Fitness of {state_name(trait.carrier, scenario)} against {state_name(trait.name, scenario)}",
            (trait,),
            model.traits if together else (trait,),
        )
        for trait in model.traits
    }


def _centre(run: Run, row: int, stage: drawing.Stage) -> float:
    return float(np.mean([run[name][row] for name in stage.about])) if stage.about else 0.0


def _climbers(run: Run, row: int, stage: drawing.Stage) -> dict[str, Landscape]:
    """Every trait's landscape at one row of the run, in the stage's own coordinate."""
    centre = _centre(run, row, stage)
    found = landscapes(
        scenario_at(run.scenario, run.time[row]), state_at(run, row), stage.traits + centre, run.time[row]
    )
    names = (trait.name for trait in model_of(run.scenario).traits)
    return {name: one._replace(trait=one.trait - centre) for name, one in zip(names, found, strict=True)}


def _stage(run: Run, panel: _Panel) -> drawing.Stage:
    """Axes that suit the whole run, so that they hold still as it plays."""
    names, sds = tuple(trait.name for trait in panel.shown), trait_sds(run)
    visited = np.array([run[name] for name in names])
    offset = np.max(np.abs(run.scenario.parameters.get("theta", 0))) if model_of(run.scenario).count else 0
    room = max(3 * max(sds[name].max() for name in names), 0.3) + float(offset)
    about = names if np.ptp(visited) > _RUNAWAY * room else ()
    if about:
        visited, room = visited - visited.mean(axis=0), 2 * room
    stage = drawing.Stage(np.linspace(visited.min() - room, visited.max() + room, 201), about)
    rows = np.linspace(0, len(run.time) - 1, _MOMENTS_SAMPLED).astype(int)
    moments = (_climbers(run, row, stage) for row in rows)
    return stage.fitted([[found[trait.name] for trait in panel.climbing] for found in moments])


def _heading(name: str, one: Landscape, run: Run, row: int) -> str:
    who, where = curve_name(name, run.scenario), number(run[name][row], scale=1)
    if abs(one.velocity) <= drawing.AT_REST:
        return f"{who} is at rest at {where}"
    return f"{who} is at {where}, moving {'right' if one.velocity > 0 else 'left'}"


def _footing(one: Landscape, traits: Array) -> str:
    """Whether the population sits on a peak or in a trough, if it sits on either."""
    at = int(np.abs(traits - one.trait).argmin())
    near = one.curve[max(at - _NEAR, 0) : at + _NEAR + 1]
    if near[1:-1].max() > max(near[0], near[-1]):
        return "on a peak"
    return "in a trough, so it could split" if near[1:-1].min() < min(near[0], near[-1]) else ""


def _landscape(page: Page, key: str, panel: _Panel, time: float) -> Node:
    run = results.drawn(page).run
    row, stage = row_at(run, time), page.cached(f"stage:{key}", run, lambda: _stage(run, panel))
    found = _climbers(run, row, stage)
    shown, climbing = {t.name: found[t.name] for t in panel.shown}, [t.name for t in panel.climbing]
    sds = {name: float(sd[row]) for name, sd in trait_sds(run).items()}
    figure = drawing.landscape(run.scenario, stage, shown, climbing, sds)
    summary = f"At time {number(time)}, {'; '.join(_heading(n, found[n], run, row) for n in climbing)}."
    footing = _footing(found[climbing[0]], stage.traits) if len(climbing) == 1 else ""
    return plot(
        page,
        f"{key}-landscape",
        panel.title,
        mark_unfinished(figure, run),
        summary,
        tools=h("span.note", footing),
    )


def selection_tab(page: Page) -> Node:
    time, menu = moment(page) or 0.0, None
    chosen = _panels(page.scenario)
    if len(chosen) > _MOST_LANDSCAPES:
        names = {key: state_name(key, page.scenario) for key in chosen}
        key, menu = page.choice("landscape", names), view_select(page, "landscape", "Trait", names)
        chosen = {key: chosen[key]}
    plots = [_landscape(page, key, panel, time) for key, panel in chosen.items()]
    plots += [panels.traits(page, time), panels.densities(page, time)]
    if len(plots) == 3:
        plots.append(panels.phase_plane(page, time))
    note = (
        "The bell is a population's spread of traits. The curve is the fitness it would have with its mean "
        "elsewhere. Selection (the arrow) pushes the mean uphill, and each move reshapes the others' hills."
    )
    return h(
        ".stack",
        timeline(page, menu),
        scene(results.drawn(page).run, time),
        h(".plots", plots),
        h("p.note", note),
    )
