"""Pseudo-arclength continuation (Keller 1977) of any curve, and the location of its special points."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from coevo.analysis.stability import Stability
from coevo.arrays import Array

LEFT_RANGE = "it reaches the end of the range"
CLOSED = "it closes on itself"
LOST = "it could not be followed further"
OUT_OF_STEPS = "it used up its budget of steps"
#: Each of these is the crossing of a complex pair.
_PAIRED = ("hopf", "torus")


@dataclass(eq=False)
class Point:
    """A solution. The last entry of `vector` is the position; `weights` give the squared distance.

    `spectra` holds the growth rates of small disturbances: first the eigenvalues (for a cycle, the
    logarithms of the multipliers), then one invasion rate for each absent species. Real parts
    within `noise` of zero count as zero.
    """

    vector: Array
    tangent: Array
    weights: Array
    spectra: list[Array] = field(default_factory=list)
    noise: float = 0.0
    mesh: Array = field(default_factory=lambda: np.empty(0))
    #: False where the largest multiplier swamps the others in rounding error.
    resolved: bool = True
    #: The type of special point ("" for a change of stability with no name), and the spectrum at issue.
    event: str | None = None
    group: int = 0

    @property
    def position(self) -> float:
        return float(self.vector[-1])

    @property
    def slope(self) -> float:
        return float(self.tangent[-1])

    def length(self, change: Array) -> float:
        return float(np.sqrt(self.weights @ change**2))

    @property
    def stability(self) -> Stability:
        growth = np.concatenate([np.empty(0), *self.spectra]).real
        if self.event is not None and growth.size:
            nearest = np.abs(growth).min()
            return "unstable" if np.any(growth > 2 * nearest + self.noise) else "neutral"
        if np.any(growth > self.noise):
            return "unstable"
        return "stable" if growth.size and np.all(growth < -self.noise) else "neutral"


class Curve(Protocol):
    max_step: float
    #: The shortest step taken merely because stability is about to change.
    careful_step: float
    max_turn: float

    def correct(self, guess: Array, normal: Array, like: Point) -> Point | None:
        """The solution in the plane through `guess` with this `normal`, heading the same way as `like`."""

    def refreshed(self, point: Point) -> Point:
        """The point as the base of the next step."""

    def ending(self, point: Point, guess: Array) -> tuple[list[Point], str] | bool:
        """The last points and the reason, if the curve ends before `guess`; True to try a shorter step."""

    def name(self, point: Point, group: int, critical: complex) -> str:
        """The type of special point at which the growth rate `critical` crosses zero, without a fold."""

    def name_turn(self, point: Point, folds: bool) -> str:
        """The type of turning point. It `folds` if a growth rate crosses zero there too."""

    def summary(self, point: Point) -> Array:
        """A few numbers of order one that tell solutions apart."""


def axis(size: int, index: int = -1) -> Array:
    """The normal that holds one entry, by default the position."""
    normal = np.zeros(size)
    normal[index] = 1
    return normal


def trace(curve: Curve, start: Point, max_steps: int, tick: Callable[[], None]) -> tuple[list[Point], str]:
    """The points from `start` along its tangent, special ones included, and why they end."""
    points, here, step = [start], start, curve.max_step / 4
    for _ in range(max_steps):
        tick()
        if step < 1e-6 * curve.max_step:
            return points, LOST
        ending = curve.ending(here, here.vector + step * here.tangent)
        if isinstance(ending, tuple):
            last, reason = ending
            return points + ((_events(curve, here, last[0], tick) or []) if last else []) + last, reason
        there, reason = (None, "") if ending else _advance(curve, here, step)
        if there is not None and len(points) > 3 and (home := _returned(curve, start, here, there)):
            there, reason = home, CLOSED
        events = None if there is None else _events(curve, here, there, tick)
        if there is None or (events is None and step > curve.careful_step / 4):
            step /= 2
            continue
        points += [*(events or []), there]
        if reason:
            return points, reason
        step = min(curve.max_step, step * np.clip(0.6 * curve.max_turn / _turn(here, there), 0.5, 2))
        step = min(step, max(1.1 * _distance_to_crossing(here, there), curve.careful_step))
        here = curve.refreshed(there)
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
    return max(float(np.arccos(np.clip(cosine, -1, 1))), 1e-9)


def _advance(curve: Curve, here: Point, step: float) -> tuple[Point | None, str]:
    guess, reason = here.vector + step * here.tangent, ""
    there = curve.correct(guess, here.weights * here.tangent, here) if 0 <= guess[-1] <= 1 else None
    beyond = guess if there is None else there.vector
    if not 0 <= beyond[-1] <= 1:
        end = float(beyond[-1] > 1)
        guess = here.vector + (beyond - here.vector) * (end - here.position) / (beyond[-1] - here.position)
        there, reason = curve.correct(guess, axis(len(guess)), here), LEFT_RANGE
        if there is not None:
            there.vector[-1] = end
    if there is None or _turn(here, there) > curve.max_turn:
        return None, ""
    strayed = here.length(there.vector - guess) > curve.max_turn * step + 1e-6
    return (None, "") if strayed else (there, reason)


def _returned(curve: Curve, start: Point, here: Point, there: Point) -> Point | None:
    """The start again, if this step passes through it."""
    before, after = here.position - start.position, there.position - start.position
    if before * after >= 0 or after * start.slope < 0:
        return None
    guess = here.vector + (there.vector - here.vector) * before / (before - after)
    found = curve.correct(guess, axis(len(guess)), here)
    same = found is not None and np.abs(curve.summary(found) - curve.summary(start)).max() < 1e-4
    return found if same else None


def _ranked(point: Point, group: int, zeros: int) -> Array:
    """A spectrum by falling real part, without the `zeros` that lie on the imaginary axis all along."""
    spectrum = point.spectra[group]
    if zeros:
        spectrum = spectrum[np.argsort(np.abs(spectrum.real))[zeros:]]
    return spectrum[np.argsort(-spectrum.real)]


def _zeros(group: int, *points: Point) -> int:
    return max(np.count_nonzero(np.abs(point.spectra[group].real) <= point.noise) for point in points)


def _distance_to_crossing(here: Point, there: Point) -> float:
    """How far ahead a growth rate will reach zero, so that no step jumps over two crossings."""
    before, after = (np.concatenate([np.sort(part.real) for part in p.spectra]) for p in (here, there))
    nearing = (before * after > 0) & (np.abs(after) < np.abs(before)) & (np.abs(after) > there.noise)
    if not (nearing.any() and there.resolved):
        return np.inf
    steps = after[nearing] / (before - after)[nearing]
    return float(steps.min()) * here.length(there.vector - here.vector)


def _events(curve: Curve, here: Point, there: Point, tick: Callable[[], None]) -> list[Point] | None:
    """The special points between two neighbours, in order; None if one of them cannot be pinned down."""
    found: list[Point] = []
    resolved = here.resolved and there.resolved
    turned = here.slope * there.slope < 0 and max(abs(here.slope), abs(there.slope)) > 1e-7
    folded = False
    for group in range(0 if resolved else 1, len(here.spectra)):
        zeros = _zeros(group, here, there)
        rank, end = sorted(np.count_nonzero(_ranked(p, group, zeros).real > 0) for p in (here, there))
        while rank < end:
            crossing = _crossing(curve, here, there, (group, zeros, int(rank)), tick)
            if crossing is None:
                return None
            if turned and not folded and str(crossing.event).endswith("branch-point"):
                folded = True
            else:
                found.append(crossing)
            rank += 2 if crossing.event in _PAIRED else 1
    if turned:
        turn = _locate(curve, here, there, lambda point: point.slope, tick)
        if turn is None:
            return None
        turn.event = curve.name_turn(turn, folded or not resolved)
        found.append(turn)
    found.sort(key=lambda point: here.length(point.vector - here.vector))
    # An ordinary point between two special ones tells the stability of that stretch.
    for k in range(len(found) - 1, 0, -1):
        guess = (found[k - 1].vector + found[k].vector) / 2
        if middle := curve.correct(guess, here.weights * here.tangent, here):
            found.insert(k, middle)
    return found


def _crossing(
    curve: Curve, here: Point, there: Point, which: tuple[int, int, int], tick: Callable[[], None]
) -> Point | None:
    group, zeros, rank = which
    tried = [complex(_ranked(here, group, zeros)[rank])]

    def growth(point: Point) -> float:
        critical = complex(_ranked(point, group, zeros)[rank])
        # Closer to zero than this, it could be mistaken for one of the zeros left out.
        if not zeros or abs(critical.real) > 10 * point.noise:
            tried.append(critical)
        return critical.real

    point = _locate(curve, here, there, growth, tick)
    if point is not None:
        point.event = curve.name(point, group, min(tried, key=lambda critical: abs(critical.real)))
        point.group = group
    return point


def _locate(
    curve: Curve, here: Point, there: Point, test: Callable[[Point], float], tick: Callable[[], None]
) -> Point | None:
    """Where `test` changes sign, by false position with the Illinois rule (Dowell & Jarratt 1971)."""
    old, new, at_old, at_new = here, there, test(here), test(there)
    size = max(abs(at_old), abs(at_new))
    best, smallest = None, np.inf
    for _ in range(40):
        tick()
        guess = new.vector + (old.vector - new.vector) * at_new / (at_new - at_old)
        point = curve.correct(guess, here.weights * here.tangent, here)
        if point is None:  # at a branch point the equations are singular
            break
        at_point, moved = test(point), here.length(point.vector - new.vector)
        if abs(at_point) < smallest:
            best, smallest = point, abs(at_point)
        if at_point == 0 or (moved < 1e-9 * curve.careful_step and smallest < 1e-3 * size):
            break
        if abs(at_point) < 1e-3 * point.noise:
            break
        old, at_old = (new, at_new) if at_point * at_new < 0 else (old, at_old / 2)
        new, at_new = point, at_point
    return best if smallest < 1e-3 * size else None
