import pytest
from axe_playwright_python.sync_playwright import Axe

import coevo
from coevo_app.shell.tab_list import TABS, tabs_of
from support.pages import link_to, open_tab


def serious_faults(tab):
    violations = Axe().run(tab.page).response["violations"]
    return [(v["id"], v["nodes"][0]["html"]) for v in violations if v["impact"] in ("serious", "critical")]


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "theme"), [("competition-priority", "light"), ("apparent-cycle", "dark")])
def test_axe_finds_no_serious_fault_on_any_tab(browser, server, preset, theme):
    with open_tab(browser, server.url + link_to(preset, theme=theme)) as tab:
        tab.page.get_by_text("Ecology").click()
        for name in tabs_of(coevo.load(preset)):
            tab.click(f"tab:{name}")
            assert not serious_faults(tab), name


@pytest.mark.slow
def test_axe_finds_none_in_the_experiments_an_explanation_or_the_scene(browser, server):
    with open_tab(browser, server.url + link_to("crabs-and-snails")) as tab:
        tab.click("here:change").click("here:remove").click("here:stop").click("pin")
        tab.page.locator(".slider .name").first.click()
        assert tab.page.locator(".about:visible").count() == 1
        assert not serious_faults(tab)
        assert not serious_faults(tab.click("tab:selection"))


def test_those_two_presets_cover_every_tab():
    assert set(TABS) == {*tabs_of(coevo.load("competition-priority")), *tabs_of(coevo.load("apparent-cycle"))}


@pytest.mark.slow
def test_the_keyboard_reaches_every_control_with_a_visible_focus(browser, server):
    with open_tab(browser, server.url) as tab:
        tab.settled()
        reached = {}
        for _ in range(90):
            tab.page.keyboard.press("Tab")
            key, outline = tab.page.evaluate(
                "[document.activeElement.dataset.key, getComputedStyle(document.activeElement).outlineStyle]"
            )
            reached[key] = outline
        wanted = [
            "model",
            "pin",
            "speed_ratio",
            "tau:typed",
            "evolution",
            "log",
            "plot:phase",
            "plot:regions",
            "tab:explore",
        ]
        assert {key: reached.get(key) for key in wanted} == dict.fromkeys(wanted, "solid")
        tab.control("tab:explore").press("ArrowRight")
        assert tab.settled().control("tab:selection").get_attribute("aria-selected") == "true"


@pytest.mark.slow
def test_presentation_mode_enlarges_type_and_lines(browser, server):
    def sizes():
        return tab.settled().page.evaluate(
            """[[".verdict h2", "fontSize"], [".xtick text", "fontSize"], [".js-line", "strokeWidth"]].map(
              ([selector, name]) => parseFloat(getComputedStyle(document.querySelector(selector))[name]))"""
        )

    with open_tab(browser, server.url) as tab:
        before = sizes()
        tab.page.get_by_text("View", exact=True).click()
        tab.click("present")
        growth = [large / small for large, small in zip(sizes(), before, strict=True)]
        assert min(growth) > 1.2, (growth, before)
