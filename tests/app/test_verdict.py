"""The verdict's sentences, against the run that is drawn beside them."""

import re

import numpy as np
import pytest

import coevo
from coevo.scenario import model_of
from coevo_app.figures.style import state_name
from coevo_app.tabs.explore.view import verdict
from coevo_app.ui.page import Page
from support.long_runs import random_scenario
from support.pages import work_of

FIG8 = coevo.load("fig8-cycle")


def told(page):
    """The headline, all that shows without a click, and the button if there is one."""
    box = verdict(page)
    shown = [node.text for node in box.walk() if node.tag in ("h2", "summary")]
    shown[1:1] = [node.text for node in box.children if node and node.tag == "p"]
    return shown[0], " ".join(shown), next((node for node in box.walk() if node.tag == "button"), None)


def page_of(scenario):
    return Page(work_of(scenario, {}))


def test_the_animals_come_first_and_both_periods_are_given():
    headline, shown, button = told(page_of(FIG8))
    assert (headline, button) == ("The predator and the prey rise and fall in lasting cycles.", None)
    assert "period 863.4, in which the densities peak about every 432; all species persist" in shown
    assert "1.46" not in shown


@pytest.mark.parametrize(("changes", "depth"), [({"d": 0.15}, "1e−40"), ({"tau": 0.01}, "1e−32")])
def test_a_dip_comes_first_and_one_click_shows_it(changes, depth):
    page = page_of(FIG8.replace(changes))
    headline, shown, button = told(page)
    assert headline == f"The predator falls below any real population, to {depth}."
    assert "after the plot ends" in shown
    assert not re.search("keeps up|all species persist", shown)
    button.handler(None)
    predator = coevo.simulate(page.scenario)["predator_1"]
    assert page.flag("log")
    assert predator[-1] == pytest.approx(coevo.outcome(page.scenario).final["predator_1"], rel=0.1)
    _, shown, button = told(page)
    assert (button, "after the plot ends" in shown) == (None, False)


def test_a_dip_is_told_during_a_drag():
    page = page_of(FIG8.replace(d=0.15))
    page.dragging = True
    assert "below any real population" in told(page)[0]


@pytest.mark.slow
def test_a_long_run_beyond_any_plot_can_be_started_from():
    page = page_of(coevo.load("fig2-coexistence").replace(predator_trait=8))
    page.set_view("log", True)
    _, shown, button = told(page)
    assert "far later than any plot can reach" in shown
    button.handler(None)
    assert told(page)[0] == "The predator and the prey settle at steady levels."


def test_events_names_and_time():
    stopped = FIG8.replace(events=[{"time": 5000, "set": {"sigma_G": 0, "beta_G": 0}}])
    assert "values after the last event" in told(page_of(stopped))[1]
    headline, shown, _ = told(page_of(coevo.load("crabs-and-snails").replace(d=0.9)))
    assert headline == "The crabs die out; the snails settle at steady levels."
    assert not re.search("predator|prey", shown)
    assert "needs constant conditions" in told(page_of(coevo.load("moving-optimum")))[1]


def test_a_frozen_trait_is_not_called_neutral():
    assert "neutral" not in verdict(page_of(FIG8.replace(beta_G=0))).text


def check_against_the_plot(scenario):
    """Whether the sentences made a claim that the plot could contradict, having checked that it does not."""
    page, model = page_of(scenario), model_of(scenario)
    headline, shown, button = told(page)
    if "could not finish" in headline or "undecided" in shown:
        return False
    if "after the plot ends" in shown:
        button.handler(None)
        assert page.scenario.t_end > scenario.t_end
        headline, shown, _ = told(page)
    assert "after the plot ends" not in shown
    if "far later" in shown:
        return False
    run = coevo.simulate(page.scenario, 20_001)
    clauses = re.split("[;:.] ", shown)
    for name in model.populations:
        named = [clause for clause in clauses if re.search(rf"(?i)\b{state_name(name, scenario)}\b", clause)]
        depths, values = run.log10(name), run[name]
        if any(re.search("dies? out$|absent$|stranded", clause) for clause in named):
            assert values[-1] <= 0.011 * values.max(), shown
        elif depths.min() < min(-6.01, depths.max() - 6.01, depths[0] - 1):
            assert "below any real population" in headline
        elif "long run: a steady state" in shown:
            assert values[-1] == pytest.approx(coevo.outcome(scenario).final[name], rel=0.11), shown
    if stated := re.search(r"real population, to 1e−(\d+)", headline):
        assert min(run.log10(name).min() for name in model.populations) < -0.85 * int(stated[1])
    if stated := re.search(r"period ([\d.,]+)(?!\d|e)", shown):
        period = float(stated[1].replace(",", "").rstrip("."))
        late = coevo.simulate(scenario, times=coevo.outcome(scenario).time + period * np.linspace(0, 1, 2001))
        for name in coevo.outcome(scenario)._peaks:
            assert abs(late[name][-1] - late[name][0]) <= 0.1 * np.ptp(late[name]), shown
    return True


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("lotka-volterra", "competition-priority", "arms-race", "fig8-cycle", "apparent-left"),
        *("capacity-cycle", "predator-cost", "intraguild", "rosenzweig-macarthur", "chemostat"),
    ],
)
def test_sentences_agree_with_the_run_on_random_scenarios(name):
    rng = np.random.default_rng(11)
    assert sum(check_against_the_plot(random_scenario(coevo.load(name), rng)) for _ in range(4)) >= 2
