"""The plot on which a student sketches a curve, and the true curve that the reveal lays over it."""

import json
from functools import lru_cache
from typing import Any

import numpy as np

from coevo import InputError, Scenario, SimulationError, simulate
from coevo.errors import match_name
from coevo.scenario import Question, model_of
from coevo_app.figures import style
from coevo_app.figures.thinning import peaks_kept

_MOST_STEPS = 100_000
#: Room beyond the curves, as a share of their extent, so that the frame does not give the answer away.
_SPARE = 0.3


@lru_cache(maxsize=32)
def sketch_pad(question: Question, scenario: Scenario) -> str:
    """JSON for `static/drawing.js`: the axes, and the curves `before` and `after` the question's changes."""
    model = model_of(scenario)
    state = match_name(question.state or model.shown[0], model.shown, "state to sketch:")
    changed = scenario.replace(json.loads(question.set))
    try:
        runs = {"after": simulate(changed, max_steps=_MOST_STEPS)}
        if changed != scenario:
            runs["before"] = simulate(scenario.replace(t_end=changed.t_end), max_steps=_MOST_STEPS)
    except SimulationError as error:
        raise InputError(f"There is no curve to sketch. {error}") from None
    low, high = style.extent(*(run[state] for run in runs.values()))
    spare = _SPARE * ((high - low) or abs(high) or 1)
    bottom = 0.0 if state in model.populations else low - spare
    pad: dict[str, Any] = {
        "x": {"title": style.time_words(scenario), "range": [0, changed.t_end]},
        "y": {"title": style.state_name(state, scenario), "range": [bottom, high + spare]},
    }
    for name, run in runs.items():
        kept = peaks_kept(run[state], bins=200)
        shares = run.time[kept] / changed.t_end, (run[state][kept] - bottom) / (high + spare - bottom)
        pad[name] = np.round(np.column_stack(shares), 4).tolist()
    return json.dumps(pad, separators=(",", ":"))
