"""Follow the cases, one stretch at a time, keeping a summary of fixed size in place of the runs."""

from typing import Any

import numpy as np

from coevo.analysis.outcome.verdicts import Remark, Verdicts
from coevo.arrays import Array
from coevo.integration import HUGE_LOG, Ensemble, Leg

#: A species is low below exp(−18), both in density and as a share of its own peak.
_LOW = 18.0
_LONGEST_LEG = 1e10
_TRAIL = 64


class Stretch:
    """What each case did during one stretch. Only the columns of the cases that ran mean anything.

    The section is where the log density of `marker` rises through `level`. Of its last `keep`
    crossings, `brackets` holds the sample before: state, time, and the interval and rise to the next.
    """

    def __init__(self, state: Array, marker: Array, level: Array, keep: int) -> None:
        size, cases = state.shape
        self.marker, self.level, self.keep = marker, level, keep
        self.first, self.low, self.high = state.copy(), state.copy(), state.copy()
        self.area, self.recent = np.zeros_like(state), np.zeros_like(state)
        self.duration, self.steps = np.zeros(cases), np.zeros(cases)
        self.crossings = np.zeros(cases, int)
        self.brackets = np.full((size + 3, keep, cases), np.nan)
        self.points = np.full((size, keep, cases), np.nan)
        self.trail = np.zeros((size, _TRAIL, cases))
        #: The tangent's log growth, leg by leg.
        self.growth = [np.zeros(cases)]

    def add(self, cells: Array, rows: Array, leg: Leg, interval: Array) -> None:
        self.low[:, cells] = np.minimum(self.low[:, cells], rows.min(axis=0))
        self.high[:, cells] = np.maximum(self.high[:, cells], rows.max(axis=0))
        self.area[:, cells] += rows.mean(axis=0) * leg.duration
        self.recent[:, cells] = np.ptp(rows[-_TRAIL // 2 :], axis=0)
        self.trail[:, :, cells] = rows[1 :: (len(rows) - 1) // _TRAIL][:_TRAIL].swapaxes(0, 1)

        height = rows[:, self.marker[cells], np.arange(len(cells))] - self.level[cells]
        case, row = np.nonzero(((height[:-1] < 0) & (height[1:] >= 0)).T)
        counts = np.bincount(case, minlength=len(cells))
        from_end = np.cumsum(counts)[case] - np.arange(len(case))
        kept = from_end <= self.keep
        case, row, cell = case[kept], row[kept], cells[case[kept]]
        self.crossings[cells] += counts
        slot = (self.crossings[cell] - from_end[kept]) % self.keep
        time, rise = self.duration[cell] + row * interval[case], height[row + 1, case] - height[row, case]
        self.brackets[:, slot, cell] = np.vstack([rows[row, :, case].T, time, interval[case], rise])
        self.duration[cells] += leg.duration
        self.steps[cells] += leg.steps


class Watch:
    """The cases' progress, and the verdicts so far."""

    def __init__(self, ensemble: Ensemble, values: Array) -> None:
        self.ensemble, self.species = ensemble, ensemble.species
        equations, problem = ensemble.equations, ensemble.problem
        self.size, cases = problem.start.shape
        self.state, self.present = problem.start.copy(), problem.present
        self.time, self.step = np.zeros(cases), np.full(cases, 0.5)
        self.peak = problem.start[: self.species].copy()
        self.verdicts = Verdicts.blank(self.species, self.size, cases)
        self.open = np.ones(cases, bool)
        self.now = self.before = Stretch(self.state, np.zeros(cases, int), np.full(cases, np.inf), 1)
        #: Zero until a case looks irregular.
        self.tangent = np.zeros_like(self.state)
        self.nudges, self.skips = np.zeros(cases, int), np.zeros(cases, int)
        #: Species whose wait was skipped while others were waiting too.
        self.queue_jumpers = np.zeros_like(self.present)

        #: The species that each state belongs to.
        self.owner = np.array([*range(self.species), *(species for species, _ in equations.carriers)])
        genetic = [equations.symbols.flat.index(sd) for _, sd in equations.carriers]
        self.evolves = np.concatenate([np.zeros_like(self.present), values[genetic] > 0])
        self.predators = len(problem.model.consumers)
        holds = [[symbol in z.free_symbols for symbol in equations.state] for z in equations.exponents]
        #: Shape (exponents, states).
        self.involves = np.array(holds, bool).reshape(-1, self.size)

    def run(self, cells: Array, legs: int, samples: int, keep: int, lsoda_cost: float) -> None:
        """One stretch, of `legs` legs of about `samples` steps each; fewer legs where they cost more."""
        self.before, self.now = self.now, Stretch(self.state, *self._section(), keep)
        for leg in range(1, legs + 1):
            if leg > 1:
                self.now.growth.append(np.zeros(len(self.time)))
            carries = self.tangent[:, cells].any(axis=0)
            for group, with_tangent in ((cells[~carries], False), (cells[carries], True)):
                if group.size:
                    self._leg(group, samples, with_tangent)
            cost = (self.now.steps[cells] + leg * samples / 16) * lsoda_cost * self.ensemble.on_lsoda[cells]
            cells = cells[self.open[cells] & (cost < legs * samples)]
        self.peak = np.maximum(self.peak, self.now.high[: self.species])

    def _leg(self, cells: Array, samples: int, with_tangent: bool) -> None:
        start = np.concatenate([self.state[:, cells], self.tangent[:, cells]][: 1 + with_tangent])
        span = np.minimum(self.step[cells] * samples, _LONGEST_LEG)
        leg = self.ensemble.sample(cells, start, span, samples, 4 * samples)
        rows = leg.rows[:, : self.size]
        self.now.add(cells, rows, leg, span / samples)
        self.state[:, cells] = rows[-1]
        self.time[cells] += leg.duration
        pace = np.maximum(leg.duration, span / samples) / np.maximum(leg.steps, 1)
        self.step[cells] = np.clip(pace, 1e-200, 8 * span / samples)
        if with_tangent:
            tangent = leg.rows[-1, self.size :] * self.present[self.owner][:, cells]
            length = np.linalg.norm(tangent, axis=0)
            self.now.growth[-1][cells] = np.log(length)
            self.tangent[:, cells] = np.nan_to_num(tangent / length)
        huge = rows[-1, : self.species].max(axis=0) > HUGE_LOG
        self.give_up(cells[leg.failed], Remark.FAILED)
        self.give_up(cells[huge], Remark.UNBOUNDED)

    def _section(self) -> tuple[Array, Array]:
        """The mean level of the species that swung most; unchanged while that stays much the same."""
        past, count, every = self.now, self.species, np.arange(len(self.time))
        extent = (past.high - past.low)[:count]
        swing = np.where(self.low(past.high), -1, extent - np.abs(self.state - past.first)[:count])
        marker, mean = swing.argmax(axis=0), past.area / past.duration
        same = np.abs(mean[past.marker, every] - past.level) < 0.03 * extent[past.marker, every]
        same &= swing[past.marker, every] > 0.3 * swing[marker, every]
        level = np.where(same, past.level, mean[marker, every])
        return np.where(same, past.marker, marker), np.where(swing[marker, every] > 1e-6, level, np.inf)

    def low(self, state: Array, cells: Array | slice = slice(None)) -> Array:
        """Which species are too scarce to affect the others, or absent."""
        return (state[: self.species] < np.minimum(self.peak[:, cells], 0) - _LOW) | ~self.present[:, cells]

    def relevant(self, cells: Array, gone: Array) -> Array:
        """Which exponents can still matter: those of survivors, and of one rare species with survivors."""
        absent, rare = ~self.present[:, cells][self.owner], gone[self.owner]
        return ~(self.involves @ absent) & (self.involves.astype(int) @ rare < 2)

    def lead_velocity(self, velocity: Array, gone: Array) -> Array:
        """The trait velocity of the first surviving species whose trait runs: a predator, if any."""
        traits = np.where(gone[self.owner], 0, velocity)[self.species :]
        if not len(traits):
            return np.zeros(velocity.shape[1])
        first = (np.abs(traits) > 1e-3 * np.abs(traits).max(axis=0)).argmax(axis=0)
        return traits[first, np.arange(len(first))]

    def plain(self, logged: Array, gone: Array) -> Array:
        return np.concatenate([np.where(gone, 0, np.exp(logged[: self.species])), logged[self.species :]])

    def give_up(self, cells: Array, remark: Remark | Array) -> None:
        self.open[cells] = False
        self.verdicts.remark[cells], self.verdicts.time[cells] = remark, self.time[cells]
        self.verdicts.final[:, cells] = self.plain(self.state[:, cells], ~self.present[:, cells])

    def decide(self, cells: Array, chosen: Array, gone: Array, **found: Any) -> None:
        """Close `cells[chosen]`. The states `final`, `low` and `high` are given logged."""
        doubtful = chosen & (self.queue_jumpers[:, cells] & ~gone).any(axis=0)
        self.give_up(cells[doubtful], Remark.ORDER)
        chosen = chosen & ~doubtful
        events = [found["remark"] != Remark.NONE, self.skips[cells] > 0, self.nudges[cells] > 0]
        found["remark"] = np.select(events, [found["remark"], Remark.SKIPPED, Remark.NUDGED])
        found["survivors"] = ~gone
        found["free"] = np.where(
            gone[self.owner], (np.arange(self.size) >= self.species)[:, None], found["free"]
        )
        found.update({name: self.plain(found[name], gone) for name in ("final", "low", "high")})
        for name, value in {**found, "time": self.time[cells]}.items():
            getattr(self.verdicts, name)[..., cells[chosen]] = value[..., chosen]
        self.open[cells[chosen]] = False
