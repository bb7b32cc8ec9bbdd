"""Trait distributions on their fitness landscapes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coevo.analysis.selection import Landscape
from coevo.arrays import Array
from coevo_app.figures import live, style
from coevo_app.figures.style import Figure


class Usual(NamedTuple):
    """The fitnesses and the trait speed that are typical of a run."""

    low: float
    high: float
    speed: float

    @classmethod
    def among(cls, moments: Sequence[Sequence[Landscape]]) -> "Usual":
        lows, highs = np.transpose([style.extent(*(one.curve for one in guild)) for guild in moments])
        low, high = np.percentile(lows, 20), np.percentile(highs, 80)
        room = max(0.25 * (high - low), 1e-6, 1e-6 * abs(high))
        speed = np.percentile([abs(one.velocity) for guild in moments for one in guild], 70)
        return cls(float(low - room), float(high + room), max(float(speed), 1e-12))


def landscape(
    traits: Array,
    guild: Sequence[Landscape],
    others: Sequence[Landscape],
    sds: Mapping[str, float],
    usual: Usual,
) -> Figure:
    """A guild's landscapes, each with its population on it; the other guild's distributions are outlined."""
    lowest, highest = style.extent(*(one.curve for one in guild))
    low, high = usual.low, usual.high
    # The scale changes in rare large steps, so that the eye can compare one moment with the next.
    while highest > high:
        high += high - low
    while lowest < low:
        low -= high - low
    tall, step = 0.4 * (high - low), 0.07 * (traits[-1] - traits[0])
    floor = low - 1.15 * tall
    traces = []
    for one in (*others, *guild):
        look, name = style.look(one.species), style.state_name(one.species, sds)
        spread = np.linspace(-3.5, 3.5, 57)
        x, bell = (
            one.trait + max(sds[one.species], step / 50) * spread,
            floor + tall * np.exp(-(spread**2) / 2),
        )
        trait = "_trait_".join(one.species.split("_"))
        spread_tag = live.bell(trait, floor, tall, step / 50)
        listed = name if len(sds) <= 8 else None
        if not any(one is member for member in guild):
            traces.append(
                style.line(x, bell, look.colour, width=1.2, dash="dot", name=listed, live=spread_tag)
            )
            continue
        traces += [
            style.area(x, bell, style.faint(look.colour, 0.3), live=spread_tag),
            style.line(
                [one.trait] * 2,
                [floor + tall, one.fitness],
                look.colour,
                width=1,
                dash="dot",
                live=live.climber(trait, stem_from=floor + tall),
            ),
            style.line(
                traits,
                one.curve,
                look.colour,
                width=look.width + 0.6,
                dash=look.dash,
                live=live.landscape(trait),
            ),
            style.markers(
                [one.trait],
                [one.fitness],
                look.colour,
                symbol=look.symbol,
                size=13,
                name=listed,
                meta=one.species,
                live=live.climber(trait),
            ),
        ]
        if abs(one.velocity) > 1e-12:
            length = step * np.clip(np.sqrt(abs(one.velocity) / usual.speed), 0.3, 1.8)
            tip, level = one.trait + np.sign(one.velocity) * length, floor + tall / 3
            traces += [
                style.line(
                    [one.trait, (one.trait + 4 * tip) / 5],
                    [level, level],
                    style.INK,
                    width=2.5,
                    live=live.push(trait, "shaft", level, step, usual.speed),
                ),
                style.arrowheads([one.trait], [level], [tip], [level], style.INK, size=12)
                | {"live": live.push(trait, "head", level, step, usual.speed)},
            ]
    x_axis = style.axis("trait", (traits[0], traits[-1]), exact=True)
    return style.figure(
        traces, x_axis, style.axis("mean fitness", (floor, high + 0.1 * tall), exact=True, minexponent=3)
    )
