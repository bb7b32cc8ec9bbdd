"""From traced curves to the branches and special points that users see."""

from collections.abc import Sequence

import numpy as np

from coevo.analysis.continuation.diagram import Branch, Extrema, SpecialPoint
from coevo.analysis.continuation.extrema import Sample
from coevo.analysis.continuation.field import Field
from coevo.analysis.continuation.periodic_branches import PeriodicBranch
from coevo.analysis.continuation.steady_branches import SteadyBranch
from coevo.analysis.continuation.tracing import Point
from coevo.arrays import Array

Traced = SteadyBranch | PeriodicBranch


def branch_of(field: Field, traced: Traced) -> Branch:
    points, moving = traced.points, traced.curve.moving
    positions = np.array([point.position for point in points])

    def named(parts: Array) -> dict[str, Array]:
        states = [field.whole(part, moving, at) for part, at in zip(parts, positions, strict=True)]
        return dict(zip(field.layout.states, np.array(states).T + 0.0, strict=True))

    species = tuple(
        name for name, here in zip(field.layout.species, traced.curve.present, strict=True) if here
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


def special_points(field: Field, traced: Sequence[Traced], branches: Sequence[Branch]) -> list[SpecialPoint]:
    """Each once, though it may lie on several branches, or on several that differ only in absent species."""
    kept: list[tuple[Point, Array, SpecialPoint]] = []
    owners = [*range(field.count), *(species for species, _ in field.equations.carriers)]
    for number, (curve, branch) in enumerate(zip(traced, branches, strict=True)):
        for index, point in enumerate(curve.points):
            if not point.event:
                continue
            state = {name: float(row[index]) for name, row in branch.maximum.items()}
            place = np.array(list(state.values()))
            # The traits of a family's members are arbitrary, and those of absent species affect nothing.
            matters = place[owners] > 0
            if isinstance(curve, SteadyBranch):
                matters[curve.curve.moving[curve.curve.varies[:-1]]] = False
            place[: field.count] /= place[: field.count].max() or 1.0
            place[field.count :] = np.where(matters, place / field.width, np.nan)[field.count :]
            # On the side branch of a pitchfork, the same point is located far less sharply.
            if not any(
                old.event == point.event
                and abs(old.position - point.position) < (1e-4 if "cycle-branch" in point.event else 1e-6)
                and not np.any(np.abs(old_place - place) > 0.02)
                for old, old_place, _ in kept
            ):
                period = float(branch.period[index]) if branch.period is not None else _hopf_period(point)
                found = SpecialPoint(point.event, float(branch.values[index]), state, period, number, index)
                kept.append((point, place, found))
    return sorted((found for _, _, found in kept), key=lambda found: found.value)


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
    for row, name in enumerate(field.layout.states):
        heights = [sample.extrema[row] for sample in samples]
        found[name] = Extrema(np.repeat(values, list(map(len, heights))), np.concatenate(heights))
    return found
