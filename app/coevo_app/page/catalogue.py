"""The presets as menus list them, read without building their models, which would delay the first plot."""

import tomllib
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

import coevo


class Listing(NamedTuple):
    """`model` is a built-in model's name, or else None, and then `text` holds the equations."""

    title: str
    model: str | None
    text: str | None
    states: int


@cache
def catalogue() -> dict[str, Listing]:
    """The paper's figures first, then the other presets from the smallest up."""
    found = {}
    for name in coevo.presets():
        file = tomllib.loads(
            (resources.files(coevo) / "presets" / f"{name}.toml").read_text(encoding="utf-8")
        )
        model, states = file["model"], sum(np.size(start) for start in file["initial"].values())
        built_in, text = (model, None) if isinstance(model, str) else (None, model["equations"].strip())
        found[name] = Listing(file["title"], built_in, text, states)
    return dict(sorted(found.items(), key=lambda item: (item[1].states, not item[0].startswith("fig"))))
