"""Scenarios from equations, in one line."""

import coevo
from coevo.scenario import model_of

PRESETS = [name for name in coevo.presets() if model_of(coevo.load(name)).text is not None]


def typed(equations, t_end, parameters=None, /, **initial):
    """Lines may be separated by semicolons."""
    model = coevo.model_from_text(equations.replace(";", "\n"))
    return coevo.Scenario(model, parameters or {}, initial, t_end)
