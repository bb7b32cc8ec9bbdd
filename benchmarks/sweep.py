"""Sweeps over the plane of the paper's Figure 7: speed, agreement with the closed form, and scaling."""

import math
import os
import time
import tracemalloc
from dataclasses import fields
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

import coevo
from coevo.analysis.maps.sweeping import default_side
from coevo.analysis.threads import worker_count
from measure import median_seconds, report

BASE = coevo.load("fig8-cycle").replace(t_end=10_000)
SIDE = 64


def plane(side):
    return ("tau", 0.001, 0.25, side), ("speed_ratio", 0.5, 2.0, side)


def by_solve_ivp(scenario, tolerance):
    """The end state, from Model 2 written out by hand in log densities."""
    p = scenario.parameters
    d, e, capacity, theta, phi = (p[name] for name in ("d", "e", "K", "theta", "phi"))
    spread, breadth = p["sigma"] ** 2 + p["beta"] ** 2 + p["tau"] ** 2, p["beta"] ** 2 + p["gamma"] ** 2
    peak_attack = p["alpha"] * p["tau"] / math.sqrt(spread)
    peak_growth = p["rho"] * p["gamma"] / math.sqrt(breadth)
    predator_variance, prey_variance = p["sigma_G"] ** 2, p["beta_G"] ** 2

    def rates(_, state):
        log_predator, log_prey, m, n = state.tolist()
        predator, prey, mismatch = math.exp(min(log_predator, 50)), math.exp(min(log_prey, 50)), theta + n - m
        attack = peak_attack * math.exp(-(mismatch**2) / (2 * spread))
        growth = peak_growth * math.exp(-((n - phi) ** 2) / (2 * breadth)) * (1 - prey / capacity)
        return [
            e * attack * prey - d,
            growth - attack * predator,
            predator_variance * e * attack * prey * mismatch / spread,
            prey_variance * (attack * predator * mismatch / spread - growth * (n - phi) / breadth),
        ]

    start = np.array([scenario[state] for state in scenario.states])
    start[:2] = np.log(start[:2])
    end = solve_ivp(rates, (0, scenario.t_end), start, "DOP853", rtol=tolerance, atol=tolerance).y[:, -1]
    return np.r_[np.exp(end[:2]), end[2:]]


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def speed():
    def sweep():
        return coevo.sweep(BASE, *plane(SIDE), classify=False)

    def at(cells):
        return [BASE.replace(tau=swept.x.values[j], speed_ratio=swept.y.values[i]) for i, j in cells]

    def simulate_loop(cells):
        return [coevo.simulate(scenario, points=201).values[:, -1] for scenario in at(cells)]

    swept = sweep()
    few, many = (np.random.default_rng(7).integers(SIDE, size=(count, 2)) for count in (8, 256))
    exact = np.array([by_solve_ivp(scenario, 3e-14) for scenario in at(few)])

    def error(ends):
        return (np.abs(np.array(ends) - exact) / (1 + np.abs(exact))).max()

    ours = error([[final[i, j] for final in swept.final.values()] for i, j in few])
    # The loosest tolerance at which solve_ivp is as accurate as the sweep.
    for tolerance in 10.0 ** -np.arange(6, 14):
        theirs = error([by_solve_ivp(scenario, tolerance) for scenario in at(few)])
        if theirs <= ours:
            break
    runs = {
        "sweep": sweep,
        "simulate": lambda: simulate_loop(many),
        "solve_ivp": lambda: [by_solve_ivp(scenario, tolerance) for scenario in at(few)],
    }
    seconds = median_seconds(runs, rounds=3, repeats=1)
    cell = {
        name: seconds[name] / count for name, count in zip(runs, (SIDE**2, len(many), len(few)), strict=True)
    }
    errors = {"sweep": ours, "simulate": error(simulate_loop(few)), "solve_ivp": theirs}
    print(f"{SIDE} × {SIDE} cells to t = 10,000 on {worker_count()} thread(s); DOP853 at {tolerance:g}")
    for name in runs:
        print(f"  {name}: {cell[name] * 1e3:.3g} ms a cell, error {errors[name]:.1e}")
    report("Sweep against a solve_ivp loop", cell["solve_ivp"] / cell["sweep"], at_least=1000)
    report("Sweep against a simulate loop", cell["simulate"] / cell["sweep"], at_least=4)


def classification():
    result, seconds = timed(lambda: coevo.sweep(BASE, *plane(SIDE)))
    print(f"With classification: {seconds:.3g} s, or {seconds / SIDE**2 * 1e3:.3g} ms a cell\n  {result}")
    report("Undecided cells, %", 100 * np.mean(result.kind == "undecided"), at_most=2)
    regime = coevo.regions(BASE, *plane(SIDE)).regime
    agrees = (result.kind == "equilibrium") == (regime != "unstable-coexistence")
    agrees &= result.survivors["predator_1"] == (regime != "exclusion")
    report("Decided cells against the closed form", np.sum(~agrees & (result.kind != "undecided")), at_most=0)
    return seconds


def scaling(seconds_classified):
    """Ten times the cells. Memory is traced in runs of its own, since tracing is slow."""
    sides = (48, 152)
    runs = {side: partial(coevo.sweep, BASE, *plane(side), classify=False) for side in sides}
    small, large = median_seconds(runs, rounds=3, repeats=1).values()
    report("Time for 10 times the cells", large / small, at_most=12)
    tenth = timed(lambda: coevo.sweep(BASE, *plane(round(SIDE / 10**0.5))))[1]
    report("The same, with classification", seconds_classified / tenth, at_most=12)
    beyond = []
    for side in sides:
        tracemalloc.start()
        # One stretch a cell is enough: the working arrays are per batch of cells.
        result = coevo.sweep(BASE, *plane(side), max_steps=256)
        held = sum(getattr(result._verdicts, field.name).nbytes for field in fields(result._verdicts))
        beyond.append(tracemalloc.get_traced_memory()[1] - held)
        tracemalloc.stop()
        print(f"  {side**2} cells: result {held / 1e6:.2f} MB, working memory {beyond[-1] / 1e6:.1f} MB")
    report("Working memory for 10 times the cells", beyond[1] / beyond[0], at_most=1.25)


def on_scipy(seconds_with):
    os.environ["COEVO_ENGINE"] = "scipy"
    result, seconds = timed(lambda: coevo.sweep(BASE, *plane(5)))
    cell, side = seconds / result.kind.size, default_side(BASE)
    print(f"On SciPy: {cell:.3g} s a cell, {cell / (seconds_with / SIDE**2):.3g} times as long")
    print(f"  {result}\n  Its default map has {side} × {side} cells; those near the Hopf curve take longer")


if __name__ == "__main__":
    speed()
    seconds = classification()
    scaling(seconds)
    on_scipy(seconds)
