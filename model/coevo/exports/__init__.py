"""The model and its values, written for other tools."""

from coevo.errors import match_name
from coevo.scenario import Scenario, require_scenario

#: Each format's usual file suffix.
SUFFIXES = {"sbml": ".xml", "xpp": ".ode", "python": ".py"}


def export(scenario: Scenario, format: str) -> str:
    """The text of a file that repeats the scenario elsewhere: "sbml", "xpp" (XPPAUT) or "python"."""
    from coevo.exports import sbml, script, xpp

    require_scenario(scenario)
    writers = {"sbml": sbml.write, "xpp": xpp.write, "python": script.write}
    return writers[match_name(format, writers, "export format")](scenario)
