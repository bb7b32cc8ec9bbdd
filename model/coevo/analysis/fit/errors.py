"""How well the data pin down each fitted value, from the Jacobian at the best fit."""

from collections.abc import Sequence

import numpy as np

from coevo.arrays import Array

# Below these, a slope or a singular value is lost in the error of the finite differences.
_NO_EFFECT = 1e-6
_DEPENDENT = 1e-4
_CORRELATED = 0.9


class Uncertainty:
    """`errors` holds standard errors in the search's coordinates; infinite where the data set no limit."""

    def __init__(self, jacobian: Array, variance: float) -> None:
        lengths = np.linalg.norm(jacobian, axis=0)
        self.inert = lengths <= _NO_EFFECT * np.sqrt(len(jacobian))
        active = np.flatnonzero(~self.inert)
        self.errors = np.full(len(lengths), np.inf)
        self.linked = np.zeros((len(lengths), len(lengths)), dtype=bool)
        if not len(active):
            return
        _, sizes, directions = np.linalg.svd(jacobian[:, active] / lengths[active], full_matrices=False)
        seen, unseen = directions[sizes > _DEPENDENT], directions[sizes <= _DEPENDENT]
        inverse = (seen.T / sizes[sizes > _DEPENDENT] ** 2) @ seen
        spread, blind = np.sqrt(np.diag(inverse)), unseen.T @ unseen
        lost = np.diag(blind) > 1e-4
        self.errors[active] = np.where(lost, np.inf, np.sqrt(variance) * spread / lengths[active])
        correlated = np.abs(inverse) > _CORRELATED * np.outer(spread, spread)
        both, neither = np.outer(lost, lost), np.outer(~lost, ~lost)
        self.linked[np.ix_(active, active)] = (both & (np.abs(blind) > 1e-4)) | (neither & correlated)

    def warnings(self, names: Sequence[str], vague: Array) -> list[str]:
        """Sentences about the values marked `vague`, naming together those that stand in for each other."""
        from scipy.sparse.csgraph import connected_components

        _, group = connected_components(self.linked & (vague[:, None] | vague), directed=False)
        found, alone = [], []
        for label in dict.fromkeys(group[vague & ~self.inert]):
            members = [name for name, own in zip(names, group, strict=True) if own == label]
            if len(members) > 1:
                found.append(
                    f"The data cannot tell {_listed(members)} apart: a change in one is made up by the rest. "
                    "Hold one of them at a known value, or add data."
                )
            else:
                alone += members
        if alone:
            found.append(f"The data say little about {_listed(alone)}: quite different values fit as well.")
        if inert := [name for name, flag in zip(names, self.inert, strict=True) if flag]:
            found.append(f"The data say nothing about {_listed(inert)}: other values give the same curves.")
        return found


def _listed(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
