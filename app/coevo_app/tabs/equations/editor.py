"""The text box, with its mistakes and its new names."""

from functools import partial
from typing import NamedTuple

from coevo import InputError
from coevo.equations import Model
from coevo.own_models import TextError
from coevo.scenario import carried_values, model_of
from coevo_app.page.words import listing
from coevo_app.tabs.equations import draft
from coevo_app.ui.controls import button, number_field, table
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page

_TEXT, _APPLY = "equations:text", "equations:apply"
_FEWEST_ROWS = 5
# The numbers run on below the box, hidden, since it grows before Python hears of a new line.
_SPARE_NUMBERS = 30
_AROUND_A_MISTAKE = 30
_LONGEST_DRAFT = 200_000
_FORMS = {
    "N' = r*N*(1 - N/K)": "A state and its rate of change. Any name that is not defined is a parameter.",
    "eaten = a*N/(h + N)": "A named quantity, on any line.",
    "x evolves in N, genetic sd G": "x is the mean trait of N. It climbs the slope of fitness, times G².",
    "…, sd S": "After that: the spread of x among individuals.",
    "mean(…)": "Averaged over the individuals' traits. Elsewhere a trait is its mean.",
    "resident(…)": "What the rest of the population does: selection holds it fixed.",
    "+ - * / ^ t pi #": "Arithmetic, time, π, and a comment to the end of the line.",
    "exp log sqrt sin cos tanh erf": "Functions. There are also sinh, cosh, asinh and atan.",
}


class Preview(NamedTuple):
    """`model` is the latest draft that could be read, if any; `mistake` is in the draft as it is now."""

    model: Model | None = None
    mistake: InputError | None = None
    current: bool = False


def preview(page: Page) -> Preview:
    text, drafts, running = draft.draft(page), draft.drafts(page), model_of(page.scenario).text or ""
    if text is None:
        return Preview()
    job = page.job("equations", text, partial(draft.read, text))
    if isinstance(job.result, Model):
        drafts.readable = (running, job.result)
        return Preview(job.result, current=True)
    last = drafts.readable[1] if drafts.readable and drafts.readable[0] == running else None
    return Preview(last, InputError(job.message) if job.message else job.result)


def editor(page: Page, seen: Preview) -> Node:
    typed = draft.draft(page)
    text = model_of(page.scenario).text or "" if typed is None else typed
    lines = text.split("\n")
    refused = page.error_at(_APPLY) or page.error_at(_TEXT)
    mistake = seen.mistake or (InputError(refused) if refused else None)

    def enter(value: object) -> None:
        if not isinstance(value, str) or len(value) > _LONGEST_DRAFT:
            raise InputError("That is far more than the limit of 8 kB of equations. Paste only the model.")
        draft.set_draft(page, value)

    box = h(
        "textarea",
        key=_TEXT,
        on=enter,
        value=text,
        rows=max(_FEWEST_ROWS, len(lines) + 1),
        wrap="off",
        aria_label="Equations",
        aria_invalid="true" if mistake else None,
        data_applies=_APPLY,
        autocapitalize="off",
        autocomplete="off",
        autocorrect="off",
        spellcheck="false",
    )
    actions = h(
        ".row",
        button(_APPLY, "Apply", partial(draft.apply, page), style="primary", title="Ctrl+Enter or ⌘Enter"),
        button(
            "equations:discard",
            "Discard changes",
            partial(draft.set_draft, page, None),
            disabled=typed is None,
        ),
        h("span.note", "These are running." if typed is None else "Not applied yet.", role="status"),
    )
    return h(
        ".stack.screen-only",
        h(".editor", h(".lines", _numbers(len(lines), mistake), box)),
        actions,
        h("div", _mistake(mistake, lines) if mistake else None, role="alert"),
        _new_names(page, seen.model) if seen.model and not seen.mistake else None,
    )


def _numbers(count: int, mistake: InputError | None) -> Node:
    numbers = [f"{k}\n" for k in range(1, count + _SPARE_NUMBERS)]
    k = mistake.line - 1 if isinstance(mistake, TextError) else len(numbers)
    marked = h("b", numbers[k]) if k < len(numbers) else None
    return h(".numbers", "".join(numbers[:k]), marked, "".join(numbers[k + 1 :]), aria_hidden="true")


def _mistake(error: InputError, lines: list[str]) -> Node:
    stays = h("p.note", "The last model that you applied is still running.")
    if not isinstance(error, TextError) or error.line > len(lines):
        return h(".mistake", h("p.error", str(error)), stays)
    line, k = lines[error.line - 1], error.column - 1
    before, after = line[:k][-_AROUND_A_MISTAKE:], line[k + 1 :][:_AROUND_A_MISTAKE]
    place = f"Line {error.line}, column {error.column}"
    go = h("button.quiet", place, type="button", data_go_to=f"{error.line} {error.column}", title="Go there")
    excerpt = h(
        "code", "…" * (len(before) < k), before, h("mark", line[k : k + 1] or " "), after, aria_hidden="true"
    )
    return h(".mistake", h("p.error", go, ": ", error.reason), excerpt, stays)


def _new_names(page: Page, model: Model) -> Node | None:
    """Their values, to set before applying. A slip of the keyboard shows up here too."""
    running, chosen = model_of(page.scenario), draft.drafts(page).values
    values = carried_values(page.scenario, model) | chosen
    new = {
        "New parameters": [p.name for p in model.parameters if p.name not in running.slots],
        "New starting values": [name for name in model.shown if name not in running.slots],
    }

    def field(name: str) -> Node:
        def choose(value: float) -> None:
            model.find(name).parameter.check(value, name)
            chosen[name] = value

        return number_field(page, f"equations:new:{name}", name, values[name], choose)

    rows: list[Child] = [
        h(".row", h("b", f"{title}:"), map(field, names)) for title, names in new.items() if names
    ]
    if lost := [name for name in model.variables if name in running.populations]:
        words = f"No longer a population, since it is not a factor of its own rate: {listing(lost)}."
        rows.append(h("p.warning", words))
    return h(".stack", rows) if rows else None


def guide() -> Node:
    forms = table(
        "The language", ["Write", "Meaning"], ([h("code", form), words] for form, words in _FORMS.items())
    )
    return h("details.screen-only", h("summary", "How to write equations"), forms, key="equations:guide")
