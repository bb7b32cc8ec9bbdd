"""What the classifier concludes about each case."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from coevo.arrays import Array

KINDS = ("undecided", "equilibrium", "cycle", "arms-race", "quasiperiodic", "chaos")
UNDECIDED, EQUILIBRIUM, CYCLE, ARMS_RACE, QUASIPERIODIC, CHAOS = range(len(KINDS))


class Remark(IntEnum):
    NONE = 0
    PENDING = 1
    CREEPING = 2
    RARE = 3
    OSCILLATING = 4
    UNBOUNDED = 5
    FAILED = 6
    ORDER = 7
    BALANCED = 8
    NEUTRAL = 9
    DRIFTING = 10
    SKIPPED = 11
    UNASKED = 12
    NUDGED = 13


WORDS = {
    Remark.NONE: "",
    Remark.PENDING: "It has not been computed.",
    Remark.UNASKED: "It was only run to t_end.",
    Remark.CREEPING: "The state was still changing slowly when the budget of steps ran out.",
    Remark.RARE: "A species was very rare, but might still return, when the budget of steps ran out.",
    Remark.OSCILLATING: "The oscillation had not settled into a pattern when the budget of steps ran out.",
    Remark.UNBOUNDED: "A density grows beyond what the computer can hold.",
    Remark.FAILED: "The rates became too extreme to follow accurately.",
    Remark.ORDER: "Several rare species could return after an immense time, in an order that is not known.",
    Remark.BALANCED: "It is unstable: the start is exactly balanced, and any nudge leads elsewhere.",
    Remark.NEUTRAL: "It is neutral: a nearby start ends in a slightly different state.",
    Remark.DRIFTING: "The densities settle, while a trait drifts on for ever, ever more slowly.",
    Remark.NUDGED: "It first passes so near an unstable state that rounding may hold a simulation there.",
    Remark.SKIPPED: "It takes an immense time: a very rare species' trait first has to creep into range.",
}


@dataclass
class Verdicts:
    """States are in plain densities. NaN stands for what does not apply."""

    kind: Array
    remark: Array
    survivors: Array
    period: Array
    velocity: Array  #: of the first surviving predator's trait
    lyapunov: Array
    lag: Array
    time: Array
    final: Array
    low: Array
    high: Array
    #: States that do not identify an attractor: they vary smoothly with the start, or nobody carries them.
    free: Array

    @classmethod
    def blank(cls, species: int, states: int, cases: int) -> "Verdicts":
        def unknown(*shape: int) -> Array:
            return np.full((*shape, cases), np.nan)

        return cls(
            kind=np.full(cases, UNDECIDED, np.int8),
            remark=np.full(cases, Remark.PENDING, np.int8),
            survivors=np.zeros((species, cases), bool),
            free=np.zeros((states, cases), bool),
            **{name: unknown() for name in ("period", "velocity", "lyapunov", "lag", "time")},
            **{name: unknown(states) for name in ("final", "low", "high")},
        )

    def put(self, cells: Array, part: "Verdicts") -> None:
        for field in fields(self):
            getattr(self, field.name)[..., cells] = getattr(part, field.name)

    def take(self, cells: Array) -> "Verdicts":
        return Verdicts(*(getattr(self, field.name)[..., cells] for field in fields(self)))
