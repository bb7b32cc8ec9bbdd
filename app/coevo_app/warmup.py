"""Work that a kernel can do before its viewer arrives."""

import coevo
from coevo_app import api  # noqa: F401 (importing it is part of the work)
from coevo_app.shell import frame as shell
from coevo_app.ui.link import Work
from coevo_app.ui.page import Page

FIRST_PRESET = "crabs-and-snails"  # as in dashboard.ipynb


def warm_up() -> None:
    """Import and compile all that the first page needs, by drawing it once. Starts no threads.

    It never waits for Numba's compiler: until that has run once, SciPy draws and the page prepares it.
    """
    scenario = coevo.load(FIRST_PRESET)
    shell.dashboard(Page(Work(scenario, scenario)))
