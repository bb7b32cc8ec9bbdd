"""The special points between two neighbouring points of a curve."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from coevo.analysis.bifurcations.curve import Curve, Point

#: Each of these is the crossing of a complex pair.
_PAIRED = ("hopf", "torus")
_MAX_HALVINGS = 24
#: Tries that bring a zero no closer, after which only rounding error is left.
_MAX_IDLE = 2


class UnclearError(Exception):
    """Something changes in this step that cannot be pinned down."""


def distance_to_crossing(here: Point, there: Point) -> float:
    """How far ahead a growth rate will reach zero, so that no step jumps over two crossings."""
    before, after = (np.concatenate([np.sort(p.spectra[0]), *p.spectra[1:]]).real for p in (here, there))
    nearing = (before * after > 0) & (np.abs(after) < np.abs(before)) & (np.abs(after) > there.noise)
    if not (nearing.any() and there.resolved):
        return np.inf
    steps = after[nearing] / (before - after)[nearing]
    return float(steps.min()) * here.length(there.vector - here.vector)


def events(curve: Curve, here: Point, there: Point, tick: Callable[[], None]) -> list[Point]:
    """In order, with an ordinary point between each two to tell the stability of that stretch."""
    step = _Step(curve, here, tick)
    found = [point for group in range(len(here.spectra)) for point in step.crossings(here, there, group)]
    if here.slope * there.slope < 0 and max(abs(here.slope), abs(there.slope)) > 1e-7:
        # At a fold one real growth rate crosses zero; on the side branch of a pitchfork it only touches.
        real = [point for point in found if str(point.event).endswith("branch-point")]
        turn = step.locate(here, there, lambda point: point.slope)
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


class _Step:
    def __init__(self, curve: Curve, origin: Point, tick: Callable[[], None]) -> None:
        self.curve, self.origin, self.tick = curve, origin, tick

    def between(self, first: Point, second: Point, share: float) -> Point | None:
        self.tick()
        guess = first.vector + share * (second.vector - first.vector)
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

        point = self.locate(first, second, growth)
        point.event = self.curve.name(point, group, min(tried, key=lambda critical: abs(critical.real)))
        point.group = group
        return point

    def locate(self, old: Point, new: Point, test: Callable[[Point], float]) -> Point:
        """Where `test` changes sign, by false position with the Illinois rule."""
        at_old, at_new = test(old), test(new)
        # A jump from one branch to another also changes the sign, but never comes near zero.
        best, smallest, weight = None, 1e-3 * max(abs(at_old), abs(at_new)), 1.0
        idle = 0
        for _ in range(40):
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
            if at_point == 0 or (best is not None and (left < self.curve.precision or idle > _MAX_IDLE)):
                return point if best is None else best
            old, at_old, weight = (new, at_new, 1.0) if at_point * at_new < 0 else (old, at_old, weight / 2)
            new, at_new = point, at_point
        if best is None:
            raise UnclearError
        return best
