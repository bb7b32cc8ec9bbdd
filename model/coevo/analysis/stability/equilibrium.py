"""An equilibrium and its local stability."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from coevo.arrays import Array
from coevo.integration import Problem

Kind = Literal["extinction", "exclusion", "coexistence", "partial"]
Stability = Literal["stable", "unstable", "neutral"]

# Real parts this small, relative to the largest eigenvalue, are rounding error.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """A state at rest, with the eigenvalues of the Jacobian in plain densities, by rising real part.

    `free` counts the directions in which the state can be moved and stay at rest: 1 on a line of
    equilibria, of which `state` is one point. Each gives a zero eigenvalue that `stability` ignores.
    """

    kind: Kind
    state: Mapping[str, float]
    eigenvalues: Array
    stability: Stability
    free: int
    jacobian: Array
    #: Rows spanning the free directions.
    _directions: Array = field(kw_only=True)

    def __repr__(self) -> str:
        state = ", ".join(f"{name}={value:.6g}" for name, value in self.state.items())
        family = {0: "", 1: ", on a line"}.get(self.free, f", free in {self.free} directions")
        return f"<Equilibrium: {self.kind}, {self.stability}{family}; {state}>"


def describe(
    problem: Problem, state: Array, directions: Array | None = None, jacobian: Array | None = None
) -> Equilibrium:
    """Classify a state at rest. `directions` has one row for each free direction."""
    model = problem.model
    directions = np.empty((0, len(state))) if directions is None else np.reshape(directions, (-1, len(state)))
    if jacobian is None:
        jacobian = problem.equations.jacobian(state, problem.constants)
    eigenvalues = np.linalg.eigvals(jacobian).astype(complex)
    eigenvalues.real[np.abs(eigenvalues.real) <= _ROUNDING * np.abs(eigenvalues).max()] = 0
    by_size = np.argsort(np.abs(eigenvalues), kind="stable")
    eigenvalues[by_size[: len(directions)]] = 0
    leading = eigenvalues[by_size[len(directions) :]].real
    stability: Stability = "unstable" if np.any(leading > 0) else "stable"
    if stability == "stable" and (np.any(leading == 0) or not leading.size):
        stability = "neutral"
    return Equilibrium(
        kind_of(dict(zip(model.populations, state > 0, strict=False))),
        dict(zip(model.states, (state + 0.0).tolist(), strict=True)),
        np.sort_complex(eigenvalues),
        stability,
        len(directions),
        jacobian,
        _directions=directions,
    )


def kind_of(present: Mapping[str, bool]) -> Kind:
    if all(present.values()):
        return "coexistence"
    if not any(present.values()):
        return "extinction"
    only_prey = all(here == name.startswith("prey") for name, here in present.items())
    return "exclusion" if only_prey else "partial"
