"""Ticks for an axis whose values are logarithms."""

import math
from typing import Any

import numpy as np

# In powers of ten: an axis this wide has room for at least three ticks of that kind.
_WIDTH_FOR_POWERS, _WIDTH_FOR_ONE_TWO_FIVE = 3.0, 1.1


def power_ticks(low: float, high: float) -> dict[str, Any]:
    """Ticks between two logarithms: whole powers of ten, or round numbers where too few of those fit."""
    width = high - low
    if width > _WIDTH_FOR_POWERS:
        # Plotly's own steps are whole numbers from about here on.
        steps = {"tick0": 0, "dtick": 1} if width < 8 else {"nticks": 7}
        return {"tickprefix": "10<sup>", "ticksuffix": "</sup>", "exponentformat": "none", **steps}
    ticks = {}
    for power in range(math.floor(low), math.floor(high) + 1):
        if width > _WIDTH_FOR_ONE_TWO_FIVE:
            factors = np.array([1.0, 3] if width > 2 else [1.0, 2, 5])
        else:
            first, last = 10 ** (low - power), 10 ** (high - power)
            step = 10 ** math.floor(math.log10((last - first) / 3))
            step *= next(k for k in (1, 2, 5, 10) if (last - first) / (k * step) <= 6)
            factors = step * np.arange(math.ceil(first / step), math.floor(last / step) + 1)
        for factor in np.round(factors, 12):
            if 1 <= factor < 10 and low <= (place := power + math.log10(factor)) <= high:
                everyday = -4 <= power < 6
                power_of_ten = f"10<sup>{power}</sup>".replace("-", "−")
                ticks[place] = (
                    f"{factor * 10.0**power:.9g}"
                    if everyday
                    else f"{factor:.9g}×" * bool(factor != 1) + power_of_ten
                )
    return {"tickvals": list(ticks), "ticktext": list(ticks.values())}


def log_ticks(low: float, high: float) -> dict[str, Any]:
    """The same for plotly's own log axis, which would label 200 and 500 as "2" and "5"."""
    if high - low > _WIDTH_FOR_POWERS:
        return {"dtick": 1} if high - low < 8 else {}
    ticks = power_ticks(low, high)
    return ticks | {"tickvals": [10**place for place in ticks["tickvals"]]}
