"""The look that all figures share, and their building blocks."""

import html
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coevo.arrays import Array
from coevo.equations import Model
from coevo.scenario import Scenario, model_of, names_of
from coevo_app.figures.ticks import log_ticks, power_ticks

Figure = dict[str, Any]
Trace = dict[str, Any]

INK, PAPER, GREY = "#1f2933", "#ffffff", "#6b7682"
# After Okabe & Ito (2008): they stay distinct with any common colour blindness.
BLUE, GREEN, SKY, INDIGO = "#0072b2", "#009e73", "#3d9fd6", "#5b4bb7"
RED, PURPLE, ORANGE, BROWN = "#d55e00", "#b85c93", "#c48500", "#7f4a1e"
#: What each colour becomes in the dark theme.
DARK = {
    INK: "#e6eaee",
    PAPER: "#14191f",
    GREY: "#9aa5b1",
    BLUE: "#4aa8e8",
    GREEN: "#2cc79b",
    SKY: "#a5dcfa",
    INDIGO: "#a195f5",
    RED: "#ff8534",
    PURPLE: "#e79ac6",
    ORANGE: "#f0c040",
    BROWN: "#c99a72",
}
#: The share of a curve's extent left free at each end of a fitted axis.
PADDING = 0.05
#: An underscore after a whole word is part of a name, as in growth_rate.
SUBSCRIPT = r"(?<![A-Za-z]{3})_([A-Za-z0-9]+(?:,[0-9]+)*)"

# Unicode has few subscript letters and no capitals among them, so a small capital stands in.
_LOWERED = str.maketrans(
    "0123456789aehijklmnoprstuvxABCDEFGHIJKLMNOPRSTUVWYZ",
    "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓᴀʙᴄᴅᴇꜰɢʜɪᴊᴋʟᴍɴᴏᴘʀꜱᴛᴜᴠᴡʏᴢ",
)
_LOWERABLE = re.compile(r"([0-9]+|[aeh-pr-vxA-PR-WYZ])(,[0-9]+)*")
_GRID = "rgba(128,138,150,0.18)"
_FONT = "system-ui, Segoe UI, Roboto, Liberation Sans, Arial, sans-serif"


class Look(NamedTuple):
    """A species' colour, and the cues that do not rely on it."""

    colour: str
    symbol: str
    width: float
    dash: str


class _Kind(NamedTuple):
    """The looks that states of one kind take in turn."""

    colours: tuple[str, ...]
    shapes: tuple[str, str]
    width: float

    def look(self, rank: int) -> Look:
        turn, place = divmod(rank, len(self.colours))
        symbol = self.shapes[place % 2] + "-open" * (place > 1)
        return Look(self.colours[place], symbol, self.width, _DASHES[turn % len(_DASHES)])


_DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
_CONSUMERS = _Kind((RED, PURPLE, ORANGE, BROWN), ("triangle-up", "triangle-down"), 2.2)
_RESOURCES = _Kind((BLUE, GREEN, SKY, INDIGO), ("circle", "square"), 1.6)
_EQUALS = _Kind((BLUE, ORANGE, GREEN, PURPLE), ("circle", "square"), 1.6)
_VARIABLES = _Kind((INDIGO, BROWN, INK, GREY), ("diamond", "square"), 1.3)


def look(state: str, model: Model) -> Look:
    """A state keeps its look everywhere, and a trait has its carrier's."""
    return _looks(model)[state]


@lru_cache(maxsize=64)
def _looks(model: Model) -> dict[str, Look]:
    others = [name for name in model.populations if name not in model.consumers]
    kinds = (
        (_CONSUMERS, model.consumers),
        (_RESOURCES if model.consumers else _EQUALS, others),
        (_VARIABLES, model.variables),
    )
    looks = {name: kind.look(rank) for kind, names in kinds for rank, name in enumerate(names)}
    for rank, trait in enumerate(model.traits):
        carrier = looks[trait.carrier]
        siblings = sum(other.carrier == trait.carrier for other in model.traits[:rank])
        dash = _DASHES[(_DASHES.index(carrier.dash) + siblings) % len(_DASHES)]
        looks[trait.name] = carrier._replace(dash=dash)
    return looks


def state_name(state: str, of: Scenario | Model) -> str:
    """A state in words, as plain text. A scenario's `[names]` come first, and they are the user's own text.

    Otherwise `prey_trait_2` is "prey 2 trait", or "prey trait" with one prey. A text model's names stay.
    """
    given, model = (names_of(of), model_of(of)) if isinstance(of, Scenario) else ({}, of)
    if state in given:
        return given[state]
    if not model.count:
        # Only a short name, such as N_1 or alpha_2, is a symbol with a subscript.
        symbol = model.find(state).symbol
        return unmarked(symbol) if len(symbol.partition("_")[0]) == 1 else state
    guild, *trait, number = state.split("_")
    if trait and f"{guild}_{number}" in given:
        return f"trait of {given[f'{guild}_{number}']}"
    return " ".join([guild, *[number] * (model.count[guild] > 1), *trait])


def state_label(state: str, scenario: Scenario) -> str:
    """The same for a figure, where plotly would read markup in it."""
    return plain(state_name(state, scenario))


def curve_name(state: str, scenario: Scenario) -> str:
    """A state among others of its kind, as in a legend. There, a guild's trait goes by its carrier."""
    model = model_of(scenario)
    carrier = next((trait.carrier for trait in model.traits if trait.name == state), None)
    if carrier is None or state in names_of(scenario):
        return state_name(state, scenario)
    whose = state_name(carrier, scenario)
    if model.count:
        return whose
    return state_name(state, scenario) + f" of {whose}" * (len(model.populations) > 1)


def time_words(scenario: Scenario) -> str:
    """The word time, with its unit if the scenario names one."""
    unit = names_of(scenario).get("time")
    return f"time ({unit})" if unit else "time"


def faint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def plain(text: str) -> str:
    """Users' text for a label, with nothing that plotly would read as markup."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def marked_up(text: str) -> str:
    """Our own text for a label, with `σ_G` set as a subscript."""
    return re.sub(SUBSCRIPT, r"<sub>\1</sub>", text)


def unmarked(text: str) -> str:
    """Our own text where no markup can go, as in a menu: `α_1,2` as α₁,₂ and `σ_G` as σɢ."""

    def lowered(found: re.Match[str]) -> str:
        if _LOWERABLE.fullmatch(found[1]):
            return found[1].translate(_LOWERED)
        # After one letter it is a label. Elsewhere the underscore is part of someone's name for a thing.
        return f" ({found[1]})" if re.search(r"(?<!\w)\w$", text[: found.start()]) else found[0]

    return re.sub(SUBSCRIPT, lowered, text)


def extent(*series: ArrayLike) -> tuple[float, float]:
    """The lowest and highest finite value."""
    values = np.concatenate([np.ravel(values) for values in series] or [np.empty(0)])
    finite = values[np.isfinite(values)]
    return (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)


def axis(
    title: str, span: tuple[float, float], *, exact: bool = False, log: bool = False, **more: Any
) -> dict[str, Any]:
    """An axis that shows `span`: with padding, or `exact`ly. A padded axis holds still during a drag."""
    low, high = (float(end) for end in np.clip(np.log10(span) if log else span, -1e300, 1e300))
    if high - low <= 1e-5 * max(abs(low), abs(high)):
        half = 0.05 * abs(high) or 1.0
        low, high = low - half, high + half
    room = 0 if exact else PADDING * (high - low)
    return {
        "title": {"text": title, "standoff": 4},
        "type": "log" if log else "linear",
        "range": [low - room, high + room],
        "gridcolor": _GRID,
        "linecolor": GREY,
        "zeroline": False,
        "exponentformat": "power",
        "minexponent": 5,
        **({"constrain": "range"} if exact else {}),
        **(log_ticks(low - room, high + room) if log else {}),
        **more,
    }


def power_axis(title: str, span: tuple[float, float]) -> dict[str, Any]:
    """A linear axis for values that are logarithms, with its ticks at round numbers."""
    made = axis(title, span)
    return made | power_ticks(*made["range"])


def with_range(made: dict[str, Any], low: float, high: float) -> dict[str, Any]:
    """An axis moved to another range, with ticks to suit."""
    ticks = {"tickprefix", "ticksuffix", "tick0", "dtick", "nticks", "tickvals", "ticktext"}
    logarithmic = made["type"] == "log"
    if not logarithmic and made.keys().isdisjoint({"tickprefix", "tickvals"}):
        return made | {"range": [low, high]}
    kept = {name: value for name, value in made.items() if name not in ticks}
    return kept | {"range": [low, high]} | (log_ticks if logarithmic else power_ticks)(low, high)


def figure(traces: Iterable[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    data = list(traces)
    legend = {
        "orientation": "h",
        "x": 0,
        "font": {"size": 11},
        "y": 1,
        "yref": "container",
        "yanchor": "top",
        "itemclick": False,
        "itemdoubleclick": False,
    }
    listed = any(trace.get("showlegend") for trace in data)
    return {
        "data": data,
        "layout": {
            "template": {},
            "font": {"family": _FONT, "size": 12, "color": INK},
            "paper_bgcolor": "rgba(0,0,0,0)",
            "plot_bgcolor": "rgba(0,0,0,0)",
            "margin": {"l": 58, "r": 18, "t": 1 if listed else 8, "b": 40},
            "showlegend": listed,
            "legend": legend,
            "hovermode": "closest",
            "xaxis": x,
            "yaxis": y,
            **layout,
        },
    }


def _trace(x: ArrayLike, y: ArrayLike, mode: str, name: str | None, more: Trace) -> Trace:
    xs, ys = np.asarray(x, float), np.asarray(y, float)
    if not xs.size:
        # Plotly drops an empty trace from the legend, which would then jump about.
        xs = ys = np.array([np.nan])
    named = {"name": name, "showlegend": True} if name else {"showlegend": False, "hoverinfo": "skip"}
    return {"type": "scatter", "mode": mode, "x": xs, "y": ys, **named, **more}


def line(
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    *,
    width: float = 2,
    dash: str = "solid",
    name: str | None = None,
    **more: Any,
) -> Trace:
    """A curve; NaN breaks it. With a `name` it enters the legend."""
    return _trace(x, y, "lines", name, {"line": {"color": colour, "width": width, "dash": dash}, **more})


def area(x: ArrayLike, y: ArrayLike, colour: str, *, name: str | None = None, **more: Any) -> Trace:
    """Filled polygons, separated by NaN."""
    filled = {"fill": "toself", "fillcolor": colour, "line": {"width": 0}, "hoverinfo": "skip"}
    return _trace(x, y, "lines", name, filled | more)


def markers(
    x: ArrayLike,
    y: ArrayLike,
    colour: str,
    *,
    symbol: str = "circle",
    size: float = 9,
    name: str | None = None,
    **more: Any,
) -> Trace:
    """`static/canvas.js` lists the symbols that stay fast during a drag."""
    edge = {"color": colour, "width": 2} if symbol.endswith("-open") else {"color": PAPER, "width": 1}
    return _trace(
        x,
        y,
        "markers",
        name,
        {"marker": {"color": colour, "symbol": symbol, "size": size, "line": edge}, **more},
    )


def labels(
    x: ArrayLike, y: ArrayLike, texts: list[str], colour: str = INK, *, size: float = 12, **more: Any
) -> Trace:
    return _trace(x, y, "text", None, {"text": texts, "textfont": {"color": colour, "size": size}, **more})


def segments(starts: ArrayLike, ends: ArrayLike) -> Array:
    """One coordinate of many separate two-point lines."""
    return np.column_stack([starts, ends, np.full(np.shape(starts), np.nan)]).ravel()


def arrowheads(
    x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, colour: str, *, size: float = 10
) -> Trace:
    """A head at each (x1, y1), pointing away from (x0, y0)."""
    x, y = np.column_stack([x0, x1]).ravel(), np.column_stack([y0, y1]).ravel()
    head = {"symbol": "arrow", "angleref": "previous", "color": colour, "opacity": 1, "line": {"width": 0}}
    return _trace(x, y, "markers", None, {"marker": head | {"size": [0, size] * (len(x) // 2)}})


def joined(pieces: Iterable[Array]) -> tuple[Array, Array]:
    """The x and y of several (points, 2) curves, separated by NaN."""
    gap = np.full((1, 2), np.nan)
    points = np.concatenate([part for piece in pieces for part in (piece, gap)] or [gap])
    return points[:, 0], points[:, 1]
