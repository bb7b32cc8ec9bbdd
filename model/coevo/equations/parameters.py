"""Parameters, each described once. Checks, sliders and the reference table all come from here."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from coevo.errors import InputError

Owner = Literal["predator", "prey", "species", "pair", "one"]


@dataclass(frozen=True)
class Parameter:
    """A named quantity of a model.

    `symbol` is plain text, with `_` before a subscript. `per` says who has a value of their own.
    `slider` is a comfortable range, not a rule; `domain` is the rule. An `optional` parameter is
    infinite when left out.
    """

    name: str
    symbol: str
    meaning: str
    _: KW_ONLY
    per: Owner
    slider: tuple[float, float]
    domain: Literal["positive", "non-negative", "real"] = "non-negative"
    log: bool = False
    group: Literal["ecology", "traits", "start"] = "ecology"
    optional: bool = False

    def check(self, value: float, label: str) -> None:
        if not math.isfinite(value) and not (self.optional and value > 0):
            rule = "a finite number"
        elif self.domain == "positive" and value <= 0:
            rule = "above 0"
        elif self.domain == "non-negative" and value < 0:
            rule = "0 or more"
        else:
            return
        low, high = self.slider
        raise InputError(
            f"{label} = {value:g} is not allowed: the {self.meaning} must be {rule}. "
            f"Try a value from {low:g} to {high:g}."
        )


ALPHA = Parameter("alpha", "α", "peak attack rate", per="pair", slider=(0.001, 1), log=True)
TAU = Parameter(
    "tau", "τ", "attack breadth", per="pair", slider=(0.001, 1), domain="positive", log=True, group="traits"
)
THETA = Parameter(
    "theta", "θ", "best trait difference", per="pair", slider=(-1, 1), domain="real", group="traits"
)
EFFICIENCY = Parameter("e", "e", "conversion efficiency", per="pair", slider=(0, 1))
DEATH = Parameter("d", "d", "predator death rate", per="predator", slider=(0.001, 1), log=True)
SIGMA = Parameter("sigma", "σ", "predator trait SD", per="predator", slider=(0, 1), group="traits")
SIGMA_G = Parameter("sigma_G", "σ_G", "predator genetic SD", per="predator", slider=(0, 0.6), group="traits")
BETA = Parameter("beta", "β", "prey trait SD", per="prey", slider=(0, 1), group="traits")
BETA_G = Parameter("beta_G", "β_G", "prey genetic SD", per="prey", slider=(0, 0.6), group="traits")
GROWTH = Parameter("r", "r", "prey growth rate", per="prey", slider=(0.01, 1.5))
CAPACITY = Parameter(
    "K", "K", "carrying capacity", per="prey", slider=(1, 10_000), domain="positive", log=True
)
PHI = Parameter("phi", "φ", "best prey trait", per="prey", slider=(-1, 1), domain="real", group="traits")

# Ways to set sigma_G.
SPEED_RATIO = Parameter(
    "speed_ratio", "σ_G/β_G", "speed ratio, predator to prey", per="predator", slider=(0, 3), group="traits"
)
HERITABILITY = Parameter(
    "heritability", "h²", "predator heritability", per="predator", slider=(0, 1), group="traits"
)

STARTS = {
    "predator": Parameter(
        "predator",
        "M",
        "starting predator density",
        per="predator",
        slider=(0.01, 1000),
        log=True,
        group="start",
    ),
    "prey": Parameter(
        "prey", "N", "starting prey density", per="prey", slider=(0.01, 1000), log=True, group="start"
    ),
    "species": Parameter(
        "species", "N", "starting density", per="species", slider=(0.01, 1000), log=True, group="start"
    ),
    "predator_trait": Parameter(
        "predator_trait",
        "m",
        "starting predator trait",
        per="predator",
        slider=(-2, 2),
        domain="real",
        group="start",
    ),
    "prey_trait": Parameter(
        "prey_trait", "n", "starting prey trait", per="prey", slider=(-2, 2), domain="real", group="start"
    ),
}

PREDATION = (ALPHA, EFFICIENCY, DEATH, TAU, THETA, SIGMA, SIGMA_G)
PREY_VARIATION = (BETA, BETA_G)
