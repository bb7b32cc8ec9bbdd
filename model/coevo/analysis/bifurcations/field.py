"""A scenario's equations as a function of the state and of one parameter."""

import numpy as np

from coevo.arrays import Array
from coevo.equations import Parameter
from coevo.scenario import Scenario, model_of, values_of

_COMPLEX_STEP = 1e-40
# A rate of exactly zero makes whole families of states rest, so a range starts just above it.
_INSET = 1e-5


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
        self.count, self.size = len(model.populations), len(model.states)
        self.log = is_logarithmic(self.target.parameter, low, high)
        inset = low == 0 and self.target.parameter.domain == "non-negative"
        self.low, self.high = _INSET * high if inset else low, high
        # Complex arithmetic turns an absent, infinite capacity into NaN.
        self._values = np.where(np.isinf(values_of(scenario)), 1e150, values_of(scenario))

        middle = self.values(0.5)
        named = model.named(middle)
        spread = np.sqrt(sum(np.mean(named[key] ** 2) for key in ("sigma", "beta", "tau") if key in named))
        #: The distance over which a trait matters.
        self.width = float(np.clip(spread, 1e-3, 1e3)) if spread else 0.3
        self._genetic = [self.equations.parameters.index(sd) for _, sd in self.equations.carriers]
        #: The species to which each state belongs.
        self.owners = np.array([*range(self.count), *(species for species, _ in self.equations.carriers)])
        self.held = np.r_[np.zeros(self.count, bool), middle[self._genetic] == 0]
        self.reference: int | None = None
        if self.size > self.count and not self.held.any() and self._only_differences_matter():
            self.reference = self.size - model.count[model.system.evolving[-1]]
            self.held[self.reference] = True

    def _only_differences_matter(self) -> bool:
        random = np.random.default_rng(0)
        state = random.uniform(0.5, 2, (self.size, 4))
        state[self.count :] = random.normal(0, self.width, (self.size - self.count, 4))
        shifted = state.copy()
        shifted[self.count :] += 0.7 * self.width
        constants = self.equations.constants_at(self.values(np.linspace(0.1, 0.9, 4)))
        rates, moved = (self.equations.rates_at(trial, constants) for trial in (state, shifted))
        return bool(np.allclose(rates, moved, rtol=1e-10, atol=0))

    def value(self, position: Array | float) -> Array:
        """The parameter's value, exact at both ends."""
        at = np.asarray(position)
        if self.log:
            return self.low ** (1 - at) * self.high**at
        return self.low * (1 - at) + self.high * at

    def values(self, position: Array | float) -> Array:
        """The scenario's values, with the further axes of `position`."""
        value = self.value(position)
        values = np.empty((self.model.size, *value.shape), value.dtype)
        values.T[...] = self._values
        self.model.write(values, self.target, value)
        return values

    def scenario_at(self, position: float) -> Scenario:
        return self.scenario.replace({self.name: float(np.clip(self.value(position), self.low, self.high))})

    def genetic_variances(self, position: float) -> Array:
        return self.values(position)[self._genetic] ** 2

    def moving(self, present: Array) -> Array:
        """The indices of the states that can change when only the `present` species are there."""
        return np.flatnonzero(np.r_[present, ~self.held[self.count :]])

    def anchored(self, state: Array, position: float) -> Array:
        """`state`, of shape (states, ...), with the reference trait shifted back to its start."""
        state = np.array(state)
        if self.reference is not None:
            start = self.values(position)[self.model.first_state + self.reference]
            state[self.count :] += start - state[self.reference]
        return state

    def whole(self, part: Array, moving: Array, position: float) -> Array:
        """The full state, given the `moving` states of shape (moving, ...)."""
        state = np.empty((self.size, *part.shape[1:]))
        state.T[...] = self.values(position)[self.model.first_state :] * self.held
        state[moving] = part
        return state

    def linearised(self, part: Array, moving: Array, position: float) -> tuple[Array, Array]:
        """Per-capita growth and trait velocities at the states `part`, of shape (cases, moving).

        Returns the rates (cases, states) and their slopes (cases, states, moving + 1), the last with
        respect to the position. The reference trait's row keeps its own velocity.
        """
        nudges = 1j * _COMPLEX_STEP * np.eye(len(moving) + 1)
        values = self.values(position + nudges[-1])
        state = np.empty((self.size, len(part), len(nudges)), complex)
        state[...] = (values[self.model.first_state :] * self.held[:, None])[:, None]
        state[moving] = part.T[:, :, None] + nudges[:-1, None]
        rates = self.equations.rates_at(state, self.equations.constants_at(values)[:, None])
        if self.reference is not None:
            speed = rates[self.reference].copy()
            rates[self.count :] -= speed
            rates[self.reference] = speed
        return rates[:, :, 0].real.T, rates.imag.swapaxes(0, 1) / _COMPLEX_STEP
