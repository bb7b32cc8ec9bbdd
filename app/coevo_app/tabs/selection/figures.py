"""Trait distributions on their fitness landscapes."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coevo.analysis.selection import Landscape
from coevo.arrays import Array
from coevo.scenario import Scenario, model_of, names_of
from coevo_app.figures import live, style
from coevo_app.figures.series import MOST_LISTED
from coevo_app.figures.style import Figure, Trace

#: A trait slower than this gets no arrow.
AT_REST = 1e-12
_BELL = np.linspace(-3.5, 3.5, 57)


class Stage(NamedTuple):
    """What stays the same while a run plays: the axes, and the speed that is usual.

    With `about`, `traits` are measured from the mean of the traits so named, which may be on the move.
    """

    traits: Array
    about: tuple[str, ...]
    low: float = 0.0
    high: float = 1.0
    speed: float = 1.0

    def fitted(self, moments: Sequence[Sequence[Landscape]]) -> "Stage":
        """The usual hills fill the plot. A rare extreme, such as the start, would flatten all the rest."""
        lows, highs = np.transpose([style.extent(*(one.curve for one in group)) for group in moments])
        low, high = np.percentile(lows, 20), np.percentile(highs, 90)
        room = max(0.15 * (high - low), 1e-6, 1e-6 * abs(high))
        speed = np.percentile([abs(one.velocity) for group in moments for one in group], 70)
        return self._replace(low=float(low - room), high=float(high + room), speed=max(float(speed), AT_REST))

    @property
    def tall(self) -> float:
        """The height of a bell."""
        return 0.4 * (self.high - self.low)

    @property
    def floor(self) -> float:
        return self.low - 1.15 * self.tall

    @property
    def step(self) -> float:
        """The length of an arrow at the usual speed."""
        return float(0.07 * (self.traits[-1] - self.traits[0]))


def landscape(
    scenario: Scenario,
    stage: Stage,
    shown: Mapping[str, Landscape],
    climbing: Sequence[str],
    sds: Mapping[str, float],
) -> Figure:
    """The `climbing` traits' landscapes, each with its population on it. The others' bells are outlined."""
    traces, narrowest = [], stage.step / 50
    for name in sorted(shown, key=climbing.__contains__):
        one, look = shown[name], style.look(name, model_of(scenario))
        listed = style.plain(style.curve_name(name, scenario)) if len(shown) <= MOST_LISTED else None
        bell = (
            one.trait + max(sds[name], narrowest) * _BELL,
            stage.floor + stage.tall * np.exp(-(_BELL**2) / 2),
        )
        tag = live.bell(name, stage.floor, stage.tall, narrowest, about=stage.about)
        if name in climbing:
            traces.append(style.area(*bell, style.faint(look.colour, 0.3), live=tag))
            traces += _hill(stage, name, one, look, listed) + _push(stage, name, one)
        else:
            traces.append(style.line(*bell, look.colour, width=1.2, dash="dot", name=listed, live=tag))
    named = len(climbing) == 1 and climbing[0] in names_of(scenario)
    across = style.state_label(climbing[0], scenario) if named else "trait"
    across += ", from the moving average" * bool(stage.about)
    x_axis = style.axis(across, (stage.traits[0], stage.traits[-1]), exact=True)
    y_axis = style.axis(
        "mean fitness", (stage.floor, stage.high + 0.1 * stage.tall), exact=True, minexponent=3
    )
    return style.figure(traces, x_axis, y_axis)


def _hill(stage: Stage, name: str, one: Landscape, look: style.Look, listed: str | None) -> list[Trace]:
    foot = stage.floor + stage.tall
    stem = live.climber(name, stem_from=foot, about=stage.about)
    return [
        style.line([one.trait] * 2, [foot, one.fitness], look.colour, width=1, dash="dot", live=stem),
        style.line(
            stage.traits,
            one.curve,
            look.colour,
            width=look.width + 0.6,
            dash=look.dash,
            live=live.landscape(name, about=stage.about),
        ),
        style.markers(
            [one.trait],
            [one.fitness],
            look.colour,
            symbol=look.symbol,
            size=13,
            name=listed,
            meta=one.species,
            live=live.climber(name, about=stage.about),
        ),
    ]


def _push(stage: Stage, name: str, one: Landscape) -> list[Trace]:
    """The arrow of selection. At rest it is there but empty, so that Play has something to redraw."""
    length = stage.step * np.clip(np.sqrt(abs(one.velocity) / stage.speed), 0.3, 1.8)
    tip = one.trait + np.sign(one.velocity) * length if abs(one.velocity) > AT_REST else np.nan
    level = stage.floor + stage.tall / 3
    shaft = style.line([one.trait, (one.trait + 4 * tip) / 5], [level, level], style.INK, width=2.5)
    head = style.arrowheads([one.trait], [level], [tip], [level], style.INK, size=12)
    return [
        shaft | {"live": live.push(name, "shaft", level, stage.step, stage.speed, about=stage.about)},
        head | {"live": live.push(name, "head", level, stage.step, stage.speed, about=stage.about)},
    ]
