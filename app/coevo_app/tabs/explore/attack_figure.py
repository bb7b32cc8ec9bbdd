"""An individual's attack rate beside the population's mean."""

from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo_app.figures import style
from coevo_app.figures.style import Figure


class AttackCurves(NamedTuple):
    """Attack rates at each trait difference m − n. Entry `now` is the present difference of the means."""

    differences: Array
    individual: Array
    mean: Array
    now: int
    best: int  #: the entry at θ, or at 0 in a model without it
    spread: float  #: the SD of m − n over all encounters


def attack(curves: AttackCurves) -> Figure:
    x, now = curves.differences, curves.differences[curves.now]
    top = style.extent(curves.individual, curves.mean)[1] or 1.0
    steps = np.linspace(-3.5, 3.5, 57)
    bell = 0.3 * top * (np.exp(-(steps**2) / 2) - np.exp(-(steps[0] ** 2) / 2))
    width = max(curves.spread, float(np.ptp(x)) / 1000)
    shade = style.faint(style.GREY, 0.25)
    traces = [
        style.area(np.clip(now + width * steps, x[0], x[-1]), bell, shade, name="encounters"),
        style.line([now, now], [0, top], style.GREY, width=1, dash="dot"),
        style.line(x, curves.individual, style.INK, width=1.5, dash="dash", name="one pair"),
        style.line(x, curves.mean, style.RED, width=3, name="mean"),
        style.markers([now], [curves.mean[curves.now]], style.RED, symbol="diamond", size=13, name="now"),
    ]
    x_axis = style.axis("trait difference, predator − prey", (x[0], x[-1]), exact=True)
    return style.figure(traces, x_axis, style.axis("attack rate", (0, top)))
