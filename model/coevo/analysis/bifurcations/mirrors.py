"""Symmetric communities have their cycles in mirror images, of which only one need be followed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from coevo.analysis.bifurcations import mesh as meshes
from coevo.analysis.bifurcations.curve import Point
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.periodic import PeriodicCurve
from coevo.arrays import Array

#: With more populations there are too many ways to exchange them.
_MOST_POPULATIONS = 7
#: How closely two images agree in position, in period and in their mean states; and how closely the rates do.
_SAME_POSITION, _SAME_PERIOD, _SAME_CENTRE, _EXACT = 1e-6, 1e-4, 3e-3, 1e-9
_PROBES, _POSITIONS, _REFINEMENTS = 8, (0.37, 0.0, 1.0), 3


@dataclass(frozen=True)
class Mirror:
    """In the image, state k does what state `order[k]` did, and the traits may be reflected and shifted."""

    source: PeriodicCurve
    order: Array
    #: For the image's moving states: which of the source's each one is, its sign, and its shift.
    columns: Array
    signs: Array
    shifts: Array

    def nodes(self, nodes: Array) -> Array:
        return nodes[..., self.columns] * self.signs + self.shifts

    def point(self, point: Point) -> Point:
        orbit, tangent, weights = map(self.source.parts, (point.vector, point.tangent, point.weights))
        return replace(
            point,
            vector=orbit._replace(nodes=self.nodes(orbit.nodes)).vector,
            tangent=tangent._replace(nodes=tangent.nodes[..., self.columns] * self.signs).vector,
            weights=weights._replace(nodes=weights.nodes[..., self.columns]).vector,
            summary=None,
        )

    def reason(self, reason: str) -> str:
        """Why the image ends, which may name a species."""
        names = self.source.field.model.states
        images = {names[source]: name for name, source in zip(names, self.order, strict=True)}
        subject, space, rest = reason.partition(" ")
        return images.get(subject, subject) + space + rest if rest.startswith("dies") else reason


def mirror_between(source: PeriodicCurve, old: Point, image: PeriodicCurve, new: Point) -> Mirror | None:
    """A symmetry of the equations, all along the range, that takes the cycle `old` to `new`."""
    field, orbits = source.field, (source.parts(old.vector), image.parts(new.vector))
    if (
        field.count > _MOST_POPULATIONS
        or source.size != image.size
        or abs(old.position - new.position) > _SAME_POSITION
        or abs(orbits[0].period / orbits[1].period - 1) > _SAME_PERIOD
    ):
        return None
    centre, target = (meshes.mean(orbit.widths, orbit.nodes) for orbit in orbits)
    # Beside a pitchfork the two are alike already, and a symmetry that leaves them as they are is no use.
    apart = np.abs(target - centre).max() if np.array_equal(source.present, image.present) else np.inf
    near, is_trait = min(_SAME_CENTRE, apart / 10), image.moving >= field.first_trait
    for order in _exchanges(field, source.present, image.present):
        if not np.isin(order[image.moving], source.moving).all():
            continue
        columns = np.searchsorted(source.moving, order[image.moving])
        if np.abs(target - centre[columns])[~is_trait].max(initial=0) > near:
            continue
        for sign in (1, -1):
            signs = np.where(is_trait, sign, 1)
            rough = Mirror(source, order, columns, signs, (target - centre[columns] * signs) * is_trait)
            mirror = _made_exact(rough, image, centre)
            if mirror and np.abs(mirror.nodes(centre) - target).max() < near:
                return mirror
    return None


def _exchanges(field: Field, present: Array, wanted: Array) -> Iterator[Array]:
    """Each order of the states in which populations change places and take their traits along."""
    traits = [field.first_trait + np.flatnonzero(field.carriers == k) for k in range(field.count)]
    kinds, kinds_wanted = (
        [(here, len(own)) for here, own in zip(p, traits, strict=True)] for p in (present, wanted)
    )
    for populations in permutations(range(field.count)):
        if [kinds[k] for k in populations] == kinds_wanted:
            order = np.arange(field.size)
            for k, other in enumerate(populations):
                order[k], order[traits[k]] = other, traits[other]
            yield order


def _mismatch(mirror: Mirror, image: PeriodicCurve, centre: Array, position: float) -> tuple[Array, Array]:
    """How the rates differ at random states, and the slopes of that along the shifts.

    Absent species count too, since their growth decides stability.
    """
    probes = centre + np.random.default_rng(0).normal(size=(_PROBES, len(centre)))
    rows, signs = np.r_[image.moving, image.absent], np.r_[mirror.signs, np.ones(len(image.absent))]
    before = mirror.source.rates(probes, position)[mirror.order[rows], 0] * signs[:, None]
    size = np.abs(before).max(axis=1, keepdims=True) + 1e-300
    after = image.rates(mirror.nodes(probes), position)[rows] / size[:, None]
    slopes = after[:, 1:-1].swapaxes(1, 2) * image.units * (image.moving >= image.field.first_trait)
    return (after[:, 0] - before / size).ravel(), slopes.reshape(-1, image.size)


def _made_exact(mirror: Mirror, image: PeriodicCurve, centre: Array) -> Mirror | None:
    """The shifts come from two cycles, and have their errors. The equations themselves must agree exactly."""
    for _ in range(_REFINEMENTS):
        gaps, slopes = _mismatch(mirror, image, centre, _POSITIONS[0])
        if not (np.abs(gaps).max() < 1 and np.isfinite(slopes).all()):
            return None
        mirror = replace(mirror, shifts=mirror.shifts - np.linalg.lstsq(slopes, gaps, rcond=_EXACT**0.5)[0])
    exact = all(np.abs(_mismatch(mirror, image, centre, at)[0]).max() < _EXACT for at in _POSITIONS)
    return mirror if exact else None
