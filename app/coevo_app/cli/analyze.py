"""`coevo analyze`."""

from collections.abc import Iterator, Mapping
from dataclasses import fields

import coevo
from coevo.analysis.constancy import require_constant
from coevo.analysis.equilibria import exact_equilibria
from coevo.analysis.outcome import Outcome
from coevo.analysis.stability import Equilibrium
from coevo.equations import Model
from coevo.scenario import events_of, model_of
from coevo_app.cli.options import AsJson, Output, ScenarioName, Settings, load, note, write, write_json


def analyze(
    name: ScenarioName, as_json: AsJson = False, settings: Settings = None, output: Output = None
) -> None:
    """List the equilibria and find the long-run outcome."""
    scenario = load(name, settings)
    model = model_of(scenario)
    require_constant(scenario, "An analysis of equilibria and the long run")
    if events_of(scenario):
        note("Note: the equilibria are of the parameters after the last event.")
    complete = exact_equilibria(scenario) is not None
    if not complete:
        note("Note: the equilibria come from a numerical search, so the list may be incomplete.")
    found, outcome = coevo.equilibria(scenario), coevo.outcome(scenario)
    if as_json:
        listed = [_as_document(equilibrium) for equilibrium in found]
        write_json(
            {"equilibria": listed, "complete": complete, "outcome": _outcome_document(outcome)}, output
        )
    else:
        lines = [*_equilibrium_lines(found, complete), "", *_outcome_lines(outcome, model)]
        write("\n".join(lines) + "\n", output)


def _as_document(equilibrium: Equilibrium) -> dict[str, object]:
    return {
        "kind": equilibrium.kind,
        "state": dict(equilibrium.state),
        "eigenvalues": [[value.real, value.imag] for value in equilibrium.eigenvalues.tolist()],
        "stability": equilibrium.stability,
        "free": equilibrium.free,
        "stable_in_part": equilibrium._partly,
        "curvature": dict(equilibrium.curvature),
        "selection": dict(equilibrium.selection),
    }


def _outcome_document(outcome: Outcome) -> dict[str, object]:
    public = {f.name: getattr(outcome, f.name) for f in fields(outcome) if not f.name.startswith("_")}
    return public | {"peak_spacing": outcome._peak_spacing[1] if outcome._peak_spacing else outcome.period}


def _listed(state: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in state.items())


def _equilibrium_lines(found: list[Equilibrium], complete: bool) -> Iterator[str]:
    yield f"Equilibria: {len(found)}" + ("" if complete else " found by search; there may be more")
    for equilibrium in found:
        family = {0: "", 1: ", one point of a line"}.get(equilibrium.free, ", one point of a family")
        upper = (value for value in equilibrium.eigenvalues[::-1] if value.imag >= 0)
        eigenvalues = (f"{v.real:.6g}" + (f" ± {v.imag:.6g}i" if v.imag else "") for v in upper)
        yield f"  {equilibrium.kind}, {equilibrium.stability}{' in part' * equilibrium._partly}{family}"
        yield f"    {_listed(equilibrium.state)}"
        yield f"    eigenvalues: {', '.join(eigenvalues)}"
        if acting := [f"{trait} {kind}" for trait, kind in equilibrium.selection.items() if kind != "none"]:
            yield f"    selection: {', '.join(acting)}"


def _outcome_lines(outcome: Outcome, model: Model) -> Iterator[str]:
    yield f"Outcome: {outcome.kind}"
    if outcome.reason:
        yield f"  {outcome.reason}"
    depths = outcome.lowest_log10.items()
    lowest = ", ".join(f"{name} {'reaches 0' if low is None else f'{low:.4g}'}" for name, low in depths)
    if lowest:
        yield f"  lowest log10 density on the way: {lowest}"
    if outcome.kind == "undecided":
        yield f"  at t = {outcome.time:.6g}: {_listed(outcome.final)}"
        return
    if model.populations:
        yield f"  survivors: {', '.join(outcome.survivors) or 'none'}"
    numbers = {
        "period": outcome.period,
        "mean time between peaks": outcome._peak_spacing[1] if outcome._peak_spacing else None,
        "lag from the prey's peak to the predator's": outcome.lag,
        "speed of the traits": outcome.speed,
        "largest Lyapunov exponent": outcome.lyapunov,
    }
    yield from (f"  {name}: {value:.6g}" for name, value in numbers.items() if value is not None)
    uncarried = {trait.name for trait in model.traits if trait.carrier not in outcome.survivors}
    for state, (low, high) in outcome.ranges.items():
        if state not in uncarried:
            yield f"  {state}: {low:.6g}" + (f" to {high:.6g}" if high > low else "")
