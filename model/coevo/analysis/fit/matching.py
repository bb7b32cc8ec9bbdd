"""A first guess at which column is which state."""

import re
from collections.abc import Sequence

import numpy as np

from coevo.arrays import Array
from coevo.data import Data, names, reading_of
from coevo.equations import Model
from coevo.scenario import Scenario, model_of, names_of

_MOST_COLUMNS = 40
_EATERS = re.compile(
    r"pred|préd|räuber|raeuber|consumer|grazer|herbivor|parasit|lynx|wol(f|ves)|fox|owl|weasel|stoat|mink"
    r"|didinium|rotifer|brachionus|daphnia|zoo"
)
_EATEN = re.compile(
    r"prey|proie|presa|beute|resource|host|hare|moose|elk|deer|rabbit|vole|lemming|muskrat|aphid"
    r"|paramecium|alga|chlorella|phyto|yeast"
)


def guess_columns(scenario: Scenario, data: Data) -> dict[str, str]:
    """By the states' names; then by what the columns' names say of their roles; then by order and size."""
    model, columns = model_of(scenario), _one_group(data)
    found: dict[str, str] = {}

    def match(these: Sequence[str], states: Sequence[str]) -> None:
        left = [state for state in states if state not in found.values()]
        found.update(zip([column for column in these if column not in found], left, strict=False))

    for state in model.shown:
        if words := _bare(names_of(scenario).get(state, "")).lower():
            match([column for column in columns if _bare(column).lower() == words], [state])
    for spell in (str, str.lower):
        for state in model.shown:
            match([column for column in columns if spell(_bare(column)) == spell(state)], [state])
    rest = [c for c in columns if c not in found and not (names.names_measure(c) or names.time_unit(c))]
    for state in model.shown:
        match([column for column in rest if len(state) > 2 and state.lower() in names.words(column)], [state])
    for trait in model.traits:
        own = [column for column in rest if "trait" in column.lower()]
        eats = trait.carrier in model.consumers
        match(
            [column for column in own if (_EATERS if eats else _EATEN).search(column.lower())], [trait.name]
        )
    rest = [column for column in rest if "trait" not in column.lower() and _could_be_counts(data[column])]
    eaten = [name for name in model.populations if name not in model.consumers]
    if model.consumers:
        match([column for column in rest if _EATERS.search(column.lower())], model.consumers)
        match(
            [
                column
                for column in rest
                if _EATEN.search(column.lower()) and not _EATERS.search(column.lower())
            ],
            eaten,
        )
    rest = [column for column in rest if column not in found]
    _match_by_size(model, data, rest, found)
    return {column: found[column] for column in columns if column in found}


def _could_be_counts(values: Array) -> bool:
    """Not a code that never changes, such as the number of a figure, nor anything with a sign."""
    return bool(0 <= np.nanmin(values) < np.nanmax(values))


def _match_by_size(model: Model, data: Data, columns: list[str], found: dict[str, str]) -> None:
    """The first columns go to the species that are left, with the larger counts as the prey."""
    left = [name for name in model.populations if name not in found.values()]
    eaten = [name for name in left if name not in model.consumers]
    eaters = [name for name in left if name in model.consumers]
    columns = columns[: len(left)]
    # A predator is matched before a second prey is.
    count = max(len(columns) - len(eaten), bool(eaters) and len(columns) > 1)
    smallest = sorted(columns, key=lambda column: float(np.nanmedian(data[column])))[:count]
    found.update(zip([column for column in columns if column not in smallest], eaten, strict=False))
    found.update(zip(reversed(smallest), eaters, strict=False))


def _one_group(data: Data) -> list[str]:
    """Of `prey, site 1` and `prey, site 2`, only the first site's columns."""
    columns = list(data.columns[:_MOST_COLUMNS])
    if not reading_of(data).group or not all(", " in column for column in columns):
        return columns
    group = columns[0].rpartition(", ")[2]
    own = [column for column in data.columns if column.endswith(f", {group}")]
    # Under `count` and `count sd`, say, the groups are the species.
    return own if sum(not names.names_measure(c) and _could_be_counts(data[c]) for c in own) > 1 else columns


def _bare(column: str) -> str:
    """The name without its unit or group, spelled as a state's would be."""
    return re.sub(r"\W+", "_", re.sub(r"\s*[(\[,].*", "", column))
