"""A student answers an activity in Chromium, and hands it in."""

import pytest

import coevo
from support.pages import PHONE, link_to, open_tab

HOSTILE = '<script>alert(1)</script> & "Zoë"'
ACTIVITY = {
    "title": "Hares",
    "steps": [
        {
            "title": "Feed them",
            "controls": ["r"],
            "show": ["densities"],
            "questions": [
                {"prompt": f"Who gains? {HOSTILE}", "choices": ["hares", "lynx"], "reveal": "The lynx do."},
                {"prompt": "How many?", "kind": "number", "reveal": "About 39."},
            ],
        },
        {"questions": [{"prompt": "Sketch it", "state": "prey_1", "set": {"r": 1.1}}, {"prompt": "Why?"}]},
    ],
}


@pytest.fixture
def url(server):
    return server.url + link_to(coevo.load("lotka-volterra").replace(activity=ACTIVITY))


def kept(tab):
    return tab.page.evaluate("Object.values(Object.values(window.coevoSheets)[0].answers)")


@pytest.mark.slow
def test_reveals_wait_answers_survive_a_reload_and_the_file_holds_them_as_text(browser, url, tmp_path):
    with open_tab(browser, url) as tab:
        page, sent = tab.page, []
        page.on("websocket", lambda socket: socket.on("framesent", lambda frame: sent.append(str(frame))))
        choice, number = page.locator(".question").all()
        choice.get_by_text("Commit").click()
        assert "Give an answer first" in tab.text
        assert page.locator(".reveal:visible").count() == 0
        choice.get_by_label("lynx").check()
        choice.get_by_text("Commit", exact=True).click()
        number.get_by_label("Your number").fill("many")
        page.keyboard.press("Enter")
        assert "“many” is not a number" in tab.text
        number.get_by_text("Skip").click()
        page.get_by_text("Reveal: question 1").click()
        tab.type("r:typed", "1.1")

        page.reload()
        tab.settled()
        assert choice.get_by_label("lynx").is_checked()
        assert choice.get_by_label("hares").is_disabled()
        assert ("The lynx do." in tab.text, "About 39." in tab.text, tab.scenario["r"]) == (True, False, 1.1)

        tab.click("step:next")
        box = page.locator(".pad").bounding_box()
        page.mouse.move(box["x"] + 60, box["y"] + 150)
        page.mouse.down()
        page.mouse.move(box["x"] + 400, box["y"] + 40, steps=3)
        page.mouse.up()
        page.get_by_text("Commit").first.click()
        page.get_by_label("Your answer").fill(f"Because {HOSTILE}")
        page.wait_for_function("Object.keys(Object.values(window.coevoSheets)[0].views).length")
        tab.click("step:next")
        page.locator("[data-hand-in]").click()
        assert "Type your name first" in tab.text
        page.get_by_label("Your name").fill("Zoë <b>")
        with page.expect_download() as download:
            page.locator("[data-hand-in]").click()
        download.value.save_as(tmp_path / "work.html")
        assert "2 of 4 questions committed" in tab.text
        assert sent
        assert not [frame for frame in sent if "Because" in frame or "<b>" in frame]

        page.goto((tmp_path / "work.html").as_uri())
        for words in ("Zoë <b>", f"Because {HOSTILE}", "lynx", "Skipped.", "Not committed.", "= 1.1"):
            assert words in tab.text
        assert page.locator("script").count() == 0
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 500)") == [True, True]
        assert page.get_by_text("Open this view").get_attribute("href").count("#s=") == 1


@pytest.mark.slow
def test_a_sketch_can_be_made_by_keyboard_on_a_phone(browser, url):
    with open_tab(browser, url, PHONE) as tab:
        tab.click("step:2").page.locator(".pad").focus()
        for key in ["ArrowRight", "ArrowUp", "ArrowUp", "ArrowRight", "ArrowDown"]:
            tab.page.keyboard.press(key)
        (sketch,) = [answer["sketch"] for answer in kept(tab) if "sketch" in answer]
        assert [sketch[k] - sketch[0] for k in (3, 6, 12)] == pytest.approx([0.05, 0.1, 0.05], abs=2e-3)
        assert sketch[13] is None
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
