"""The order of work: equilibria, then simulations, then the cycles that start from either."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import wait
from itertools import chain
from numbers import Integral

import numpy as np

from coevo.analysis.axis import checked_range
from coevo.analysis.bifurcations.assemble import Traced, branch_of, extrema_of, special_points
from coevo.analysis.bifurcations.diagram import Branch, Diagram
from coevo.analysis.bifurcations.extrema import Sample, simulate_at
from coevo.analysis.bifurcations.field import Field
from coevo.analysis.bifurcations.periodic_branches import Doubling, PeriodicBranches
from coevo.analysis.bifurcations.periodic_starts import Hopf
from coevo.analysis.bifurcations.steady_branches import Seed, SteadyBranches
from coevo.analysis.constancy import require_constant
from coevo.analysis.equilibria import at_last
from coevo.analysis.threads import SECONDS_BETWEEN_REPORTS, Threads
from coevo.errors import InputError, quoted
from coevo.integration import Progress, get_engine
from coevo.scenario import Scenario, events_of, extinct_below_of, require_scenario

MAX_SAMPLES = 2000
#: On a compiled engine, and on SciPy.
_SAMPLES, _SLOW_SAMPLES = 80, 16
#: Simulations run side by side in whole SIMD batches, and in groups of at most so many to bound the memory.
_LANES, _GROUP = 8, 40


def bifurcations(
    scenario: Scenario,
    name: str,
    low: float,
    high: float,
    *,
    cycles: bool = True,
    samples: int | None = None,
    progress: Progress | None = None,
) -> Diagram:
    """The equilibria and cycles, and their bifurcations, as the parameter `name` goes from `low` to `high`.

    `samples` is the number of values at which the scenario is also simulated: by default 80, and fewer
    for large communities or on the SciPy engine. `progress` is called often with the share done, and may
    raise to cancel.
    """
    return Work(scenario, name, low, high, progress).run(cycles, samples)


def checked_span(scenario: Scenario, name: str, low: float, high: float) -> str:
    """The proper spelling of `name`, once the range is known to be one that can be followed."""
    require_scenario(scenario)
    if not isinstance(name, str):
        raise InputError(f'{quoted(name)} is not the name of a parameter. Give one such as "d".')
    require_constant(scenario, "A bifurcation diagram")
    name = checked_range(scenario, name, low, high)
    if not max(1e-9 * abs(low), 1e-9 * abs(high), 1e-100) < high - low < 1e100:
        raise InputError(
            f"{name} from {low} to {high} is too narrow or too wide a range to follow. "
            "Give ends of ordinary size that differ within their first nine digits."
        )
    return name


class Work:
    """One diagram in the making. `show` is given the diagram so far whenever it has grown."""

    def __init__(
        self,
        scenario: Scenario,
        name: str,
        low: float,
        high: float,
        progress: Progress | None = None,
        show: Callable[[Diagram], None] | None = None,
    ) -> None:
        name = checked_span(scenario, name, low, high)
        self.low, self.high = float(low), float(high)
        self.scenario, lasting = scenario, at_last(scenario).replace(extinct_below=None)
        with np.errstate(all="ignore"):
            self.field = Field(lasting, name, self.low, self.high)
        self.progress, self.show = progress, show
        self.done, self.goal = 0.0, 0.0
        self.steady = SteadyBranches(self.field, self.tick)
        self.periodic = PeriodicBranches(self.field, self.tick)
        self.samples: list[Sample] = []
        self.notes: list[str] = []
        if events_of(scenario):
            self.notes.append("The other parameters have their values after the last event.")
        if extinct_below_of(scenario):
            self.notes.append("The extinction threshold plays no part here.")
        self._branches: dict[Traced, Branch] = {}

    def tick(self) -> None:
        # The length of a branch is not known ahead, so each stage creeps towards its goal.
        self.done += (self.goal - self.done) / 500
        if self.progress:
            self.progress(self.done)

    def equilibria(self) -> Diagram:
        """The quick first part of `run`, which it will not repeat."""
        with np.errstate(all="ignore"):
            self._follow_equilibria()
            return self._diagram()

    def run(self, cycles: bool = True, samples: int | None = None) -> Diagram:
        if samples is None:
            samples = max(
                (_SAMPLES if get_engine().compiled else _SLOW_SAMPLES) * 6 // max(self.field.size, 6), 6
            )
        if isinstance(samples, bool) or not isinstance(samples, Integral) or not 0 <= samples <= MAX_SAMPLES:
            raise InputError(
                f"samples = {quoted(samples)} is not allowed. Give a whole number from 0 to {MAX_SAMPLES}."
            )
        with np.errstate(all="ignore"):
            self._follow_equilibria()
            self._show()
            self._simulate(samples)
            self.goal = 1.0
            if cycles:
                self._follow_cycles()
            if not self.steady.complete:
                self.notes.append("There are too many branches of equilibria to follow them all.")
            diagram = self._diagram()
        if self.progress:
            self.progress(1.0)
        return diagram

    def _follow_equilibria(self) -> None:
        if not self.goal:
            self.goal = 0.2
            self.steady.follow(self.steady.searched_seeds(), self._show)

    def _simulate(self, count: int) -> None:
        positions = (np.arange(count) + 0.5) / max(count, 1)
        with Threads(get_engine()) as threads:
            size = min(_LANES * math.ceil(max(count, 1) / _LANES / threads.count), _GROUP)
            groups = {
                first: threads.submit(simulate_at, self.field, positions[first : first + size], threads.tick)
                for first in range(0, count, size)
            }
            for first, group in groups.items():
                self.done, self.goal = (0.2 + 0.3 * min(k / count, 1) for k in (first, first + size))
                while wait([group], SECONDS_BETWEEN_REPORTS).not_done:
                    with threads.held():
                        self.tick()
                self.samples += group.result()
        if len(self.samples) < count:
            self.notes.append(f"{count - len(self.samples)} of {count} simulations could not finish.")
        # Simulations find arms races, and stable equilibria that the search has missed.
        ends = [Seed(end.state, end.position) for end in self.samples if end.period is None]
        self.steady.follow([end for end in ends if not any(b.attracts(end) for b in self.steady.branches)])
        if count:
            self._show()

    def _follow_cycles(self) -> None:
        periodic, unfollowed, left_out = self.periodic, set(), False
        for branch in self.steady.branches:
            for point in (point for point in branch.points if point.event == "hopf"):
                if branch.curve.pinned:
                    unfollowed.add(point.position)
                else:
                    periodic.hopfs.append(Hopf.at(branch.curve, point))
        # Should the budget run out, the cycles that can attract are the ones to have.
        leading = [hopf for hopf in periodic.hopfs if hopf.point.stability != "unstable"]
        others = [hopf for hopf in periodic.hopfs if hopf not in leading]
        others.sort(key=lambda hopf: -hopf.curve.residents)
        periodic.longest_seen = max((sample.period or 0 for sample in self.samples), default=0)
        repeating = sorted((sample for sample in self.samples if sample.period), key=lambda s: s.period or 0)
        starts: Iterable[Hopf | Sample | Doubling] = chain(leading, repeating, periodic.doublings(), others)
        for start in starts:
            if isinstance(start, Hopf) and any(hopf.used and hopf.repeats(start) for hopf in periodic.hopfs):
                continue
            if periodic.spent:
                # A mirror image costs nothing, and half a symmetric picture would mislead.
                left_out |= not (isinstance(start, Hopf) and periodic.reflect(start))
            elif periodic.follow(start):
                self._show()
            elif isinstance(start, Hopf):
                unfollowed.add(start.point.position)
        if left_out:
            self.notes.append("The budget for cycles ran out, so some may be missing. Narrow the range.")
        elif any(branch.unfinished for branch in periodic.branches):
            self.notes.append("Some cycles go on beyond where they could be followed.")
        if unfollowed:
            listed = ", ".join(dict.fromkeys(f"{self.field.value(at):.6g}" for at in sorted(unfollowed)))
            self.notes.append(f"No isolated cycle could be followed from the Hopf point at {listed}.")

    def _show(self) -> None:
        if self.show:
            self.show(self._diagram())

    def _diagram(self) -> Diagram:
        field = self.field
        traced: list[Traced] = [*self.steady.branches, *self.periodic.branches]
        for curve in traced:
            if curve not in self._branches:
                self.tick()
                self._branches[curve] = branch_of(field, curve)
        branches, notes = tuple(self._branches[curve] for curve in traced), list(self.notes)
        if field.reference is not None:
            held = field.model.states[field.reference]
            notes.append(f"Only differences between traits matter here, so {held} is shown at its start.")
        if any(branch.curve.varies[: branch.curve.residents].any() for branch in self.steady.branches):
            notes.append("Some species can share their total in any way; one such division is followed.")
        if any(branch.in_part for branch in branches):
            notes.append("A line of equilibria is stable only in part; a point of that part is followed.")
        points = tuple(special_points(field, traced, branches))
        extrema = extrema_of(field, self.samples)
        return Diagram(
            self.scenario, field.name, self.low, self.high, branches, points, extrema, tuple(notes)
        )
