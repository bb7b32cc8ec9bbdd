"""Where between two cells a state loses its stability, and how."""

from typing import NamedTuple

import numpy as np

from coevo.analysis.equilibria import Cases, Rests, spectrum
from coevo.analysis.regions.states import follow, invaders
from coevo.analysis.regions.survey import Survey
from coevo.arrays import Array

#: The last is for a state that could not be followed, with no sign of why.
KINDS = ("invasion", "Hopf", "fold", "branch point", "lost")
#: Each of two passes cuts the stretch into so many parts.
_PARTS = 6
_ATTEMPTS = 4
#: A state that moves by more than this share of its size in one part has jumped to another branch.
_JUMP = 0.4
#: Within a part of a fold, the determinant is under √½ of what it was a part earlier. This leaves some room.
_FOLDING = 0.85
#: A probe can land right on a border, where an invader's growth is zero but for rounding.
_TIE = 1e-12


class Crossings(NamedTuple):
    """The state with these species `present` is stable for a `share` of the way to the `target` cell."""

    source: Array
    target: Array
    present: Array
    share: Array
    kind: Array


class _Probes(NamedTuple):
    """Arrays of shape (edges, parts)."""

    state: Array
    converged: Array
    invaded: Array
    leading: Array
    size: Array  #: the log of the product of the eigenvalues that are not zero


def crossings(survey: Survey, *, only_into_bare: bool) -> Crossings:
    """With `only_into_bare`, just those into cells with nothing stable: all that a regime depends on."""
    stable = survey.rests.take(survey.rests.growth < 0)
    sources, targets = survey.lonely(stable, np.arange(len(stable)))
    keys = np.sort(stable.key)

    def count(cells: Array) -> Array:
        wanted = Rests.key_of(cells, stable.present[sources])
        return np.searchsorted(keys, wanted, "right") - np.searchsorted(keys, wanted)

    fewer = count(targets) < count(stable.case[sources])
    if only_into_bare:
        fewer &= ~np.isin(targets, stable.case)
    rests, targets = stable.take(sources[fewer]), targets[fewer]
    ends = np.array([survey.point(rests.case), survey.point(targets)])
    state, share, kind = rests.state.copy(), np.zeros(len(rests)), np.full(len(rests), KINDS[-1], object)
    # A state that changes quickly may be lost short of its border, and is taken up again from there.
    for _ in range(_ATTEMPTS):
        if (lost := np.flatnonzero(kind == KINDS[-1])).size:
            state[:, lost], share[lost], kind[lost] = _locate(
                survey, ends[:, :, lost], state[:, lost], share[lost]
            )
    return Crossings(
        rests.case, targets, rests.present, share + (1 - share) / (2 * _PARTS**2), kind.astype(str)
    )


def _locate(survey: Survey, ends: Array, state: Array, low: Array) -> tuple[Array, Array, Array]:
    """From a share `low` of the way along each edge: the last stable state, its share, and what follows."""
    edges, width = np.arange(len(low)), 1 - low
    for parts in (np.arange(_PARTS + 1), np.arange(-1, _PARTS + 1)):
        width = width / _PARTS
        probes = _probe(survey, ends, state, low[:, None] + width[:, None] * parts)
        holds = (probes.converged & ~probes.invaded & (probes.leading.real < 0)) | (parts <= 0)
        beyond = np.where(holds.all(axis=1), len(parts) - 1, holds.argmin(axis=1))
        state, low = probes.state[:, edges, beyond - 1], low + width * parts[beyond - 1]
    folding = probes.size[edges, beyond - 1] - probes.size[edges, beyond - 2] < np.log(_FOLDING)
    converged, invaded, leading = (array[edges, beyond] for array in probes[1:4])
    signs = [converged & invaded, converged & (leading.imag != 0), ~converged & folding, converged]
    return state, low, np.where(holds.all(axis=1), KINDS[-1], np.select(signs, KINDS[:-1], KINDS[-1]))


def _probe(survey: Survey, ends: Array, state: Array, shares: Array) -> _Probes:
    """Follow each state to these shares of the way along its edge."""
    point = ends[0][:, :, None] * (1 - shares) + ends[1][:, :, None] * shares
    cases = Cases.of(survey.model, survey.values_at(point.reshape(2, -1)))
    guesses = np.repeat(state, shares.shape[1], axis=1)
    found = follow(cases, np.arange(shares.size), guesses, survey.checkpoint)
    these, first = cases.take(found.columns), survey.model.first_trait
    invaded, leading, size = np.ones(shares.size, bool), np.zeros(shares.size, complex), np.zeros(shares.size)
    invaded[found.columns] = invaders(these, found.rests.state, -_TIE).any(axis=0)
    eigenvalues, leading[found.columns] = spectrum(these, found.rests.state, found.rests.free)
    size[found.columns] = np.log(np.where(eigenvalues == 0, 1, np.abs(eigenvalues))).sum(axis=1)

    reached, room = found.state.reshape(len(state), *shares.shape), cases.unit.copy()
    room[:first] += np.abs(found.state[:first])
    moves = np.abs(np.diff(reached, prepend=reached[:, :, :1])) / room.reshape(reached.shape)
    converged = found.converged.reshape(shares.shape) & ~(moves.max(axis=0) > _JUMP)
    return _Probes(reached, converged, *(array.reshape(shares.shape) for array in (invaded, leading, size)))
