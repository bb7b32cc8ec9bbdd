"""Errors that tell the user what to do next."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message gives the value, the rule and the remedy."""


def quoted(value: object) -> str:
    """A value as an error message shows it: on one line, and short."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):  # an integer of thousands of digits, or endless nesting
        text = "an enormous value"
    return text if len(text) <= 60 else text[:57] + "..."


def match_name(name: object, known: Iterable[str], what: str) -> str:
    """The known name that `name` spells exactly, or else in another letter case if only one fits."""
    options = list(known)
    typed = name.strip() if isinstance(name, str) else ""
    fitting = [typed] if typed in options else [o for o in options if o.lower() == typed.lower()]
    if len(set(fitting)) == 1:
        return fitting[0]
    if fitting:
        raise InputError(f"{quoted(name)} could mean {' or '.join(fitting)}. Write one of those exactly.")
    spellings = {option.lower(): option for option in options}
    nearest = get_close_matches(typed.lower()[:80], spellings, n=1, cutoff=0.5)
    offer = f" Did you mean {spellings[nearest[0]]!r}?" if nearest else ""
    choices = f" Choose from: {', '.join(options)}." if not nearest or len(options) < 9 else ""
    raise InputError(f"Unknown {what} {quoted(name)}.{offer}{choices}")
