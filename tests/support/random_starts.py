"""Stable states found the slow way: integrate from random starts, then polish each end with SciPy."""

import numpy as np
from scipy.optimize import least_squares

import coevo
from coevo.integration import Problem
from coevo.scenario import model_of

_DURATION = 6000
#: Slower recovery than this cannot be told from traits that drift apart for ever.
_SLOWEST = 1e-8


def stable_ends(scenario, starts=40, seed=0):
    """The distinct stable states, as (state, how many zero eigenvalues it has)."""
    model, random, found = model_of(scenario), np.random.default_rng(seed), []
    count, problem = len(model.populations), Problem.of(scenario)
    for _ in range(starts):
        start = np.r_[10 ** random.uniform(0, 2, count), random.uniform(-1, 1, len(model.traits))]
        trial = scenario.replace(dict(zip(model.states, start.tolist(), strict=True)), t_end=_DURATION)
        try:
            end = coevo.simulate(trial, 2, max_steps=100_000).values[:, -1]
        except coevo.SimulationError:
            continue
        end[:count] *= end[:count] > 1e-4
        if any(np.allclose(end, state, atol=1e-4) for state, _ in found):
            continue
        polished = _polished(problem, end, count)
        if polished and not any(np.allclose(polished[0][:count], s[:count], rtol=1e-5) for s, _ in found):
            found.append(polished)
    return found


def _polished(problem, end, count):
    equations, constants = problem.equations, problem.constants
    moving = np.r_[end[:count] > 0, np.ones(len(end) - count, bool)]

    def whole(unknowns):
        state = end.copy()
        state[moving] = unknowns
        return state

    fit = least_squares(
        lambda unknowns: equations.rates_at(whole(unknowns), constants)[moving],
        end[moving],
        lambda unknowns: equations.rate_jacobian(whole(unknowns), constants)[moving][:, moving],
        method="lm",
        xtol=1e-15,
        ftol=1e-15,
        gtol=1e-15,
        max_nfev=25,
    )
    state = whole(fit.x)
    if np.abs(fit.fun).max() > 1e-14 or (state[:count][moving[:count]] < 1e-6).any():
        return None
    rates = np.linalg.eigvals(equations.jacobian(state, constants)).real
    # Model 1 is free to shift all traits, and in Model 2 a prey that nobody eats is free to have any.
    zeros, eaters = np.abs(rates) < 1e-13, len(problem.model.consumers)
    allowed = (problem.model.name == "coevolution") + (count - eaters) * (not state[:eaters].any())
    return (state, zeros.sum()) if zeros.sum() <= allowed and rates[~zeros].max() < -_SLOWEST else None


def is_listed(state, zeros, equilibria, count):
    """Whether a stable equilibrium is `state`; on a line, whether one has its densities."""
    compared = slice(count if zeros else None)
    listed = (np.array([*e.state.values()]) for e in equilibria if e.stability == "stable")
    return any(np.allclose(state[compared], other[compared], rtol=1e-5, atol=1e-5) for other in listed)
