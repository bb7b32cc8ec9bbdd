import os
import shutil
import signal

import pytest
from hypothesis import settings

from coevo.integration import ENGINES
from coevo_app.cli import main

# A shell starts background jobs with Ctrl-C ignored, and the servers that tests must stop would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


def skip_outside_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(params=list(ENGINES))
def engine(request, monkeypatch):
    """Runs the test on each engine, and gives its name."""
    if not ENGINES[request.param].installed:
        skip_outside_ci(f"{request.param} is not installed on this platform")
    monkeypatch.setenv("COEVO_ENGINE", request.param)
    return request.param


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process, and returns (exit code, standard output, standard error)."""

    def run(*arguments):
        with pytest.raises(SystemExit) as exited:
            main([str(argument) for argument in arguments])
        return (exited.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def browser():
    # Per module, because Playwright's event loop would get in the way of other tests' own.
    from playwright.sync_api import Error, sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome", "chrome")
    path = os.environ.get("COEVO_CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])
        except Error:
            skip_outside_ci("Chromium was not found: install it, or set COEVO_CHROMIUM to its path")
        yield chromium
        chromium.close()
