"""The range over which a diagram is drawn."""

import math
from typing import Any, NamedTuple

import numpy as np

from coevo import InputError, Scenario
from coevo.analysis.bifurcations import Diagram, checked_span, is_logarithmic
from coevo.scenario import model_of
from coevo_app.ui.page import Page, is_number

_RANGE, _LOOSE = "bifurcations-range", "loose"
#: Bifurcations are squeezed if they all lie within this share of the width from one end, or of each other.
_NEAR_AN_END, _NEAR_EACH_OTHER = 0.2, 0.1
#: The room left beside them, as a share of the stretch that they take up.
_MARGIN = 0.5


class Span(NamedTuple):
    """A `loose` range was not typed, so the diagram may close in on the part where things happen."""

    name: str
    low: float
    high: float
    loose: bool = False


def keep(page: Page, span: Span) -> None:
    checked_span(page.scenario, span.name, span.low, span.high)
    page.set_view(_RANGE, [*span[:3], *[_LOOSE] * span.loose])


def span_of(page: Page, name: str) -> Span:
    """The kept range; or else the slider's, widened to hold the value and cut to what is allowed."""
    scenario, value = page.scenario, page.scenario[name]
    kept: Any = page.view.get(_RANGE)
    sound = isinstance(kept, list) and len(kept) >= 3 and kept[0] == name and all(map(is_number, kept[1:3]))
    if sound and _allowed(scenario, name, *kept[1:3]):
        return Span(name, float(kept[1]), float(kept[2]), kept[3:] == [_LOOSE])
    parameter = model_of(scenario).find(name).parameter
    # Far below a speed ratio of 0.5, cycles become extremely long.
    low, high = (0.5, 3.0) if parameter.name == "speed_ratio" and value >= 0.5 else parameter.slider
    if 1e-100 < abs(value) < 1e100 and not low <= value <= high:
        power = math.floor(math.log2(abs(value)))
        ends = [math.copysign(2.0**exponent, value) for exponent in (power, power + 1)]
        low, high = min(low, *ends), max(high, *ends)
    for _ in range(20):
        if _allowed(scenario, name, low, high) or not low <= value <= high:
            break
        if low < value and not _allowed(scenario, name, low, value):
            low = float(f"{low + (value - low) / 4:.3g}")
        else:
            high = float(f"{high - (high - value) / 4:.3g}")
    return Span(name, float(low), float(high), loose=True)


def _allowed(scenario: Scenario, name: str, low: float, high: float) -> bool:
    try:
        checked_span(scenario, name, low, high)
    except InputError:
        return False
    return True


def closer(diagram: Diagram) -> Span | None:
    """A narrower range around the bifurcations and the present value, if this one squeezes them."""
    scenario, name = diagram.scenario, diagram.name
    log = is_logarithmic(model_of(scenario).find(name).parameter, diagram.low, diagram.high)
    values = [point.value for point in diagram.points]
    present = min(max(scenario[name], diagram.low), diagram.high)
    low, high, here, *marks = (np.log if log else np.array)([diagram.low, diagram.high, present, *values])
    if not marks:
        return None
    first, last, width = min(marks), max(marks), high - low
    if last - low < _NEAR_AN_END * width:
        first = low
    elif high - first < _NEAR_AN_END * width:
        last = high
    elif not 1e-3 * width < last - first < _NEAR_EACH_OTHER * width:
        return None
    room = _MARGIN * (last - first)
    ends = [min(first - room, here - room / 4), max(last + room, here + room / 4)]
    start, end = np.exp(ends) if log else ends
    start, end = (_rounded(start, start if log else end - start, -1), _rounded(end, end - start, 1))
    span = Span(name, max(start, diagram.low), min(end, diagram.high))
    return span if span[1:3] != (diagram.low, diagram.high) and _allowed(scenario, *span[:3]) else None


def _rounded(value: float, size: float, way: int) -> float:
    """Up or down, to the second digit of `size`."""
    step = 10.0 ** (math.floor(math.log10(max(size, 1e-300))) - 1)
    return float(f"{way * math.ceil(way * value / step) * step:.12g}")
