"""The long-run outcome, in words."""

import math
from collections.abc import Iterable, Mapping

from coevo import Scenario
from coevo.analysis.outcome import UNFINISHED, UNREAL, WORDS, Outcome, Remark, outcome
from coevo.equations import Model
from coevo.scenario import model_of
from coevo_app.figures.style import state_name
from coevo_app.page.words import listing, number
from coevo_app.ui.jobs import Job
from coevo_app.ui.page import Page

#: A fall to more than this share of the start is no dip: the species was made that rare.
_A_FALL = 0.5
#: Beyond this power of ten, a density is given by its power alone.
_BY_POWER = 5
#: What the survivors do, for one of them and for several.
_DOINGS = {
    "equilibrium": ("settles at a steady level", "settle at steady levels"),
    "cycle": ("rises and falls in lasting cycles", "rise and fall in lasting cycles"),
    "arms-race": ("never stops evolving", "are locked in an endless arms race"),
    "quasiperiodic": ("oscillates, never quite repeating", "oscillate, never quite repeating"),
    "chaos": ("fluctuates chaotically", "fluctuate chaotically"),
}


def timeless(scenario: Scenario) -> Scenario:
    """The scenario without what the long run does not depend on."""
    return scenario.replace(t_end=1, title="", notes="")


def outcome_job(page: Page, scenario: Scenario) -> Job[Outcome]:
    return page.job("outcome", timeless(scenario), lambda job: outcome(scenario, progress=job.report))


def who(names: Iterable[str], model: Model) -> str:
    """Such as "the predator and prey 2". A typed model's names stay as they are."""
    words = (state_name(name, model) for name in names)
    return listing(f"the {word}" if model.count and word.isalpha() else word for word in words)


def sentence(text: str, model: Model) -> str:
    """With a capital, unless it may begin with a typed name, whose letter case matters."""
    typed = not model.count and text.startswith(tuple(state_name(name, model) for name in model.states))
    return f"{text[:1] if typed else text[:1].upper()}{text[1:]}."


def density(log10: float) -> str:
    """A density from its logarithm, which may be beyond what a float holds."""
    return number(10**log10, 2) if log10 > -_BY_POWER else f"1e−{number(round(-log10), 7)}"


def dips(
    scenario: Scenario, lowest: Mapping[str, float | None], usual: Mapping[str, float]
) -> dict[str, float]:
    """The species that fall below any real population, deepest first.

    That is a millionth of an individual, or of a species' `usual` density where its units make that small.
    """
    found = {}
    for name, size in usual.items():
        depth, start = lowest[name], scenario[name]
        fell = depth is not None and start > 0 and depth < math.log10(_A_FALL * start)
        if depth is not None and fell and depth < math.log10(UNREAL * min(max(size, start), 1)):
            found[name] = depth
    return dict(sorted(found.items(), key=lambda item: item[1]))


def survivors_dips(scenario: Scenario, result: Outcome) -> dict[str, float]:
    return dips(scenario, result.lowest_log10, {name: result.ranges[name][1] for name in result.survivors})


def dip_words(model: Model, found: Mapping[str, float]) -> str:
    (name, depth), *others = found.items()
    too = f", and {who(dict(others), model)} fall{'s' * (not others[1:])} too low as well" if others else ""
    return f"{who([name], model)} falls below any real population, to {density(depth)}{too}"


def _losses(scenario: Scenario, result: Outcome) -> list[str]:
    model = model_of(scenario)
    lost = [name for name in model.populations if name not in result.survivors]
    stranded = [name for name in lost if name in result._stranded]
    absent = [name for name in lost if name not in stranded and scenario[name] == 0]
    dying = [name for name in lost if name not in (*stranded, *absent)]
    verbs = ((dying, "dies out", "die out"), (absent, "is absent", "are absent"))
    said = [f"{who(names, model)} {many if names[1:] else one}" for names, one, many in verbs if names]
    for name in stranded:
        level = f"near {density(math.log10(result.final[name]))}" if result.final[name] else "all but zero"
        said.append(f"{who([name], model)} is stranded {level}")
    return said


def headline(scenario: Scenario, result: Outcome) -> str:
    """What happens to the animals, with no numbers that need explaining."""
    model = model_of(scenario)
    if result.kind == "undecided":
        return sentence(_undecided_headline(model, result), model)
    subjects = result.survivors if model.populations else model.variables
    if not subjects:
        return "No species is left."
    doing = _DOINGS[result.kind][len(subjects) > 1]
    everyone = len(subjects) == len(model.populations) > 2
    named = f"all {len(subjects)} species" if everyone else who(subjects, model)
    return sentence("; ".join([*_losses(scenario, result), f"{named} {doing}"]), model)


def _undecided_headline(model: Model, result: Outcome) -> str:
    several = len(result._seen) > 1
    if result._remark == Remark.SLOWING:
        return "species keep crashing and coming back, ever more slowly"
    if result._remark == Remark.UNBOUNDED:
        return "something grows without limit"
    if result._pace and result._seen:
        return f"{who(result._seen, model)} keep{'s' * (not several)} oscillating, in no clear pattern yet"
    return "it is not yet clear where this run ends up"


def _known(model: Model, result: Outcome) -> str:
    reason = WORDS[result._remark]
    said = [f"undecided ({reason[:1].lower()}{reason[1:-1]})"]
    if result._remark in UNFINISHED:
        if result._seen:
            said.append(f"{who(result._seen, model)} {'are' if result._seen[1:] else 'is'} still present")
        if result._pace:
            said.append(f"it swings about every {number(result._pace, 2)}")
    return "; ".join(said)


def _cycle_words(model: Model, result: Outcome) -> str:
    words = f"cycles with period {number(result.period or 0, 4)}"
    if not result._peak_spacing:
        return words
    names, spacing = result._peak_spacing
    everyone = len(names) == len(result._peaks) > 1 and not model.variables
    subject = "the densities" if everyone else who(names, model)
    every = number(spacing, 3 if round(spacing) < 1000 else 4)
    return f"{words}, in which {subject} peak{'s' * (len(names) == 1)} about every {every}"


def in_words(scenario: Scenario, result: Outcome, *, with_dips: bool = True) -> str:
    """The outcome with its numbers, to follow "in the long run:"."""
    model = model_of(scenario)
    if result.kind == "undecided":
        return _known(model, result)
    what = {
        "equilibrium": "a steady state",
        "cycle": _cycle_words(model, result),
        "arms-race": f"an arms race at speed {number(result.speed or 0)}",
        "quasiperiodic": "oscillations that never quite repeat",
        "chaos": f"chaos, with Lyapunov exponent {number(result.lyapunov or 0, 2)}",
    }[result.kind]
    fates = _losses(scenario, result)
    if found := survivors_dips(scenario, result):
        back = f"{who(found, model)} come{'s' * (len(found) == 1)} back only in the equations"
        fates += [*[dip_words(model, found)] * with_dips, back]
    elif not fates and model.populations:
        fates = [
            "all species persist" if model.populations[1:] else f"{who(model.populations, model)} persists"
        ]
    return "; ".join([what, *fates])
