"""A scenario's equations as a function of the state and of one parameter."""

import numpy as np

from coevo.arrays import Array
from coevo.equations import COMPLEX_STEP, Parameter, Slopes, slopes_of
from coevo.integration import SimulationError, simulate
from coevo.scenario import Scenario, model_of, values_of

# A rate of exactly zero makes whole families of states rest, so a range starts just above it.
_INSET = 1e-5
#: For traits that enter no Gaussian.
_USUAL_WIDTH = 0.3
_STEPS_FOR_SIZES = 20_000


def is_logarithmic(parameter: Parameter, low: float, high: float) -> bool:
    """Whether a range is best divided by ratios."""
    return parameter.log and 0 < 20 * low <= high


class Field:
    """The parameter is given as a `position`: 0 at the low end of its range and 1 at the high end.

    Frozen traits are `held` at their starting values. Where only differences between traits matter, as in
    Model 1, the `reference` trait is held too and the others move relative to it. That removes the
    structural zero eigenvalue, and turns an arms race into an equilibrium.
    """

    def __init__(self, scenario: Scenario, name: str, low: float, high: float) -> None:
        self.scenario, self.name = scenario, name
        self.model = model = model_of(scenario)
        self.equations = model.equations
        self.target = model.find(name)
        self.count, self.first_trait, self.size = len(model.populations), model.first_trait, len(model.states)
        self.log = is_logarithmic(self.target.parameter, low, high)
        # A typed model's parameters may take any sign, but most of them are rates too.
        inset = low == 0 and (self.target.parameter.domain == "non-negative" or model.text is not None)
        self.low, self.high = _INSET * high if inset else low, high
        # Complex arithmetic turns an absent, infinite capacity into NaN.
        self._values = np.where(np.isinf(values_of(scenario)), 1e150, values_of(scenario))
        self._last: tuple[float, list[float], list[float]] = (np.nan, [], [])

        #: The distance over which a trait matters.
        self.width = self._width()
        #: Each state's unit, once densities are logged.
        self.units = np.r_[np.ones(self.count), self._variable_sizes(), [self.width] * len(model.traits)]
        #: The population that carries each trait.
        self.carriers = np.array([population for population, _ in self.equations.carriers], int)
        self.held = np.r_[np.zeros(self.first_trait, bool), self.genetic_variances(0.5) == 0]
        self.reference: int | None = None
        if model.traits and not self.held.any() and self._only_differences_matter():
            eaten = [k for k, trait in enumerate(model.traits) if trait.carrier not in model.consumers]
            self.reference = self.first_trait + (eaten or [0])[0]
            self.held[self.reference] = True

    def _width(self) -> float:
        """The SD of the narrowest Gaussian in the rates."""
        values, traits = self.values(0.5), np.eye(self.size)[:, self.first_trait :]
        states = values[self.model.first_state :, None, None] + traits[..., None] * [-1, 0, 1]
        bends = np.abs(self.equations.exponents_at(states, self.equations.constants_at(values)) @ [1, -2, 1])
        sharpest = bends[np.isfinite(bends)].max(initial=0)
        return float(np.clip(sharpest**-0.5, 1e-3, 1e3)) if sharpest > 1e-9 else _USUAL_WIDTH

    def _variable_sizes(self) -> Array:
        """How large each plain variable is in a run, since nothing else gives its scale."""
        if not self.model.variables:
            return np.empty(0)
        try:
            run = simulate(self.scenario_at(0.5), 201, max_steps=_STEPS_FOR_SIZES)
        except SimulationError as error:
            run = error.run
        sizes = np.quantile(np.abs([run[name] for name in self.model.variables]), 0.75, axis=1)
        return np.where((sizes > 1e-30) & (sizes < 1e30), sizes, 1.0)

    def _only_differences_matter(self) -> bool:
        random, traits = np.random.default_rng(0), slice(self.first_trait, None)
        state = random.uniform(0.5, 2, (self.size, 4))
        state[traits] = random.normal(0, self.width, state[traits].shape)
        shifted = state.copy()
        shifted[traits] += 0.7 * self.width
        constants = self.equations.constants_at(self.values(np.linspace(0.1, 0.9, 4)))
        rates, moved = (self.equations.rates_at(trial, constants) for trial in (state, shifted))
        return bool(np.allclose(rates, moved, rtol=1e-10, atol=0))

    def value(self, position: Array | complex) -> Array:
        """The parameter's value, exact at both ends."""
        at = np.asarray(position)
        if self.log:
            return self.low ** (1 - at) * self.high**at
        return self.low * (1 - at) + self.high * at

    def values(self, position: Array | complex) -> Array:
        """The scenario's values, with the further axes of `position`."""
        value = self.value(position)
        values = np.empty((self.model.size, *value.shape), value.dtype)
        values.T[...] = self._values
        self.model.write(values, self.target, value)
        return values

    def scenario_at(self, position: float) -> Scenario:
        return self.scenario.replace({self.name: float(np.clip(self.value(position), self.low, self.high))})

    def genetic_variances(self, position: float) -> Array:
        return np.array(self.model.genetic_sds(self.values(position))) ** 2

    def moving(self, present: Array) -> Array:
        """The indices of the states that can change when only the `present` species are there."""
        return np.flatnonzero(np.r_[present, ~self.held[self.count :]])

    def anchored(self, state: Array, position: float) -> Array:
        """`state`, of shape (states, ...), with the reference trait shifted back to its start."""
        state = np.array(state)
        if self.reference is not None:
            start = self.values(position)[self.model.first_state + self.reference]
            state[self.first_trait :] += start - state[self.reference]
        return state

    def scaled(self, logged: Array, position: float) -> Array:
        """Logged states of shape (states, times), anchored and in their units."""
        return self.anchored(logged, position) / self.units[:, None]

    def named(self, states: Array) -> dict[str, Array]:
        """The rows of `states` by name, in the order that people see."""
        return {name: states[self.model.states.index(name)] for name in self.model.shown}

    def whole(self, part: Array, moving: Array, position: float) -> Array:
        """The full state, given the `moving` states of shape (moving, ...)."""
        state = np.empty((self.size, *part.shape[1:]))
        state.T[...] = self.values(position)[self.model.first_state :] * self.held
        state[moving] = part
        return state

    def linearised(self, part: Array, slopes: Slopes, position: float) -> Array:
        """The table of `slopes` at the moving states `part`, whose last column is along the position.

        The reference trait's row keeps its own velocity.
        """
        if position != self._last[0]:
            values = self.values(position + 1j * COMPLEX_STEP)
            self._last = position, values.real.tolist(), (values.imag / COMPLEX_STEP).tolist()
        table = slopes(part, *self._last[1:])
        if self.reference is not None:
            speed = table[self.reference].copy()
            table[self.first_trait :] -= speed
            table[self.reference] = speed
        return table

    def slopes(self, present: Array) -> Slopes:
        moving, absent, varied = self.moving(present), np.flatnonzero(~present), self.target.slots.ravel()
        return slopes_of(self.equations, *(tuple(part.tolist()) for part in (moving, absent, varied)))
