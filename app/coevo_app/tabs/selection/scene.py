"""The scene of crabs and snails. `static/scene.js` draws it, and moves it with the run."""

import json
import math
from typing import Any

import numpy as np

from coevo import Run
from coevo.scenario import model_of
from coevo_app.figures import style
from coevo_app.figures.series import row_at, trait_sds
from coevo_app.page.words import listing, number
from coevo_app.ui.nodes import Node, h

# More kinds than this cannot be told apart in a strip.
_MOST_SPECIES = 6
# How many animals stand for the usual high densities of all eaters together, and of all that they eat.
_CROWDS = {"crab": 20, "snail": 36}
# A rare outbreak, such as the one at the start, must not leave the rest of the run with two animals.
_USUAL_HIGH = 85
_PARTS = {"crab": "claw", "snail": "shell"}


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value)


def cast(run: Run, time: float) -> list[dict[str, Any]]:
    """Each species' part: its shape, the density that one animal stands for, and its state at `time`."""
    model, row, sds = model_of(run.scenario), row_at(run, time), trait_sds(run)
    shapes = {name: "crab" if name in model.consumers else "snail" for name in model.populations}
    found = []
    for name, shape in shapes.items():
        total = sum(run[other] for other in shapes if shapes[other] == shape)
        usual = float(np.percentile(total, _USUAL_HIGH))
        usual = max(usual, 0.1 * float(np.max(total)), 1e-300)
        part = {
            "population": name,
            "shape": shape,
            "colour": style.look(name, model).colour,
            "unit": _round_up(usual / _CROWDS[shape]),
            "density": float(run[name][row]),
        }
        if trait := next((trait.name for trait in model.traits if trait.carrier == name), None):
            # Animals of one shape share a scale, so that their sizes can be compared.
            alike = [t.name for t in model.traits if shapes[t.carrier] == shape and model.count] or [trait]
            span = style.extent(*(run[one] + side * sds[one] for one in alike for side in (-1.5, 1.5)))
            part |= {
                "trait": trait,
                "span": span,
                "mean": float(run[trait][row]),
                "sd": float(sds[trait][row]),
            }
        found.append(part)
    return found


def scene(run: Run, time: float) -> Node | None:
    scenario = run.scenario
    if len(model_of(scenario).populations) > _MOST_SPECIES or not np.isfinite(run.values).all():
        return None
    parts = cast(run, time)
    units = {part["shape"]: part["unit"] for part in parts}
    counts = ", ".join(f"one {shape} for a density of {number(unit)}" for shape, unit in units.items())
    sized = listing(dict.fromkeys(_PARTS[part["shape"]] for part in parts if "trait" in part))
    caption = (
        f"An illustration of the means, not of individuals: {counts}. "
        f"{sized.capitalize()} sizes follow the bells."
    )
    crowd = listing(
        f"{round(part['density'] / part['unit'])} for {style.state_name(part['population'], scenario)}"
        for part in parts
    )
    canvas = h(
        "canvas", key="scene", data_scene=json.dumps(parts), role="img", aria_label=f"Animals shown: {crowd}."
    )
    return h("figure.scene.screen-only", canvas, h("figcaption.note", caption))
