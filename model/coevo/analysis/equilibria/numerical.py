"""The equilibria of any model, found numerically. The guesses are fixed, so the list is always the same."""

from collections.abc import Iterator, Sequence
from itertools import islice, product

import numpy as np

from coevo.analysis.equilibria.absent import Perches, perches
from coevo.analysis.equilibria.assembly import EVERY_SUBSET_UP_TO, assemble, solved, usual_guesses
from coevo.analysis.equilibria.cases import Cases
from coevo.analysis.equilibria.conditions import at_last
from coevo.analysis.equilibria.judging import flat_traits, is_multiple
from coevo.analysis.equilibria.lines import representatives, sample
from coevo.analysis.equilibria.newton import Checkpoint, linearised, settle
from coevo.analysis.equilibria.rests import SAME, Rests
from coevo.analysis.stability import Equilibrium, describe
from coevo.arrays import Array
from coevo.integration import Problem, SimulationError, simulate
from coevo.scenario import Scenario, model_of, values_of

_ROUNDS = 6
_FAMILY_SAMPLES = 64
#: Where absent species' traits can rest in more ways, only the fittest and the stable ways are listed.
_PLACINGS_LISTED = 3
_STABLE_PLACINGS_LISTED = 16
#: A trait or variable this close to zero, in its units, is zero but for rounding.
_ROUNDING = 1e-12


def search(scenario: Scenario, checkpoint: Checkpoint = lambda: None) -> list[Equilibrium]:
    """`checkpoint` is called often, and may raise to cancel."""
    return search_each([scenario], checkpoint, effort=1)[0]


@np.errstate(all="ignore")
def search_each(
    scenarios: Sequence[Scenario], checkpoint: Checkpoint, *, effort: float
) -> list[list[Equilibrium]]:
    """Scenarios of one model, which take less time together. `effort` scales the number of guesses."""
    scenarios, random = [at_last(scenario) for scenario in scenarios], np.random.default_rng(0)
    model, lists = model_of(scenarios[0]), [list[Equilibrium]() for _ in scenarios]
    every = Cases.of(model, np.column_stack([values_of(scenario) for scenario in scenarios]))
    if not (sound := np.flatnonzero(np.isfinite(every.constants).all(axis=0))).size:
        return lists
    guesses = int(effort * usual_guesses(model)) + 1
    found = assemble(every.take(sound), guesses, guesses, _ROUNDS, random, checkpoint)
    for case, k in enumerate(sound.tolist()):
        cases, rests = every.take(np.array([k])), found.take(found.case == case)
        rests.case[:] = 0
        if len(model.populations) > EVERY_SUBSET_UP_TO:
            rests += _ends_of_the_run(scenarios[k], cases, checkpoint)
            rests = rests.take(rests.distinct())
        cases = cases.take(rests.case)
        state, partly = representatives(cases, sample(cases, rests, _FAMILY_SAMPLES, random, checkpoint))
        lists[k] += _described(Problem.of(scenarios[k]), cases, state, partly, rests.free, checkpoint)
    return lists


def _ends_of_the_run(scenario: Scenario, cases: Cases, checkpoint: Checkpoint) -> Rests:
    """Among too many subsets to try, those that the run comes near matter most."""
    try:
        run = simulate(scenario, 201, max_steps=20_000)
    except SimulationError as error:
        run = error.run
    model, count = cases.model, len(cases.model.populations)
    path = np.array([run[name] for name in model.states])
    guesses = np.repeat(np.column_stack([path[:, -1], path[:, len(run.time) // 2 :].mean(axis=1)]), 3, axis=1)
    guesses[:count] *= guesses[:count] > cases.unit[:count] * np.tile([1e-2, 1e-4, 1e-8], 2)
    return solved(cases, np.zeros(6, int), guesses, checkpoint)


def _placings(found: Perches, entries: Array, absent: Array, *, only_stable: bool) -> list[tuple[int, ...]]:
    """Ways for one rest's absent traits to rest, each an entry of `found` for each trait."""
    options = [entries[found.trait[entries] == trait].tolist() for trait in absent]
    if not only_stable and np.prod([float(len(some)) for some in options]) <= _PLACINGS_LISTED:
        return list(product(*options))
    safe = [[k for k in some if found.attracts[k] and found.fitness[k] < 0] for some in options]
    fittest = [] if only_stable else islice(product(*options), 1)
    return [*fittest, *islice(product(*safe), 1 if only_stable else _STABLE_PLACINGS_LISTED)]


def _described(
    problem: Problem, cases: Cases, state: Array, partly: Array, free: Array, checkpoint: Checkpoint
) -> Iterator[Equilibrium]:
    found, absent = perches(cases, state), cases.absent_traits(state)
    columns, wholes, extra = [], [], []
    for column in range(state.shape[1]):
        traits, entries = np.flatnonzero(absent[:, column]), np.flatnonzero(found.column == column)
        placings = list(dict.fromkeys(_placings(found, entries, traits, only_stable=partly[column])))
        for rank, placing in enumerate(placings):
            whole = state[:, column].copy()
            whole[traits] = found.place[list(placing)]
            columns.append(column)
            wholes.append(whole)
            extra.append(rank > 0 and (found.attracts & (found.fitness < 0))[list(placing)].all())
    if not columns:
        return
    cases, state = cases.take(np.array(columns)), np.array(wholes).T
    state, converged = settle(cases, state, cases.residents(state) | absent[:, columns], 12, checkpoint)
    signed = slice(len(cases.model.populations), None)
    state[signed][(cases.movable & (np.abs(state) < _ROUNDING * cases.unit))[signed]] = 0
    jacobians = problem.equations.jacobian(state, cases.constants)
    loose = ~cases.movable | flat_traits(cases, state, jacobians)
    multiple = is_multiple(cases, state) & (free[columns] == 0)
    # A multiple root is found less precisely, so one on the boundary also turns up just inside it.
    converged &= ~(multiple & ((state > 0) & (state < SAME * cases.unit))[: signed.start].any(axis=0))
    for k in np.flatnonzero(converged & np.isfinite(jacobians).all(axis=(1, 2))):
        directions = np.eye(len(state))[loose[:, k]]
        if count := free[columns[k]]:
            one, point = cases.take(np.array([k])), state[:, k, None]
            unknown = (one.residents(point) | one.absent_traits(point)) & ~loose[:, k, None]
            null = np.linalg.svd(linearised(one, point, unknown)[0][0])[2][-count:]
            directions = np.vstack([directions, null * one.scale(point).T])
        equilibrium = describe(
            problem, state[:, k], directions, jacobians[k], partly=partly[columns[k]], multiple=multiple[k]
        )
        if not extra[k] or equilibrium.stability == "stable" or columns.count(columns[k]) <= _PLACINGS_LISTED:
            yield equilibrium
