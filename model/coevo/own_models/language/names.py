"""How a typed name is shown: `alpha_1` as α with the subscript 1."""

_SPELT = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_GREEK = dict(zip(_SPELT.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
_GREEK |= {word.capitalize(): letter.upper() for word, letter in _GREEK.items()}


def label_of(name: str) -> str:
    """Plain text with `_` before the subscript, and commas between its parts."""
    stem, *subscripts = (_GREEK.get(part, part) for part in name.split("_"))
    if not stem or not all(subscripts):
        return name
    return f"{stem}_{','.join(subscripts)}" if subscripts else stem
