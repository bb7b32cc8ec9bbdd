"""Follow the cases, one stretch at a time, and keep the verdicts."""

from typing import Any

import numpy as np

from coevo.analysis.outcome.dips import Dips
from coevo.analysis.outcome.flow import Flow
from coevo.analysis.outcome.stretch import TRAIL, Stretch
from coevo.analysis.outcome.twins import Twins
from coevo.analysis.outcome.verdicts import Remark, Verdicts
from coevo.arrays import Array
from coevo.integration import HUGE_LOG

#: A species is low below exp(−18), both in density and as a share of its own peak.
_LOW = 18.0
#: A plain variable this many times its usual size is taken to grow without bound.
_HUGE_VARIABLE = 1e100
#: Bounds on the time that one leg covers, and on one step, which keep the arithmetic finite.
_LONGEST_LEG, _SHORTEST_STEP = 1e10, 1e-200
#: The first step is guessed from the rates and their slopes, within these bounds.
_FIRST_STEP = (1e-3, 10.0)
#: How many times longer the guess may get from one leg to the next.
_STEP_GROWTH = 8
#: A leg is cut short once it has taken this many steps a sample, so that no peak hides between samples.
_STEPS_A_SAMPLE = 4
#: Cases run in groups whose samples take a few megabytes, and which fill whole SIMD batches.
_VALUES_IN_A_LEG, _FEWEST_CASES = 2**19, 32
#: What asking LSODA for one sample costs, in its steps.
_SAMPLE_COST = 1 / 16
#: The section stays while its level is this near the mean, as a share of the swing, and while its marker
#: swings this much of the most that any level does. Returns to a section that moved cannot be compared.
_SAME_LEVEL, _SAME_MARKER = 0.03, 0.3
#: A smaller swing may be the error of integration.
_LEAST_SWING = 1e-6
#: A trait that moves at less than this share of the fastest is not the one that runs.
_LEADING = 1e-3
#: A species comes back from a deeper low if its log density was this many times the last record.
_DEEPER = 1.2


class Watch:
    """The cases' progress, and the verdicts so far. States and masks are as in `Flow`."""

    def __init__(self, flow: Flow, dips: Dips) -> None:
        self.flow, self.dips, model, problem = flow, dips, flow.model, flow.ensemble.problem
        #: The log density of extinction.
        self.floor = problem.floor
        #: The time that `time` leaves out: up to the last event, and in leaps.
        self.leapt = flow.ensemble.clock.copy()
        self.species, self.levels = flow.species, flow.levels
        self.size, cases = flow.start.shape
        self.state = flow.start.copy()
        every = np.arange(cases)
        haste = np.abs(flow.slopes(every, self.state)).sum(axis=2).T + np.abs(flow.rates(every, self.state))
        self.time, self.step = np.zeros(cases), np.clip(np.nan_to_num(1 / haste.max(axis=0)), *_FIRST_STEP)
        self.peak = flow.start[: self.levels].copy()
        self.verdicts = Verdicts.blank(self.species, self.size, cases)
        self.open = np.ones(cases, bool)
        self.now = self.before = Stretch(self.state, np.zeros(cases, int), np.full(cases, np.inf), 1)
        self._stretches = 0
        self.nudges, self.skips = np.zeros(cases, int), np.zeros(cases, int)
        #: Species whose wait was skipped while others were waiting too.
        self.queue_jumpers = np.zeros_like(self.present)
        #: The deepest low that each species has come back from, and how often it has set such a record.
        self.deepest, self.comebacks = np.zeros_like(self.peak), np.zeros(self.peak.shape, int)

        #: The level that each state belongs to.
        carriers = [model.populations.index(trait.carrier) for trait in model.traits]
        self.owner = np.array([*range(self.levels), *carriers])
        self.twins = Twins(flow, self.owner)
        self.is_trait = (np.arange(self.size) >= self.levels)[:, None]
        sds = np.reshape(model.genetic_sds(problem.values), (len(carriers), cases))
        self.evolves = np.concatenate([np.zeros_like(self.present), sds != 0])
        self.consumers = np.isin(model.states[: self.levels], model.consumers)[:, None]
        state, exponents = model.equations.state, model.equations.exponents
        #: Shape (exponents, states).
        self.involves = np.array([[z.has(s) for s in state] for z in exponents], bool).reshape(-1, self.size)

    @property
    def present(self) -> Array:
        return self.flow.present

    def begin(self, keep: int) -> None:
        """Start a stretch, which will remember `keep` returns to its section."""
        section = self._first_section() if self._stretches == 1 else self._section()
        self._stretches += 1
        self.before, self.now = self.now, Stretch(self.state, *section, keep)

    def run(self, cells: Array, legs: int, samples: int, lsoda_cost: float) -> None:
        """`legs` legs of about `samples` steps each; fewer legs where they cost more."""
        earlier_steps = self.now.steps.copy()
        for leg in range(1, legs + 1):
            pieces = self.twins.pieces[cells]
            for count in np.unique(pieces).tolist():
                for _ in range(count or 1):
                    rows = max(samples // (count or 1), TRAIL)
                    for group in self._groups(cells[(pieces == count) & self.open[cells]], rows):
                        self._leg(group, rows, self.twins if count else self.flow)
            steps = (self.now.steps - earlier_steps)[cells] + leg * samples * _SAMPLE_COST
            cost = steps * lsoda_cost * self.flow.ensemble.on_lsoda[cells]
            cells = cells[self.open[cells] & (cost < legs * samples)]
        self.peak = np.maximum(self.peak, self.now.high[: self.levels])
        low = self.now.low[: self.levels]
        back = self.low(low) & (self.state[: self.levels] > low + _LOW) & (low < _DEEPER * self.deepest)
        self.deepest = np.where(back, low, self.deepest)
        self.comebacks += back

    def _groups(self, cells: Array, samples: int) -> list[Array]:
        """Alike cases side by side, since a SIMD batch takes as long as its slowest lane."""
        effort = np.round(4 * np.log1p(self.now.steps[cells] + self.before.steps[cells]))
        cells = cells[np.lexsort((self.step[cells], effort))]
        most = max(_VALUES_IN_A_LEG // (samples * self.size) // _FEWEST_CASES, 1) * _FEWEST_CASES
        return [cells[first : first + most] for first in range(0, len(cells), most)]

    def _leg(self, cells: Array, samples: int, mover: Flow | Twins) -> None:
        span = np.minimum(self.step[cells] * samples, _LONGEST_LEG)
        leg = mover.advance(cells, self.state[:, cells], span, samples, _STEPS_A_SAMPLE * samples)
        rows, interval = leg.rows, span / samples
        low = rows.min(axis=0)
        self.now.add(cells, rows, low, leg, interval)
        self.dips.add(cells, rows, low, interval, self.flow.unit)
        if self.floor > -np.inf:
            self.dips.refine(but=cells[leg.lost.any(axis=0)])
        self.state[:, cells] = rows[-1]
        self.time[cells] += leg.duration
        pace = np.maximum(leg.duration, interval) / np.maximum(leg.steps, 1)
        self.step[cells] = np.clip(pace, _SHORTEST_STEP, _STEP_GROWTH * interval)
        huge = (rows[-1, : self.species] > HUGE_LOG).any(axis=0)
        huge |= (np.abs(rows[-1, self.species : self.levels]) > _HUGE_VARIABLE).any(axis=0)
        if (huge | leg.failed).any():
            self.give_up(cells[leg.failed], Remark.FAILED)
            self.give_up(cells[huge], Remark.UNBOUNDED)

    def _first_section(self) -> tuple[Array, Array]:
        """From the end of the first stretch, as the rest of it is a transient."""
        late = self.now.trail[: self.levels, TRAIL // 2 :]
        swing = np.where(
            self.low(late.max(axis=1)), -1, np.ptp(late, axis=1) - np.abs(late[:, -1] - late[:, 0])
        )
        marker, every = swing.argmax(axis=0), np.arange(len(self.time))
        return marker, np.where(swing[marker, every] > _LEAST_SWING, late.mean(axis=1)[marker, every], np.inf)

    def _section(self) -> tuple[Array, Array]:
        """The mean of the level that swung most; unchanged while that stays much the same."""
        past, count, every = self.now, self.levels, np.arange(len(self.time))
        extent = past.extent[:count]
        swing = np.where(self.low(past.high), -1, extent - np.abs(self.state - past.first)[:count])
        marker, mean = swing.argmax(axis=0), past.area / past.duration
        same = np.abs(mean[past.marker, every] - past.level) < _SAME_LEVEL * extent[past.marker, every]
        same &= swing[past.marker, every] > _SAME_MARKER * swing[marker, every]
        level = np.where(same, past.level, mean[marker, every])
        swings = swing[marker, every] > _LEAST_SWING
        return np.where(same, past.marker, marker), np.where(swings, level, np.inf)

    def low(self, state: Array, cells: Array | slice = slice(None)) -> Array:
        """Which species are too scarce to affect the others, or absent."""
        low = state[: self.levels] < np.minimum(self.peak[:, cells], 0) - _LOW
        low[self.species :] = False
        return low | ~self.present[:, cells]

    def at_risk(self, cells: Array) -> Array:
        """Which species have been above the threshold of extinction, and so can fall through it."""
        return (self.peak[: self.species, cells] >= self.floor) & (self.floor > -np.inf)

    def relevant(self, cells: Array, gone: Array) -> Array:
        """Which exponents can still matter: those of survivors, and of one rare species with survivors."""
        absent, rare = ~self.present[:, cells][self.owner], gone[self.owner]
        return ~(self.involves @ absent) & (self.involves.astype(int) @ rare < 2)

    def lead_velocity(self, velocity: Array, gone: Array) -> Array:
        """The velocity of the first trait that runs among the survivors: a predator's, if any."""
        traits = np.where(gone[self.owner], 0, velocity)[self.levels :]
        if not len(traits):
            return np.zeros(velocity.shape[1])
        first = (np.abs(traits) > _LEADING * np.abs(traits).max(axis=0)).argmax(axis=0)
        return traits[first, np.arange(len(first))]

    def give_up(self, cells: Array, remark: Remark | Array) -> None:
        """Close `cells` undecided, with what is known of them."""
        verdicts, now = self.verdicts, self.now
        self.open[cells] = False
        verdicts.remark[cells], verdicts.time[cells] = remark, (self.leapt + self.time)[cells]
        verdicts.final[:, cells] = self.flow.plain(cells, self.state[:, cells], ~self.present[:, cells])
        verdicts.seen[:, cells] = ~self.low(now.high[:, cells], cells)[: self.species]
        turns = now.crossings[cells]
        verdicts.pace[cells] = np.where(turns > 1, now.duration[cells] / turns, np.nan)

    def decide(self, cells: Array, chosen: Array, gone: Array, **found: Any) -> None:
        """Close `cells[chosen]`. The states `final`, `low` and `high` are given as in `Flow`."""
        count = self.species
        doubtful = chosen & (self.queue_jumpers[:, cells] & ~gone).any(axis=0)
        self.give_up(cells[doubtful], Remark.ORDER)
        doomed = ~gone[:count] & self.at_risk(cells) & (found["low"][:count] < self.floor)
        chosen = chosen & ~doubtful & ~doomed.any(axis=0)
        events = [found["remark"] != Remark.NONE, self.skips[cells] > 0, self.nudges[cells] > 0]
        found["remark"] = np.select(events, [found["remark"], Remark.SKIPPED, Remark.NUDGED])
        found["survivors"] = ~gone[:count]
        found["free"] = np.where(gone[self.owner], self.is_trait, found["free"])
        found.update({name: self.flow.plain(cells, found[name], gone) for name in ("final", "low", "high")})
        for name, value in {**found, "time": (self.leapt + self.time)[cells]}.items():
            getattr(self.verdicts, name)[..., cells[chosen]] = value[..., chosen]
        self.open[cells[chosen]] = False
