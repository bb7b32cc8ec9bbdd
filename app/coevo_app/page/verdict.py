"""What local stability shows, as a claim and the inequality behind it."""

from functools import partial
from typing import Literal, NamedTuple

from coevo import Scenario
from coevo.analysis.closed_forms import pairwise
from coevo.analysis.stability import Equilibrium
from coevo.scenario import after_events, model_of
from coevo_app.page import results
from coevo_app.page.outcome import does, sentence, who
from coevo_app.page.resting import residents
from coevo_app.page.words import listing, number, told_apart
from coevo_app.ui.page import Page


class Verdict(NamedTuple):
    """A claim in plain words, and the inequality behind it. The reason's underscores mark subscripts."""

    tone: Literal["stable", "unstable", "neutral", "failed"]
    claim: str
    reason: str


def general_verdict(page: Page) -> Verdict:
    scenario = after_events(page.scenario)
    if pairwise.is_generic(scenario):
        return _pair_verdict(scenario)
    found = results.found(page)
    if found.search and found.search.message:
        return Verdict("neutral", "The search for steady states did not finish.", found.search.message)
    if not found.ready:
        return Verdict(
            "neutral", "Looking for steady states…", "They are found numerically, once the sliders rest."
        )
    caveat = " Found by search, which may miss some." if found.search else ""
    model = model_of(scenario)
    stable = [e for e in found.equilibria if e.stability == "stable" and not e._partly]
    partly = [
        residents(e._present, page.scenario)
        for e in found.equilibria
        if e.stability == "stable" and e._partly
    ]
    if partly:
        states = listing(f"with {words}" for words in dict.fromkeys(partly))
        caveat = f" A steady state {states} is stable for some trait values only.{caveat}"
    if stable:
        company = f" with {residents(stable[0]._present, page.scenario)}" if model.populations else ""
        claim = f"A steady state{company} is locally stable."
        if len(stable) > 1:
            claim = f"{len(stable)} steady states are locally stable, so the start matters."
        leading = number(max(leading_rate(e) for e in stable))
        return Verdict(
            "stable",
            claim,
            f"Small nudges die away: the leading eigenvalue has real part {leading} < 0.{caveat}",
        )
    if partly:
        return Verdict("unstable", "No steady state is stable whatever the traits.", caveat.strip())
    if any(e.stability == "neutral" for e in found.equilibria):
        reason = f"Its leading eigenvalue has real part 0, so the linear test cannot decide.{caveat}"
        return Verdict("neutral", "A steady state is on the edge between stable and unstable.", reason)
    if not found.equilibria:
        return Verdict("neutral", "No steady state was found.", caveat.strip())
    least = number(min(leading_rate(e) for e in found.equilibria))
    reason = f"Each has an eigenvalue with real part at least {least} > 0.{caveat}"
    if len(found.equilibria) == 1:
        return Verdict(
            "unstable", "The only steady state found is unstable.", reason.replace("Each", "It", 1)
        )
    return Verdict("unstable", f"None of the {len(found.equilibria)} steady states found is stable.", reason)


def leading_rate(equilibrium: Equilibrium) -> float:
    """The largest real part, leaving out the zeros of free directions."""
    by_size = sorted(equilibrium.eigenvalues, key=abs)
    return max((float(value.real) for value in by_size[equilibrium.free :]), default=0.0)


def _pair_verdict(scenario: Scenario) -> Verdict:
    pair = pairwise.Pair.of(scenario)
    predator, prey = (partial(does, [name], scenario) for name in model_of(scenario).populations)
    prey_name = who(model_of(scenario).populations[1:], scenario)
    if not pair.feasible:
        death, income = told_apart(scenario["d"], float(pair.income))
        if death == income:
            return Verdict(
                "neutral",
                sentence(f"{predator('is', 'are')} on the very edge of persisting", scenario),
                f"d = {death} = K e a_0.",
            )
        reason = f"Its death rate d = {death} is above the most that it can gain, K e a_0 = {income}."
        return Verdict("stable", f"Exclusion is stable: once rare, {predator('dies', 'die')} out.", reason)
    if pair.threshold <= 0:
        reason = f"The margin f = {number(float(pair.margin))} is above 0, as it is here at any σ_G/β_G."
        return Verdict(
            "stable",
            f"Steady coexistence is locally stable, however fast {prey('evolves', 'evolve')}.",
            reason,
        )
    ratio, needed = told_apart(float(pair.ratio), float(pair.threshold) ** 0.5)
    reason = f"σ_G/β_G = {ratio}, and a stable steady state needs more than {needed}."
    if ratio == needed:
        return Verdict("neutral", "Steady coexistence is on the very edge of stability.", reason)
    if pair.stable:
        return Verdict(
            "stable",
            f"Steady coexistence is locally stable: {predator('keeps', 'keep')} up with {prey_name}.",
            reason,
        )
    return Verdict(
        "unstable",
        f"No steady state is stable: {predator('evolves', 'evolve')} too slowly to settle the chase.",
        reason,
    )
