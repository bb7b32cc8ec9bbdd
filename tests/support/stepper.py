"""The browser's integrator, run in Node on what Python would send it."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import coevo
from coevo.scenario import events_of, model_of
from coevo_app.ui.program import program, target
from coevo_app.ui.sketch import described

NODE = shutil.which("node")
needs_node = pytest.mark.skipif(not (NODE or os.environ.get("CI")), reason="Node.js is not installed")


def case(scenario, changes=None, *, names=(), tags=()):
    model, changes = model_of(scenario), changes or {}
    used = [name for event in events_of(scenario) for name in (*event.set, *event.multiply)]
    used += [name for name in changes if name not in ("t_end", "extinct_below") and " " not in name]
    return {
        "program": program(model),
        "targets": {name: target(model, name) for name in (*used, *names)},
        "scenario": described(scenario),
        "changes": changes,
        "tags": tags,
    }


def in_node(cases):
    """For each case: `columns` (the times, then each state, with populations in logs) or None, and more."""
    script = Path(__file__).with_suffix(".js")
    done = subprocess.run(
        [NODE, script], input=json.dumps(cases), capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    answers = json.loads(done.stdout)
    return [one | {"columns": one["columns"] and np.array(one["columns"], float)} for one in answers]


def disagreement(scenario, columns):
    """The worst difference from Python's run, as a share of its column's range. Logarithms count too."""
    model = model_of(scenario)
    # Of the rows at a jump Python has only the last, and the moment of a loss is not exactly the same.
    times, rows = np.unique(columns[0][::-1], return_index=True)
    ours = columns[1:, ::-1][:, rows]
    at_loss = np.r_[False, (np.isinf(ours[:, 1:]) & ~np.isinf(ours[:, :-1])).any(axis=0)]
    ours, run = ours[:, ~at_loss], coevo.simulate(scenario, times=times[~at_loss])
    assert (times[0], times[-1]) == (0, scenario.t_end)
    pairs = []
    for name, column in zip(model.states, ours, strict=True):
        if name not in model.populations:
            pairs.append((column, run[name]))
            continue
        logs = run.log10(name) * np.log(10)
        if not np.array_equal(present := np.isfinite(logs), np.isfinite(column)):
            return np.inf
        pairs += [(np.exp(column), run[name])] + [(column[present], logs[present])] * bool(present.any())
    # A column that never moves has no range to speak of.
    return max(np.abs(a - b).max() / max(np.ptp(b), 1e-3 * np.abs(b).max(), 1e-9) for a, b in pairs)
