"""The general views on models with no guilds, of every shape."""

import numpy as np
import plotly.graph_objects as go
import pytest

import coevo
import coevo_app
from coevo.scenario import model_of
from coevo_app.shell.tab_list import tabs_of
from coevo_app.tabs.explore import panels_of
from support.pages import Offline

CLASSICS = [name for name in coevo.presets() if model_of(coevo.load(name)).text is not None]


def typed(text, parameters, initial, t_end=20):
    return coevo.Scenario(coevo.model_from_text(text), parameters, initial, t_end)


def logistic():
    return typed("N' = r*N*(1 - N/K)", {"r": 1, "K": 10}, {"N": 1})


def ring():
    rates = (f"N{k}' = N{k}*(a{k} - b{k}*N{k} - c{k}*N{(k + 1) % 40} - d{k} + f{k})" for k in range(40))
    values = {
        f"{p}{k}": v for k in range(40) for p, v in zip("abcdf", (1, 1, 0.3, 0.1, 0.01 * k), strict=True)
    }
    return typed("\n".join(rates), values, {f"N{k}": 0.1 for k in range(40)})


SHAPES = {
    "one state": logistic,
    "no parameters or populations": lambda: typed("x' = v\nv' = -x", {}, {"x": 1, "v": 0}),
    "one forced state": lambda: typed("x' = sin(w*t) - x", {"w": 1}, {"x": 0}),
    "names of the page's own": lambda: typed(
        "trait_rich' = trait_rich*(reset - pin*trait_rich - preset*prey_1)\n"
        "prey_1' = prey_1*(trait_rich - model)",
        {"reset": 1, "pin": 0.2, "preset": 1, "model": 1},
        {"trait_rich": 1, "prey_1": 1},
    ),
    "greek, long, and three traits in one": lambda: typed(
        "snowshoe_hares_in_the_northern_forest' = snowshoe_hares_in_the_northern_forest"
        "*(ρ - ξ^2 - y^2 - z^2 - snowshoe_hares_in_the_northern_forest)\n"
        + "".join(f"{x} evolves in snowshoe_hares_in_the_northern_forest, genetic sd γ_1\n" for x in "ξyz"),
        {"ρ": 1, "γ_1": 0.2},
        {"snowshoe_hares_in_the_northern_forest": 1, "ξ": 0.5, "y": -0.3, "z": 0.1},
    ),
}


def walk_through(scenario):
    model = model_of(scenario)
    with Offline(scenario) as page:
        name = (*model.headline, *model.states)[0]
        key = next(
            n.attributes["data-key"]
            for n in page.session.tree.walk()
            if n.attributes.get("data-sets") == name
        )
        changed = page.act("pin").act(f"{key}:typed", str(1.1 * scenario[name] + 0.01)).page.scenario
        assert changed[name] == pytest.approx(1.1 * scenario[name] + 0.01)
        for experiment in ("here:stop", "here:change", "here:remove"):
            if page.find(experiment):
                assert page.act(experiment).page.error is None
        drawn = set()
        for tab in ("explore", "selection", "runs"):
            if tab in tabs_of(scenario):
                nodes = list(
                    page.act(f"tab:{tab}")
                    .act("log" if page.find("log") else f"tab:{tab}", True)
                    .session.tree.walk()
                )
                keys = [node.attributes["data-key"] for node in nodes if "data-key" in node.attributes]
                assert len(keys) == len(set(keys))
                assert "remark" not in " ".join(node.attributes.get("class", "") for node in nodes), page.text
                drawn |= {t.meta for node in nodes if node.figure for t in go.Figure(node.figure).data}
        assert drawn >= set(model.states)
        page.act("export:report").until(lambda: any("downloads" in sent[0] for sent in page.sent))
        while page.page.past:
            page.act("undo")
        assert (page.page.scenario, page.page.work.pins) == (scenario, ())
    for plot in panels_of(scenario).keys() - {"jacobian"}:
        assert coevo_app.figure(scenario, plot).data


@pytest.mark.slow
@pytest.mark.parametrize("name", CLASSICS)
def test_the_page_works_on_every_classic(name):
    walk_through(coevo.load(name))


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_the_page_works_on_models_of_odd_shapes(shape):
    walk_through(SHAPES[shape]())


@pytest.mark.slow
def test_the_largest_model_gets_every_slider_and_every_curve():
    scenario = ring()
    with Offline(scenario) as page:
        assert all(page.find(name) for name in (*scenario.parameters, *scenario.states))
        curves = [trace for trace in page.figure("densities")["data"] if trace.get("meta")]
        assert [trace["name"] for trace in curves] == [f"N{k}" for k in range(40)]
        assert len(page.find("plot:densities").attributes["aria-label"]) < 1200


def test_one_state_is_drawn_against_its_own_rate():
    figure = coevo_app.figure(logistic(), "phase")
    (rate,), (stable,) = figure.select_traces({"meta": "rate"}), figure.select_traces({"name": "stable"})
    assert rate.y == pytest.approx(rate.x * (1 - rate.x / 10))
    assert (stable.x, stable.y) == (pytest.approx([10]), pytest.approx([0]))


def test_a_part_that_is_not_a_plot_says_how_to_see_it():
    with pytest.raises(coevo.InputError, match=r"explore\(scenario, show=\['jacobian'\]\)"):
        coevo_app.figure("lotka-volterra", "jacobian")


def test_plain_variables_are_drawn_apart_and_never_in_logs():
    scenario = coevo.load("chemostat")
    run = coevo.simulate(scenario)
    for plot, names, scale in (("densities", "cr", np.log10), ("variables", "nb", float)):
        figure = coevo_app.figure(scenario, plot, view={"log": True})
        ends = {trace.meta: trace.y[-1] for trace in figure.data if trace.meta}
        assert ends == pytest.approx({name: scale(run[name][-1]) for name in names}, rel=1e-5)


def test_the_classics_are_grouped_apart_and_community_points_to_rival_prey():
    with Offline(tab="community") as page:
        papers, classics = page.find("model").children
        assert {option.attributes["value"] for option in classics.children} == set(CLASSICS)
        assert "stabilizing-selection" in {option.attributes["value"] for option in papers.children}
        assert "own K" in page.text
        assert page.act("tab:lessons").act("tab:community").act("rivals").page.scenario == coevo.load(
            "trait-competition"
        )
        assert page.find("model").attributes["value"] == "trait-competition"


def test_selection_tells_a_peak_from_a_trough():
    scenario = coevo.load("trait-competition").replace(m=0.6, t_end=5000)
    with Offline(scenario, tab="selection", time=5000) as page:
        assert "in a trough" in page.find("figure:x-landscape").text
        assert "on a peak" in page.find("figure:y-landscape").text
        assert "trough" not in page.act("time", 0).find("figure:x-landscape").text


def test_the_food_web_is_one_click_from_the_regions_and_back():
    with Offline() as page:
        for shown, hidden in (("web", "regions"), ("regions", "web")):
            page.act("swap:web")
            assert page.find(f"plot:{shown}")
            assert not page.find(f"plot:{hidden}")
