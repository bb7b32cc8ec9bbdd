"""First guesses at a cycle: from a Hopf point, and from a simulation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coevo.analysis.bifurcations import mesh as meshes
from coevo.analysis.bifurcations.curve import Point, axis
from coevo.analysis.bifurcations.extrema import Sample
from coevo.analysis.bifurcations.orbit import Parts
from coevo.analysis.bifurcations.periodic import PeriodicCurve
from coevo.analysis.bifurcations.steady import SteadyCurve
from coevo.integration import SimulationError, simulate

#: A brief outbreak falls between the nodes of the first meshes. The error that is enough is in tolerances.
_MOST_MESHES, _FINE_ENOUGH = 7, 5


@dataclass(eq=False)
class Hopf:
    """A Hopf point as a cycle of no size, whose tangent is the way in which it grows."""

    curve: PeriodicCurve
    point: Point
    used: bool = False

    def repeats(self, other: "Hopf") -> bool:
        """Whether the two differ only in the traits of absent species, and so give the same cycles."""
        field, present = self.curve.field, self.curve.present
        if not np.array_equal(present, other.curve.present):
            return False
        resident = np.r_[np.ones(field.first_trait, bool), present[field.carriers]][self.curve.moving]
        gaps = self.curve.parts(self.point.vector - other.point.vector)
        return bool(np.abs(np.r_[gaps.nodes[0, 0, resident], gaps.log_durations, gaps.position]).max() < 1e-6)

    @classmethod
    def at(cls, steady: SteadyCurve, rest: Point) -> "Hopf":
        values, vectors = np.linalg.eig(steady.jacobian(rest.vector, steady.linearised(rest.vector)[1]))
        critical = int(np.argmin(np.where(values.imag > 0, np.abs(values.real / values), np.inf)))
        period = 2 * np.pi / values[critical].imag
        curve, count = PeriodicCurve(steady.field, steady.present, period), steady.residents
        units = np.r_[rest.vector[:count], curve.units[count:]]
        centre = np.r_[np.log(rest.vector[:count]), (rest.vector[:-1] / units)[count:]]
        mesh = np.linspace(0, 1, meshes.MIN_INTERVALS + 1)
        wave = (vectors[:, critical] / units * np.exp(2j * np.pi * meshes.times(mesh))[..., None]).real
        orbit = Parts.on(mesh, np.broadcast_to(centre, wave.shape), period, rest.position)
        point = curve.point(orbit, Parts(wave, np.zeros(len(wave)), 0.0).vector)
        point.spectra = [
            np.r_[np.delete(values, critical), 0] * period,
            *(s * period for s in rest.spectra[1:]),
        ]
        point.noise, point.event = 1e-6, ""
        return cls(curve, point)


def simulated_turn(
    curve: PeriodicCurve, sample: Sample, known: Callable[[Point], bool], tick: Callable[[], None]
) -> Point | None:
    """One more turn of the simulation, on a mesh that suits it, unless it is `known` already."""
    mesh, period, field = np.linspace(0, 1, 101), curve.first_period, curve.field
    start = dict(zip(field.model.states, sample.onward.tolist(), strict=True))
    onward = field.scenario_at(sample.position).replace(start)
    for attempt in range(_MOST_MESHES):
        tick()
        try:
            run = simulate(onward, times=period * np.r_[meshes.times(mesh).ravel(), 1])
        except SimulationError:
            return None
        rows = [run.log10(name) * np.log(10) for name in field.model.populations]
        rows += [run[name] for name in field.model.states[field.count :]]
        orbit = field.scaled(np.array(rows), sample.position)[curve.moving].T
        # Spread the gap between the two ends over the whole turn.
        nodes = orbit[:-1] - meshes.times(mesh).reshape(-1, 1) * (orbit[-1] - orbit[0])
        turn = Parts.on(mesh, nodes.reshape(len(mesh) - 1, -1, curve.size), period, sample.position)
        guess = curve.point(turn, axis(len(turn.vector)))
        mesh = meshes.adapted(mesh, turn.nodes)
        if len(mesh) > 400 or (attempt == 0 and known(guess)):
            return None
        if meshes.errors(turn.nodes).max() < _FINE_ENOUGH:
            break
    return guess
