"""The activity that a teacher is writing. It lives in the page's link, apart from the scenario on show."""

from coevo import InputError
from coevo.scenario import Activity, checked_activity
from coevo_app.ui.page import Page


def draft_of(page: Page) -> Activity | None:
    try:
        return checked_activity(page.view.get("draft"))
    except InputError:
        return None


def keep(page: Page, draft: Activity | None) -> None:
    table = draft.table() if draft and draft.steps else None
    checked_activity(table)
    page.set_view("draft", table)
