"""Noisy counts from a scenario. Run as a script, this prints the example that Coevo ships."""

import os
from pathlib import Path

import numpy as np
import pytest

import coevo
from coevo.scenario import model_of

#: Made-up counts, laid out as public files are.
SAMPLE_FILES = Path(__file__).with_name("data_files")
EXAMPLE_TRUTH = {"r": 0.7, "alpha": 0.04, "e": 0.4, "d": 0.55, "predator_1": 8, "prey_1": 60}


def public_data(name):
    """A published data set, which the project does not redistribute."""
    path = Path(os.environ.get("COEVO_PUBLIC_DATA") or Path(__file__).parents[3] / "shared" / "data") / name
    if not path.exists():
        pytest.skip(f"{name} is absent: set COEVO_PUBLIC_DATA to a folder that holds it")
    return path


def simulated_csv(scenario, times, columns, noise, seed, *, digits=4):
    """`columns` matches headers to states. Densities get log-normal noise, and traits normal noise."""
    # NumPy promises that this older generator's numbers never change.
    run, random = coevo.simulate(scenario, times=times), np.random.RandomState(seed)
    table, traits = [run.time], [trait.name for trait in model_of(scenario).traits]
    for state in columns.values():
        error = noise * random.standard_normal(len(run.time))
        table.append(run[state] + error if state in traits else run[state] * np.exp(error))
    rows = [",".join(f"{value:.{digits}g}" for value in row) for row in zip(*table, strict=True)]
    return "\n".join([",".join(["time", *columns]), *rows]) + "\n"


def example_csv():
    scenario = coevo.load("lotka-volterra").replace(EXAMPLE_TRUTH)
    columns = {"simulated predator": "predator_1", "simulated prey": "prey_1"}
    return (
        "# SIMULATED data, not field counts: Lotka-Volterra with log-normal noise of SD 0.15, seed 1.\n"
        f"# True values: {', '.join(f'{name} = {value}' for name, value in EXAMPLE_TRUTH.items())}.\n"
    ) + simulated_csv(scenario, np.arange(31), columns, 0.15, 1, digits=3)


if __name__ == "__main__":
    print(example_csv(), end="")
