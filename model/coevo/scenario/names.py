"""Words for the page, such as "crabs" for `predator_1` and "years" for `time`. State names do not change."""

from collections.abc import Iterator, Mapping
from typing import Any

from coevo.equations import Model
from coevo.errors import InputError, match_name, quoted

# Room for a few words in a legend.
_LONGEST = 40


class Names(Mapping[str, str]):
    """The words by state name, and under "time" the unit of time. Unlike a dict, it can be hashed."""

    def __init__(self, words: Mapping[str, str]) -> None:
        self._words = dict(words)

    def __getitem__(self, name: str) -> str:
        return self._words[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._words)

    def __len__(self) -> int:
        return len(self._words)

    def __hash__(self) -> int:
        return hash(frozenset(self._words.items()))

    def __repr__(self) -> str:
        return repr(self._words)


def checked_names(model: Model, given: Any) -> Names:
    known = (*model.shown, "time")
    if isinstance(given, Names) and all(name in known for name in given):
        return given
    if not isinstance(given, Mapping | None):
        raise InputError(f'names = {quoted(given)} is not a table. Give words such as {known[0]} = "crabs".')
    found = {}
    for key, words in (given or {}).items():
        # "prey" will do for "prey_1" where there is only one.
        only = f"{key}_1" in known and f"{key}_2" not in known and key not in known
        name = match_name(f"{key}_1" if only else key, known, "name under [names]:")
        plain = " ".join(words.split()) if isinstance(words, str) else "\0"
        if len(plain) > _LONGEST or not plain.isprintable():
            raise InputError(
                f"{quoted(words)} cannot be the words for {name}. Give plain text of up to {_LONGEST} "
                'characters, in double quotes, such as "crabs".'
            )
        found[name] = plain
    return Names({name: found[name] for name in known if found.get(name)})


def renamed(names: Names, new: Mapping[str, str]) -> dict[str, str]:
    """The words under each state's `new` name. A state that has none has gone."""
    return {new.get(name, name): words for name, words in names.items() if name in new or name == "time"}
