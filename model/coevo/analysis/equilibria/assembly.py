"""Find where residents rest: from scattered guesses, then by letting species come and go one at a time."""

from itertools import product

import numpy as np

from coevo.analysis.equilibria.absent import perches
from coevo.analysis.equilibria.cases import Cases, owners
from coevo.analysis.equilibria.newton import Checkpoint, settle
from coevo.analysis.equilibria.relaxation import relax
from coevo.analysis.equilibria.rests import Rests, feasible, tabulate
from coevo.arrays import Array
from coevo.equations import Model

#: With more populations, not every subset of them is tried.
EVERY_SUBSET_UP_TO = 6
_ITERATIONS = 24
#: An invader's first density, as a share of its unit.
INVADER = 0.03


def usual_guesses(model: Model) -> int:
    """More states hide more equilibria, until the cost of each guess calls for fewer again."""
    size = len(model.states)
    return min(3 * size**2, 600_000 // size**3) + 30


def solved(cases: Cases, case: Array, guesses: Array, checkpoint: Checkpoint) -> Rests:
    """The distinct rests that the guesses lead to."""
    these = cases.take(case)
    guesses = np.where(these.movable, guesses, these.start)
    state, converged = settle(these, guesses, these.residents(guesses), _ITERATIONS, checkpoint)
    kept = np.flatnonzero(converged & feasible(these, state, guesses))
    rests = tabulate(these.take(kept), case[kept], state[:, kept])[0]
    return rests.take(rests.distinct())


def assemble(
    cases: Cases, guesses: int, runs: int, rounds: int, random: np.random.Generator, checkpoint: Checkpoint
) -> Rests:
    """The rests of every case, from so many `guesses` and `runs` each, and as many guesses in each round."""
    count = cases.start.shape[1]
    case, trial = _scattered(cases, _subsets(cases, guesses, random), random)
    run, start = _scattered(cases, np.ones((len(cases.model.populations), runs), bool), random)
    ends = relax(cases.take(run), start, checkpoint)
    rests = fresh = solved(cases, np.r_[case, run], np.hstack([trial, ends]), checkpoint)
    for _ in range(rounds):
        case, trial, promise = _neighbours(cases.take(fresh.case), fresh, random)
        chosen = np.argsort(-promise, kind="stable")[: guesses * count]
        every = rests + solved(cases, case[chosen], trial[:, chosen], checkpoint)
        distinct = every.distinct()
        rests, fresh = every.take(distinct), every.take(distinct[len(rests) :])
        if not len(fresh):
            break
    return rests


def _subsets(cases: Cases, guesses: int, random: np.random.Generator) -> Array:
    """Who is present in each guess. Every subset has a turn, and those with more unknowns have more."""
    model = cases.model
    count, owner = len(model.populations), owners(model)
    if not guesses:
        return np.empty((count, 0), bool)
    eats = np.isin(model.populations, model.consumers)
    if count > EVERY_SUBSET_UP_TO:
        one = np.eye(count, dtype=bool)
        usual = np.array([eats & False, ~eats, eats | True, *one, *(one[eats] | ~eats)])
        more = random.random((max(guesses - len(usual), 0), count))
        return np.vstack([usual, more < random.random((len(more), 1))]).T
    subsets = np.array(list(product([False, True], repeat=count)), bool).reshape(2**count, count)
    unknowns = subsets[:, owner[owner >= 0]].sum(axis=1) + np.sum(owner < 0)
    weights = np.where(subsets[:, eats].any(axis=1) & ~subsets[:, ~eats].any(axis=1), 0.1, 1) * unknowns**2
    turns = np.ceil(guesses * weights / weights.sum()).astype(int)
    return np.vstack([subsets, np.repeat(subsets, turns, axis=0)]).T


def _scattered(cases: Cases, present: Array, random: np.random.Generator) -> tuple[Array, Array]:
    count, first = len(cases.model.populations), cases.model.first_trait
    case = np.repeat(np.arange(cases.start.shape[1]), present.shape[1])
    these = cases.take(case)
    shape, spread = these.centre.shape, random.uniform(0.3, 2.0, len(case))
    state = these.centre + these.reach * random.uniform(-1, 1, shape)
    state += spread * these.unit * random.normal(size=shape)
    # Most lie near the usual size, and a few are orders of magnitude off.
    decades = np.where(random.random(len(case)) < 0.8, 0.4, 2.0)
    state[:first] = these.unit[:first] * 10 ** (decades * random.normal(size=(first, len(case))))
    state[count:first] *= np.where(these.signed & (random.random(shape) < 0.4), -1, 1)[count:first]
    state[:count] *= np.tile(present, cases.start.shape[1])
    return case, np.where(these.movable, state, these.start)


def _neighbours(cases: Cases, rests: Rests, random: np.random.Generator) -> tuple[Array, Array, Array]:
    """Guesses one step from each rest, with their cases and how promising each is.

    An absent species enters, alone or in place of a resident; a resident leaves; or the traits are jolted.
    """
    model, state = cases.model, rests.state
    count, owner = len(model.populations), owners(model)
    found = perches(cases, state)
    peaks = np.flatnonzero(found.attracts)
    placed = state[:, found.column[peaks]]
    placed[found.trait[peaks], np.arange(len(peaks))] = found.place[peaks]
    species, column = np.nonzero(state[:count] == 0)
    entering = np.hstack([placed, state[:, column]])
    species, column = np.r_[owner[found.trait[peaks]], species], np.r_[found.column[peaks], column]
    entries = np.arange(len(column))
    grows = model.equations.rates_at(entering, cases.constants[:, column])[species, entries] > 0
    entering[species, entries] = INVADER * cases.unit[species, column]

    parents, columns = np.hstack([state, entering[:, grows]]), np.r_[np.arange(len(rests)), column[grows]]
    leaver, parent = np.nonzero(parents[:count])
    leaving = parents[:, parent]
    leaving[leaver, np.arange(len(parent))] = 0

    jolts = np.repeat(np.arange(len(rests)), 2 * bool(model.traits))
    jolted = state[:, jolts]
    jolted[model.first_trait :] += (cases.unit[:, jolts] * random.normal(size=jolted.shape))[
        model.first_trait :
    ]

    origin = np.r_[column, columns[parent], jolts]
    promise = np.r_[2.0 * grows, np.zeros(len(parent) + len(jolts))] + 1.5 * random.random(len(origin))
    return rests.case[origin], np.hstack([entering, leaving, jolted]), promise
