"""The chosen engine by name, for callers that have yet to move to `get_engine`."""

from coevo.integration.engines import HEYOKA, get_engine

HOW_TO_GET_HEYOKA = f"Install it with {HEYOKA.how_to_install}."


def choose_engine(wanted: str | None = None) -> str:
    return get_engine(wanted).name
