"""What the classifier concludes about each case."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from coevo.arrays import Array

KINDS = ("undecided", "equilibrium", "cycle", "arms-race", "quasiperiodic", "chaos")
UNDECIDED, EQUILIBRIUM, CYCLE, ARMS_RACE, QUASIPERIODIC, CHAOS = range(len(KINDS))
#: No real population comes back from a millionth of an individual, or of its own peak.
UNREAL = 1e-6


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
    SLOWING = 14
    EARLY = 15


#: The remarks on cases that ran soundly until the budget was spent.
UNFINISHED = (Remark.CREEPING, Remark.RARE, Remark.OSCILLATING, Remark.SLOWING)
WORDS = {
    Remark.NONE: "",
    Remark.PENDING: "It has not been computed.",
    Remark.UNASKED: "It was only run to t_end.",
    Remark.CREEPING: "The state was still changing slowly when the budget of steps ran out.",
    Remark.RARE: "A species was very rare, but might still return, when the budget of steps ran out.",
    Remark.OSCILLATING: "The oscillation had not settled into a pattern when the budget of steps ran out.",
    Remark.SLOWING: "Species keep coming back from ever deeper lows, after ever longer waits.",
    Remark.UNBOUNDED: "A density or variable grows beyond what the computer can hold.",
    Remark.FAILED: "The rates became too extreme to follow accurately.",
    Remark.EARLY: "The run could not be followed as far as the last event.",
    Remark.ORDER: "Several rare species could return after an immense time, in an order that is not known.",
    Remark.BALANCED: "It is unstable: the start is exactly balanced, and any nudge leads elsewhere.",
    Remark.NEUTRAL: "It is neutral: a nearby start ends in a slightly different state.",
    Remark.DRIFTING: "A trait drifts on for ever, ever more slowly, and no longer affects the densities.",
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
    #: The log10 of each species' lowest density from the start on; −∞ if it is ever zero.
    lowest: Array
    #: Species left far from all the others, whose growth has all but stopped.
    stranded: Array
    #: Of an undecided case: who was present of late, and the mean time between its swings.
    seen: Array
    pace: Array
    #: In a cycle, how many times each state visibly peaks in a period.
    peaks: Array

    @classmethod
    def blank(cls, species: int, states: int, cases: int) -> "Verdicts":
        def unknown(*shape: int) -> Array:
            return np.full((*shape, cases), np.nan)

        return cls(
            kind=np.full(cases, UNDECIDED, np.int8),
            remark=np.full(cases, Remark.PENDING, np.int8),
            peaks=np.zeros((states, cases), np.int8),
            lowest=unknown(species),
            **{name: np.zeros((species, cases), bool) for name in ("survivors", "stranded", "seen")},
            free=np.zeros((states, cases), bool),
            **{name: unknown() for name in ("period", "velocity", "lyapunov", "lag", "time", "pace")},
            **{name: unknown(states) for name in ("final", "low", "high")},
        )

    def put(self, cells: Array, part: "Verdicts") -> None:
        for field in fields(self):
            getattr(self, field.name)[..., cells] = getattr(part, field.name)

    def take(self, cells: Array) -> "Verdicts":
        return Verdicts(*(getattr(self, field.name)[..., cells] for field in fields(self)))
