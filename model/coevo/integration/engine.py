"""Which integrator is in use."""

import os
from functools import cache

from coevo.errors import InputError, match_name

HOW_TO_GET_HEYOKA = (
    "Install it with `conda install -c conda-forge heyoka.py`, or on Linux `pip install heyoka`."
)


@cache
def _has_heyoka() -> bool:
    try:
        import heyoka  # noqa: F401
    except ImportError:
        return False
    return True


def choose_engine(wanted: str | None = None) -> str:
    """`wanted`, else the variable COEVO_ENGINE, else "heyoka" where it is installed, else "scipy"."""
    wanted = wanted or os.environ.get("COEVO_ENGINE")
    if not wanted:
        return "heyoka" if _has_heyoka() else "scipy"
    engine = match_name(wanted, ("heyoka", "scipy"), "engine")
    if engine == "heyoka" and not _has_heyoka():
        raise InputError(f"The engine 'heyoka' is not installed. {HOW_TO_GET_HEYOKA}")
    return engine
