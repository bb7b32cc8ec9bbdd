"""Reference values for the presets: SciPy's DOP853 at tolerance 1e-12, in log densities."""

import json
from pathlib import Path

EXPECTED = json.loads(Path(__file__).with_name("expected.json").read_text())


def presets_with(key):
    return [name for name, values in EXPECTED.items() if key in values]
