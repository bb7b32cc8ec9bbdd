"""What a newcomer meets: the first line, the scene, and a lesson's small views."""

import json

import numpy as np
import pytest

import coevo
import coevo_app
from coevo_app.page.averages import average_and_peak
from support.pages import Offline

FIG8, CYCLES = coevo.load("fig8-cycle"), coevo.load("lotka-volterra")


def lesson(scenario, **options):
    """A small view, driven like the whole page."""
    page = object.__new__(Offline)
    page.session = coevo_app.explore(scenario, **options)._session
    page.page = page.session.page
    page.session.receive({"type": "hello"}, [])
    return page.until(lambda: "Preparing the equations" not in page.text)


def test_the_first_line_leads_to_the_lessons_and_stays_dismissed():
    with Offline() as page:
        assert "Predators eat prey, and traits evolve." in page.text
        assert "Predators eat prey. Drag" in page.act("evolution", False).text
        assert page.act("intro:lessons").find("tab:lessons").attributes["aria-selected"] == "true"
        assert (
            not page.act("tab:explore")
            .act("intro:close")
            .act("preset", "fig8-focus")
            .act("undo")
            .find("intro:close")
        )


def test_the_scene_is_cast_from_the_run_at_the_cursor():
    run = coevo.simulate(FIG8, times=[3000])
    with Offline(tab="selection", time=3000) as page:
        crabs, snails = json.loads(page.find("scene").attributes["data-scene"])
        assert "An illustration of the means" in page.text
    for part, shape, guild in ((crabs, "crab", "predator"), (snails, "snail", "prey")):
        assert (part["shape"], part["sd"]) == (shape, 0.25)
        assert [part["density"], part["mean"]] == pytest.approx(
            [run[f"{guild}_1"][0], run[f"{guild}_trait_1"][0]]
        )
        assert 5 < part["density"] / part["unit"] < 40
        assert part["span"][0] < part["mean"] < part["span"][1]


def test_averages_obey_volterras_principle_whatever_the_duration():
    rng = np.random.default_rng(2)
    for growth, start, t_end in rng.uniform([0.4, 10, 45], [1.5, 90, 90], (12, 3)):
        scenario = CYCLES.replace(r=growth, prey=start, t_end=t_end)
        run = coevo.simulate(scenario, 5001)
        expected = [growth / scenario["alpha"], scenario["d"] / (scenario["e"] * scenario["alpha"])]
        assert [average_and_peak(run, name)[0] for name in run.states] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("preset", "changes"),
    [("arms-race", {"e": 0.2, "speed_ratio": 1.5}), ("apparent-exclusion", {"prey": [100, 112]})],
)
def test_an_early_transient_stays_out_of_the_average_of_a_run_that_has_settled(preset, changes):
    run = coevo.simulate(coevo.load(preset).replace(changes), 5001)
    for name in (name for name in run.states if "trait" not in name):
        late = run[name][2500:]
        assert average_and_peak(run, name) == pytest.approx((late.mean(), late.max()), rel=2e-3, abs=1e-3)


def test_a_lesson_keeps_the_run_from_before_with_its_averages_and_its_axis():
    with lesson(CYCLES, controls=["r"], show=["densities", "averages"], view={"top": 500}) as page:
        before = page.figure("densities")
        assert "before" not in [trace.get("name") for trace in before["data"]]
        after = page.act("r:typed", str(2 * CYCLES["r"])).figure("densities")
        assert "before" in [trace.get("name") for trace in after["data"]]
        assert after["layout"]["yaxis"] == before["layout"]["yaxis"]
        predators, prey, more_predators, same_prey = (
            float(n.text) for n in page.session.tree.walk() if n.tag == "b" and n.text[0].isdigit()
        )
        assert (more_predators, same_prey) == pytest.approx((2 * predators, prey), rel=5e-3)
        assert "before" not in [trace.get("name") for trace in page.act("expand").figure("densities")["data"]]


def test_a_lesson_outlives_an_edit_of_its_model():
    plain = coevo.Scenario(coevo.model_from_text("N' = r*N*(1 - N)"), {"r": 1}, {"N": 0.1}, 10)
    evolving = coevo.model_from_text("N' = N*(1 - x^2 - N)\nx evolves in N, genetic sd G")
    with lesson(plain, controls=["r"], show=["densities", "traits"]) as page:
        assert page.find("r")
        assert not page.find("plot:traits")
        page.page.load(coevo.Scenario(evolving, {"G": 0.1}, {"N": 0.1, "x": 0.5}, 10))
        page.act("log", True)
        assert page.find("plot:traits")
        assert not page.find("r")


def test_names_reach_the_plots_the_sliders_and_the_first_line():
    with Offline("crabs-and-snails") as page:
        assert "Crabs eat snails, while claw size and shell size evolve." in page.text
        for plot, listed in (("densities", ["crabs", "snails"]), ("traits", ["claw size", "shell size"])):
            figure = page.figure(plot)
            assert [trace["name"] for trace in figure["data"] if trace["showlegend"]] == listed
            assert figure["layout"]["xaxis"]["title"]["text"] == "time (months)"
        assert page.figure("phase")["layout"]["yaxis"]["title"]["text"] == "crabs"
        keys = ("d", "speed_ratio", "sigma", "beta_G", "prey", "predator_trait", "t_end")
        assert [page.find(key).attributes["aria-label"].partition(", ")[2] for key in keys[:-1]] == [
            "death rate of crabs",
            "speed ratio, crabs to snails",
            "SD of claw size",
            "genetic SD of shell size",
            "starting density of snails",
            "starting claw size",
        ]
        assert all(page.find(key).attributes["aria-description"].endswith(".") for key in keys)


@pytest.mark.slow
def test_a_typed_name_outlasts_reset_and_is_never_markup():
    name = '<a href="x">$a_b$</a>'
    with Offline() as page:
        page.act("name:predator_1", name).act("name:prey_trait_1", name).act("name:time", name).act("reset")
        assert page.find("name:predator_1").attributes["value"] == name
        assert "Changed" not in page.find("preset").text
        for tab in ("explore", "selection", "community", "equilibria"):
            figures = [node.figure for node in page.act(f"tab:{tab}").session.tree.walk() if node.figure]
            assert "&lt;a href" in str(figures)
            assert "<a " not in str(figures)
            assert "$" not in str(figures)
        assert "40" in page.act("name:prey_1", "x" * 41).page.error[1]
        assert b"predator_1" not in page.act("name:predator_1", " ").download("save")[1]
