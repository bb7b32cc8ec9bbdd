"""The initial-value problem that every engine solves, in log densities.

A species' density is `present * exp(y)`, and `present` is 0 or 1. So zero stays exactly zero, and
any other density can fall as low as it likes and still return.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.equations import Equations, Model
from coevo.scenario import Scenario, model_of, values_of

#: Told the share of the work done; may raise to cancel.
Progress = Callable[[float], object]
#: Called between small pieces of work; may raise to cancel.
Tick = Callable[[], object]

OUT_OF_STEPS = "it used up its budget of steps"
DIVERGED = "a value grew beyond what the computer can hold"


@dataclass(frozen=True)
class Problem:
    """Arrays have the further axes of the values that they were made from."""

    model: Model
    constants: Array
    present: Array
    start: Array

    @classmethod
    def of(cls, scenario: Scenario, values: Array | None = None) -> "Problem":
        """The scenario's problem; or many at once, given `values` from `Model.vary`."""
        model = model_of(scenario)
        values = values_of(scenario) if values is None else values
        equations, count = model.equations, len(model.populations)
        start = values[model.first_state :].copy()
        present = start[:count] > 0
        start[:count] = np.log(np.where(present, start[:count], 1.0))
        return cls(model, equations.constants_at(values), present, start)

    def take(self, cases: Array | int) -> "Problem":
        """Some of the cases along the last axis."""
        return Problem(self.model, self.constants[:, cases], self.present[:, cases], self.start[:, cases])

    @property
    def equations(self) -> Equations:
        return self.model.equations

    @property
    def settings(self) -> Array:
        """The run-time values of the compiled equations: the constants, then who is present."""
        return np.concatenate([self.constants, self.present])

    def plain(self, logged: Array) -> Array:
        """States of shape (states, ...) in plain densities."""
        state, count = np.array(logged, dtype=float, order="C"), len(self.present)
        present = self.present.reshape(self.present.shape + (1,) * (state.ndim - self.present.ndim))
        with np.errstate(all="ignore"):
            np.exp(state[:count], out=state[:count])
            state[:count] *= present
        return state


class Path(NamedTuple):
    """An engine's answer: one row of logged state per time reached, and why it stopped, if it did."""

    rows: Array
    steps: int
    stopped: str | None = None


class Batch(NamedTuple):
    """An engine's answer for many cases.

    `rows` has shape (samples + 1, variables, cases), with NaN where a case did not get. It is `broken` if
    that was not for want of steps.
    """

    rows: Array
    steps: Array
    broken: Array
