"""The baseline of `dragging.py`: Coevo's four plots in one `FigureWidget`, behind an ipywidgets slider."""

import ipywidgets
import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

import coevo
import coevo_app
from coevo_app.figures import phase, series

SCENARIO = coevo.load("fig8-cycle")


def moving_traces(ratio):
    scenario = SCENARIO.replace(speed_ratio=ratio)
    run = coevo.simulate(scenario)
    plane = phase.phase_plane(run, "prey_1", "predator_1", equilibria=coevo.equilibria(scenario))
    return [figure["data"] for figure in (series.densities(run), plane, series.traits(run))]


def page():
    figure = make_subplots(2, 2)
    regions = coevo_app.figure(SCENARIO, "regions")
    for k, traces in enumerate([*moving_traces(1.3), regions.data]):
        figure.add_traces(list(traces), rows=k // 2 + 1, cols=k % 2 + 1)
    figure.update_layout(
        width=1080, height=600, showlegend=False, margin={"l": 50, "r": 10, "t": 10, "b": 30}
    )
    widget = go.FigureWidget(figure)
    slider = ipywidgets.FloatSlider(1.3, min=0, max=3, step=0.01, readout=False, layout={"width": "160px"})

    def redraw(change):
        moved = (trace for traces in moving_traces(change.new) for trace in traces)
        with widget.batch_update():
            for old, new in zip(widget.data, moved, strict=False):
                old.x, old.y = new["x"].astype(np.float32), new["y"].astype(np.float32)
            widget.data[-1].y = [change.new]

    slider.observe(redraw, "value")
    return ipywidgets.HBox([slider, widget])
