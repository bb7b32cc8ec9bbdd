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


def spectrum(cases: Cases, state: Array, free: Array) -> tuple[Array, Array]:
    """Each equilibrium's eigenvalues, and the one that decides its stability. NaN without a finite Jacobian.

    `free` counts the residents' free directions.
    """
    (rates, slopes), count = cases.rates_and_slopes(state), len(cases.model.populations)
    slopes[:count] *= state[:count, None]
    slopes[np.diag_indices(count)] += rates[:count]
    jacobians = slopes.transpose(2, 0, 1)
    free = free + (~cases.movable | flat_traits(cases, state, jacobians)).sum(axis=0)
    sound = np.isfinite(jacobians).all(axis=(1, 2))
    eigenvalues, leading = np.full(state.T.shape, np.nan + 0j), np.full(len(free), np.nan + 0j)
    eigenvalues[sound], leading[sound] = spectra(jacobians[sound], free[sound])
    return eigenvalues, leading
