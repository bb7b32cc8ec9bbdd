"""Local stability in two dimensions: the trace-determinant plane, and the fate of a perturbation."""

from collections.abc import Sequence

import numpy as np

from coevo.analysis.stability import Linear, Response
from coevo_app.figures import style
from coevo_app.figures.phase import direction_arrows
from coevo_app.figures.plane import vector_field
from coevo_app.figures.style import Figure

#: The determinants shown, for traces from −1 to 1.
LOWEST, HIGHEST = -0.2, 0.4


def trace_determinant(linear: Linear, reach: float) -> Figure:
    """The plane for traces from −`reach` to `reach`. Its regions look the same at every scale."""
    scale = np.array([[reach], [reach**2]])
    half = np.linspace(0, 1, 25)
    parabola = np.array([half, half**2 / 4])
    node = np.hstack([parabola, [[1], [0]]])
    focus = np.column_stack([parabola, np.array([[1, 0], [HIGHEST, HIGHEST]])])
    saddle, mirror = np.array([[-1, 1, 1, -1], [0, 0, LOWEST, LOWEST]]), np.array([[-1], [1]])
    regions = [
        ("stable focus", mirror * focus, style.faint(style.GREEN, 0.16), (-0.45, 0.32)),
        ("stable<br>node", mirror * node, style.faint(style.GREEN, 0.32), (-0.82, 0.07)),
        ("unstable focus", focus, style.faint(style.ORANGE, 0.16), (0.45, 0.32)),
        ("unstable<br>node", node, style.faint(style.ORANGE, 0.32), (0.82, 0.07)),
        ("saddle", saddle, style.faint(style.PURPLE, 0.18), (0, -0.13)),
    ]
    traces = [style.area(reach * x, reach**2 * y, colour) for _, (x, y), colour, _ in regions]
    places = scale * np.array([place for *_, place in regions]).T
    whole = scale * np.hstack([mirror * parabola[:, ::-1], parabola])
    traces += [
        style.line(whole[0], whole[1], style.INK, width=1, dash="dot", name=style.marked_up("A_1² = 4A_2")),
        style.line([0, 0], [0, HIGHEST * reach**2], style.INK, width=1.2, dash="dash", name="centres"),
        style.line([-reach, reach], [0, 0], style.INK, width=1.2),
        style.labels(places[0], places[1], [name for name, *_ in regions]),
        style.markers([-linear.a_1], [linear.a_2], style.RED, symbol="diamond", size=13, name="this matrix"),
    ]
    return style.figure(
        traces,
        style.axis(style.marked_up("trace = −A_1"), (-reach, reach), exact=True, showgrid=False),
        style.axis(
            style.marked_up("determinant = A_2"),
            (LOWEST * reach**2, HIGHEST * reach**2),
            exact=True,
            showgrid=False,
        ),
    )


def perturbation(response: Response, colours: Sequence[str], time_title: str) -> Figure:
    """x and y over time."""
    time, traces = response.time, []
    has_full = bool(np.isfinite(response.full).any())
    for name, colour, linear, full, dash in zip(
        "xy", colours, response.linear, response.full, ("dash", "dot"), strict=True
    ):
        if has_full:
            traces.append(style.line(time, full, colour, width=4, opacity=0.4, name=f"{name}, full"))
        traces.append(style.line(time, linear, colour, dash=dash, name=f"{name}, linear"))
    span = style.extent(0, response.linear, response.full)
    return style.figure(
        traces,
        style.axis(time_title, (0, time[-1]), exact=True),
        style.axis("perturbation", span, zeroline=True),
    )


def portrait(linear: Linear, response: Response, titles: Sequence[str]) -> Figure:
    """y against x, on the linear field."""
    sizes = np.array([np.abs(style.extent(0, *pair)).max() for pair in zip(*response[1:], strict=True)])
    reach = 1.15 * np.where(sizes > 1e-9 * sizes.max(), sizes, sizes.max() or 1)
    traces = vector_field(lambda points: linear.jacobian @ points, -reach, reach, 9)
    ends = (np.outer([-2, 2], v / np.abs(v / reach).max()) for v in linear.directions)
    traces.append(
        style.line(
            *style.joined(ends), style.GREY, width=1.5, name="eigenvectors" if linear.directions else None
        )
    )
    if np.isfinite(response.full).any():
        traces.append(
            style.line(response.full[0], response.full[1], style.INDIGO, width=4, opacity=0.4, name="full")
        )
    x, y = response.linear
    traces += [
        style.line(x, y, style.INDIGO, dash="dash", name="linear"),
        direction_arrows(x, y, style.INDIGO, 3),
        style.markers(x[:1], y[:1], style.INDIGO, symbol="square", name="start"),
        style.markers(
            [0], [0], style.INK, symbol="circle" if linear.stability == "stable" else "circle-open"
        ),
    ]
    across, up = (style.axis(t, (-end, end), showgrid=False) for t, end in zip(titles, reach, strict=True))
    return style.figure(traces, across, up)
