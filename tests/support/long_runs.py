"""Random scenarios, and a check of an outcome against a far longer run that knows nothing of it."""

import numpy as np

import coevo
from coevo.limits import MAX_T_END
from coevo.scenario.scenario import model_of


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


def repeats(run, species):
    """Whether the densities come back to where they were, a long time later, as they do on a cycle."""
    curves = np.array([run[name] - run[name].mean() for name in species])
    power = np.abs(np.fft.rfft(curves, 2 * curves.shape[1])) ** 2
    echo = np.fft.irfft(power.sum(axis=0))[: curves.shape[1]] / np.arange(curves.shape[1], 0, -1)
    return echo[len(echo) // 4 : len(echo) // 2].max() > 0.9999 * echo[0]


def objections(scenario, found, *, longer=10, max_steps=5_000_000):
    """What the end of a run `longer` times as long has against `found`; None if it cannot be run."""
    end = min(max(longer * found.time, 2e4), MAX_T_END)
    window = found.period or end / 4
    if end < min(longer, 3) * found.time or window > end / 2:
        return None
    try:
        run = coevo.simulate(
            scenario,
            times=np.linspace(end - window, end, 4001 if found.period else 200_001),
            max_steps=max_steps,
        )
    except coevo.SimulationError:
        return None
    model, said = model_of(scenario), []
    for name in model.populations:
        depth = run.log10(name)
        if name in found._stranded:
            # Its verdict is of a later time than any run reaches, so it can only be seen to have stalled.
            if np.ptp(depth) > 1 + 3 * window / end:
                said.append(f"{name} is not stranded")
        elif name in found.survivors:
            low, high = found.ranges[name]
            slack = 0.3 if found.kind in ("chaos", "quasiperiodic") else 0.01
            if abs(run[name].min() - low) > slack * high or abs(run[name].max() - high) > 3 * slack * high:
                said.append(
                    f"{name} spans {run[name].min():g} to {run[name].max():g}, not {low:g} to {high:g}"
                )
            if found.period and abs(depth[-1] - depth[0]) > 0.01 * np.ptp(depth) + 1e-5:
                said.append(f"{name} does not repeat")
        elif depth[-1] > -np.inf and not (depth.max() < -8 and depth[-1] < depth[0]):
            said.append(f"{name} is not dying out")
    if found.kind == "chaos" and repeats(
        run, [name for name in found.survivors if name not in found._stranded]
    ):
        said.append("it repeats")
    traits = [trait.name for trait in model.traits if trait.carrier in found.survivors]
    speeds = [abs(run[name][-1] - run[name][0]) / window for name in traits]
    if found.speed:
        if not any(
            abs(speed / found.speed - 1) < (0.2 if found.kind == "chaos" else 2e-3) for speed in speeds
        ):
            said.append(f"the speeds are {speeds}, not {found.speed}")
    elif found.kind in ("equilibrium", "cycle") and max(speeds, default=0) * end > (
        5 if "drifts" in found.reason else 0.5
    ):
        said.append(f"the traits still move at {speeds}")
    return said
