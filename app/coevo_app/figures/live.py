"""Tags that say what a trace shows, so that the browser can redraw it while a value or the time moves.

Give one to any trace as `live=`. `static/traces.js` draws each kind, and a trace with none waits for Python.
`x` and `y` name states, or "time". With `log`, a population is drawn as its log10. `of` holds the changes
that turn the page's scenario into the one drawn, such as another start or `{"events": []}`. With
`rare_below`, a trait is left out while its carrier is under that share of its own highest density.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

Tag = dict[str, Any]
Changes = Mapping[str, Any] | None


def path(
    x: str,
    y: str,
    *,
    log: bool = False,
    part: tuple[float, float] = (0, 1),
    of: Changes = None,
    rare_below: float = 0,
    origin: float = 0,
) -> Tag:
    """The run as a curve, or the `part` of it between two shares of its duration. `origin` is added to x."""
    shares = [float(share) for share in part]
    options = {"part": shares, "of": of, "rare": rare_below, "origin": float(origin)}
    return {"kind": "path", "x": x, "y": y, "log": log, **options}


def band(trait: str, *, rare_below: float = 0) -> Tag:
    """The outline of a mean trait ± its SD, over time."""
    return {"kind": "band", "x": "time", "y": trait, "rare": rare_below}


def spots(x: str, y: str, shares: Iterable[float], *, log: bool = False) -> Tag:
    """The run at these shares of its duration."""
    return {"kind": "spots", "x": x, "y": y, "log": log, "shares": [float(share) for share in shares]}


def arrows(x: str, y: str, count: int, *, log: bool = False, of: Changes = None) -> Tag:
    """Arrowheads spaced evenly along the path's length."""
    return {"kind": "arrows", "x": x, "y": y, "log": log, "count": count, "of": of}


def here(x: str, y: str, *, log: bool = False) -> Tag:
    """Two parameters, or two states at the start. A drag on the plot carries this mark."""
    return {"kind": "here", "x": x, "y": y, "log": log}


def now(x: str, y: str, *, log: bool = False) -> Tag:
    """The run at the time cursor."""
    return {"kind": "now", "x": x, "y": y, "log": log}


def cursor() -> Tag:
    """An upright line at the time cursor."""
    return {"kind": "cursor", "x": "time"}


def end(x: str, y: str, *, log: bool = False) -> Tag:
    """Where the run was each time that the population `y`, or the carrier of the trait `y`, was lost."""
    return {"kind": "end", "x": x, "y": y, "log": log}


def event(index: int) -> Tag:
    """An upright line at the time of one of the scenario's events, counting from 0."""
    return {"kind": "event", "x": "time", "index": index}


# In the four below, traits are drawn less the mean, at the time cursor, of the traits named in `about`.


def landscape(trait: str, *, about: Sequence[str] = ()) -> Tag:
    """The mean fitness of the trait's carrier at the time cursor, with its mean anywhere across the plot."""
    return {"kind": "landscape", "trait": trait, "about": list(about)}


def climber(trait: str, *, stem_from: float | None = None, about: Sequence[str] = ()) -> Tag:
    """The mean trait on its landscape; or an upright line to there, from the height `stem_from`."""
    return {"kind": "climber", "trait": trait, "from": stem_from, "about": list(about)}


def bell(trait: str, floor: float, tall: float, narrowest: float, *, about: Sequence[str] = ()) -> Tag:
    """The trait's distribution at the time cursor, on `floor`, with an SD of at least `narrowest`."""
    shape = {"floor": floor, "tall": tall, "narrowest": narrowest}
    return {"kind": "bell", "trait": trait, **shape, "about": list(about)}


def push(
    trait: str,
    part: Literal["shaft", "head"],
    level: float,
    length: float,
    usual: float,
    *,
    about: Sequence[str] = (),
) -> Tag:
    """The arrow of selection at the height `level`. It has this `length` at the `usual` speed."""
    shape = {"part": part, "level": level, "length": length, "usual": usual}
    return {"kind": "push", "trait": trait, **shape, "about": list(about)}
