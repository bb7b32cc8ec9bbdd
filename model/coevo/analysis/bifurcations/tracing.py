"""Pseudo-arclength continuation of any curve."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from coevo.analysis.bifurcations.curve import Curve, Point, axis
from coevo.analysis.bifurcations.events import UnclearError, events
from coevo.analysis.bifurcations.foresight import next_step, note_trends, turn_between

LEFT_RANGE = "it reaches the end of the range"
CLOSED = "it closes on itself"
STANDS_STILL = "it runs on while the parameter stands still"
LOST = "it could not be followed further"
OUT_OF_STEPS = "it used up its budget of steps"
#: In radians: how far a chord may lie outside its tangents, as it does at an inflection.
_ASIDE = 0.02


#: Given the points so far, a further reason to end, or "".
Stop = Callable[[list[Point]], str]


def trace(
    curve: Curve, start: Point, max_steps: int, tick: Callable[[], None], stop: Stop | None = None
) -> tuple[list[Point], str]:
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
        if ahead:
            note_trends(here, ahead[0])
        try:
            points += events(curve, here, ahead[0], tick) if ahead else []
        except UnclearError:
            ahead = [] if step > curve.careful_step / 4 else ahead
        if not ahead:
            step, retried = step / 2, True
            continue
        points += ahead
        there = ahead[0]
        if reason := reason or (stop(points) if stop else ""):
            return points, reason
        if max(abs(here.slope), abs(there.slope)) < curve.least_slope and step > curve.max_step / 4:
            return points, STANDS_STILL
        step = next_step(curve, here, there, step, 1 if retried else 2)
        here, retried = curve.refreshed(there), False
    return points, OUT_OF_STEPS


def trace_both_ways(
    curve: Curve, start: Point, max_steps: int, tick: Callable[[], None], stop: Stop | None = None
) -> tuple[list[Point], tuple[str, str]]:
    if start.slope < 0:
        start.tangent = -start.tangent
    onward, last = trace(curve, start, max_steps, tick, stop)
    if last == CLOSED:
        return onward, (CLOSED, CLOSED)
    backward, first = trace(curve, replace(start, tangent=-start.tangent), max_steps, tick, stop)
    return backward[:0:-1] + onward, (first, last)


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
    if there is None or (angle := turn_between(here, there)) > curve.max_turn:
        return [], ""
    # Along one curve a chord lies between the tangents at its ends. Else it has jumped to another curve.
    chord = there.vector - here.vector
    length = here.length(chord)
    aside = here.length(chord - length / 2 * (here.tangent + there.tangent / here.length(there.tangent)))
    strayed = here.length(there.vector - guess) > curve.max_turn * step + 1e-6
    return ([], "") if strayed or aside > (angle / 2 + _ASIDE) * length + 1e-6 else ([there], reason)


def _returned(curve: Curve, start: Point, here: Point, there: Point) -> Point | None:
    """The start again, if this step passes through it."""
    before, after = here.position - start.position, there.position - start.position
    if before * after >= 0 or after * start.slope < 0:
        return None
    guess = here.vector + (there.vector - here.vector) * before / (before - after)
    found = curve.correct(guess, axis(len(guess)), here)
    same = found is not None and np.abs(curve.summary(found) - curve.summary(start)).max() < 1e-4
    return found if same else None
