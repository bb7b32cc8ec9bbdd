"""Eigenvalues in the complex plane."""

import numpy as np

from coevo.arrays import Array
from coevo_app.figures import style
from coevo_app.figures.style import Figure


def complex_plane(eigenvalues: Array) -> Figure:
    real, imaginary = eigenvalues.real, eigenvalues.imag
    reach = float(np.abs(real).max(initial=0)) or 1.0
    height = float(np.abs(imaginary).max(initial=0)) or reach
    x = style.axis("real part (growth rate)", style.extent(real, [-0.3 * reach, 0.3 * reach]), zeroline=True)
    y = style.axis("imaginary part", (-1.1 * height, 1.1 * height), zeroline=True)
    far, tall = 100 * reach, 100 * height
    traces = [style.area([0, far, far, 0], [-tall, -tall, tall, tall], style.faint(style.ORANGE, 0.14))]
    for name, these, colour, symbol in (
        ("dies away", real < 0, style.GREEN, "circle"),
        ("neither", real == 0, style.GREY, "diamond-open"),
        ("grows", real > 0, style.RED, "triangle-up"),
    ):
        traces.append(style.markers(real[these], imaginary[these], colour, symbol=symbol, size=11, name=name))
    return style.figure(traces, x | {"zerolinecolor": style.GREY}, y | {"zerolinecolor": style.GREY})
