"""An equilibrium and its local stability."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from coevo.analysis.selection import Selection, peaks_and_troughs
from coevo.arrays import Array
from coevo.equations import Model
from coevo.integration import Problem

Kind = Literal["extinction", "exclusion", "coexistence", "partial"]
Stability = Literal["stable", "unstable", "neutral"]

# Real parts this small, relative to the largest eigenvalue, are rounding error.
_ROUNDING = 1e-12
# What the complex step leaves of a slope that is exactly zero is below this.
_RESIDUE = 1e-70


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """A state at rest, with the eigenvalues of the Jacobian in plain densities, by rising real part.

    `free` counts the directions in which the state can be moved and stay at rest: 1 on a line of
    equilibria, of which `state` is one point. Each gives a zero eigenvalue that `stability` ignores.
    A line that is stable only in part is `stable`, and `state` lies in that part.
    """

    kind: Kind
    state: Mapping[str, float]
    eigenvalues: Array
    stability: Stability
    free: int
    jacobian: Array
    #: For each trait, the second derivative of its carrier's fitness, with the residents held.
    curvature: Mapping[str, float] = field(kw_only=True)
    #: For each trait: on a peak of that fitness, in a trough, on the flat, or frozen on a slope.
    selection: Mapping[str, Selection] = field(kw_only=True)
    #: Rows spanning the free directions.
    _directions: Array = field(kw_only=True)
    #: The state in the model's array order.
    _vector: Array = field(kw_only=True)
    #: Whether each population is present.
    _present: Mapping[str, bool] = field(kw_only=True)
    #: Whether this is a stable point of a family that is unstable elsewhere.
    _partly: bool = field(kw_only=True)

    def __repr__(self) -> str:
        state = ", ".join(f"{name}={value:.6g}" for name, value in self.state.items())
        family = {0: "", 1: ", on a line"}.get(self.free, f", free in {self.free} directions")
        return f"<Equilibrium: {self.kind}, {self.stability}{' in part' * self._partly}{family}; {state}>"


def spectra(jacobians: Array, free: Array) -> tuple[Array, Array]:
    """The eigenvalues of each Jacobian, and the one that decides its stability.

    That is the one of largest real part, once a zero is set aside for each `free` direction.
    """
    eigenvalues = np.linalg.eigvals(jacobians).astype(complex)
    eigenvalues = np.take_along_axis(eigenvalues, np.argsort(np.abs(eigenvalues), kind="stable"), axis=1)
    eigenvalues.real[np.abs(eigenvalues.real) <= _ROUNDING * np.abs(eigenvalues[:, -1:]) + _RESIDUE] = 0
    aside = np.arange(jacobians.shape[1]) < free[:, None]
    eigenvalues[aside] = 0
    leading = np.where(aside, -np.inf, eigenvalues.real).argmax(axis=1)
    return eigenvalues, eigenvalues[np.arange(len(free)), leading]


def describe(
    problem: Problem,
    state: Array,
    directions: Array | None = None,
    jacobian: Array | None = None,
    *,
    partly: bool = False,
    multiple: bool = False,
) -> Equilibrium:
    """Classify a state at rest, given in the model's array order. `directions` has a row for each free one.

    A `multiple` root has one more zero eigenvalue, which counts against its stability.
    """
    model = problem.model
    directions = np.empty((0, len(state))) if directions is None else np.reshape(directions, (-1, len(state)))
    if jacobian is None:
        jacobian = problem.equations.jacobian(state, problem.constants)
    (eigenvalues,), (leading,) = spectra(jacobian[None], np.array([len(directions) + multiple]))
    if multiple and leading.real < 0:
        leading = 0j
    present = state[: len(model.populations)] > 0
    curvature, selection = peaks_and_troughs(problem, state, jacobian, _ROUNDING * np.abs(eigenvalues).max())
    order = [model.states.index(name) for name in model.shown]
    return Equilibrium(
        kind_of(model, present),
        dict(zip(model.shown, (state[order] + 0.0).tolist(), strict=True)),
        np.sort_complex(eigenvalues),
        "stable" if leading.real < 0 else "unstable" if leading.real > 0 else "neutral",
        len(directions),
        jacobian[order][:, order],
        _directions=directions[:, order],
        curvature=curvature,
        selection=selection,
        _vector=state,
        _present=dict(zip(model.populations, present.tolist(), strict=True)),
        _partly=bool(partly),
    )


def kind_of(model: Model, present: Array) -> Kind:
    """From whether each population is present."""
    if present.all():
        return "coexistence"
    if not present.any():
        return "extinction"
    only_prey = present.tolist() == [name not in model.consumers for name in model.populations]
    return "exclusion" if only_prey else "partial"
