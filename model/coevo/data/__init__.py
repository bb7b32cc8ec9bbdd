"""Counts over time, read from files as people save them."""

from coevo.data import names
from coevo.data.choices import NO_GROUPS, ROW_ORDER, Choices, OpenChoiceError
from coevo.data.read import EXAMPLE, Data, column_named, parse_data, read_data, reading_of

__all__ = [
    "EXAMPLE",
    "NO_GROUPS",
    "ROW_ORDER",
    "Choices",
    "Data",
    "OpenChoiceError",
    "column_named",
    "names",
    "parse_data",
    "read_data",
    "reading_of",
]
