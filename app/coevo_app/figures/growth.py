"""The phase line of a model with one state: its rate of change against itself."""

from collections.abc import Sequence

import numpy as np

from coevo import Run
from coevo.analysis.stability import Equilibrium
from coevo.integration import Problem
from coevo.scenario import after_events, model_of
from coevo_app.figures import style
from coevo_app.figures.phase import equilibrium_markers
from coevo_app.figures.series import row_at
from coevo_app.figures.style import Figure


def phase_line(run: Run, equilibria: Sequence[Equilibrium], now: float | None) -> Figure:
    """The state moves right where the curve is above 0, and left where it is below."""
    model, problem = model_of(run.scenario), Problem.of(after_events(run.scenario))
    (name,) = model.states
    low, high = style.extent(run[name], [equilibrium.state[name] for equilibrium in equilibria])
    room = 0.15 * (high - low) or 0.5 * abs(high) or 1.0
    grid = np.linspace(0 if model.populations else low - room, high + room, 301)
    rate = model.equations.derivative(grid[None], problem.constants[:, None])[0]
    traces = [
        style.line(grid[[0, -1]], [0, 0], style.GREY, width=1),
        style.line(grid, rate, style.look(name, model).colour, meta="rate"),
        *(dot | {"y": 0 * dot["y"]} for dot in equilibrium_markers(equilibria, name, name)),
        style.markers(run[name][:1], [0], style.INDIGO, symbol="square", name="start"),
    ]
    if now is not None:
        at = [run[name][row_at(run, now)]]
        traces.append(style.markers(at, [0], style.ORANGE, symbol="diamond", size=13, name="now"))
    words = style.state_label(name, run.scenario)
    return style.figure(
        traces,
        style.axis(words, (grid[0], grid[-1])),
        style.axis(f"rate of change of {words}", style.extent(rate, [0])),
    )
