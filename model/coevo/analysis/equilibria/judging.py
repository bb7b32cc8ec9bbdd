"""The stability of many rests at once."""

import numpy as np

from coevo.analysis.equilibria.cases import Cases
from coevo.analysis.equilibria.rests import SAME
from coevo.analysis.stability import spectra
from coevo.arrays import Array


def flat_traits(cases: Cases, state: Array, jacobians: Array) -> Array:
    """The traits of absent species that are under no selection, and so can be anywhere."""
    return cases.absent_traits(state) & (np.diagonal(jacobians, axis1=1, axis2=2).T == 0)


def is_multiple(cases: Cases, state: Array) -> Array:
    """Whether a rest is several merged in one, as at a fold: a hair away, its determinant is far larger."""
    unknown = cases.residents(state)
    nudge = SAME * cases.scale(state) * unknown * np.linspace(1, 2, len(state))[:, None]
    logs = []
    for point in (state, state + nudge):
        slopes = cases.model.equations.rate_jacobian(point, cases.constants)
        logs.append(
            np.linalg.slogdet(
                np.where(unknown.T[:, None] & unknown.T[:, :, None], slopes, np.eye(len(state)))
            )[1]
        )
    return logs[1] - logs[0] > 1


def leading(cases: Cases, state: Array, free: Array) -> Array:
    """Each equilibrium's eigenvalue of largest real part, apart from the zeros of its free directions.

    `free` counts those of the residents. The answer is NaN where the Jacobian is not finite.
    """
    jacobians = cases.model.equations.jacobian(state, cases.constants)
    free = free + (~cases.movable | flat_traits(cases, state, jacobians)).sum(axis=0)
    sound = np.isfinite(jacobians).all(axis=(1, 2))
    found = np.full(len(sound), np.nan, complex)
    found[sound] = spectra(jacobians[sound], free[sound])[1]
    return found
