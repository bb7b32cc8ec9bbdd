"""One warm run of `fig8-cycle` at 2,001 points: `simulate` against `solve_ivp` and hand-written heyoka.

Error is the largest difference from a tight DOP853 run, as a share of each column's largest magnitude.
Each rival is timed twice: at the loosest tolerance within the limit of 1e-6, and at Coevo's own error.
"""

import math
from functools import partial

import heyoka
import numpy as np
from scipy.integrate import solve_ivp

import coevo
from measure import median_seconds, report

LIMIT = 1e-6
SCENARIO = coevo.load("fig8-cycle")
TIMES = np.linspace(0, SCENARIO.t_end, 2001)
START = [math.log(1), math.log(120), 0.0, 1.0]


def constants():
    s = SCENARIO
    a, b = s["sigma"] ** 2 + s["beta"] ** 2 + s["tau"] ** 2, s["beta"] ** 2 + s["gamma"] ** 2
    peaks = s["alpha"] * s["tau"] / a**0.5, s["rho"] * s["gamma"] / b**0.5
    genetic = s["sigma_G"] ** 2, s["beta_G"] ** 2
    return [*peaks, 1 / a, 1 / b, *genetic, 1 / s["K"], s["e"], s["d"], s["theta"], s["phi"]]


def model_2(state, values, exp):
    """The right-hand side in log densities, as one would write it for speed."""
    log_predator, log_prey, m, n = state
    a0, r0, per_a, per_b, predator_variance, prey_variance, per_k, e, d, theta, phi = values
    prey, mismatch, offset = exp(log_prey), theta + n - m, n - phi
    attack = a0 * exp(-0.5 * per_a * (mismatch * mismatch))
    growth = r0 * exp(-0.5 * per_b * (offset * offset)) * (1 - prey * per_k)
    gain, loss = e * (attack * prey), attack * exp(log_predator)
    return [
        gain - d,
        growth - loss,
        predator_variance * per_a * (gain * mismatch),
        prey_variance * (per_a * (loss * mismatch) - per_b * (growth * offset)),
    ]


def in_densities(logged):
    return np.vstack([np.exp(logged[:2]), logged[2:]])


def with_solve_ivp(tolerance):
    values = constants()

    def field(_, state):
        return model_2(state.tolist(), values, math.exp)

    solve = partial(solve_ivp, field, TIMES[[0, -1]], START, "DOP853", TIMES, rtol=tolerance, atol=tolerance)
    return lambda: in_densities(solve().y)


def with_heyoka(tolerance):
    state, values = heyoka.make_vars("y1", "y2", "m", "n"), constants()
    rates = model_2(state, [heyoka.par[k] for k in range(len(values))], heyoka.exp)
    integrator = heyoka.taylor_adaptive(list(zip(state, rates, strict=True)), START, tol=tolerance)

    def run():
        integrator.time = 0
        integrator.state[:] = START
        integrator.pars[:] = values
        return in_densities(integrator.propagate_grid(TIMES)[-1].T)

    return run


def main():
    truth = with_solve_ivp(3e-14)()

    def error(run):
        try:
            return np.max(np.abs(run() - truth) / np.abs(truth).max(axis=1, keepdims=True))
        except (OverflowError, ValueError):  # a loose tolerance let the run blow up
            return np.inf

    runs = {
        engine: lambda e=engine: coevo.simulate(SCENARIO, engine=e).values for engine in ("heyoka", "scipy")
    }
    if error(runs["heyoka"]) > LIMIT:
        raise SystemExit(f"Coevo's own error is over {LIMIT:g}.")
    goals = {"within 1e-6": LIMIT, "at Coevo's error": error(runs["heyoka"])}
    for rival, make, step in (("solve_ivp", with_solve_ivp, 0.25), ("heyoka by hand", with_heyoka, 1)):
        for words, goal in goals.items():
            candidates = (make(tolerance) for tolerance in 10.0 ** -np.arange(5, 13.1, step))
            runs[f"{rival}, {words}"] = next(run for run in candidates if error(run) <= goal)
    seconds = median_seconds(runs, rounds=10, repeats=5)
    for name, run in runs.items():
        label = f"simulate on {name}" if name in ("heyoka", "scipy") else name
        print(f"{label:36}{1000 * seconds[name]:9.3f} ms   error {error(run):.1e}")
    for words in goals:
        ours = seconds["heyoka"]
        report(f"solve_ivp {words} / simulate", seconds[f"solve_ivp, {words}"] / ours, at_least=200)
        report(f"simulate / heyoka by hand {words}", ours / seconds[f"heyoka by hand, {words}"], at_most=1.5)


if __name__ == "__main__":
    main()
