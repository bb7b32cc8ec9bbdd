"""Random scenarios, and a check of an outcome against a far longer run that knows nothing of it."""

from typing import NamedTuple

import numpy as np
from scipy.signal import correlate

import coevo
from coevo.integration import Ensemble, Problem, get_engine
from coevo.scenario import model_of, values_of


def random_scenario(base, rng, *, wild=False):
    """Values near those of `base`, or if `wild` anywhere on the sliders; now and then one is zero."""
    layout = model_of(base)
    vanishing = {"predator", "prey", "species", *layout.populations, *layout.genetic_names}
    while True:
        changes = {}
        for parameter in (*layout.parameters, *layout.starts):
            low, high = parameter.slider
            for name in layout.entries(parameter.name):
                if not np.isfinite(base[name]):
                    continue
                if wild:
                    value = low * (high / low) ** rng.random() if parameter.log else rng.uniform(low, high)
                elif parameter.domain == "real" and (layout.text is None or not base[name]):
                    value = base[name] + rng.normal(0, 0.5 if parameter.group == "start" else 0.1)
                else:
                    value = base[name] * rng.lognormal(0, 0.4)
                changes[name] = 0.0 if parameter.name in vanishing and rng.random() < 0.04 else value
        try:
            return base.replace(changes)
        except coevo.InputError:
            continue


class Ending(NamedTuple):
    """The last `window` of a run to the time `end`: each state's samples, densities as their log10."""

    end: float
    window: float
    samples: dict


def endings(scenarios, outcomes, *, longer=10, max_steps=5_000_000):
    """The ends of runs `longer` times as long as each outcome took; None for one that cannot be made.

    The scenarios are of one model, and run side by side, with nothing set aside, skipped or nudged.
    """
    values = np.column_stack([values_of(scenario) for scenario in scenarios])
    ensemble = Ensemble(Problem.of(scenarios[0], values), get_engine(), lambda: None)
    ends = np.array([max(longer * found.time, 2e4, 2 * (found.period or 0)) for found in outcomes])
    windows = np.array([found.period or end / 10 for found, end in zip(outcomes, ends, strict=True)])
    state, spent, span = ensemble.problem.start.copy(), np.zeros(len(ends)), np.ones(len(ends))
    while (cells := np.flatnonzero((ensemble.clock < ends - windows) & (spent < max_steps))).size:
        leg = ensemble.advance(cells, state[:, cells], span[cells], 8, 20_000)
        state[:, cells], spent[cells] = leg.rows[-1], spent[cells] + leg.steps + 100
        pace = np.maximum(leg.duration, span[cells] / 8) / np.maximum(leg.steps, 1)
        span[cells] = np.minimum(np.minimum(4000 * pace, 8 * span[cells]), ends[cells] / 10)
    model, found = ensemble.model, []
    for cell in range(len(ends)):
        cells, count = np.array([cell]), 4000 if outcomes[cell].period else 100_000
        leg = ensemble.sample(cells, state[:, cells], windows[cells], count, max_steps)
        rows = leg.rows[:, :, 0].T
        present = ensemble.problem.present[:, cells]
        rows[: len(present)] = np.where(present, rows[: len(present)] / np.log(10), -np.inf)
        whole = spent[cell] < max_steps and leg.duration[0] == windows[cell]
        ending = Ending(
            ensemble.clock[cell] + windows[cell], windows[cell], dict(zip(model.states, rows, strict=True))
        )
        found.append(ending if whole else None)
    return found


def repeats(curves):
    """Whether the curves come back to where they were, a long time later, as they do on a cycle."""
    curves = curves - curves.mean(axis=1, keepdims=True)
    late, width = curves[:, curves.shape[1] // 2 :], curves.shape[1] // 20
    overlap = sum(correlate(one, first[:width], "valid") for one, first in zip(late, curves, strict=True))
    energy = np.convolve((late**2).sum(axis=0), np.ones(width), "valid") + (curves[:, :width] ** 2).sum()
    return (2 * overlap / energy).max() > 0.9999


def objections(scenario, found, **options):
    """What the end of a far longer run has against `found`; None if it cannot be run."""
    return contradictions(scenario, found, *endings([scenario], [found], **options))


def contradictions(scenario, found, ending):
    if ending is None:
        return None
    model, (end, window, run), said = model_of(scenario), ending, []
    for name in model.populations:
        depth = run[name]
        if name in found._stranded:
            # Its verdict is of a later time than the run reaches, so it can only be seen to have stalled.
            if np.ptp(depth) > 1:
                said.append(f"{name} is not stranded")
        elif name in found.survivors:
            (low, high), least, most = found.ranges[name], 10 ** depth.min(), 10 ** depth.max()
            slack = 0.3 if found.kind in ("chaos", "quasiperiodic") else 0.01
            if abs(least - low) > slack * high or abs(most - high) > 3 * slack * high:
                said.append(f"{name} spans {least:g} to {most:g}, not {low:g} to {high:g}")
            if found.period and abs(depth[-1] - depth[0]) > 0.01 * np.ptp(depth) + 1e-5:
                said.append(f"{name} does not repeat")
        elif depth[-1] > -np.inf and not (depth.max() < -8 and depth[-1] < depth[0]):
            said.append(f"{name} is not dying out")
    if found.kind == "chaos" and repeats(10 ** np.array([run[name] for name in found.survivors])):
        said.append("it repeats")
    traits = [trait.name for trait in model.traits if trait.carrier in found.survivors]
    speeds = [abs(run[name][-1] - run[name][0]) / window for name in traits]
    # Beside a stray, the period is still a little off its limit, and so the rest do not quite close.
    slack = 0.01 * bool(found._stranded)
    drifts = [speed - slack * np.ptp(run[name]) / window for speed, name in zip(speeds, traits, strict=True)]
    if found.speed:
        if not any(
            abs(speed / found.speed - 1) < (0.2 if found.kind == "chaos" else 2e-3) for speed in speeds
        ):
            said.append(f"the speeds are {speeds}, not {found.speed}")
    elif found.kind in ("equilibrium", "cycle") and max(drifts, default=0) * end > (
        5 if "drifts" in found.reason else 0.5
    ):
        said.append(f"the traits still move at {speeds}")
    return said
