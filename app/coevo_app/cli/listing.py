"""`coevo list`."""

import coevo
from coevo.models import SYSTEMS
from coevo_app.cli.options import Output, write


def list_presets(output: Output = None) -> None:
    """List the models and their presets."""
    lines = []
    for system in SYSTEMS.values():
        lines.append(f"{system.name}: {system.title}")
        scenarios = {name: coevo.load(name) for name in coevo.presets()}
        lines += [f"  {name:30} {s.title}" for name, s in scenarios.items() if s.model == system.name]
    write("\n".join(lines) + "\n", output)
