"""The equilibria that matter for a region: the stable ones, and those that a small change could make so."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coevo.analysis.equilibria import (
    INVADER,
    Cases,
    Checkpoint,
    Rests,
    feasible,
    perches,
    relax,
    sample,
    settle,
    sheltered,
    solved,
    spectrum,
    tabulate,
)
from coevo.arrays import Array

#: Set in `Rests.present` for a stable point of a line whose central point need not be stable.
REMOTE = 1 << 40
#: From a neighbouring cell, Newton's method arrives in fewer steps than this or has lost its way.
_ITERATIONS = 9
#: In units: a point of a line this near the central one stands for it.
_CENTRAL = 1e-2
_LINE_SAMPLES = 12
#: Lines are sampled in one case of so many, which pass on what they find.
_SAMPLED_EVERY = 4


class Followed(NamedTuple):
    """Where guesses led. `rests` holds the `columns` that ended with all their species, hopeful or not."""

    state: Array
    converged: Array
    rests: Rests
    columns: Array


def follow(cases: Cases, case: Array, guesses: Array, checkpoint: Checkpoint) -> Followed:
    """Correct whole equilibria, absent species' traits and all. `cases` has a column for each guess."""
    guesses = np.where(cases.movable, guesses, cases.start)
    unknown = cases.residents(guesses) | cases.absent_traits(guesses)
    state, converged = settle(cases, guesses, unknown, _ITERATIONS, checkpoint)
    sound = np.flatnonzero(converged & feasible(cases, state, guesses))
    rests, kept = tabulate(cases.take(sound), case[sound], state[:, sound])
    return Followed(state, converged, rests, sound[kept])


def invaders(cases: Cases, state: Array, above: float = 0) -> Array:
    """Which absent populations would grow: shape (populations, cases)."""
    count = len(cases.model.populations)
    return (cases.model.equations.rates_at(state, cases.constants)[:count] > above) & (state[:count] == 0)


def hopeful(cases: Cases, rests: Rests) -> tuple[Rests, Array]:
    """Those that are stable or that a Hopf point could make so, with their growth rates; and their columns.

    Nothing can invade them, and their growing modes come in pairs.
    """
    safe = np.flatnonzero(~invaders(cases, rests.state).any(axis=0))
    eigenvalues, leading = spectrum(cases.take(safe), rests.state[:, safe], rests.free[safe])
    kept = np.isfinite(leading) & ((eigenvalues.real > 0).sum(axis=1) % 2 == 0)
    kept &= (leading.real < 0) | (rests.present[safe] < REMOTE)
    return replace(rests.take(safe[kept]), growth=leading.real[kept]), safe[kept]


def central(cases: Cases, rests: Rests) -> Array:
    """Each state, slid to the centre if it is on a line along which only traits vary."""
    first = cases.model.first_trait
    slides = (rests.free > 0) & (rests.mark[:first] == rests.state[:first]).all(axis=0)
    return np.where(slides & cases.residents(rests.state), rests.mark, rests.state)


def completed(cases: Cases, rests: Rests, state: Array) -> tuple[Rests, Array]:
    """The hopeful among residents at `state`, once absent traits are placed; and every state so placed."""
    placed, on_peaks = sheltered(cases, state, perches(cases, state))
    return hopeful(cases.take(on_peaks), replace(rests, state=placed).take(on_peaks))[0], placed


def surveyed(cases: Cases, rests: Rests, random: np.random.Generator, checkpoint: Checkpoint) -> Rests:
    """The hopeful among a search's rests, and a stable point of each line that has one off its centre."""
    these = cases.take(rests.case)
    found = completed(these, rests, central(these, rests))[0]
    shaky = np.flatnonzero((rests.free > 0) & ~np.isin(rests.key, found.key[found.growth < 0]))
    shaky = shaky[rests.case[shaky] % _SAMPLED_EVERY == 0]
    these, lines = these.take(shaky), rests.take(shaky)
    sampled = sample(these, lines, _LINE_SAMPLES, random, checkpoint)
    remote = replace(lines, present=lines.present | REMOTE)
    return found + completed(these, remote, sampled.least(sampled.growth))[0]


def successors(cases: Cases, state: Array, checkpoint: Checkpoint) -> Rests:
    """The hopeful states that the flow leads to, once a few of each absent species are let in."""
    count, start = len(cases.model.populations), np.where(cases.movable, state, cases.start)
    start[:count] = np.maximum(start[:count], INVADER * cases.unit[:count])
    rests = solved(cases, np.arange(state.shape[1]), relax(cases, start, checkpoint), checkpoint)
    these = cases.take(rests.case)
    return completed(these, rests, central(these, rests))[0]


def continued(cases: Cases, case: Array, guesses: Array, remote: Array, checkpoint: Checkpoint) -> Rests:
    """The hopeful states that guesses from nearby cells lead to, or that take their place.

    `cases` has a column for each guess.
    """
    followed, own = follow(cases, case, guesses, checkpoint), np.arange(len(case))
    these, rests = cases.take(followed.columns), followed.rests
    rests = replace(rests, present=rests.present | REMOTE * remote[followed.columns])
    found, kept = hopeful(these, rests)
    drifted = (np.abs(central(these, rests) - rests.state) > _CENTRAL * these.unit).any(axis=0)
    sound = (found.present >= REMOTE) | ~drifted[kept]
    found, lost = found.take(sound), np.setdiff1d(own[~remote], followed.columns[kept[sound]])
    if not lost.size:
        return found
    # A species whose density went below zero leaves. Elsewhere the absent traits are placed afresh.
    count = len(cases.model.populations)
    trial = np.where(followed.converged, followed.state, guesses)[:, lost]
    trial[:count] = np.maximum(trial[:count], 0)
    # Where the state is gone altogether, each species in turn is left out.
    species, entry = np.nonzero((trial[:count] > 0) & ~followed.converged[lost])
    fewer = trial[:, entry]
    fewer[species, np.arange(len(entry))] = 0
    lost, trial = np.r_[lost, lost[entry]], np.hstack([trial, fewer])
    for may_enter in (True, False):
        rests = solved(cases, lost, trial, checkpoint)
        these, column = cases.take(rests.case), rests.case
        more, placed = completed(these, replace(rests, case=case[column]), central(these, rests))
        found += more
        species, entry = np.nonzero(invaders(these, placed) & may_enter)
        if not entry.size:
            break
        lost, trial = column[entry], placed[:, entry]
        trial[species, np.arange(len(entry))] = INVADER * these.unit[species, entry]
    return found
