"""Follow equilibria across a grid of two parameters, from a coarse grid to ever finer ones."""

from collections.abc import Iterator
from functools import reduce
from operator import add

import numpy as np

from coevo.analysis.axis import Axis
from coevo.analysis.equilibria import Cases, Checkpoint, Rests, assemble, usual_guesses
from coevo.analysis.regions.states import REMOTE, continued, successors, surveyed
from coevo.arrays import Array
from coevo.scenario import Scenario, model_of, values_of

#: Cells along each side of the first grid, which is searched.
_FIRST_SIDE = 9
#: What each of those cells gets of a whole search. It also gets all that its neighbours find.
_SHARE_OF_A_SEARCH = 1 / 9
#: Runs from random starts in each new cell of the second grid.
_LATER_RUNS = 2
#: Rounds of passing finds to neighbours on one grid. A region would have to be a maze to need more.
_MOST_ROUNDS = 200
#: Guesses worked on together, which bounds the memory used.
_BATCH = 2**14
#: States of neighbouring cells further apart than this share of their size are not taken for one branch.
_NEIGHBOURLY = 0.7


class Survey:
    """The hopeful equilibria in some `rows` and `columns`. Cells are numbered as in the whole grid."""

    def __init__(self, scenario: Scenario, x: Axis, y: Axis, checkpoint: Checkpoint) -> None:
        self.scenario, self.x, self.y, self.checkpoint = scenario, x, y, checkpoint
        self.model, self.random = model_of(scenario), np.random.default_rng(0)
        self.rows, self.columns = (
            np.unique(np.linspace(0, len(axis.values) - 1, _FIRST_SIDE).round().astype(int))
            for axis in (y, x)
        )
        self.rests = Rests.none(len(self.model.states))
        #: Cells that finds were still reaching when the rounds ran out.
        self.unfinished = np.empty(0, int)
        self.done = False
        self.first_remote: Rests | None = None

    @property
    def cells(self) -> Array:
        return self.rows[:, None] * len(self.x.values) + self.columns

    def point(self, cells: Array) -> Array:
        """The two parameters' values: shape (2, cells)."""
        row, column = np.divmod(cells, len(self.x.values))
        return np.array([self.x.values[column], self.y.values[row]])

    def values_at(self, point: Array) -> Array:
        return self.model.vary(values_of(self.scenario), {self.x.name: point[0], self.y.name: point[1]})

    def cases(self, cells: Array) -> Cases:
        distinct, column = np.unique(cells, return_inverse=True)
        return Cases.of(self.model, self.values_at(self.point(distinct))).take(column)

    def grids(self) -> Iterator["Survey"]:
        """Itself, whenever there is a better picture. The last has every cell."""
        guesses = int(_SHARE_OF_A_SEARCH * usual_guesses(self.model)) + 1
        costly, first = self.model.effort > 1, self.cells.ravel()
        if not costly and first.size == _FIRST_SIDE**2 and len(self.model.populations) <= 2:
            # With so few equilibria, every other cell can get them from its neighbours.
            first = first[::2]
        elif costly and first.size == _FIRST_SIDE**2:
            early = self.cells[::4, ::4].ravel()
            self.search(early, guesses, (guesses + 1) // 2)
            yield self
            first = np.setdiff1d(first, early)
        self.search(first, guesses, (guesses + 1) // 2)
        while True:
            if len(self.model.populations) > 2:
                self.succeed()
            self.done = self.cells.size == len(self.x.values) * len(self.y.values)
            yield self
            if self.done:
                return
            old = self.cells
            self.refine()
            # For regions that fell between the first cells.
            if costly and max(old.shape) <= _FIRST_SIDE:
                self.search(np.setdiff1d(self.cells, old), 0, _LATER_RUNS)

    def search(self, cells: Array, guesses: int, runs: int) -> None:
        cases, rounds = self.cases(cells), min(self.model.effort, 2, guesses)
        found = assemble(cases, guesses, runs, rounds, self.random, self.checkpoint)
        found = surveyed(cases, found, self.random, self.checkpoint)
        found.case[:] = cells[found.case]
        self.spread(self.add(found))

    def succeed(self) -> None:
        """Where a stable state is lost and nothing is known to replace it, see where the flow goes."""
        stable = self.rests.take(self.rests.growth < 0)
        sources, cells = self.lonely(stable, np.arange(len(stable)))
        open_ = ~self.settled(cells)
        if open_.any():
            found = successors(self.cases(cells[open_]), stable.state[:, sources[open_]], self.checkpoint)
            found.case[:] = cells[open_][found.case]
            self.spread(self.add(found))

    def carry_over(self, earlier: Rests) -> None:
        """In place of a search: start from the rests of the same grid at other values nearby."""
        self.spread(self.add(self.continued(earlier.case, earlier.state, earlier.present >= REMOTE)))

    def continued(self, cells: Array, guesses: Array, remote: Array) -> Rests:
        parts = (slice(begin, begin + _BATCH) for begin in range(0, len(cells), _BATCH))
        found = (
            continued(self.cases(cells[k]), cells[k], guesses[:, k], remote[k], self.checkpoint)
            for k in parts
        )
        return reduce(add, found, Rests.none(len(guesses)))

    def add(self, found: Rests) -> Array:
        """The columns of what is new: a rest not known before, or a stable version of one."""
        touched = np.isin(self.rests.case, found.case)
        every, known = self.rests.take(touched) + found, np.count_nonzero(touched)
        order = np.argsort(~(every.growth < 0), kind="stable")
        kept = order[every.take(order).distinct()]
        self.rests = self.rests.take(~touched) + every.take(kept)
        return len(self.rests) - len(kept) + np.flatnonzero(kept >= known)

    def beside(self, cells: Array, down: int, across: int) -> Array:
        """The next cell of the present grid in one direction; −1 beyond its edge."""
        row, column = np.divmod(cells, len(self.x.values))
        row = np.r_[self.rows, -1][np.searchsorted(self.rows, row) + down]
        column = np.r_[self.columns, -1][np.searchsorted(self.columns, column) + across]
        return np.where((row < 0) | (column < 0), -1, row * len(self.x.values) + column)

    def settled(self, cells: Array) -> Array:
        """Whether each cell has a stable state that is not remote. A remote one then makes no difference."""
        return np.isin(cells, self.rests.case[(self.rests.growth < 0) & (self.rests.present < REMOTE)])

    def lonely(self, rests: Rests, sources: Array) -> tuple[Array, Array]:
        """Each of the `sources` that has no equal in a cell beside it, and that cell."""
        steps = ((0, 1), (1, 0), (0, -1), (-1, 0))
        cells = np.concatenate([self.beside(rests.case[sources], *step) for step in steps])
        sources = np.tile(sources, len(steps))
        wanted = (cells >= 0) & ~((rests.present[sources] >= REMOTE) & self.settled(cells))
        sources, cells = sources[wanted], cells[wanted]
        partner = partners(rests, sources, cells)
        alone = (partner < 0) | ((rests.growth[sources] < 0) & ~(rests.growth[partner] < 0))
        return sources[alone], cells[alone]

    def spread(self, fresh: Array) -> None:
        """Pass rests to neighbouring cells, and on from there, until nothing new turns up."""
        for _ in range(_MOST_ROUNDS):
            sources, cells = self.lonely(self.rests, fresh)
            if not sources.size:
                return
            from_here = self.rests.take(sources)
            fresh = self.add(self.continued(cells, from_here.state, from_here.present >= REMOTE))
        self.unfinished = np.r_[self.unfinished, self.lonely(self.rests, fresh)[1]]

    def refine(self) -> None:
        """Halve the spacing, across and then up. Between two cells, their mean is a very good guess."""
        remote = self.rests.present >= REMOTE
        if self.first_remote is None:
            self.first_remote = self.rests.take(remote)
        self.rests = self.rests.take(~(remote & self.settled(self.rests.case)))
        for side, step in (("columns", (0, 1)), ("rows", (1, 0))):
            rests, next_cell = self.rests, self.beside(self.rests.case, *step)
            stride = 1 if side == "columns" else len(self.x.values)
            gap = (next_cell - rests.case) // stride
            sources = np.flatnonzero((next_cell >= 0) & (gap > 1))
            partner = partners(rests, sources, next_cell[sources])
            sources, partner = sources[partner >= 0], partner[partner >= 0]
            share = gap[sources] // 2 / gap[sources]
            guesses = rests.state[:, sources] * (1 - share) + rests.state[:, partner] * share
            cells = rests.case[sources] + gap[sources] // 2 * stride
            self.add(self.continued(cells, guesses, rests.present[sources] >= REMOTE))
            lines = getattr(self, side)
            setattr(self, side, np.union1d(lines, (lines[1:] + lines[:-1]) // 2))
        self.spread(np.arange(len(self.rests)))
        if len(self.first_remote):
            self.bring_remote(self.first_remote)

    def bring_remote(self, remote: Rests) -> None:
        """Try the nearest of the first grid's remote states in each cell that has nothing stable."""
        bare = np.setdiff1d(self.cells, self.rests.case[self.rests.growth < 0])
        if bare.size:
            from scipy.spatial import KDTree  # a slow import, which most models never need

            places = (np.column_stack(np.divmod(cells, len(self.x.values))) for cells in (remote.case, bare))
            nearest = KDTree(next(places)).query(next(places))[1]
            self.spread(self.add(self.continued(bare, remote.state[:, nearest], np.ones(len(bare), bool))))


def partners(rests: Rests, sources: Array, cells: Array) -> Array:
    """For each source, the rest of the given cell on the same branch, or −1. Each is the other's nearest."""
    order = np.argsort(rests.key, kind="stable")
    keys = rests.key[order]

    def nearest(mine: Array, cells: Array) -> tuple[Array, Array]:
        wanted = Rests.key_of(cells, rests.present[mine])
        begin, end = np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, "right")
        best, least = np.full(len(mine), -1), np.full(len(mine), np.inf)
        for rank in range((end - begin).max(initial=0)):
            these = np.flatnonzero(begin + rank < end)
            other = order[begin[these] + rank]
            distance = rests.distances(mine[these], other)
            closer = distance < least[these]
            best[these[closer]], least[these[closer]] = other[closer], distance[closer]
        return best, least

    partner, distance = nearest(sources, cells)
    mutual = nearest(partner, rests.case[sources])[0] == sources
    return np.where(mutual & (distance < _NEIGHBOURLY), partner, -1)
