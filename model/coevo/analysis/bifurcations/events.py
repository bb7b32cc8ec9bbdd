"""The special points between two neighbouring points of a curve."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from coevo.analysis.bifurcations.curve import Curve, Point
from coevo.analysis.bifurcations.foresight import may_cross_twice

#: Each of these is the crossing of a complex pair.
_PAIRED = ("hopf", "torus")
_MAX_HALVINGS, _MAX_TRIES = 24, 20
#: Tries that bring a zero no closer, after which only rounding error is left.
_MAX_IDLE = 2


class UnclearError(Exception):
    """Something changes in this step that cannot be pinned down."""


def events(curve: Curve, here: Point, there: Point, tick: Callable[[], None]) -> list[Point]:
    """In order, with an ordinary point between each two to tell the stability of that stretch."""
    step = _Step(curve, here, there, tick)
    middle = step.between(here, there, 0.5) if may_cross_twice(here, there) else None
    parts = pairwise([here, middle, there] if middle else [here, there])
    found = [point for part in parts for k in range(len(here.spectra)) for point in step.crossings(*part, k)]
    if turn := step.turn:
        # At a fold one real growth rate crosses zero; on the side branch of a pitchfork it only touches.
        real = [point for point in found if str(point.event).endswith("branch-point")]
        turn.event = curve.name_turn(turn, bool(real) or not (here.resolved and there.resolved))
        if real:
            found.remove(min(real, key=lambda point: here.length(point.vector - turn.vector)))
        found.append(turn)
    for point in found:
        if point.event == "branch-point":
            # Where two curves cross, the equations no longer tell their tangents apart.
            point.tangent = (there.vector - here.vector) / point.length(there.vector - here.vector)
    found.sort(key=lambda point: here.length(point.vector - here.vector))
    for k in range(len(found) - 1, 0, -1):
        if middle := step.between(found[k - 1], found[k], 0.5):
            found.insert(k, middle)
    return found


def _ranked(point: Point, group: int, zeros: int) -> list[complex]:
    """A spectrum by falling real part, without the `zeros` that lie on the imaginary axis all along."""
    nearest_first = sorted(point.spectra[group].tolist(), key=lambda rate: abs(rate.real))
    return sorted(nearest_first[zeros:], key=lambda rate: -rate.real)


def _real_growing(point: Point) -> int:
    """Whether an odd number of real growth rates is positive. Only a crossing changes that."""
    return int(np.sum((point.spectra[0].imag == 0) & (point.spectra[0].real > 0))) % 2


class _Step:
    def __init__(self, curve: Curve, origin: Point, end: Point, tick: Callable[[], None]) -> None:
        self.curve, self.origin, self.tick = curve, origin, tick
        turns = origin.slope * end.slope < 0 and max(abs(origin.slope), abs(end.slope)) > 1e-7
        self.end, self.turn = end, None
        self.bend = (end.tangent - origin.tangent) / (origin.length(end.vector - origin.vector) + 1e-300)
        if turns:
            touches = origin.resolved and end.resolved and _real_growing(origin) == _real_growing(end)
            if touches and curve.blurs_branch_points:
                self.turn = self._interpolated_turn()
            else:
                # The position is stationary there, so it is far more precise than this.
                precision = curve.turn_precision * origin.length(end.vector - origin.vector)
                self.turn = self.locate(origin, end, lambda point: point.slope, precision)

    def _interpolated_turn(self) -> Point:
        """On the cubic that has the places and the tangents of the step's ends."""
        first, last = self.origin, self.end
        chord, share = last.vector - first.vector, first.slope / (first.slope - last.slope)
        length = first.length(chord)
        bow = (1 - share) * (length * first.tangent - chord) + share * (chord - length * last.tangent)
        nearer = first if share < 0.5 else last
        rates = nearer.spectra[0].copy()
        rates[np.argmin(np.abs(rates))] = 0
        return replace(
            nearer,
            vector=first.vector + share * (chord + (1 - share) * bow),
            tangent=(1 - share) * first.tangent + share * last.tangent,
            spectra=[rates, *nearer.spectra[1:]],
            summary=None,
        )

    def between(self, first: Point, second: Point, share: float) -> Point | None:
        self.tick()
        chord = second.vector - first.vector
        guess = first.vector + share * (chord - (1 - share) / 2 * self.origin.length(chord) ** 2 * self.bend)
        return self.curve.correct(guess, self.origin.weights * self.origin.tangent, self.origin)

    def crossings(self, first: Point, second: Point, group: int, depth: int = 0) -> list[Point]:
        ends = (first, second)
        if group and first.spectra[group][0].real * second.spectra[group][0].real > 0:
            return []
        zeros = max(sum(abs(rate.real) <= p.noise for rate in p.spectra[group].tolist()) for p in ends)
        growing = [[rate for rate in _ranked(p, group, zeros) if rate.real > 0] for p in ends]
        rank, end = sorted(map(len, growing))
        if group == 0 and not (first.resolved and second.resolved):
            if rank:
                return []
            hidden = True
        else:
            # A multiplier can race from above 1 to below −1, which leaves the count as it was.
            real = sum(rate.imag == 0 for rates in growing for rate in rates)
            hidden = rank == end and real % 2 == 1
        if hidden:
            middle = self.between(first, second, 0.5) if depth < _MAX_HALVINGS else None
            if middle is None:
                raise UnclearError
            halves = ((first, middle), (middle, second))
            return [point for half in halves for point in self.crossings(*half, group, depth + 1)]
        found = []
        while rank < end:
            found.append(self._crossing(first, second, group, zeros, rank))
            rank += 2 if found[-1].event in _PAIRED else 1
        return found

    def _crossing(self, first: Point, second: Point, group: int, zeros: int, rank: int) -> Point:
        tried = [_ranked(first, group, zeros)[rank]]

        def growth(point: Point) -> float:
            critical = _ranked(point, group, zeros)[rank]
            # Closer to zero than this, it could be mistaken for one of the zeros left out.
            if not zeros or abs(critical.real) > 10 * point.noise:
                tried.append(critical)
            return critical.real

        size = min(abs(growth(first)), abs(growth(second)))
        turn = self.turn if not group and first.slope * second.slope < 0 else None
        if turn and abs(_ranked(turn, 0, zeros)[rank]) < 1e-2 * size:
            point = replace(turn)
            growth(point)
        else:
            point = self.locate(first, second, growth, self.curve.precision)
        point.event = self.curve.name(point, group, min(tried, key=lambda critical: abs(critical.real)))
        point.group = group
        return point

    def locate(self, old: Point, new: Point, test: Callable[[Point], float], precision: float) -> Point:
        """Where `test` changes sign, by false position with the rule of Anderson & Björck (1973)."""
        at_old, at_new = test(old), test(new)
        # A jump from one branch to another also changes the sign, but never comes near zero.
        best, smallest, weight = None, 1e-3 * max(abs(at_old), abs(at_new)), 1.0
        idle = 0
        for _ in range(_MAX_TRIES):
            share = at_new / (at_new - weight * at_old)
            point = self.between(new, old, share)
            # At a branch point the equations are singular: close in from afar, then interpolate.
            if point is None and self.origin.length(old.vector - new.vector) < self.curve.careful_step / 4:
                vector = new.vector + (old.vector - new.vector) * at_new / (at_new - at_old)
                return replace(new if abs(at_new) < abs(at_old) else old, vector=vector, summary=None)
            point = point or self.between(new, old, 0.9 * share + 0.1 * (share < 0.5))
            if point is None:
                break
            at_point = test(point)
            idle += best is not None and abs(at_point) > smallest / 2
            if abs(at_point) < smallest:
                best, smallest = point, abs(at_point)
            moved = self.origin.length(point.vector - new.vector)
            left = moved * min(1, abs(at_point) / (abs(at_point - at_new) + 1e-300))
            if at_point == 0 or (best is not None and (left < precision or idle > _MAX_IDLE)):
                return point if best is None else best
            if at_point * at_new < 0:
                old, at_old, weight = new, at_new, 1.0
            else:
                weight *= max(1 - at_point / at_new, 0.5 if abs(at_point) > 0.5 * abs(at_new) else 0)
            new, at_new = point, at_point
        if best is None:
            raise UnclearError
        return best
