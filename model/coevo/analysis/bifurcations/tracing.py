"""Pseudo-arclength continuation of any curve."""

import math
from collections.abc import Callable

import numpy as np

from coevo.analysis.bifurcations.curve import Curve, Point, axis
from coevo.analysis.bifurcations.events import UnclearError, distance_to_crossing, events

LEFT_RANGE = "it reaches the end of the range"
CLOSED = "it closes on itself"
STANDS_STILL = "it runs on while the parameter stands still"
LOST = "it could not be followed further"
OUT_OF_STEPS = "it used up its budget of steps"


def trace(curve: Curve, start: Point, max_steps: int, tick: Callable[[], None]) -> tuple[list[Point], str]:
    """The points from `start` along its tangent, special ones included, and why they end."""
    points, here, step, retried = [start], start, curve.max_step / 4, False
    for _ in range(max_steps):
        tick()
        if step < 1e-4 * curve.careful_step:
            return points, LOST
        ending = curve.ending(here, here.vector + step * here.tangent)
        if isinstance(ending, tuple):
            ahead, reason = ending
            if not ahead:
                return points, reason
        else:
            ahead, reason = ([], "") if ending else _advance(curve, here, step)
        if ahead and len(points) > 3 and (home := _returned(curve, start, here, ahead[0])):
            ahead, reason = [home], CLOSED
        try:
            points += events(curve, here, ahead[0], tick) if ahead else []
        except UnclearError:
            ahead = [] if step > curve.careful_step / 4 else ahead
        if not ahead:
            step, retried = step / 2, True
            continue
        points += ahead
        there = ahead[0]
        if reason:
            return points, reason
        if max(abs(here.slope), abs(there.slope)) < curve.least_slope and step > curve.max_step / 4:
            return points, STANDS_STILL
        step *= min(max(0.6 * curve.max_turn / _turn(here, there), 0.5), 1 if retried else 2)
        step = min(step, curve.max_step, max(1.1 * distance_to_crossing(here, there), curve.careful_step))
        there.bend = (there.tangent - here.tangent) / here.length(there.vector - here.vector)
        here, retried = curve.refreshed(there), False
    return points, OUT_OF_STEPS


def trace_both_ways(
    curve: Curve, start: Point, max_steps: int, tick: Callable[[], None]
) -> tuple[list[Point], tuple[str, str]]:
    if start.slope < 0:
        start.tangent = -start.tangent
    onward, last = trace(curve, start, max_steps, tick)
    if last == CLOSED:
        return onward, (CLOSED, CLOSED)
    start.tangent = -start.tangent
    backward, first = trace(curve, start, max_steps, tick)
    return backward[:0:-1] + onward, (first, last)


def _turn(first: Point, second: Point) -> float:
    cosine = first.weights @ (first.tangent * second.tangent) / first.length(second.tangent)
    return max(math.acos(min(max(cosine, -1), 1)), 1e-9)


def _advance(curve: Curve, here: Point, step: float) -> tuple[list[Point], str]:
    guess, reason = here.vector + step * (here.tangent + step / 2 * here.bend), ""
    there = curve.correct(guess, here.weights * here.tangent, here) if 0 <= guess[-1] <= 1 else None
    beyond = guess if there is None else there.vector
    if not 0 <= beyond[-1] <= 1:
        end = float(beyond[-1] > 1)
        guess = here.vector + (beyond - here.vector) * (end - here.position) / (beyond[-1] - here.position)
        there, reason = curve.correct(guess, axis(len(guess)), here), LEFT_RANGE
        if there is not None:
            there.vector[-1] = end
    if there is None or _turn(here, there) > curve.max_turn:
        return [], ""
    strayed = here.length(there.vector - guess) > curve.max_turn * step + 1e-6
    return ([], "") if strayed else ([there], reason)


def _returned(curve: Curve, start: Point, here: Point, there: Point) -> Point | None:
    """The start again, if this step passes through it."""
    before, after = here.position - start.position, there.position - start.position
    if before * after >= 0 or after * start.slope < 0:
        return None
    guess = here.vector + (there.vector - here.vector) * before / (before - after)
    found = curve.correct(guess, axis(len(guess)), here)
    same = found is not None and np.abs(curve.summary(found) - curve.summary(start)).max() < 1e-4
    return found if same else None
