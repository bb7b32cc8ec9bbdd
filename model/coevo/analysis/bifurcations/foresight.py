"""What the last steps along a curve say about the next, so that none jumps over special points."""

import math

import numpy as np

from coevo.analysis.bifurcations.curve import Curve, Point, Trend

#: A step may be twice the usual longest after one that turned less than this, and changed no growth rate by
#: more than this share.
_STRAIGHT, _STEADY = 0.03, 0.2


def turn_between(first: Point, second: Point) -> float:
    cosine = first.weights @ (first.tangent * second.tangent) / first.length(second.tangent)
    return max(math.acos(min(max(cosine, -1), 1)), 1e-9)


def note_trends(here: Point, there: Point) -> None:
    chord = there.vector - here.vector
    length = here.length(chord) + 1e-300
    # At the end of the cubic that has both places and both tangents.
    last = there.tangent / here.length(there.tangent)
    there.bend = (2 * here.tangent + 4 * last - 6 / length * chord) / length
    there.trend = Trend(length, (there.slope - here.slope) / length, (there.growth - here.growth) / length)


def next_step(curve: Curve, here: Point, there: Point, step: float, most_growth: float) -> float:
    # The error of a guess grows with the cube of the step.
    angle = turn_between(here, there)
    growth = min(0.55 * curve.max_turn / angle, (there.strain + 1e-9) ** (-1 / 3))
    plain = (
        angle < _STRAIGHT
        and (np.abs(there.growth - here.growth) <= _STEADY * np.abs(there.growth) + there.noise).all()
    )
    longest = curve.max_step * (2 if plain else 1)
    turn = _distance_to_turn(there) if curve.blurs_branch_points else math.inf
    crossing = 0 if there.delicate else 1.1 * _distance_to_crossing(there, turn)
    step = min(step * min(max(growth, 0.5), most_growth), longest, max(crossing, curve.careful_step))
    # The turn may be a blurred branch point, so land well short of it or well beyond.
    if 0.6 * turn < step < 1.6 * turn:
        return 1.6 * turn if step > 1.2 * turn else 0.6 * turn
    return step


def _distance_to_turn(point: Point) -> float:
    nearing = point.trend and point.slope * point.trend.slope < 0
    return -point.slope / point.trend.slope if point.trend and nearing else math.inf


def _distance_to_crossing(point: Point, turn: float) -> float:
    """How far ahead a growth rate will reach zero, but for the one that always does so at a `turn`."""
    if not (point.trend and point.resolved):
        return math.inf
    pairs = zip(point.growth.tolist(), point.trend.growth.tolist(), strict=True)
    distances = sorted(-rate / rise for rate, rise in pairs if rate * rise < 0 and abs(rate) > point.noise)
    # At a fold it crosses zero. At a pitchfork it touches, and a straight line falls short by half.
    explained = bool(distances) and 0.3 * turn < distances[0] < 1.5 * turn
    return min(distances[explained:], default=math.inf)


def may_cross_twice(here: Point, there: Point) -> bool:
    """Whether a growth rate that bent twice as much as the last three points show would touch zero."""
    if not (here.trend and there.trend and here.resolved and there.resolved) or here.slope * there.slope < 0:
        return False
    bend = (there.trend.growth - here.trend.growth) / (here.trend.length + there.trend.length)
    middle = (here.growth + there.growth - bend * there.trend.length**2) / 2
    clear = np.minimum(np.abs(here.growth), np.abs(there.growth)) > 10 * max(here.noise, there.noise)
    return bool((clear & (here.growth * there.growth > 0) & (middle * here.growth < 0)).any())
