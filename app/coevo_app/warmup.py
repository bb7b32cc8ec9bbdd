"""Work that a kernel can do before its viewer arrives."""

import coevo
from coevo_app import api  # noqa: F401 (importing it is part of the work)
from coevo_app.shell import frame as shell
from coevo_app.shell.choosers import DEFAULT_PRESET
from coevo_app.ui.link import Work
from coevo_app.ui.page import Page


def warm_up() -> None:
    """Import and compile all that the first page needs, by drawing it once. Starts no threads."""
    scenario = coevo.load(DEFAULT_PRESET)
    shell.dashboard(Page(Work(scenario, scenario)))
