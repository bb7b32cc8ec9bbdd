"""The equations of motion, derived from a system's mean fitness."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy
from sympy import Add, Expr, Mul, Symbol
from sympy.simplify.cse_main import tree_cse

from coevo.arrays import Array
from coevo.equations.derivative import derivative
from coevo.equations.layout import Layout
from coevo.equations.symbols import Symbols
from coevo.equations.system import GENETIC_SD

_COMPLEX_STEP = 1e-40


class Equations:
    """One system at one size. Get it from `Model.equations`.

    `rates` holds each species' per-capita growth, then each trait's velocity, in terms of `state` and of
    `constants`: the parameter-only terms, which are worked out once a run.

    The numerical methods take a state of shape (states, ...) in plain densities and constants of shape
    (constants, ...), and broadcast over the further axes.
    """

    def __init__(self, layout: Layout) -> None:
        self.symbols = symbols = Symbols(
            {p: layout.shape(p) for p in (*layout.system.parameters, *layout.starts)}
        )
        self.parameters = symbols.flat[: layout.first_state]
        self.state = symbols.flat[layout.first_state :]
        self.species_count = len(layout.populations)
        self.written_fitness = [sympy.sympify(w) for w in layout.system.fitness(symbols)]
        self.definitions: dict[Symbol, Expr] = {}
        for symbol, expression in symbols.definitions.items():
            self.definitions[symbol] = sympy.sympify(expression).xreplace(self.definitions)
        self.fitness = [w.xreplace(self.definitions) for w in self.written_fitness]

        #: For each trait, in state order: the species that carries it, and its genetic SD.
        self.carriers = [
            (layout.populations.index(f"{guild}_{k + 1}"), getattr(symbols, GENETIC_SD[guild])[k])
            for guild in layout.system.evolving
            for k in range(layout.count[guild])
        ]
        self.constants: dict[Symbol, Expr] = {}
        self._hoisted: dict[Expr, Symbol] = {}
        self._state_set = set(self.state)
        growth = [self._hoist(w) for w in self.fitness]
        velocities = [
            Add(*(self._hoist(sd**2 * term) for term in _gradient_terms(growth[species], trait)))
            for trait, (species, sd) in zip(self.state[self.species_count :], self.carriers, strict=True)
        ]
        self.rates = growth + velocities

    def _hoist(self, expression: Expr) -> Expr:
        """Replace each parameter-only part by a constant."""
        if expression.is_number or expression in self._state_set or expression in self.constants:
            return expression
        if self._state_set.isdisjoint(expression.free_symbols):
            full = expression.xreplace(self.constants)
            if full not in self._hoisted:
                self._hoisted[full] = Symbol(f"c_{len(self._hoisted)}", real=True)
                self.constants[self._hoisted[full]] = full
            return self._hoisted[full]
        parts = expression.args
        if isinstance(expression, Add | Mul):
            fixed = [part for part in parts if self._state_set.isdisjoint(part.free_symbols)]
            parts = (expression.func(*fixed), *(part for part in parts if part not in fixed))
        return expression.func(*map(self._hoist, parts))

    @cached_property
    def exponents(self) -> list[Expr]:
        """The arguments of the exponentials in the rates, such as each Gaussian's -x²/2A."""
        found = {power.args[0] for rate in self.rates for power in rate.atoms(sympy.exp)}
        return sorted(found, key=str)

    def function(self, expressions: Sequence[Expr]) -> Callable[[Array, Array], Array]:
        """Compile expressions in the state and the constants to a broadcasting NumPy function."""
        return vectorize([self.state, list(self.constants)], expressions)

    @cached_property
    def constants_at(self) -> Callable[[Array], Array]:
        """The constants, from a scenario's values of shape (size, ...)."""
        return vectorize([self.symbols.flat], list(self.constants.values()))

    @cached_property
    def rates_at(self) -> Callable[[Array, Array], Array]:
        return self.function(self.rates)

    @cached_property
    def exponents_at(self) -> Callable[[Array, Array], Array]:
        return self.function(self.exponents)

    def derivative(self, state: Array, constants: Array) -> Array:
        """d(state)/dt, in plain densities."""
        change = self.rates_at(state, constants)
        with np.errstate(all="ignore"):
            for species in range(self.species_count):
                change[species] *= state[species]
        return change

    def jacobian(self, state: Array, constants: Array) -> Array:
        """The Jacobian of `derivative`, with shape (..., states, states)."""
        return _complex_step(self.derivative, state, constants)

    def rate_jacobian(self, state: Array, constants: Array) -> Array:
        """The Jacobian of `rates_at`, with shape (..., states, states)."""
        return _complex_step(self.rates_at, state, constants)


def _gradient_terms(fitness: Expr, trait: Symbol) -> list[Expr]:
    # Term by term, since most of a large community's terms do not hold this trait.
    slopes = [derivative(term, trait) for term in Add.make_args(fitness) if trait in term.free_symbols]
    return [part for slope in slopes for part in Add.make_args(slope)]


def _complex_step(function: Callable[[Array, Array], Array], state: Array, constants: Array) -> Array:
    """Derivatives exact to rounding (Squire & Trapp 1998), with no symbolic Jacobian to build."""
    count = len(state)
    nudges = (1j * _COMPLEX_STEP * np.eye(count)).reshape(count, *(1,) * (state.ndim - 1), count)
    with np.errstate(all="ignore"):
        slopes = function(state[..., None] + nudges, constants[..., None]).imag / _COMPLEX_STEP
    return np.moveaxis(slopes, 0, -2)


def lambdify(arguments: Sequence[Sequence[Symbol]], expressions: Sequence[Expr], modules: Any) -> Any:
    """SymPy's `lambdify` with only the quick half of its search for shared terms."""
    return sympy.lambdify(
        arguments,
        list(expressions),
        modules,
        cse=lambda found: tree_cse(found, sympy.numbered_symbols("shared_"), order="none"),
        docstring_limit=0,
        use_imps=False,
    )


def vectorize(arguments: Sequence[Sequence[Symbol]], expressions: Sequence[Expr]) -> Callable[..., Array]:
    """A function of one array per group of symbols, each of shape (symbols, ...), stacking its results."""
    special = any(expression.has(sympy.erf, sympy.erfc) for expression in expressions)
    # A module object, unlike its name, spares SymPy's slow `from numpy import *`.
    compiled = lambdify(arguments, expressions, ["scipy", "numpy"] if special else [np])

    def evaluate(*arrays: Array) -> Array:
        shapes = {array.shape[1:] for array in arrays} - {()}
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
        result = np.empty((len(expressions), *shape), np.result_type(*arrays, float))
        with np.errstate(all="ignore"):
            for row, value in enumerate(compiled(*arrays)):
                result[row] = value
        return result

    return evaluate
