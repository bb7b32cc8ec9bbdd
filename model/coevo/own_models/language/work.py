"""A cap on the work of building a model, whatever SymPy makes of the text.

Work is counted in function calls, so that a model that opens on one computer opens on a slower one too.
With numbers held to a size by `arithmetic`, it bounds memory as well.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from coevo.errors import InputError
from coevo.own_models.language.syntax import Place, TextError

#: In all, enough for eight predators on eight prey, or for quadrature over two traits. One step, such as a
#: mean, may take about half of that, which is a second or so.
MAX_CALLS = 2_000_000
_SHARE_OF_A_STEP = 0.5

_building = threading.local()


class _SpentError(BaseException):
    """Not an `Exception`, so that no handler inside SymPy can swallow it."""


@contextmanager
def capped() -> Iterator[None]:
    """Inside this, do each step in `at`."""
    spent, allowed = 0, 0.0

    def begin_step() -> None:
        nonlocal allowed
        allowed = min(MAX_CALLS, spent + _SHARE_OF_A_STEP * MAX_CALLS)

    def count(frame: FrameType, event: str, argument: Any) -> None:
        nonlocal spent
        spent += 1
        # Stop only where an object is about to be made, which leaves nothing half done.
        if spent > allowed and frame.f_code.co_name == "__new__" and not _importing(frame):
            raise _SpentError

    _building.begin_step = begin_step
    begin_step()
    previous = sys.gettrace()
    sys.settrace(count)
    try:
        yield
    finally:
        sys.settrace(previous)


@contextmanager
def at(place: Place) -> Iterator[None]:
    """One step of the work. Its refusals get this place."""
    _building.begin_step()
    try:
        yield
    except TextError:
        raise
    except InputError as error:
        raise TextError(place, str(error)) from None
    except RecursionError:
        raise TextError(
            place, "written out in full, this is nested too deeply. Write it more simply."
        ) from None
    except _SpentError:
        raise TextError(
            place,
            "the equations take more work to multiply out and differentiate than the limit allows. Write "
            "them more simply, with lower powers and fewer traits inside each mean.",
        ) from None


def _importing(frame: FrameType | None) -> bool:
    # Only an import that the building began, as SymPy does on first use, and not one that began the building.
    while frame and frame.f_code.co_name not in ("_find_and_load", "model_from_text"):
        frame = frame.f_back
    return frame is not None and frame.f_code.co_name == "_find_and_load"
