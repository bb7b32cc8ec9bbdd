"""Each lesson, as a student meets it: from the Lessons tab, with the code hidden."""

import json

import pytest

from coevo_app.paths import NOTEBOOKS
from support.pages import link_to, open_tab

pytestmark = pytest.mark.slow

#: A slider in each lesson, what to type in it, and a plot that must then change.
MOVES = {
    "1-cycles": ("r", 1.1, "densities"),
    "2-competition": ("alpha_21", 1.4, "densities"),
    "3-variation": ("sigma", 0.25, "attack"),
    "4-arms-race": ("speed_ratio", 1.5, "traits"),
    "5-red-queen": ("speed_ratio", 1.3, "traits"),
    "6-two-prey": ("prey_1", 100, "densities"),
    "7-communities": ("c", 0.1, "traits"),
    "gallery": ("speed_ratio", 1.5, "traits"),
}


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("lessons/*.ipynb")), ids=lambda path: path.stem)
def test_lesson_opens_from_the_lessons_tab_and_responds(browser, server, path):
    title = json.loads(path.read_text(encoding="utf-8"))["metadata"]["title"]
    slider, value, plot = MOVES[path.stem]
    with open_tab(browser, server.url + link_to("fig8-cycle", tab="lessons")) as tab:
        page = tab.page
        page.get_by_role("link", name=title).click()
        page.get_by_role("heading", name=title, level=1).wait_for()
        view = page.locator(".coevo").filter(has=tab.control(f"{slider}:typed")).first
        drawn = view.locator(f'[data-key="plot:{plot}"]')
        drawn.or_(page.get_by_text("Error displaying widget")).first.wait_for()
        assert not tab.faults
        drawn.scroll_into_view_if_needed()
        tab.settled(jobs=False)

        curves = "element => JSON.stringify(element.plot?.graph.data?.map(trace => trace.y)) ?? ''"
        page.wait_for_function(curves, arg=drawn.element_handle())
        before = drawn.evaluate(curves)
        field = view.locator(f'[data-key="{slider}:typed"]')
        field.fill(str(value))
        field.press("Enter")
        page.wait_for_function(
            f"([element, before]) => ({curves})(element) !== before", arg=[drawn.element_handle(), before]
        )

        if path.stem != "gallery":
            part = page.locator(".part").first
            reveal = part.locator("details.reveal")
            assert not reveal.locator("p").first.is_visible()
            part.get_by_role("button", name="Skip").click()
            reveal.locator("summary").click()
            reveal.locator("p").first.wait_for()
            page.get_by_role("button", name="Hand in").wait_for()
        for summary in page.locator(".prose details:not(.reveal) > summary").all():
            summary.click()
        page.locator("mjx-container").first.wait_for()
        assert "$" not in tab.text
        assert "**" not in tab.text
        assert not page.locator("mjx-merror, merror").count()
        assert "import explore" not in tab.text


def test_a_gallery_figure_opens_in_the_explorer(browser, server):
    with open_tab(browser, f"{server.base}voila/render/lessons/gallery.ipynb") as tab:
        with tab.page.context.expect_page() as opened:
            tab.page.get_by_role("link", name="Open in the explorer").nth(2).click()
        chosen = opened.value.locator('[data-key="preset"] option:checked', has_text="Figure 3")
        chosen.wait_for(state="attached", timeout=90_000)
