"""The long-run outcome, in words."""

from coevo import Scenario
from coevo.analysis.outcome import Outcome, outcome
from coevo.scenario import model_of
from coevo_app.figures.style import state_name
from coevo_app.page.words import listing, number
from coevo_app.ui.jobs import Job
from coevo_app.ui.page import Page


def outcome_job(page: Page, scenario: Scenario) -> Job[Outcome]:
    return page.job("outcome", scenario, lambda job: outcome(scenario, progress=job.report))


def in_words(scenario: Scenario, result: Outcome) -> str:
    if result.kind == "undecided":
        return f"undecided ({result.reason[:1].lower()}{result.reason[1:].rstrip('.')})"
    what = {
        "equilibrium": "a steady state",
        "cycle": f"cycles with period {number(result.period or 0, 4)}",
        "arms-race": f"an arms race at speed {number(result.speed or 0)}",
        "quasiperiodic": "oscillations that never quite repeat",
        "chaos": f"chaos, with Lyapunov exponent {number(result.lyapunov or 0, 2)}",
    }[result.kind]
    lost = [
        state_name(name, scenario.states)
        for name in model_of(scenario).populations
        if name not in result.survivors
    ]
    return f"{what}; " + (
        f"{listing(lost)} {'die' if len(lost) > 1 else 'dies'} out" if lost else "all species persist"
    )
