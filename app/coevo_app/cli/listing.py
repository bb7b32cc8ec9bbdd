"""`coevo list`."""

import coevo
from coevo.models import SYSTEMS
from coevo.scenario import model_of
from coevo_app.cli.options import Output, write


def list_presets(output: Output = None) -> None:
    """List the models and their presets."""
    scenarios = {name: coevo.load(name) for name in coevo.presets()}
    groups = {f"{system.name}: {system.title}": system for system in SYSTEMS.values()}
    lines = []
    for heading, system in (*groups.items(), ("Classic models, as equations", None)):
        lines.append(heading)
        for name, scenario in scenarios.items():
            model = model_of(scenario)
            if system is (model.system if model.text is None else None):
                lines.append(f"  {name:30} {scenario.title}")
    write("\n".join(lines) + "\n", output)
