"""The initial-value problem that every engine solves, in log densities.

A population's density is `present * exp(y)`, and `present` is 0 or 1. So zero stays exactly zero, and
any other density can fall as low as it likes and still return. Other states are integrated as they are.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from coevo.arrays import Array
from coevo.equations import Equations, Model
from coevo.scenario import (
    Event,
    Scenario,
    apply_event,
    events_of,
    extinct_below_of,
    model_of,
    state_changes,
    values_of,
)

#: Told the share of the work done; may raise to cancel.
Progress = Callable[[float], object]
#: Called between small pieces of work; may raise to cancel.
Tick = Callable[[], object]

OUT_OF_STEPS = "it used up its budget of steps"
DIVERGED = "a value grew beyond what the computer can hold"
UNDEFINED = "a rate has no value there, as with 1/0 or the root or log of a negative number"

#: Stands in for a density of 0 where the rates have no value there, as with log(N).
_ALMOST_NONE = 1e-100
#: Falling populations this near the threshold, in logs, when another passes through it, go with it.
_TOGETHER = 1e-9


@dataclass(frozen=True)
class Problem:
    """Arrays have the further axes of the values that they were made from."""

    model: Model
    #: A scenario's values, of which only the parameters are kept up to date.
    values: Array
    constants: Array
    present: Array
    start: Array
    #: The time of the start.
    time: float | Array = 0.0
    #: The log of the extinction threshold.
    floor: float = -math.inf
    #: Those still to come. An engine knows nothing of them.
    events: tuple[Event, ...] = ()
    #: False for a look ahead, in which the threshold takes no one new.
    lethal: bool = True

    @classmethod
    def of(cls, scenario: Scenario, values: Array | None = None) -> "Problem":
        """The scenario's problem; or many at once, given `values` from `Model.vary`."""
        model = model_of(scenario)
        values = values_of(scenario) if values is None else values
        equations, count = model.equations, len(model.populations)
        start = values[model.first_state :].copy()
        present = start[:count] > 0
        start[:count] = np.log(np.where(present, start[:count], 1.0))
        threshold = extinct_below_of(scenario)
        floor = math.log(threshold) if threshold else -math.inf
        return cls(
            model, values, equations.constants_at(values), present, start, 0.0, floor, events_of(scenario)
        )

    def take(self, cases: Array | int) -> "Problem":
        """Some of the cases along the last axis."""
        return replace(
            self,
            values=self.values[:, cases],
            constants=self.constants[:, cases],
            present=self.present[:, cases],
            start=self.start[:, cases],
            time=self.time[cases] if isinstance(self.time, np.ndarray) else self.time,
        )

    @property
    def equations(self) -> Equations:
        return self.model.equations

    @property
    def mortal(self) -> bool:
        """Whether an engine has to watch for a population falling through the threshold."""
        return self.lethal and self.floor > -math.inf and len(self.present) > 0

    @property
    def moving(self) -> Array:
        """Which states can change: not an absent population, nor its trait if there is a threshold."""
        moving = np.ones(self.start.shape, bool)
        moving[: len(self.present)] = self.present
        if self.floor > -math.inf:
            moving[self.model.first_trait :] = self.present[[k for k, _ in self.equations.carriers]]
        return moving

    def settings(self, origin: float | Array) -> Array:
        """The run-time values of compiled equations, in the order of `Settings.flat`."""
        scale = self.present
        if not scale.all():
            rates = self.equations.rates_at(self.plain(self.start), self.constants, self.time)
            scale = np.maximum(scale, np.where(np.isfinite(rates).all(axis=0), 0, _ALMOST_NONE))
        last = np.empty((2, *self.start.shape[1:]))
        last[0], last[1] = origin, self.floor if self.mortal else 0.0
        return np.concatenate([self.constants, scale, self.moving, last])

    def fastest_decay(self, logged: Array, time: float) -> tuple[float, Array]:
        """For one case: how fast its fastest mode decays, and that mode. Infinite if the slopes overflow."""
        state, moving, mode = self.plain(logged), self.moving, np.zeros(len(logged))
        slopes = self.equations.rate_jacobian(state, self.constants, time)
        with np.errstate(all="ignore"):
            slopes[:, : len(self.present)] *= state[: len(self.present)]
        slopes = slopes[moving][:, moving]
        if not (slopes.size and np.isfinite(slopes).all()):
            return (math.inf if slopes.size else 0.0), mode
        rates, modes = np.linalg.eig(slopes)
        fastest = np.abs(rates).argmax()
        mode[moving] = modes[:, fastest].real
        return -float(rates[fastest].real), mode

    def after_loss(self, loss: "Loss") -> "Problem":
        """What is left of one case once a population has fallen through the threshold."""
        lost = np.abs(loss.state[: len(self.present)] - self.floor) < _TOGETHER
        if lost.sum() > 1:
            lost &= (
                self.equations.rates_at(self.plain(loss.state), self.constants, loss.time)[: len(lost)] < 0
            )
        lost[loss.population] = True
        return replace(self, present=self.present & ~lost, start=loss.state, time=loss.time)

    def after_event(self) -> "Problem":
        """The problem once its next event has acted on the start. Densities change in logs, however low."""
        event, count = self.events[0], len(self.present)
        further = (slice(None), *(None,) * (self.start.ndim - 1))
        factor, offset = (part[further] for part in state_changes(self.model, event))
        start, is_set = factor * self.start + offset, factor[:count] == 0
        with np.errstate(divide="ignore"):
            logs = np.where(is_set, np.log(offset[:count]), self.start[:count] + np.log(factor[:count]))
        fell = self.present & (self.start[:count] >= self.floor) & (logs < self.floor)
        present = np.where(is_set, offset[:count] > 0, self.present) & ~fell
        start[:count] = np.where(present, logs, self.floor if self.mortal else 0.0)
        values = apply_event(self.model, event, self.values)
        constants = self.equations.constants_at(values)
        return Problem(self.model, values, constants, present, start, self.time, self.floor, self.events[1:])

    def plain(self, logged: Array) -> Array:
        """States of shape (states, ...) in plain densities."""
        return plain(
            logged, self.present.reshape(self.present.shape + (1,) * (logged.ndim - self.present.ndim))
        )


def plain(logged: Array, present: Array) -> Array:
    state, count = np.array(logged, dtype=float, order="C"), len(present)
    with np.errstate(all="ignore"):
        np.exp(state[:count], out=state[:count])
        state[:count] *= present
    return state


class Loss(NamedTuple):
    """A population falling through the extinction threshold, and the logged state at that moment."""

    population: int
    time: float
    state: Array


class Path(NamedTuple):
    """An engine's answer: one row of logged state per time reached, and why it stopped, if it did."""

    rows: Array
    steps: int
    stopped: str | None = None
    loss: Loss | None = None


class Batch(NamedTuple):
    """An engine's answer for many cases.

    `rows` has shape (samples + 1, states, cases), with NaN where a case did not get. It is `broken` if
    that was not for want of steps.
    """

    rows: Array
    steps: Array
    broken: Array
    #: By case, with times counted from the case's start. Its rows end there.
    losses: dict[int, Loss]
