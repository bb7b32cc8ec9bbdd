"""What a reader may settle about a file, and the question that is put when the file leaves it open."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from coevo.data.names import tidy
from coevo.errors import InputError, match_name, quoted

ROW_ORDER, NO_GROUPS = "row order", "none"
Headers = str | Sequence[str]


class Choices(NamedTuple):
    """The keywords of `read_data`. None leaves the matter to the file."""

    time: Headers | None = None
    sheet: str | None = None
    group: Headers | None = None
    dates: str | None = None
    decimal: str | None = None


class OpenChoiceError(InputError):
    """A file that reads in several ways. `answers` maps each value of the keyword `option` to its meaning."""

    def __init__(self, problem: str, option: str, answers: Mapping[str, str]) -> None:
        super().__init__(problem, option, answers)
        self.problem, self.option, self.answers = problem, option, answers

    def __str__(self) -> str:
        ways = " or ".join(f"{self.option}={quoted(answer)}" for answer in self.answers)
        return f"{self.problem} Choose with {ways}."


def headers(wanted: Headers, known: Iterable[str], what: str) -> list[str]:
    """The columns in a list, or in a text such as "Year,Month". A header may itself hold a comma."""
    names = list(known)
    if isinstance(wanted, str):
        whole = tidy(wanted).lower() in map(str.lower, names)
        wanted = [wanted] if whole else wanted.split(",")
    if not isinstance(wanted, Sequence):
        raise InputError(f"{quoted(wanted)} does not name a {what}. Give its header, such as {names[0]!r}.")
    return list(dict.fromkeys(match_name(tidy(str(name)), names, what) for name in wanted))
