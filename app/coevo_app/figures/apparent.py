"""Apparent competition: ψ and its zeros, the slow curve, and each prey with and without the other."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coevo import Run
from coevo.analysis.apparent import Community, feasible
from coevo.analysis.compound import Compound
from coevo.analysis.stability import Equilibrium
from coevo.arrays import Array
from coevo_app.figures import style
from coevo_app.figures.phase import STABILITY_SYMBOLS, equilibrium_markers
from coevo_app.figures.series import mark_unfinished
from coevo_app.figures.style import Figure, Trace
from coevo_app.figures.thinning import peaks_kept

TRAIT = "predator_trait_1"
INFEASIBLE = "a density below 0"


def psi_samples(community: Community, compound: Compound, zeros: Array) -> tuple[Array, Array, Array]:
    """Traits that include each zero and a point between each two; and there, ψ's sign and log10 |ψ|."""
    low, high = np.sort(community.best[:, 0])
    even = np.linspace(low, high, 201) if low < high else low + compound.sigma * np.linspace(-1, 1, 201)
    traits = np.sort(np.concatenate([even, zeros, (zeros[1:] + zeros[:-1]) / 2]))
    with np.errstate(all="ignore"):
        factor, exponent = compound.psi(compound.scaled(traits))
        factor[np.isin(traits, zeros)] = 0
        return traits, np.sign(factor), np.log10(np.abs(factor)) + exponent / math.log(10)


def psi(
    community: Community,
    compound: Compound,
    samples: tuple[Array, Array, Array],
    zeros: Mapping[str, Array],
    linear_below: int,
) -> Figure:
    """ψ on an axis that is linear within ±10^`linear_below` and logarithmic beyond. `zeros` go by kind."""
    traits, signs, sizes = samples

    def height(size: Array) -> Array:
        with np.errstate(invalid="ignore"):
            return np.logaddexp(0, (size - linear_below) * math.log(10))

    z, y = compound.scaled(traits), signs * height(sizes)
    low, high = style.extent(y, -1, 1)
    inside = np.r_[False, feasible(community.frozen(traits))[-1], False]
    edges = np.nonzero(inside[1:] != inside[:-1])[0].reshape(-1, 2) - [0, 1]
    far = 3 * (high - low)
    boxes = (np.column_stack([z[[a, b, b, a]], [-far, -far, far, far]]) for a, b in edges)
    traces = [
        style.area(*style.joined(boxes), style.faint(style.GREEN, 0.13)),
        style.line(z[[0, -1]], [0, 0], style.GREY, width=1),
        style.line(z, y, style.INDIGO, meta="psi"),
    ]
    for kind, where in zeros.items():
        if where.size or kind in ("stable", "unstable"):
            colour = style.GREY if kind == INFEASIBLE else style.INK
            symbol = STABILITY_SYMBOLS.get(kind, "square-open")
            traces.append(
                style.markers(compound.scaled(where), 0 * where, colour, symbol=symbol, size=10, name=kind)
            )
    decades = math.ceil(max(-low, high) / math.log(10))
    step = math.ceil((high - low) / math.log(10) / 5)
    powers = [linear_below + k for k in range(step, decades + 1, step)]
    heights = height(np.array(powers, float)).tolist()
    texts = [f"10<sup>{power}</sup>".replace("-", "−") for power in powers]
    ticks: dict[str, Any] = {
        "tickvals": [0, *heights, *(-v for v in heights)],
        "ticktext": ["0", *texts, *(f"−{t}" for t in texts)],
    }
    return style.figure(
        traces,
        style.axis("z, the predator's trait in units of σ", (z[0], z[-1]), showgrid=False),
        style.axis("ψ (compressed scale)", (low, high), **ticks),
    )


def trait_range(run: Run, community: Community) -> Array:
    """From one θ to the other, and as far beyond as the run goes."""
    low, high = style.extent(community.best, run[TRAIT])
    room = 0.1 * float(np.sqrt(community.variance.min()))
    return np.linspace(low - room, high + room, 241)


def _frozen_mark(trait: float, span: tuple[float, float]) -> Trace:
    return style.line([trait, trait], span, style.GREY, width=1.5, dash="dot")


def slow_curve(run: Run, community: Community, shown: Sequence[str], frozen: float) -> Figure:
    """Densities against the trait: where they would settle if it were frozen, and where the run goes."""
    traits = trait_range(run, community)
    settled, traces = community.slow_curve(traits)[1], []
    for state in shown:
        look, kept = style.look(state), peaks_kept(run[TRAIT], run[state], bins=1000)
        ends, name = (run[TRAIT][-1:], run[state][-1:]), style.state_name(state, run.states)
        traces += [
            style.line(
                traits, settled[run.states.index(state)], look.colour, width=7, opacity=0.3, meta=state
            ),
            style.line(run[TRAIT][kept], run[state][kept], look.colour, width=1.2),
            style.markers(*ends, look.colour, symbol=look.symbol, size=10, name=name),
        ]
    span = (0, style.extent(*(trace["y"] for trace in traces))[1] or 1)
    across = style.axis("predator trait", (traits[0], traits[-1]))
    return mark_unfinished(
        style.figure([_frozen_mark(frozen, span), *traces], across, style.axis("density", span)), run
    )


def slow_selection(run: Run, community: Community, rests: Sequence[Equilibrium], frozen: float) -> Figure:
    """∂W/∂m along the slow curve, with those equilibria that lie on it."""
    traits = trait_range(run, community)
    slope = community.gradient(traits, community.slow_curve(traits)[1][1:])
    span = style.extent(slope, 0)
    dots = [dot | {"y": 0 * dot["y"]} for dot in equilibrium_markers(rests, TRAIT, TRAIT)]
    traces = [
        _frozen_mark(frozen, span),
        style.line(traits[[0, -1]], [0, 0], style.GREY, width=1),
        style.line(traits, slope, style.INDIGO),
        *dots,
    ]
    return style.figure(
        traces, style.axis("predator trait", (traits[0], traits[-1])), style.axis("∂W/∂m", span)
    )


def with_and_without(together: Run, alone: Run, prey: str) -> Figure:
    other, colour, traces = 3 - int(prey[-1]), style.look(prey).colour, []
    for run, name, shade, dash in (
        (alone, "without", style.GREY, "dash"),
        (together, "with", colour, "solid"),
    ):
        kept = peaks_kept(run[prey])
        traces.append(
            style.line(run.time[kept], run[prey][kept], shade, dash=dash, name=f"{name} prey {other}")
        )
    top = style.extent(together[prey], alone[prey])[1] or 1
    time = style.axis("time", (0, together.scenario.t_end), exact=True)
    figure = style.figure(
        traces, time, style.axis(f"{style.state_name(prey, together.states)} density", (0, top))
    )
    return mark_unfinished(figure, min(together, alone, key=lambda run: run.time[-1]))
