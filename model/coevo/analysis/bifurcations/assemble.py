"""From traced curves to the branches and special points that users see."""

from collections.abc import Sequence

import numpy as np

from coevo.analysis.bifurcations.curve import Point
from coevo.analysis.bifurcations.diagram import Branch, Extrema, SpecialPoint
from coevo.analysis.bifurcations.extrema import Sample
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.periodic_branches import PeriodicBranch
from coevo.analysis.bifurcations.steady_branches import SteadyBranch
from coevo.arrays import Array

Traced = SteadyBranch | PeriodicBranch


def branch_of(field: Field, traced: Traced) -> Branch:
    points, moving = traced.points, traced.curve.moving
    positions = np.array([point.position for point in points])

    def named(parts: Array) -> dict[str, Array]:
        states = [field.whole(part, moving, at) for part, at in zip(parts, positions, strict=True)]
        return dict(zip(field.model.states, np.array(states).T + 0.0, strict=True))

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
    return Branch("equilibrium", species, values, states, states, stability, traced.ends)


def special_points(traced: Sequence[Traced], branches: Sequence[Branch]) -> list[SpecialPoint]:
    """One for each type and value, though it may lie on several branches or have a mirror image."""
    groups: list[list[tuple[Point, int, int]]] = []
    for number, curve in enumerate(traced):
        for index, point in enumerate(curve.points):
            if not point.event:
                continue
            # On the side branch of a pitchfork, a cycle's branch point is located far less sharply.
            apart = 1e-4 if point.event == "cycle-branch-point" else 1e-7
            for group in groups:
                if (
                    _family(group[0][0]) == _family(point)
                    and abs(group[0][0].position - point.position) < apart
                ):
                    group.append((point, number, index))
                    break
            else:
                groups.append([(point, number, index)])

    def borders_stable(member: tuple[Point, int, int]) -> bool:
        _, number, index = member
        return "stable" in branches[number].stability[max(index - 1, 0) : index + 2]

    found = []
    for group in groups:
        group.sort(key=lambda member: (member[0].event != "drift", not borders_stable(member)))
        point, number, index = group[0]
        branch = branches[number]
        found.append(
            SpecialPoint(
                type=str(point.event),
                value=float(branch.values[index]),
                state={name: float(row[index]) for name, row in branch.maximum.items()},
                period=_hopf_period(point) if branch.period is None else float(branch.period[index]),
                borders_stable=any(map(borders_stable, group)),
                places=tuple(member[1:] for member in group),
            )
        )
    return sorted(found, key=lambda point: point.value)


def _family(point: Point) -> str | None:
    """Seen from a species too remote to take part, the start of an arms race is a plain branch point."""
    return "branch-point" if point.event == "drift" else point.event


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
    for row, name in enumerate(field.model.states):
        heights = [sample.extrema[row] for sample in samples]
        found[name] = Extrema(np.repeat(values, list(map(len, heights))), np.concatenate(heights))
    return found
