"""Coevo's dashboard. The names in `__all__` are the public interface; all submodules are private."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coevo_app.api import explore, figure, hand_in

__all__ = ["explore", "figure", "hand_in"]


def __getattr__(name: str) -> Any:
    # On demand, so that the command line does not pay for importing widgets.
    if name not in __all__:
        raise AttributeError(f"module 'coevo_app' has no attribute {name!r}")
    from coevo_app import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
