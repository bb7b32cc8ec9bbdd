"""The long-run outcome, in words."""

import math
import re
from collections.abc import Iterable, Mapping

from coevo import Scenario
from coevo.analysis.outcome import UNFINISHED, UNREAL, WORDS, Outcome, Remark, outcome
from coevo.scenario import model_of, names_of
from coevo_app.figures.style import state_name
from coevo_app.page.words import listing, number
from coevo_app.ui.jobs import Job
from coevo_app.ui.page import Page

#: A fall to more than this share of the start is no dip: the species was made that rare.
_A_FALL = 0.5
#: Beyond this power of ten, a density is given by its power alone.
_BY_POWER = 5
#: A headline counts the survivors when there are more than this.
_MOST_NAMED = 2
_PLURAL = re.compile(r"(?<![isu])s$|ae$")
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
    return scenario.replace(t_end=1, title="", notes="", names=None, activity=None)


def outcome_job(page: Page, scenario: Scenario) -> Job[Outcome]:
    return page.job("outcome", timeless(scenario), lambda job: outcome(scenario, progress=job.report))


def who(names: Iterable[str], scenario: Scenario) -> str:
    """Such as "the predator and prey 2". The names in a typed model's equations stay as they are."""

    def one(name: str) -> str:
        words = state_name(name, scenario)
        noun = words.islower() if name in names_of(scenario) else bool(model_of(scenario).count)
        return f"the {words}" if noun and not words[-1].isdigit() and not words.startswith("the ") else words

    return listing(map(one, names))


def does(names: Iterable[str], scenario: Scenario, singular: str, plural: str) -> str:
    """`who`, with a verb that agrees. A given name such as "crabs" is taken as a plural."""
    first, *more = names
    many = more or _PLURAL.search(names_of(scenario).get(first, ""))
    return f"{who([first, *more], scenario)} {plural if many else singular}"


def sentence(text: str, scenario: Scenario) -> str:
    """With a capital, unless it begins with a typed name, whose letter case matters."""
    model = model_of(scenario)
    typed = not model.count and text.split()[0].rstrip(",") in (state_name(s, model) for s in model.states)
    return f"{text[:1] if typed else text[:1].upper()}{text[1:]}."


def duration(time: str, scenario: Scenario) -> str:
    """A length of time, with its unit if the scenario names one."""
    return f"{time} {names_of(scenario).get('time', '')}".rstrip()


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


def dip_words(scenario: Scenario, found: Mapping[str, float]) -> str:
    (name, depth), *others = found.items()
    too = f", and {does(dict(others), scenario, 'falls', 'fall')} too low as well" if others else ""
    return f"{does([name], scenario, 'falls', 'fall')} below any real population, to {density(depth)}{too}"


def _losses(scenario: Scenario, result: Outcome) -> list[str]:
    lost = [name for name in model_of(scenario).populations if name not in result.survivors]
    stranded = [name for name in lost if name in result._stranded]
    absent = [name for name in lost if name not in stranded and scenario[name] == 0]
    dying = [name for name in lost if name not in (*stranded, *absent)]
    verbs = ((dying, "dies out", "die out"), (absent, "is absent", "are absent"))
    said = [does(names, scenario, one, many) for names, one, many in verbs if names]
    for name in stranded:
        level = f"near {density(math.log10(result.final[name]))}" if result.final[name] else "at all but zero"
        said.append(f"{does([name], scenario, 'is', 'are')} stranded {level}")
    return said


def headline(scenario: Scenario, result: Outcome) -> str:
    """What happens to the animals, with no numbers that need explaining."""
    model = model_of(scenario)
    if result.kind == "undecided":
        return sentence(_undecided_headline(scenario, result), scenario)
    subjects = result.survivors if model.populations else model.variables
    if not subjects:
        return "No species is left."
    doing = does(subjects, scenario, *_DOINGS[result.kind])
    if len(subjects) > _MOST_NAMED:
        everyone = len(subjects) == len(model.populations or subjects)
        kind = "species" if model.populations else "variables"
        doing = f"{'all' if everyone else 'the other'} {len(subjects)} {kind} {_DOINGS[result.kind][1]}"
    return sentence("; ".join([*_losses(scenario, result), doing]), scenario)


def _undecided_headline(scenario: Scenario, result: Outcome) -> str:
    if result._remark == Remark.SLOWING:
        return "species keep crashing and coming back, ever more slowly"
    if result._remark == Remark.UNBOUNDED:
        return "something grows without limit"
    if result._pace and result._seen:
        return f"{does(result._seen, scenario, 'keeps', 'keep')} oscillating, in no clear pattern yet"
    return "it is not yet clear where this run ends up"


def _known(scenario: Scenario, result: Outcome) -> str:
    reason = WORDS[result._remark]
    said = [f"undecided ({reason[:1].lower()}{reason[1:-1]})"]
    if result._remark in UNFINISHED:
        if result._seen:
            said.append(f"{does(result._seen, scenario, 'is', 'are')} still present")
        if result._pace:
            said.append(f"it swings about every {duration(number(result._pace, 2), scenario)}")
    return "; ".join(said)


def _cycle_words(scenario: Scenario, result: Outcome) -> str:
    words = f"cycles with period {duration(number(result.period or 0, 4), scenario)}"
    if not result._peak_spacing:
        return words
    names, spacing = result._peak_spacing
    everyone = len(names) == len(result._peaks) > 1 and not model_of(scenario).variables
    peak = "the densities peak" if everyone else does(names, scenario, "peaks", "peak")
    every = duration(number(spacing, 3 if round(spacing) < 1000 else 4), scenario)
    return f"{words}, in which {peak} about every {every}"


def in_words(scenario: Scenario, result: Outcome, *, with_dips: bool = True) -> str:
    """The outcome with its numbers, to follow "in the long run:"."""
    if result.kind == "undecided":
        return _known(scenario, result)
    what = {
        "equilibrium": "a steady state",
        "cycle": _cycle_words(scenario, result),
        "arms-race": f"an arms race at speed {number(result.speed or 0)}",
        "quasiperiodic": "oscillations that never quite repeat",
        "chaos": f"chaos, with Lyapunov exponent {number(result.lyapunov or 0, 2)}",
    }[result.kind]
    fates, species = _losses(scenario, result), model_of(scenario).populations
    if found := survivors_dips(scenario, result):
        back = f"{does(found, scenario, 'comes', 'come')} back only in the equations"
        fates += [*[dip_words(scenario, found)] * with_dips, back]
    elif species and not fates:
        fates = ["all species persist" if species[1:] else does(species, scenario, "persists", "persist")]
    return "; ".join([what, *fates])
