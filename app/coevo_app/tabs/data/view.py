"""The Data tab: a table of counts over the live model, and a fit to it."""

from dataclasses import replace

import numpy as np

import coevo
from coevo import InputError, Run, SimulationError
from coevo.analysis.fit import Fit, Observations
from coevo.arrays import Array
from coevo.data import Data, OpenChoiceError, reading_of
from coevo.scenario import model_of
from coevo_app.figures.style import state_name
from coevo_app.page import results
from coevo_app.page.words import number
from coevo_app.tabs.data import columns, figures
from coevo_app.tabs.data import fit as data_fit
from coevo_app.tabs.data import source as data_source
from coevo_app.ui.controls import view_checkbox
from coevo_app.ui.nodes import Node, h
from coevo_app.ui.page import Page
from coevo_app.ui.plot import plot

_MOST_ROWS_DRAWN = 1000
_STEPS_IN_A_FRAME = 30_000
_MOST_NOTES = 4


def data_tab(page: Page) -> Node:
    source = data_source.current(page)
    if source is None:
        return data_source.invitation(page)
    if isinstance(source.data, OpenChoiceError):
        return h(
            ".stack", data_source.file_bar(page, source), data_source.question(page, source, source.data)
        )
    data, matches = source.data, columns.matches(page, source.data)
    job = data_fit.job_of(page, data, matches)
    offered = data_fit.on_offer(page, job)
    shown = page.cached("data drawn", data, lambda: _thinned(data))
    reading = reading_of(data)
    faults = [note for note in data.notes if any(str(fault) in note for fault in reading.faults.values())]
    notes = [note for note in data.notes if note != reading.guess and note not in faults[:1]]
    if shown is not data:
        notes.append(f"The plots show {len(shown.time):,} evenly spread rows; the fit uses them all.")
    controls = h(
        ".stack",
        columns.matcher(page, data),
        h("p.warning", faults[0]) if faults else None,
        data_fit.chooser(page, data, matches, job),
        data_fit.cautions(page, data, job),
        h("p.note", " ".join(notes[:_MOST_NOTES])) if notes else None,
        h(
            "details.note",
            h("summary", "More notes on the file"),
            " ".join(notes[_MOST_NOTES:]),
            key="data-notes",
        )
        if notes[_MOST_NOTES:]
        else None,
    )
    return h(
        ".stack",
        data_source.file_bar(page, source),
        _plots(page, shown, matches, offered),
        h(".columns.spaced", controls, data_fit.outcome(page, job, data_source.doubt(page, source, data))),
    )


def _thinned(data: Data) -> Data:
    if len(data.time) <= _MOST_ROWS_DRAWN:
        return data
    # Each series is thinned by itself: in a long table, every second row may be one species'.
    counted = [np.flatnonzero(~np.isnan(data[name])) for name in data.columns]
    spread = (own[np.linspace(0, len(own) - 1, _MOST_ROWS_DRAWN).astype(int)] for own in counted)
    rows = np.unique(np.concatenate([[0, len(data.time) - 1], *spread]))
    if len(rows) == len(data.time):
        return data
    return replace(data, time=data.time[rows], _series={name: data[name][rows] for name in data.columns})


def _plots(page: Page, data: Data, matches: dict[str, str], offered: Fit | None) -> Node:
    """With a fit on offer, the residuals are the fit's; otherwise those of the sliders' values."""
    scale = page.choice("data-scale", data_fit.SCALES)
    try:
        observations = page.cached(
            "data observations",
            (data, model_of(page.scenario), tuple(matches.items()), scale),
            lambda: Observations(page.scenario, data, matches, scale),
        )
    except InputError as error:
        return h("p.warning.remark", str(error), role="alert")
    # The browser redraws the curves during a drag only once Python has run these values.
    results.drawn(page)
    live = results.drawn(page, page.scenario.replace(t_end=observations.times[-1]), "data run")
    fitted = results.drawn(page, offered.scenario, "data fitted run").run if offered else None
    panels = []
    model = model_of(page.scenario)
    for name, (title, _) in figures.PANELS.items():
        part = {column: state for column, state in matches.items() if figures.panel_of(state, model) == name}
        if not part:
            continue
        figure = figures.overlay(data, part, live.run, fitted=fitted, log=page.flag("data-log"))
        title += " and best fit" if fitted else " and model"
        tools = view_checkbox(page, "data-log", "log scale") if name == "data" else None
        stopped = None if live.job and live.job.pending else live.stopped
        hint = stopped or ("Dashed: the best fit. Faint: the sliders' values." if fitted else "")
        panels.append(
            plot(page, name, title, figure, _summary(data, part, fitted or live.run), tools=tools, hint=hint)
        )

    run = fitted or live.run
    found = page.cached("data residuals", (observations, run), lambda: _residuals(observations, run))
    every = np.concatenate([values[~np.isnan(values)] for values in found.values()])
    whole = run.time[-1] >= run.scenario.t_end and len(every) > 0
    with np.errstate(over="ignore"):
        size = f"RMS {number(float(np.sqrt(np.mean(every**2))), 4)}" if whole else "run unfinished"
    title = f"Residuals of the {'best fit' if fitted else 'model'}: {size}"
    summary = f"{np.sum(every > 0)} counts lie above the model and {np.sum(every < 0)} below it."
    kinds = {"ln(data / model)" if series.logged else "data − model" for series in observations.series}
    figure = figures.residuals(data, matches, found, model, kinds.pop() if len(kinds) == 1 else "residual")
    panels.append(
        plot(page, "data-residuals", title, figure, summary, hint=" ".join(observations.warnings[:1]))
    )
    return h(".plots", panels)


def _residuals(observations: Observations, drawn: Run) -> dict[str, Array]:
    """Each column's residuals: at the data's own times, or read off the drawn run if that takes too long."""
    scenario, times = drawn.scenario, observations.times[observations.times <= drawn.time[-1]]
    try:
        run = coevo.simulate(scenario, times=times, max_steps=_STEPS_IN_A_FRAME // len(scenario.states))
    except SimulationError:
        run = drawn
    found = {}
    for series, residuals in zip(observations.series, observations.residuals(run), strict=True):
        found[series.column] = np.full(len(series.used), np.nan)
        # A species that is never there has no logarithm.
        if (
            not (series.logged and series.state in model_of(scenario).populations)
            or drawn[series.state].any()
        ):
            found[series.column][np.flatnonzero(series.used)[: len(residuals)]] = residuals
    return found


def _summary(data: Data, matches: dict[str, str], run: Run) -> str:
    def span(values: Array) -> str:
        return f"{number(np.fmin.reduce(values))} to {number(np.fmax.reduce(values))}"

    return " ".join(
        f"{figures.short(column)} ranges from {span(data[column])}, "
        f"and the model's {state_name(state, run.scenario)} from {span(run[state])}."
        for column, state in matches.items()
    )
