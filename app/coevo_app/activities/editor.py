"""The Lessons tab's activities: those that are ready to run, and the form for writing one."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from coevo import InputError, Scenario, load
from coevo.scenario import MAX_STEPS, Activity, Step, activity_of, dumps
from coevo_app.activities.draft import draft_of, keep
from coevo_app.activities.player import scenario_of
from coevo_app.activities.step_editor import step_form, step_on
from coevo_app.page.about import file_stem
from coevo_app.tabs.lessons.view import served_folder
from coevo_app.ui.controls import button, refusal, text_field
from coevo_app.ui.link import Work, to_link
from coevo_app.ui.nodes import Child, Node, h
from coevo_app.ui.page import Page

#: Makes the file of a live page from a scenario.
LivePage = Callable[[Page, Scenario], object]


@cache
def _ready_made(folder: Path) -> list[tuple[Scenario, Activity]]:
    """From the scenario files in the `activities` folder beside the notebooks being served."""
    found = []
    for path in sorted(folder.glob("activities/*.toml")):
        try:
            scenario = load(path)
        except InputError:
            continue
        if activity := activity_of(scenario):
            found.append((scenario, activity))
    return found


def activities_section(page: Page, live_page: LivePage) -> Node:
    draft = draft_of(page)
    cards = (
        h(
            ".card.stack",
            h("h3", activity.title or scenario.title),
            h("p", scenario.notes),
            h(
                ".row",
                button(f"activity:{k + 1}", "Start", partial(_start, page, scenario), style="primary"),
                button(f"activity:{k + 1}:live", "Live page", partial(live_page, page, scenario)),
            ),
        )
        for k, (scenario, activity) in enumerate(_ready_made(served_folder()))
    )
    begin = h(
        ".card.stack",
        h("h3", "Write your own"),
        h("p", "Steps with your text, sliders, plots and questions, starting from the values now on show."),
        h(".row", button("draft:begin", "Write an activity", partial(_begin, page))),
    )
    return h(
        ".stack",
        _form(page, draft, live_page) if draft else None,
        _undo(page),
        h("h2", "Activities"),
        h(".cards", cards, None if draft else begin),
    )


def _start(page: Page, scenario: Scenario) -> None:
    page.memory["before-activity"] = page.work
    page.work = Work(scenario, scenario, view={k: page.view[k] for k in ("draft", "theme") if k in page.view})


def _begin(page: Page) -> None:
    keep(page, Activity(steps=(step_on(page.scenario),)))


def _undo(page: Page) -> Node | None:
    """Removal is the one edit that loses typed text, so it can be taken back until the next edit."""
    what, before, after = page.memory.get("removed", ("", None, None))
    if before is None or after != page.view.get("draft"):
        return None
    undo = button("draft:undo", "Put it back", partial(keep, page, before), style="quiet")
    return h(".row", h("span", f"Removed {what}."), undo, role="status")


def _form(page: Page, draft: Activity, live_page: LivePage) -> Node:
    steps = draft.steps

    def put(first: int, last: int, *new: Step) -> None:
        keep(page, replace(draft, steps=(*steps[:first], *new, *steps[last:])))

    def remove(key: str, what: str, act: Callable[[], object]) -> Node:
        def remembered() -> None:
            act()
            page.memory["removed"] = what, draft, page.view.get("draft")

        return button(key, f"Remove {what}", remembered, style="quiet")

    def card(k: int, step: Step) -> Node:
        key, name = f"draft:{k + 1}", f"step {k + 1}"
        earlier = partial(put, k - 1, k + 1, step, steps[k - 1])
        actions = h(
            ".row",
            button(f"{key}:earlier", f"Move {name} up", earlier, style="quiet") if k else None,
            remove(f"{key}:remove", name, partial(put, k, k + 1)),
        )
        form = h(".stack", step_form(page, key, step, partial(put, k, k + 1), remove), actions)
        summary = h("summary", h("b", name.capitalize()), f" {step.title}")
        return h("details.card", summary, form, key=key, open=k == len(steps) - 1)

    def add() -> None:
        put(len(steps), len(steps), step_on(page.scenario))

    return h(
        "section.stack.draft",
        h("h2", "Your activity"),
        h(
            "p.note",
            "Set values in any tab, then come back and add a step. The draft is kept in this address.",
        ),
        text_field(
            page, "draft:title", "Title", draft.title, lambda text: keep(page, replace(draft, title=text))
        ),
        (card(k, step) for k, step in enumerate(steps)),
        h(
            ".row",
            button(
                "draft:add", "Add a step with the values now on show", add, disabled=len(steps) >= MAX_STEPS
            ),
            remove("draft:remove", "the activity", partial(keep, page, None)),
        ),
        _ways_out(page, draft, live_page),
    )


def _ways_out(page: Page, draft: Activity, live_page: LivePage) -> Child:
    def preview() -> None:
        page.memory["before-activity"] = page.work
        page.set_view("preview", True)

    try:
        holder = scenario_of(draft.steps[0], page.work.origin).replace(activity=draft)
    except InputError as error:
        return h("p.error", f"Step 1 cannot be used. {error}")
    name = file_stem(draft.title, "activity")

    def save() -> None:
        page.download(f"{name}.toml", "application/toml", dumps(holder))

    return [
        h(
            ".row",
            button("draft:preview", "Preview", preview, style="primary"),
            _student_link(page, holder),
            button("draft:file", "Download the scenario file", save),
            button("draft:live", "Live page (needs no server)", partial(live_page, page, holder)),
        ),
        refusal(page, "draft:live"),
        h("p.warning", "Reveals can be read from the link or the file, so this is not for exams."),
        None
        if page.link
        else h("p.error", "The draft is too long for this address. Download the file to keep it."),
    ]


def _student_link(page: Page, holder: Scenario) -> Node:
    def link() -> str:
        try:
            return to_link(Work(holder, holder))
        except InputError:
            return ""

    if not (found := page.cached("student link", holder, link)):
        return h("span.note", "Too long for a link.")
    return h(
        "span.row.student-link",
        h("button", "Copy the students' link", type="button", data_copy_activity=found),
        h("input", type="text", readonly=True, hidden=True, aria_label="The students' link"),
        h("span.good", role="status"),
    )
