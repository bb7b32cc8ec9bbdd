"""From traced curves to the branches and special points that users see."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coevo.analysis.bifurcations.curve import Point
from coevo.analysis.bifurcations.diagram import Branch, Extrema, SpecialPoint
from coevo.analysis.bifurcations.extrema import Sample
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.periodic_branches import PeriodicBranch
from coevo.analysis.bifurcations.steady_branches import SteadyBranch
from coevo.arrays import Array

Traced = SteadyBranch | PeriodicBranch

#: Where branches meet, each may see a type of its own. The first of these says the most.
_PRECEDENCE = (
    *("drift", "transcritical", "branch-point", "fold", "hopf"),
    *("cycle-transcritical", "period-doubling", "cycle-branch-point", "cycle-fold", "torus"),
)
#: On the side branch of a pitchfork, and where a species dies out, a cycle's position is far less sharp.
_LOCATED_ROUGHLY = {"cycle-branch-point", "cycle-transcritical"}
_SHARP, _BLURRED = 1e-7, 1e-4
_SAME_STATE = 1e-2


def branch_of(field: Field, traced: Traced) -> Branch:
    points, moving = traced.points, traced.curve.moving
    positions = np.array([point.position for point in points])

    def named(parts: Array) -> dict[str, Array]:
        states = [field.whole(part, moving, at) for part, at in zip(parts, positions, strict=True)]
        return field.named(np.array(states).T + 0.0)

    species = tuple(
        name for name, here in zip(field.model.populations, traced.curve.present, strict=True) if here
    )
    values, stability = field.value(positions), np.array([point.stability for point in points])
    if isinstance(traced, PeriodicBranch):
        lows, highs = (
            named(traced.curve.plain(half)) for half in np.split(traced.summaries[:, 1:], 2, axis=1)
        )
        growth = np.array([np.concatenate(point.spectra).real.max() for point in points])
        period, multiplier = np.exp(traced.summaries[:, 0]), np.exp(np.minimum(growth, 700))
        return Branch("cycle", species, values, lows, highs, stability, traced.ends, period, multiplier)
    states = named(np.array([point.vector[:-1] for point in points]))
    speed = np.array([traced.curve.speed(point) for point in points])
    if np.count_nonzero(speed) > len(speed) / 2:
        return Branch("arms-race", species, values, states, states, stability, traced.ends, speed=speed)
    in_part = traced.in_part
    return Branch("equilibrium", species, values, states, states, stability, traced.ends, in_part=in_part)


class _Mark(NamedTuple):
    """A special point on one branch."""

    point: Point
    number: int
    entry: int
    cycle: bool
    #: The greatest value of each state, in units that make its change across the diagram about 1.
    peaks: Array

    def is_like(self, other: "_Mark") -> bool:
        """Whether they are one point, or copies of one type at one value, such as mirror images."""
        types = {self.point.event, other.point.event}
        apart = abs(self.point.position - other.point.position)
        if self.cycle != other.cycle or apart > (_BLURRED if types & _LOCATED_ROUGHLY else _SHARP):
            return False
        # On a long cycle a multiplier can race from 1 to −1 while the value hardly changes.
        if self.number == other.number and types == {"cycle-fold", "period-doubling"}:
            return False
        # Seen from a species too remote to take part, the start of an arms race is a plain branch point.
        alike = len(types) == 1 or types == {"drift", "branch-point"}
        return alike or bool(np.abs(self.peaks - other.peaks).max() < _SAME_STATE)


def special_points(field: Field, traced: Sequence[Traced], branches: Sequence[Branch]) -> list[SpecialPoint]:
    """One for each, though it may look different from each of its branches, or have a mirror image."""
    peaks = [np.array(list(branch.maximum.values())) for branch in branches]
    sizes = np.max([np.full(field.size, 1e-300), *(np.abs(rows).max(axis=1) for rows in peaks)], axis=0)
    groups: list[list[_Mark]] = []
    for number, curve in enumerate(traced):
        for entry, point in enumerate(curve.points):
            if point.event:
                cycle = isinstance(curve, PeriodicBranch)
                marks = [_Mark(point, number, entry, cycle, peaks[number][:, entry] / sizes)]
                for group in [group for group in groups if any(map(marks[-1].is_like, group))]:
                    groups = [kept for kept in groups if kept is not group]
                    marks = group + marks
                groups.append(marks)

    def borders_stable(mark: _Mark) -> bool:
        return "stable" in branches[mark.number].stability[max(mark.entry - 1, 0) : mark.entry + 2]

    found = []
    for group in groups:
        group.sort(key=lambda mark: (_PRECEDENCE.index(str(mark.point.event)), not borders_stable(mark)))
        point, number, entry, *_ = group[0]
        branch, state = branches[number], traced[number].curve.state(point) + 0.0
        found.append(
            SpecialPoint(
                type=str(point.event),
                value=float(branch.values[entry]),
                state={name: float(value) for name, value in field.named(state).items()},
                period=_hopf_period(point) if branch.period is None else float(branch.period[entry]),
                borders_stable=any(map(borders_stable, group)),
                places=tuple((mark.number, mark.entry) for mark in group),
            )
        )
    return sorted(found, key=lambda point: point.value)


def _hopf_period(point: Point) -> float | None:
    if point.event != "hopf":
        return None
    turning = point.spectra[0][point.spectra[0].imag > 0]
    return float(2 * np.pi / turning[np.argmin(np.abs(turning.real))].imag)


def extrema_of(field: Field, samples: Sequence[Sample]) -> dict[str, Extrema]:
    if not samples:
        return {}
    values = field.value(np.array([sample.position for sample in samples]))
    found = {}
    for name in field.model.shown:
        heights = [sample.extrema[field.model.states.index(name)] for sample in samples]
        found[name] = Extrema(np.repeat(values, list(map(len, heights))), np.concatenate(heights))
    return found
