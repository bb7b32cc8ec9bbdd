"""Species whose trait has crept so far from the rest that they affect nobody.

Such a species changes ever more slowly, so that no cycle beside it ever closes. It is set aside while the
rest are judged. Then its own equations, averaged over the attractor of the rest, say what becomes of it.
"""

import numpy as np

from coevo.analysis.outcome import hazards
from coevo.analysis.outcome.verdicts import ARMS_RACE, EQUILIBRIUM, UNREAL, Remark, Verdicts
from coevo.analysis.outcome.watch import Watch
from coevo.arrays import Array
from coevo.limits import MAX_T_END

#: The most that a stray's trait and log density cover in a stretch: a creep through a Gaussian's tail adds
#: about the same with each doubling of time, and well under this.
_CREEP, _SINK = 0.35, 15
#: It goes one way: its extent is under this times its travel, beyond a ripple in a trait or a log density.
_ONE_WAY, _TRAIT_RIPPLE, _DENSITY_RIPPLE = 1.2, 1e-3, 0.05
#: The rest stay in place if their traits travel less than this in a stretch, or less than they swing.
_IN_PLACE, _SWINGS = 1.0, 0.9
#: A species is set aside while it makes less than the first share of any other's rate. It is brought back
#: at the second.
_UNFELT, _FELT = 1e-2, 3e-2
#: At the horizon its share must be below the first and still changing by the second factor, or be below the
#: third. Otherwise it is a small but lasting part of the attractor.
_SLIGHT, _CHANGING, _NOTHING = 1e-3, 1.5, 1e-6
#: A stray is followed for this many times the longest run that can be asked for, or the time simulated.
#: No horizon is final, since its growth rate can change sign after any time.
_HORIZON = 10
#: Samples of the attractor: of one turn of a cycle, or else of as many steps.
_SAMPLES = 512
#: Its slow path is needed only to a few digits, and is looked at this many times for each e-fold of time.
_TOLERANCE, _LOOKS = 1e-6, 4
#: On the last of the way, a stranded species' log density falls by less than this, and a dying one's by more.
_STRANDED = 100
#: A state that moves more than this on the way to the horizon has no long-run value.
_DRIFT = 1e-3


class Strays:
    """The species that are set aside, with the states at which they were."""

    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.aside = np.zeros_like(watch.present)
        self._state, self._since = np.zeros_like(watch.state), np.zeros(len(watch.time))
        self._tries = np.zeros(len(watch.time), int)

    def _mark(self, species: Array, cell: int, *, aside: bool) -> None:
        self.watch.flow.ensemble.problem.present[species[: self.watch.species], cell] = not aside
        self.aside[species, cell] = aside

    def _influence(self, cell: int, samples: Array, species: Array) -> float:
        """The largest share of any other state's rate that is due to `species`."""
        watch, cells = self.watch, np.array([cell])
        rates, alone = (
            watch.flow.rates(cells, samples[..., None], w)[..., 0] for w in (None, species[:, None])
        )
        # At rest every rate is zero, and its slopes say what is large.
        slopes = np.abs(watch.flow.slopes(cells, samples[:, -1:])[0]).sum(axis=1)
        share = np.abs(rates - alone).max(axis=1) / (np.abs(rates).max(axis=1) + slopes)
        others = (watch.present[:, cell] & ~species)[watch.owner]
        return float(np.nan_to_num(share[others]).max(initial=0))

    def set_aside(self, watch: Watch, cells: Array) -> None:
        now, cells = watch.now, cells[self._tries[cells] < hazards.MOST_SKIPS]
        travel, extent = np.abs(watch.state - now.first)[:, cells], now.extent[:, cells]
        creeps = extent < np.where(watch.is_trait, _CREEP, _SINK)
        creeps &= extent < _ONE_WAY * travel + np.where(watch.is_trait, _TRAIT_RIPPLE, _DENSITY_RIPPLE)
        owns = watch.owner == np.arange(watch.levels)[:, None]
        idle = ~(owns @ ~creeps) & (owns @ watch.evolves[:, cells]) & watch.present[:, cells]
        runs = watch.is_trait & (travel > np.maximum(_IN_PLACE, _SWINGS * extent))
        idle &= ~(runs & ~watch.low(now.high[:, cells], cells)[watch.owner]).any(axis=0)
        for level, k in zip(*np.nonzero(idle), strict=True):
            cell, species = cells[k], np.arange(watch.levels) == level
            company = ~watch.low(now.high[:, [cell]], cells[[k]])[~species]
            if company.any() and self._influence(cell, now.trail[:, :, cell], species) < _UNFELT:
                watch.dips.refine()
                own = species[watch.owner]
                self._state[own, cell], self._since[cell] = watch.state[own, cell], watch.time[cell]
                self._mark(species, cell, aside=True)

    def follow(self) -> None:
        """For each case that has just been closed: add its strays to the verdict, or open it again."""
        watch, verdicts = self.watch, self.watch.verdicts
        for cell in np.flatnonzero(self.aside.any(axis=0) & ~watch.open).tolist():
            species, cells = self.aside[:, cell].copy(), np.array([cell])
            own, samples = species[watch.owner], self._attractor(cell)
            self._mark(species, cell, aside=False)
            watch.state[own, cell] = self._state[own, cell]
            if not verdicts.kind[cell]:
                watch.give_up(cells, verdicts.remark[cells])
                continue
            if verdicts.kind[cell] == ARMS_RACE or not np.isfinite(samples).all():
                # With no fixed attractor to average over, only the full equations can say.
                self._tries[cell] = hazards.MOST_SKIPS
            else:
                log_times, path, arrived = self._slow_path(cell, species, samples)
                if arrived:
                    self._add(cell, species, log_times, path)
                    continue
                watch.state[own, cell] = path[:, -1]
                watch.skips[cell] += log_times[-1] > np.log(_HORIZON * watch.time[cell])
                # The tests tell a fading drift from a lasting one by the time that it has had.
                watch.time[cell] = max(watch.time[cell], np.exp(log_times[-1]))
                self._tries[cell] += 1
            verdicts.put(cells, Verdicts.blank(watch.species, watch.size, 1))
            watch.open[cell] = True
            watch.twins.drop(cell)

    def _attractor(self, cell: int) -> Array:
        watch, cells = self.watch, np.array([cell])
        if watch.verdicts.kind[cell] <= EQUILIBRIUM:
            return watch.state[:, cells]
        span = np.nan_to_num(watch.verdicts.period[cells], nan=_SAMPLES * watch.step[cell])
        return watch.flow.trace(cells, watch.state[:, cells], span, _SAMPLES)[1:, :, 0].T

    def _slow_path(self, cell: int, species: Array, samples: Array) -> tuple[Array, Array, bool]:
        """Log times and the strays' own states at them, and whether they reach the horizon unfelt."""
        from scipy.integrate import LSODA

        watch, cells, own = self.watch, np.array([cell]), species[self.watch.owner]

        def change(log_time: float, state: Array) -> Array:
            samples[own] = state[:, None]
            return np.exp(log_time) * watch.flow.rates(cells, samples[..., None])[own, :, 0].mean(axis=1)

        def influence(state: Array) -> float:
            samples[own] = state[:, None]
            return self._influence(cell, samples, species)

        begin, end = np.log([self._since[cell], _HORIZON * max(MAX_T_END, watch.time[cell])])
        log_times, path = [begin], [self._state[own, cell]]
        solver = LSODA(change, begin, path[0], end, rtol=_TOLERANCE, atol=_TOLERANCE, max_step=1 / _LOOKS)
        while solver.status == "running":
            failure = solver.step()
            speed = np.abs(change(solver.t, solver.y))[watch.is_trait[own, 0]].max()
            if failure or not speed < _IN_PLACE or influence(solver.y) > _FELT:
                return np.array(log_times), np.transpose(path), False
            log_times.append(solver.t)
            path.append(solver.y.copy())
        last, earlier = (
            influence(path[-1]),
            influence(path[int(np.searchsorted(log_times, end - np.log(_HORIZON)))]),
        )
        unfelt = last < _NOTHING or (last < _SLIGHT and max(last, earlier) > _CHANGING * min(last, earlier))
        return np.array(log_times), np.transpose(path), unfelt

    def _add(self, cell: int, species: Array, log_times: Array, path: Array) -> None:
        """A stray's long run is the last of its way to the horizon."""
        watch, verdicts = self.watch, self.watch.verdicts
        last = np.linspace(log_times[-1] - np.log(_HORIZON), log_times[-1], _SAMPLES)
        for state, values in zip(np.flatnonzero(species[watch.owner]), path, strict=True):
            late = np.interp(last, log_times, values)
            ends, drifts = np.array([late[0], late.min(), late.max()]), np.ptp(late) > _DRIFT
            if state < watch.species:
                caught = watch.at_risk(np.array([cell]))[state, 0] and values.min() < watch.floor
                persists = late[-1] > watch.peak[state, cell] + np.log(UNREAL) and not caught
                stranded = (drifts or not persists) and late[0] - late[-1] < _STRANDED and not caught
                verdicts.survivors[state, cell], verdicts.stranded[state, cell] = persists, stranded
                ends = np.exp(ends) * [persists or stranded, persists, persists]
            else:
                verdicts.free[state, cell] = True
                if drifts:
                    ends[1:] = np.nan
                    if verdicts.remark[cell] == Remark.NONE and verdicts.survivors[watch.owner[state], cell]:
                        verdicts.remark[cell] = Remark.DRIFTING
            verdicts.final[state, cell], verdicts.low[state, cell], verdicts.high[state, cell] = ends
