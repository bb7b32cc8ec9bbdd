"""The first release, for timing side by side with this checkout."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from operator import itemgetter
from pathlib import Path

RELEASE = "daf5ba6"
CHECKOUT = Path(__file__).parents[1]
#: A first line for code that is to run as on Windows and macOS, where pip has no heyoka.
AS_ON_WINDOWS = 'import sys; sys.modules["heyoka"] = None\n'
_FOLDER = tempfile.TemporaryDirectory(prefix="coevo-release-")


@cache
def release_folder():
    """The release's files, taken from git. It runs on this environment's libraries."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(_FOLDER.name, filter="data")
    return Path(_FOLDER.name)


def environment(folder):
    """Variables under which Python imports Coevo from `folder`."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(str(folder / part) for part in ("model", "app"))}


def quickest(code, rounds=3):
    """`answers` that map cases to dictionaries with "seconds", each from its quickest round.

    The two sides take turns, so that a change in load falls on both.
    """
    tries = [answers(code) for _ in range(rounds)]
    return {
        side: {case: min((one[side][case] for one in tries), key=itemgetter("seconds")) for case in cases}
        for side, cases in tries[0].items()
    }


def answers(code):
    """Run `code` on the release and then on this checkout. Each time, its last line of output is JSON."""
    found = {}
    for name, folder in (("release", release_folder()), ("now", CHECKOUT)):
        ran = subprocess.run(
            [sys.executable, "-c", code],
            env=environment(folder),
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        )
        found[name] = json.loads(ran.stdout.splitlines()[-1])
    return found
