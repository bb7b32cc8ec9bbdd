"""Equations that have been typed but not applied. They outlive a change of tab or model, and a reload."""

from dataclasses import dataclass, field, replace

from coevo import InputError, Scenario, model_from_text
from coevo.equations import Model, sized
from coevo.limits import MAX_TEXT_BYTES
from coevo.own_models import TextSystem
from coevo.scenario import as_text, model_of, preset, with_text
from coevo_app.page.catalogue import catalogue
from coevo_app.tabs.equations.typeset import cards
from coevo_app.ui.jobs import Job
from coevo_app.ui.page import Page

_IN_LINK = "equations"
_OWN_TITLE = "Your own equations"


@dataclass
class Drafts:
    #: Each draft, by the text of the model that it was typed over.
    texts: dict[str, str] = field(default_factory=dict)
    #: The values typed for names that the running model does not have.
    values: dict[str, float] = field(default_factory=dict)
    #: The latest draft that could be read, and the text that it was typed over.
    readable: tuple[str, Model] | None = None


def drafts(page: Page) -> Drafts:
    found: Drafts = page.memory.setdefault("equations", Drafts())
    running, linked = model_of(page.scenario).text, page.view.get(_IN_LINK)
    if running is not None and isinstance(linked, str) and linked != running:
        found.texts.setdefault(running, linked[: 4 * MAX_TEXT_BYTES])
    return found


def draft(page: Page) -> str | None:
    return drafts(page).texts.get(model_of(page.scenario).text or "")


def set_draft(page: Page, text: str | None) -> None:
    kept, running = drafts(page), model_of(page.scenario).text or ""
    kept.texts.pop(running, None)
    page.set_view(_IN_LINK, None)
    if text is None or text == running:
        kept.readable = None
        return
    kept.texts[running] = text
    if len(text) <= MAX_TEXT_BYTES:
        page.set_view(_IN_LINK, text)


def left_behind(page: Page) -> str | None:
    """The text of another model that has a draft."""
    running = model_of(page.scenario).text
    return next((text for text in reversed(drafts(page).texts) if text != running), None)


def bring_back(page: Page, other: str) -> None:
    if model_of(page.scenario).text is None:
        begin_editing(page)
    set_draft(page, drafts(page).texts.pop(other))


def read(text: str, job: Job[Model | InputError]) -> Model | InputError:
    """As a job, so that it never holds up the page, and counts against the viewer's share of the server."""
    try:
        model = sized(model_from_text(text), ())
    except InputError as error:
        return error
    job.report()
    cards(model)
    return model


def begin_editing(page: Page) -> None:
    _start_from(page, as_text(page.scenario))


def apply(page: Page) -> None:
    text, system = draft(page), model_of(page.scenario).system
    if text is None or not isinstance(system, TextSystem):
        return
    borrowed = any(one.text == system.text.strip() for one in catalogue().values())
    changed = with_text(page.scenario, text, drafts(page).values, name="" if borrowed else system.given_name)
    set_draft(page, None)
    drafts(page).values.clear()
    _start_from(page, changed)


def _start_from(page: Page, scenario: Scenario) -> None:
    """Reset will come back to these equations. A preset's words are about the old ones, and go."""
    for name, one in catalogue().items():
        if one.title == page.work.origin.title:
            title = _OWN_TITLE if scenario.title == one.title else scenario.title
            scenario = scenario.replace(
                title=title, notes=scenario.notes.removeprefix(preset(name).notes).strip()
            )
    # The origin has no notes, so that those typed here follow the viewer to the next preset.
    page.work = replace(page.work, scenario=scenario, origin=scenario.replace(notes=""))
