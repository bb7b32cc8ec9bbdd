"""Counts over time, read from files as people save them."""

from coevo.data.read import EXAMPLE, Data, column_named, parse_data, read_data

__all__ = ["EXAMPLE", "Data", "column_named", "parse_data", "read_data"]
