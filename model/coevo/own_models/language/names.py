"""The names that the language keeps for itself, and how the others are shown."""

from sympy import pi

from coevo.equations import TIME
from coevo.own_models.individual import FUNCTIONS

CONSTANTS = {"t": TIME, "pi": pi}
CALLS = (*FUNCTIONS, "sqrt", "mean", "resident")
#: What `Scenario.replace` and a run's columns have a use for, in any letter case.
SETTINGS = ("time", "t_end", "title", "notes", "events", "extinct_below")

_SPELT = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_GREEK = dict(zip(_SPELT.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_GREEK |= {word.capitalize(): letter.upper() for word, letter in _GREEK.items()}


def label_of(name: str) -> str:
    """`alpha_1` as α_1: plain text with `_` before the subscript, and commas between its parts."""
    stem, *subscripts = (_GREEK.get(part, part) for part in name.split("_"))
    # In snowshoe_hares, the _ only stands for a space.
    if not 0 < len(stem) <= 2 or not all(subscripts):
        return name
    return f"{stem}_{','.join(subscripts)}" if subscripts else stem


def spelt(label: str) -> str:
    """A label with its Greek letters as words, which any keyboard can type."""
    return label.translate({ord(letter): word for word, letter in _GREEK.items()})


def is_reserved(name: str) -> bool:
    return name in CONSTANTS or name in CALLS or name.lower() in SETTINGS
