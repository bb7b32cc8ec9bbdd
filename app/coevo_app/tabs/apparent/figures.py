"""Apparent competition: ψ and its zeros, the slow curve, and each prey with and without the other."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coevo import Run
from coevo.analysis.closed_forms.apparent import Community, feasible
from coevo.analysis.closed_forms.compound import Compound
from coevo.analysis.stability import Equilibrium
from coevo.arrays import Array
from coevo.scenario import model_of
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
    linear_below: int | None,
) -> Figure:
    """ψ, with `linear_below` from `psi_scale`. `zeros` holds the traits of each kind of zero."""
    traits, signs, sizes = samples
    z, y = compound.scaled(traits), signs * _height(sizes, linear_below)
    low, high = style.extent(y, 0)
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
    up = style.axis("ψ", (low, high)) if linear_below is None else _compressed_axis(low, high, linear_below)
    return style.figure(
        traces, style.axis("z, the predator's trait in units of σ", (z[0], z[-1]), showgrid=False), up
    )


def psi_scale(sizes: Array) -> int | None:
    """From log10 |ψ|: the power of ten beyond which to compress the axis, or None if a plain one will do."""
    finite = sizes[np.isfinite(sizes)]
    if not finite.size:
        return 0
    small, large = np.quantile(finite, [0.2, 1])
    return None if large - small < 1.3 and abs(large) < 30 else math.floor(small)


def _height(sizes: Array, linear_below: int | None) -> Array:
    with np.errstate(all="ignore"):
        if linear_below is None:
            return 10 ** np.minimum(sizes, 300)
        # asinh(|ψ|/10^linear_below), from the logarithm.
        ratio = (sizes - linear_below) * math.log(10)
        return np.logaddexp(ratio, np.logaddexp(0, 2 * ratio) / 2)


def _compressed_axis(low: float, high: float, linear_below: int) -> dict[str, Any]:
    decades, step = (math.ceil(length / math.log(10)) for length in (max(-low, high), (high - low) / 6))
    powers = [linear_below + k for k in range(step, decades + 1, step or 1)]
    heights = _height(np.array(powers, float), linear_below).tolist()
    texts = [f"{10.0**p:g}" if abs(p) < 3 else f"10<sup>{p}</sup>".replace("-", "−") for p in powers]
    return style.axis(
        "ψ (compressed scale)",
        (low, high),
        tickvals=[0, *heights, *(-height for height in heights)],
        ticktext=["0", *texts, *(f"−{text}" for text in texts)],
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
    traits, model = trait_range(run, community), model_of(run.scenario)
    settled, traces = community.slow_curve(traits)[1], []
    for state in shown:
        look, kept = style.look(state, model), peaks_kept(run[TRAIT], run[state], bins=1000)
        ends, name = (run[TRAIT][-1:], run[state][-1:]), style.state_label(state, run.scenario)
        traces += [
            style.line(
                traits, settled[run.states.index(state)], look.colour, width=7, opacity=0.3, meta=state
            ),
            style.line(run[TRAIT][kept], run[state][kept], look.colour, width=1.2),
            style.markers(*ends, look.colour, symbol=look.symbol, size=10, name=name),
        ]
    span = (0, style.extent(*(trace["y"] for trace in traces))[1] or 1)
    across = style.axis(style.state_label(TRAIT, run.scenario), (traits[0], traits[-1]))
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
        traces,
        style.axis(style.state_label(TRAIT, run.scenario), (traits[0], traits[-1])),
        style.axis("∂W/∂m", span),
    )


def with_and_without(together: Run, alone: Run, prey: str) -> Figure:
    model = model_of(together.scenario)
    other, colour, traces = (
        style.state_label(f"prey_{3 - int(prey[-1])}", together.scenario),
        style.look(prey, model).colour,
        [],
    )
    for run, name, shade, dash in (
        (alone, "without", style.GREY, "dash"),
        (together, "with", colour, "solid"),
    ):
        kept = peaks_kept(run[prey])
        traces.append(style.line(run.time[kept], run[prey][kept], shade, dash=dash, name=f"{name} {other}"))
    top = style.extent(together[prey], alone[prey])[1] or 1
    time = style.axis(
        style.plain(style.time_words(together.scenario)), (0, together.scenario.t_end), exact=True
    )
    figure = style.figure(
        traces, time, style.axis(f"{style.state_label(prey, together.scenario)} density", (0, top))
    )
    return mark_unfinished(figure, min(together, alone, key=lambda run: run.time[-1]))
