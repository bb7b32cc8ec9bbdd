"""Equilibria of any system, found numerically from many guesses. The list may be incomplete."""

from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from coevo.analysis.stability import Equilibrium, describe
from coevo.arrays import Array
from coevo.integration import Problem, SimulationError, simulate
from coevo.scenario import Scenario, model_of, start_of, values_of

_ITERATIONS = 50
_CONVERGED = 1e-10
_SAME = 1e-6
_EVERY_SUBSET_UP_TO = 6
_TRAIT_CHOICES_LISTED = 3


def search(scenario: Scenario, checkpoint: Callable[[], None] = lambda: None) -> list[Equilibrium]:
    """`checkpoint` is called often, and may raise to cancel."""
    with np.errstate(all="ignore"):
        return _Search(scenario, checkpoint).run()


class _Search:
    """Newton's method on the residents of each subcommunity; absent species' traits are placed afterwards."""

    def __init__(self, scenario: Scenario, checkpoint: Callable[[], None]) -> None:
        self.scenario, self.checkpoint = scenario, checkpoint
        self.problem = Problem.of(scenario)
        self.equations, model = self.problem.equations, model_of(scenario)
        self.count = len(model.populations)
        self.start = start_of(scenario)
        self.owner = np.array([*range(self.count), *(species for species, _ in self.equations.carriers)])
        genetic = [
            values_of(scenario)[self.equations.parameters.index(sd)] for _, sd in self.equations.carriers
        ]
        self.movable = np.array([True] * self.count + [sd > 0 for sd in genetic])

        named = model.named(values_of(scenario))
        spread = np.sqrt(sum(np.mean(named[name] ** 2) for name in ("sigma", "beta", "tau") if name in named))
        self.width = float(np.clip(spread, 1e-3, 1e3)) if spread else 0.3
        trait_values = [named[p.name].ravel() for p in model.parameters if p.domain == "real"]
        self.landmarks = np.concatenate([*trait_values, self.start[self.count :], [0.0]])
        reach = np.max(np.abs(named.get("theta", 0.0)))
        self.span = (
            self.landmarks.min() - reach - 8 * self.width,
            self.landmarks.max() + reach + 8 * self.width,
        )
        capacities = np.ravel(named.get("K", []))
        self.plenty = float(
            max(capacities[np.isfinite(capacities)], default=max(self.start[: self.count].max(), 1))
        )

    def run(self) -> list[Equilibrium]:
        if not np.isfinite(self.problem.constants).all():
            return []
        guesses, present = self._guesses()
        states, converged = self._newton(guesses, present[self.owner] & self.movable[:, None])
        densities, traits = states[: self.count], states[self.count :]
        roaming = (present[self.owner] & self.movable[:, None])[self.count :]
        converged &= np.all((densities > 1e-9 * self.plenty) == present, axis=0)
        converged &= np.all(~roaming | ((traits > self.span[0]) & (traits < self.span[1])), axis=0)
        found: list[Equilibrium] = []
        seen: list[tuple[Array, Array]] = []
        for state, here in zip(states.T[converged], present.T[converged], strict=True):
            if any(
                np.array_equal(here, old[: self.count] > 0) and self._same(state, old, mask)
                for old, mask in seen
            ):
                continue
            self.checkpoint()
            unknown = here[self.owner] & self.movable
            # What varies along a family of equilibria cannot tell two of them apart.
            varies = np.abs(self._free_directions(state, unknown)).sum(axis=0) > _SAME
            seen.append((state, unknown & ~varies))
            for whole in self._with_absent_traits(state, here):
                if np.isfinite(self.equations.jacobian(whole, self.problem.constants)).all():
                    moving = (whole != 0) | (np.arange(len(whole)) >= self.count)
                    frozen = np.eye(len(whole))[~self.movable]
                    free = self._free_directions(whole, moving & self.movable)
                    found.append(describe(self.problem, whole, np.vstack([frozen, free])))
        return found

    def _scale(self, states: Array) -> Array:
        scale = np.full(states.shape, self.width)
        scale[: self.count] = np.maximum(np.abs(states[: self.count]), 1e-4 * self.plenty)
        return scale

    def _same(self, state: Array, other: Array, mask: Array) -> bool:
        return bool(np.all((np.abs(state - other) <= _SAME * self._scale(other))[mask]))

    def _guesses(self) -> tuple[Array, Array]:
        """Starting states and who is present in each, one per column, the likeliest first."""
        random, count = np.random.default_rng(0), self.count
        try:
            run = simulate(self.scenario, 201, max_steps=20_000)
        except SimulationError as error:
            run = error.run
        end = run.values[:, -1]
        if count <= _EVERY_SUBSET_UP_TO:
            subsets = np.array(list(product([False, True], repeat=count)))
        else:
            prey = np.array([name.startswith("prey") for name in model_of(self.scenario).populations])
            one = np.eye(count, dtype=bool)
            survivors = [end[:count] > level * self.plenty for level in (1e-2, 1e-4, 1e-8)]
            subsets = np.array(
                [prey & False, prey, prey | True, *survivors, *(one[~prey] | prey), *one[prey]]
            )
        tries = int(np.clip(6000 // (len(subsets) * len(end)), 4, 40))
        guesses: Array = np.empty((len(end), tries, len(subsets)))
        guesses[:count] = self.plenty * 10 ** random.uniform(-2, 0, guesses[:count].shape)
        shape = guesses[count:].shape
        guesses[count:] = random.choice(self.landmarks, shape) + self.width * random.normal(0, 0.7, shape)
        for attempt, state in enumerate((self.start, end, run.values[:, len(run.time) // 2 :].mean(axis=1))):
            guesses[:, attempt] = state[:, None]
        guesses[~self.movable] = self.start[~self.movable, None, None]
        present = np.tile(subsets.T, tries)
        guesses = guesses.reshape(len(end), -1)
        guesses[:count] = np.clip(guesses[:count], 1e-3 * self.plenty, 1e3 * self.plenty) * present
        return guesses, present

    def _linearised(self, states: Array, unknown: Array) -> tuple[Array, Array]:
        """Jacobians (cases, n, n) and residuals (cases, n), scaled so that a faint gradient still counts."""
        constants = self.problem.constants[:, None]
        slopes = self.equations.rate_jacobian(states, constants) * self._scale(states).T[:, None]
        slopes = np.where(unknown.T[:, :, None] & unknown.T[:, None], slopes, 0)
        residuals = np.where(unknown, self.equations.rates_at(states, constants), 0).T
        size = np.maximum(np.abs(slopes).max(axis=2), np.abs(residuals))
        size[size == 0] = 1
        return slopes / size[:, :, None], residuals / size

    def _newton(self, states: Array, unknown: Array) -> tuple[Array, Array]:
        states, converged = states.copy(), np.zeros(states.shape[1], bool)
        active = np.arange(states.shape[1])
        for _ in range(_ITERATIONS):
            self.checkpoint()
            slopes, residuals = self._linearised(states[:, active], unknown[:, active])
            sound = np.isfinite(slopes).all(axis=(1, 2)) & np.isfinite(residuals).all(axis=1)
            active, slopes, residuals = active[sound], slopes[sound], residuals[sound]
            # A little damping picks the shortest step where a family of equilibria makes the matrix singular.
            normal = slopes.mT @ slopes + 1e-13 * np.eye(len(states))
            step = -np.linalg.solve(normal, slopes.mT @ residuals[:, :, None])[:, :, 0].T
            step /= np.maximum(1, np.abs(step[self.count :]).max(axis=0, initial=0) / 0.7)
            states[:, active] += np.clip(step, -3, 3) * self._scale(states[:, active]) * unknown[:, active]
            done = np.abs(residuals).max(axis=1) < _CONVERGED
            converged[active[done]] = True
            active = active[~done & (np.abs(step).max(axis=0) > _CONVERGED / 100)]
            if not active.size:
                break
        return states, converged

    def _free_directions(self, state: Array, unknown: Array) -> Array:
        """Null directions that lead to further equilibria, unlike the one at a fold."""
        slopes = self._linearised(state[:, None], unknown[:, None])[0][0][np.ix_(unknown, unknown)]
        if not slopes.size or not np.isfinite(slopes).all():
            return np.empty((0, len(state)))
        _, sizes, rows = np.linalg.svd(slopes)
        null = np.zeros((int(np.sum(sizes < 1e-9)), len(state)))
        null[:, unknown] = rows[sizes < 1e-9]
        if not len(null):
            return null
        scale = self._scale(state)
        moved, converged = self._newton((state + 0.05 * null * scale).T, np.tile(unknown[:, None], len(null)))
        stays_away = np.linalg.norm((moved.T - state) / scale, axis=1) > 0.025
        return (null * scale)[converged & stays_away]

    def _with_absent_traits(self, state: Array, present: Array) -> Iterator[Array]:
        """An absent species' trait still moves, so it must rest at a peak or a trough of its fitness."""
        absent = [k for k in range(self.count, len(state)) if self.movable[k] and not present[self.owner[k]]]
        choices = self._resting_traits(state, absent)
        if np.prod([float(len(options)) for options in choices]) > _TRAIT_CHOICES_LISTED:
            choices = [options[:1] for options in choices]
        for traits in product(*choices):
            whole = state.copy()
            whole[absent] = traits
            yield whole

    def _resting_traits(self, state: Array, absent: list[int]) -> list[list[float]]:
        """For each absent species, the traits at which selection stops, the fittest first."""

        def rates(traits: Array) -> Array:
            # Absent species do not affect each other, so all can be tried at once.
            trial = np.repeat(state[:, None], traits.shape[-1], axis=1)
            trial[absent] = traits
            return self.equations.rates_at(trial, self.problem.constants[:, None])

        if not absent:
            return []
        grid = np.linspace(*self.span, 400) + 1e-7 * self.width
        signs = np.sign(rates(grid)[absent])
        rows, cells = np.nonzero(signs[:, :-1] * signs[:, 1:] < 0)
        low, high, cases = grid[cells], grid[cells + 1], np.arange(len(cells))
        for _ in range(8):
            # Secant steps within the bracket reach rounding error on so fine a grid.
            at_low, at_high = (rates(end)[absent][rows, cases] for end in (low, high))
            apart = at_high != at_low
            middle = np.where(
                apart, high - at_high * (high - low) / np.where(apart, at_high - at_low, 1), high
            )
            low, high = high, np.clip(middle, grid[cells], grid[cells + 1])
        fitness = rates(high)[self.owner[absent][rows], cases]
        order = np.argsort(-fitness, kind="stable")
        return [
            high[order][rows[order] == row].tolist() if signs[row].any() else [self.start[trait]]
            for row, trait in enumerate(absent)
        ]
