"""The equations of motion, derived from a system's mean fitness."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any, Protocol

import numpy as np
import sympy
from sympy import Add, Expr, Mul, Symbol
from sympy.simplify.cse_main import tree_cse

from coevo.arrays import Array
from coevo.equations.derivative import chain_derivative, derivative
from coevo.equations.system import TIME, Written

COMPLEX_STEP = 1e-40


class StateFunction(Protocol):
    def __call__(self, state: Array, constants: Array, time: Array | float = 0.0, /) -> Array: ...


class Equations:
    """One system at one size. Get it from `Model.equations`.

    `rates` holds each population's per-capita growth, each plain variable's rate of change, then each trait's
    velocity. They are in terms of `state`, of `time`, and of `constants`: the parameter-only terms, which are
    worked out once a run.

    The numerical methods take a state of shape (states, ...) in plain densities, constants of shape
    (constants, ...) and a time of shape (...), and broadcast over the further axes.
    """

    time = TIME

    def __init__(self, written: Written) -> None:
        self.symbols, self.written_fitness, self.carriers = written, written.fitness, written.carriers
        self.species_count = len(written.fitness)
        self.first_trait = self.species_count + len(written.flows)
        first_state = len(written.flat) - self.first_trait - len(written.carriers)
        self.parameters, self.state = written.flat[:first_state], written.flat[first_state:]
        self.mutants = [Symbol(f"mutant_{k}") for k in range(len(self.carriers))]

        #: Each named quantity in terms of the parameters and the state alone.
        self.definitions: dict[Symbol, Expr] = {}
        held: dict[Symbol, Expr] = {}
        for symbol, expression in written.definitions.items():
            self.definitions[symbol] = expression.xreplace(self.definitions)
            if symbol not in written.residents:
                held[symbol] = expression.xreplace(held) if written.residents else self.definitions[symbol]
        self.fitness = [w.xreplace(self.definitions) for w in written.fitness]

        self.constants: dict[Symbol, Expr] = {}
        self._hoisted: dict[Expr, Expr] = {}
        self._varying = dict.fromkeys([*self.state, TIME, *written.residents], True)
        #: Each population's fitness with a symbol for what the residents do, which `residents` gives.
        self.held_fitness = [self._hoist(w.xreplace(held)) for w in written.fitness]
        self.residents = {s: self._hoist(e) for s, e in self.definitions.items() if s in written.residents}
        flows = [self._hoist(flow.xreplace(self.definitions)) for flow in written.flows]
        velocities = [
            Add(*(self._hoist(sd**2 * term) for term in _gradient_terms(fitness, trait)))
            for (trait, fitness), (_, sd) in zip(self._selected(), self.carriers, strict=True)
        ]
        self.rates = [rate.xreplace(self.residents) for rate in (*self.held_fitness, *flows, *velocities)]

    def _selected(self) -> list[tuple[Symbol, Expr]]:
        """Each trait, with the fitness that selects it."""
        traits = zip(self.state[self.first_trait :], self.carriers, strict=True)
        return [(trait, self.held_fitness[species]) for trait, (species, _) in traits]

    @cached_property
    def written_gradients(self) -> list[Expr]:
        """Each trait's selection gradient, in terms of the named quantities."""
        moving = {s: e for s, e in self.symbols.definitions.items() if s not in self.symbols.residents}
        traits = zip(self.state[self.first_trait :], self.carriers, strict=True)
        return [chain_derivative(self.written_fitness[k], trait, moving) for trait, (k, _) in traits]

    def _hoist(self, expression: Expr) -> Expr:
        """Replace each parameter-only part by a constant."""
        if expression not in self._hoisted:
            self._hoisted[expression] = self._hoist_afresh(expression)
        return self._hoisted[expression]

    def _hoist_afresh(self, expression: Expr) -> Expr:
        if self._varies(expression):
            parts = expression.args
            if isinstance(expression, Add | Mul):
                fixed = [part for part in parts if not self._varies(part)]
                parts = (expression.func(*fixed), *filter(self._varies, parts))
            hoisted = tuple(map(self._hoist, parts))
            return expression if hoisted == expression.args else expression.func(*hoisted)
        if expression.is_number or expression in self.constants:
            return expression
        if (full := expression.xreplace(self.constants)) is not expression:
            return self._hoist(full)
        constant = Symbol(f"c_{len(self.constants)}", real=True)
        self.constants[constant] = expression
        return constant

    def _varies(self, expression: Expr) -> bool:
        if expression not in self._varying:
            self._varying[expression] = any(map(self._varies, expression.args))
        return self._varying[expression]

    @cached_property
    def exponents(self) -> list[Expr]:
        """The arguments of the exponentials in the rates, such as each Gaussian's -x²/2A."""
        found = {power.args[0] for rate in self.rates for power in rate.atoms(sympy.exp)}
        return sorted(found, key=str)

    def function(self, expressions: Sequence[Expr]) -> StateFunction:
        """Compile expressions in the state, the constants and the time to a broadcasting NumPy function."""
        arguments = [self.state, list(self.constants)]
        if any(expression.has(TIME) for expression in expressions):
            timed = vectorize([*arguments, [TIME]], expressions)
            return lambda state, constants, time=0.0: timed(state, constants, np.asarray(time)[None])
        steady = vectorize(arguments, expressions)
        return lambda state, constants, time=0.0: steady(state, constants)

    @cached_property
    def constants_at(self) -> Callable[[Array], Array]:
        """The constants, from a scenario's values of shape (size, ...)."""
        return vectorize([self.symbols.flat], list(self.constants.values()))

    @cached_property
    def _rates_at(self) -> StateFunction:
        return self.function(self.rates)

    def rates_at(self, state: Array, constants: Array, time: Array | float = 0.0) -> Array:
        return self._rates_at(state, constants, time)

    @cached_property
    def exponents_at(self) -> StateFunction:
        return self.function(self.exponents)

    def derivative(self, state: Array, constants: Array, time: Array | float = 0.0) -> Array:
        """d(state)/dt, in plain densities."""
        change = self._rates_at(state, constants, time)
        with np.errstate(all="ignore"):
            for species in range(self.species_count):
                change[species] *= state[species]
        return change

    def jacobian(self, state: Array, constants: Array, time: Array | float = 0.0) -> Array:
        """The Jacobian of `derivative`, with shape (..., states, states)."""
        return _complex_step(self.derivative, state, constants, time)

    def rate_jacobian(self, state: Array, constants: Array, time: Array | float = 0.0) -> Array:
        """The Jacobian of `rates_at`, with shape (..., states, states)."""
        return _complex_step(self._rates_at, state, constants, time)

    def mutant_fitness(
        self, state: Array, constants: Array, mutants: Array, time: Array | float = 0.0
    ) -> Array:
        """For each trait, its carrier's fitness if it alone took its value in `mutants`, with residents held.

        `mutants` and the result have shape (traits, ...).
        """
        return self._mutant_fitness(state, constants, mutants, np.asarray(time)[None])

    @cached_property
    def mutant_expressions(self) -> list[Expr]:
        """What `mutant_fitness` computes, in terms of `mutants` too."""
        pairs = zip(self._selected(), self.mutants, strict=True)
        return [w.xreplace({trait: mutant}).xreplace(self.residents) for (trait, w), mutant in pairs]

    @cached_property
    def _mutant_fitness(self) -> Callable[..., Array]:
        return vectorize([self.state, list(self.constants), self.mutants, [TIME]], self.mutant_expressions)

    @cached_property
    def curvatures_at(self) -> StateFunction:
        """For each trait, the second derivative of its carrier's fitness, with residents held."""
        slopes = [(trait, Add(*_gradient_terms(fitness, trait))) for trait, fitness in self._selected()]
        return self.function([derivative(slope, trait).xreplace(self.residents) for trait, slope in slopes])


@lru_cache(maxsize=64)
def equations_of(written: Written) -> Equations:
    return Equations(written)


def _gradient_terms(fitness: Expr, trait: Symbol) -> list[Expr]:
    # Term by term, since most of a large community's terms do not hold this trait.
    slopes = [derivative(term, trait) for term in Add.make_args(fitness) if trait in term.free_symbols]
    return [part for slope in slopes for part in Add.make_args(slope)]


def _complex_step(function: StateFunction, state: Array, constants: Array, time: Array | float) -> Array:
    """Derivatives exact to rounding (Squire & Trapp 1998), with no symbolic Jacobian to build."""
    count = len(state)
    nudges = (1j * COMPLEX_STEP * np.eye(count)).reshape(count, *(1,) * (state.ndim - 1), count)
    with np.errstate(all="ignore"):
        slopes = (
            function(state[..., None] + nudges, constants[..., None], np.asarray(time)[..., None]).imag
            / COMPLEX_STEP
        )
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
