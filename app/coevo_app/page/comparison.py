"""The runs that the present one is compared with, and what differs between scenarios."""

import zlib
from collections.abc import Iterator, Sequence

from coevo import Scenario
from coevo.scenario import events_of, extinct_below_of, model_of
from coevo_app.figures.series import Ghost
from coevo_app.page import results
from coevo_app.page.evolution import evolving_twin
from coevo_app.page.words import event_words, listed
from coevo_app.ui.page import Page, same_values

_PIN_DASHES = ("dash", "dot", "dashdot", "longdash", "longdashdot", "solid")
# A legend has room for this many pins with a value each, and for a value this long.
_PINS_WITH_VALUES, _LONGEST_VALUE = 2, 16


def facts(scenario: Scenario) -> dict[str, str]:
    """Everything that could differ, by its heading."""
    model = model_of(scenario)
    found = {"model": model.title}
    if model.text is not None:
        # Two texts may have one title.
        found["equations"] = f"version {zlib.crc32(model.text.encode()):08x}"[:12]
    for name in (*(["speed_ratio"] if "speed_ratio" in model.targets else []), *model.slots):
        target = model.find(name)
        found["start of " * (target.parameter.group == "start") + target.symbol] = listed(scenario[name])
    found["duration"] = listed(scenario.t_end)
    if threshold := extinct_below_of(scenario):
        found["extinct below"] = listed(threshold)
    if events := events_of(scenario):
        found["experiments"] = "; ".join(
            f"{event_words(scenario, e)} at time {listed(e.time)}" for e in events
        )
    return found


def differing(tables: Sequence[dict[str, str]]) -> list[str]:
    """The headings under which some of these `facts` disagree."""
    headings = dict.fromkeys(name for table in tables for name in table)
    return [name for name in headings if len({table.get(name) for table in tables}) > 1]


def _pin_name(page: Page, rank: int, pin: Scenario) -> str:
    """With the first value that sets it apart, where there is room."""
    name = f"pin {rank}"
    if (
        len(page.work.pins) > _PINS_WITH_VALUES
        or model_of(pin).equations is not model_of(page.scenario).equations
    ):
        return name
    own = facts(pin)
    apart = [heading for heading in differing([own, facts(page.scenario)]) if heading in own]
    if not apart or len(own[apart[0]]) > _LONGEST_VALUE or apart[0] == "experiments":
        return name
    # The speed ratio is only another way to say σ_G.
    more = ", …" * (len(set(apart) - {"σ_G/β_G"}) > 1)
    return f"{name}: {apart[0]} = {own[apart[0]]}{more}"


def _others(page: Page) -> Iterator[tuple[Scenario, str, str, dict[str, object] | None]]:
    """Each scenario, its name, its dash, and how it follows from the page's own if it does."""
    if twin := evolving_twin(page):
        yield twin, "with evolution", "solid", page.view["evolution"]
    alone = page.scenario.replace(events=[]) if events_of(page.scenario) else None
    if alone:
        yield alone, "if left alone", "solid", {"events": []}
    drawn = [one for one in (page.scenario, twin, alone) if one]
    if page.before and not any(same_values(page.before, one) for one in drawn):
        yield page.before, "before", "dash" if twin or alone else "solid", None
    for rank, (pin, dash) in enumerate(zip(page.work.pins, _PIN_DASHES, strict=False), 1):
        yield pin, _pin_name(page, rank, pin), dash, None


def ghosts(page: Page) -> list[Ghost]:
    """The finished runs to draw faintly."""
    found = []
    for slot, (other, name, dash, changes) in enumerate(_others(page)):
        if not results.compiling(page, other):
            result = results.drawn(page, other, f"ghost {slot}")
            if not result.stopped:
                found.append(Ghost(result.run, name, dash, changes))
    return found
