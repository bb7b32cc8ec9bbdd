"""Random use of the page. Set COEVO_MONKEY_SEED and COEVO_MONKEY_STEPS for a longer hunt."""

import os
import random

import numpy as np
import pytest

import coevo
from coevo.scenario import extinct_below_of
from coevo_app.ui.link import from_link
from support.pages import DESKTOP, PHONE, open_tab

TYPED = ["0", "1", "0,3", "0.02", "2", "40", "-1", "1e-9", "1e9", "1e300", "", "abc", "1,000", "inf", "<b>"]
USABLE = """selector => [...document.querySelectorAll(`.coevo [data-key]:is(${selector})`)]
  .filter(e => e.checkVisibility() && !e.disabled && e.ariaDisabled !== "true").map(e => e.dataset.key)"""


class Monkey:
    def __init__(self, tab, seed):
        self.tab, self.page, self.random = tab, tab.page, random.Random(seed)

    def any(self, selector):
        keys = self.page.evaluate(USABLE, selector)
        return self.random.choice(keys) if keys else None

    def drag(self):
        key = self.any("input[type=range]")
        ends = (float(self.tab.control(key).get_attribute(end)) for end in ("min", "max"))
        self.tab.drag(key, self.random.uniform(*ends), steps=3)
        return key

    def type(self):
        key, text = self.any("input.number"), self.random.choice(TYPED)
        self.tab.type(key, text)
        return key, text

    def choose(self, key=None):
        key = key or self.any("select")
        value = self.random.choice(
            self.tab.control(key).evaluate("menu => [...menu.options].map(o => o.value)")
        )
        self.tab.choose(key, value)
        return key, value

    def preset(self):
        return self.choose(self.random.choice(["model", "preset"]))

    def press(self, selector='button:not([role=tab], [data-key^="job:"]), input[type=checkbox]'):
        key = self.any(selector)
        # By script, since a background job may remove the control at any moment.
        self.page.evaluate("key => document.querySelector(`[data-key='${key}']`)?.click()", key)
        return key

    def switch_tab(self):
        return self.press("[role=tab]")

    def click_plot(self):
        if key := self.any("coevo-plot[data-pick]"):
            self.tab.control(key).scroll_into_view_if_needed()
            box = self.tab.control(key).bounding_box()
            shares = self.random.uniform(0.2, 0.9), self.random.uniform(0.2, 0.8)
            self.page.mouse.click(box["x"] + shares[0] * box["width"], box["y"] + shares[1] * box["height"])
        return key

    def unfold(self):
        folds = self.page.locator(".folds summary")
        folds.nth(self.random.randrange(folds.count())).click()

    def resize(self):
        width, height = self.random.choice([DESKTOP, DESKTOP, PHONE, (1000, 700)])
        self.page.set_viewport_size({"width": width, "height": height})
        self.page.wait_for_timeout(60)

    def reload(self):
        before = from_link(self.page.url)
        self.page.reload()
        self.tab.settled(jobs=False)
        assert from_link(self.page.evaluate("location.hash")) == before

    def lose(self):
        """Some messages go missing, one way or the other, while a slider moves."""
        way = self.random.choice(["requests", "answers"])
        self.tab.network.lose(way, self.random.choice(["", '"drag":true' if way == "requests" else "patch"]))
        key = self.any("input[type=range]")
        ends = (float(self.tab.control(key).get_attribute(end)) for end in ("min", "max"))
        self.tab.drag(key, self.random.uniform(*ends), steps=3, release=False)
        self.page.mouse.up()
        self.page.wait_for_timeout(self.random.choice([100, 400]))
        self.tab.network.mend()
        return way, key

    def disconnect(self):
        """The connection closes with an action on its way."""
        key = self.switch_tab()
        self.tab.network.close()
        return key

    def step(self):
        weights = {"drag": 22, "type": 16, "choose": 9, "preset": 10, "press": 12, "switch_tab": 14}
        weights |= {"click_plot": 8, "unfold": 4, "resize": 4, "reload": 1.5, "lose": 6, "disconnect": 2}
        (name,) = self.random.choices(list(weights), list(weights.values()))
        return name, getattr(self, name)()


def check(tab):
    """The address, the controls and the picture must agree. Returns whether a curve was compared."""
    scenario = tab.settled(jobs=False).scenario
    assert not tab.faults
    assert "fault of its own" not in tab.text
    assert tab.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    shown = tab.page.evaluate(
        """Object.fromEntries([...document.querySelectorAll(".side input[data-sets]")].map(
          e => [e.dataset.sets, e.closest(".slider").querySelector("input.number").value]
        ))"""
    )
    assert "may be out of date" not in tab.text
    for name, text in shown.items():
        if text and not name.startswith("event "):
            value = extinct_below_of(scenario) if name == "extinct_below" else scenario[name]
            assert float(text) == pytest.approx(value, rel=1e-5), name
    if not tab.control("plot:densities").count() or "Unfinished" in tab.text:
        return False
    run = None
    for trace in (trace for trace in tab.traces("densities") if trace["meta"] in scenario.states):
        run = run or coevo.simulate(scenario)
        expected = run.log10(trace["meta"]) if tab.control("log").is_checked() else run[trace["meta"]]
        # Only the start of a run, where chaos has not yet blown up the rounding errors.
        rows = np.rint(trace["x"] / run.time[1]).astype(int)
        on_grid = np.isclose(trace["x"], run.time[rows], rtol=1e-7, atol=0) & (trace["x"] <= 200)
        assert trace["x"][-1] == pytest.approx(scenario.t_end)
        finite = on_grid & np.isfinite(expected[rows])
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
        assert trace["y"][finite] == pytest.approx(expected[rows][finite], abs=1e-3 * scale)
    return run is not None


@pytest.mark.slow
def test_random_use_never_breaks_the_page(browser, server):
    seed, steps = (int(os.environ.get(f"COEVO_MONKEY_{n}", d)) for n, d in (("SEED", 1), ("STEPS", 200)))
    with open_tab(browser, server.url) as tab:
        monkey, compared = Monkey(tab, seed), 0
        for step in range(steps):
            print(step, monkey.step())
            compared += check(tab)
    assert compared > steps / 10
