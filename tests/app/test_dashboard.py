"""The page's behaviour, without a browser."""

import threading

import numpy as np
import plotly.graph_objects as go
import pytest

import coevo
import coevo_app
from coevo.scenario import dumps, model_of
from coevo_app.figures.thinning import peaks_kept
from coevo_app.shell.tab_list import tabs_of
from coevo_app.ui.jobs import Jobs
from support.pages import Offline

FIG8 = coevo.load("fig8-cycle")
ONE_OF_EACH_SHAPE = {
    (coevo.load(name).model, coevo.load(name).states): name for name in reversed(coevo.presets())
}


def curve(figure, meta):
    return next(trace for trace in figure["data"] if trace.get("meta") == meta)


@pytest.mark.parametrize(
    "name",
    [
        name
        if len(coevo.load(name).states) < 4 and model_of(coevo.load(name)).text is None
        else pytest.param(name, marks=pytest.mark.slow)
        for name in ONE_OF_EACH_SHAPE.values()
    ],
)
def test_every_tab_draws_valid_plotly_figures_with_unique_keys(name):
    with Offline(name) as page:
        for tab in tabs_of(page.page.scenario):
            page.act(f"tab:{tab}")
            if tab not in ("maps", "bifurcations"):
                page.settled()
            nodes = list(page.session.tree.walk())
            keys = [node.attributes["data-key"] for node in nodes if "data-key" in node.attributes]
            assert len(keys) == len(set(keys)), tab
            for node in nodes:
                if node.figure:
                    go.Figure(node.figure)
                    assert len(node.attributes["aria-label"]) > 25


def test_every_preset_is_two_choices_away():
    opened = set()
    with Offline(tab="lessons") as page:
        for model in [node.attributes["value"] for node in page.find("model").walk() if node.tag == "option"]:
            page.act("model", model)
            for name in [option.attributes["value"] for option in page.find("preset").children]:
                page.session.receive({"type": "event", "key": "preset", "value": name}, [])
                assert page.page.scenario == coevo.load(name)
                opened.add(name)
    assert opened == set(coevo.presets())


def test_the_verdict_turns_at_the_threshold():
    with Offline() as page:
        assert "No steady state is stable" in page.settled().text
        assert "= 1.3, and a stable steady state needs more than 1.46" in page.text
        assert "cycles with period 863.4" in page.text
        assert (
            "= 1.4556, and a stable steady state needs more than 1.4557"
            in page.act("speed_ratio:typed", "1,4556").text
        )
        assert "Steady coexistence is locally stable" in page.act("speed_ratio", 1.6).text
        assert "in the long run: a steady state" in page.settled().text
        assert "Exclusion is stable" in page.act("d:typed", "0.5").text


def test_the_hopf_curve_and_contours_are_figure_7s():
    figure = coevo_app.figure("fig8-cycle", "regions")
    assert (figure.layout.xaxis.range, figure.layout.yaxis.range) == ((0.001, 0.25), (0.5, 2))
    (hopf,) = figure.select_traces({"name": "Hopf curve"})
    points = [(tau, ratio) for tau, ratio in zip(hopf.x, hopf.y, strict=True) if tau > 0.02]
    assert len(points) > 50
    for tau, ratio in points:
        assert ratio == pytest.approx(coevo.speed_threshold(FIG8.replace(tau=tau)), abs=3e-3)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("tau:typed", "-1", "tau = -1 is not allowed"),
        ("tau:typed", "abc", "not a number"),
        ("tau:typed", ["1"], "must be text"),
        ("tau", 1e9, "off the slider"),
        ("tau", "1", "off the slider"),
        ("preset", "../secret", "not on the list"),
        ("plot:regions", [1, None], "off the plot"),
        ("open", "file", "did not arrive"),
    ],
)
def test_bad_input_gets_a_message_and_the_picture_stays(key, value, message):
    with Offline() as page:
        before = curve(page.figure("densities"), "prey_1")["y"]
        assert message in page.act(key, value).text
        assert page.page.scenario == FIG8
        assert np.array_equal(curve(page.figure("densities"), "prey_1")["y"], before)
        assert message not in page.act("log", True).text


def test_a_drag_is_one_step_of_undo_and_reset_is_another():
    with Offline() as page:
        for ratio in (1.4, 1.5, 1.6):
            page.act("speed_ratio", ratio, drag=True)
        dragged = page.act("speed_ratio", 1.6).page.scenario
        assert page.act("reset").page.scenario == FIG8
        assert page.act("undo").page.scenario == dragged
        assert page.act("undo").page.scenario == FIG8
        assert page.act("undo").act("redo").page.scenario == dragged


def test_axes_hold_still_in_a_drag_until_the_curve_leaves():
    def top(page):
        return page.figure("densities")["layout"]["yaxis"]["range"][1]

    with Offline() as page:
        before = top(page)
        assert top(page.act("K", 2.0, drag=True)) == before
        assert (
            top(page.act("K", 3.0, drag=True)) > curve(page.figure("densities"), "prey_1")["y"].max() > before
        )
        assert top(page.act("K", 2.0)) < before


def test_evolution_switches_off_and_back_exactly():
    with Offline() as page:
        traits = page.act("evolution", False).figure("traits")
        assert np.ptp(curve(traits, "prey_trait_1")["y"]) == 0
        assert any(trace.get("opacity") and np.ptp(trace["y"]) > 1 for trace in traits["data"])
        assert page.settled().act("evolution", True).page.scenario == FIG8


def test_pinned_runs_list_only_what_differs_with_their_outcomes():
    with Offline(tab="runs") as page:
        page.act("pin").act("d:typed", "0.5").settled()
        rows = [
            [cell.text for cell in node.children] for node in page.session.tree.walk() if node.tag == "tr"
        ]
        assert [row[:3] for row in rows] == [
            ["Run", "d", "In the long run"],
            ["Now", "0.5", "a steady state; the predator dies out"],
            [
                "Pin\u00a01",
                "0.025",
                "cycles with period 863.4, in which the densities peak about every 432; all species persist",
            ],
        ]
        assert page.act("restore:1").page.scenario == FIG8


def test_a_failed_run_is_never_shown_or_exported_as_whole():
    with Offline(coevo.load("lotka-volterra").replace(predator=0, t_end=5000)) as page:
        assert "The run could not finish" in page.settled().text
        assert "Unfinished" in page.figure("densities")["layout"]["annotations"][0]["text"]
        assert "The run is unfinished" in page.act("export:csv").text


def test_a_run_too_long_for_a_frame_is_finished_in_the_background_with_its_peaks():
    scenario = coevo.load("lotka-volterra").replace(t_end=50_000)
    with Offline(scenario) as page:
        prey = curve(page.settled().figure("densities"), "prey_1")
    assert prey["x"][-1] == 50_000
    assert len(prey["x"]) < 1100
    peak = coevo.simulate(scenario.replace(t_end=11))["prey_1"].max()
    assert np.median(np.maximum(prey["y"][1:-1:2], prey["y"][2::2])) == pytest.approx(peak, rel=1e-3)


def test_thinning_keeps_a_single_spike():
    values = np.zeros(100_003)
    values[[7, 54_321]] = -5, 9
    assert {0, 7, 54_321, 100_002} <= set(peaks_kept(values))


def test_species_come_and_go_and_a_cell_gets_the_slider():
    with Offline("two-predators", tab="community") as page:
        page.act("add:prey").act("cell:alpha[2,2]").act("cell:typed", "0.3")
        assert page.page.scenario["alpha"] == ((0.05, 0.05), (0.05, 0.3))
        assert "may be incomplete" in page.settled().text
        assert page.act("remove:predator:0").page.scenario["alpha"] == (0.05, 0.3)


def test_the_scrubber_moves_the_landscapes_and_the_markers():
    run = coevo.simulate(FIG8, times=[2500])
    with Offline(tab="selection") as page:
        page.act("time", 2500)
        assert curve(page.figure("prey-landscape"), "prey_1")["x"] == pytest.approx(run["prey_trait_1"])
        now = next(t for t in page.act("tab:explore").figure("phase")["data"] if t.get("name") == "now")
        assert now["y"] == pytest.approx(run["predator_1"])


def test_files_go_out_and_come_back():
    with Offline() as page:
        saved = page.act("title", "../<b>Mine</b>").act("d:typed", "0.03").page.scenario
        name, data = page.download("save")
        assert name == "b-mine-b.toml"
        page.act("preset", "fig6-cycles")
        for broken, message in ((data[:60], "scenario"), (b"#" * 1_000_001, "over the limit")):
            assert message in page.upload("open", name, broken).page.error[1]
            assert page.page.scenario == coevo.load("fig6-cycles")
        assert page.upload("open", name, dumps(saved).encode("utf-16")).page.scenario == saved
        assert page.download("export:csv")[1].startswith(b"time,predator_1,prey_1,")
        for kind in ("python", "sbml", "xpp"):
            assert page.download(f"export:{kind}")[1].decode() == coevo.export(saved, kind)


def test_a_job_over_its_budget_is_stopped_and_one_nobody_wants_is_cancelled(monkeypatch):
    def endless(job):
        try:
            while True:
                job.report()
        finally:
            ended.set()

    for seconds, message in (("0.05", "your share"), ("", "Cancelled")):
        monkeypatch.setenv("COEVO_JOB_SECONDS", seconds)
        jobs, ended = Jobs(lambda: None), threading.Event()
        job = jobs.ask("work", 1, endless, start=True)
        for _ in range(1 if seconds else 2):
            jobs.sweep()
        assert ended.wait(30)
        assert message in job.message


def test_the_scipy_engine_says_how_to_get_the_faster_one(monkeypatch):
    monkeypatch.setenv("COEVO_ENGINE", "scipy")
    with Offline(tab="equations") as page:
        assert "conda install -c conda-forge heyoka.py" in page.text


@pytest.mark.parametrize(
    "options", [{"show": ["densitys"]}, {"controls": ["taw"]}, {"view": {"log": object()}}]
)
def test_explore_refuses_unknown_names(options):
    with pytest.raises(coevo.InputError):
        coevo_app.explore(FIG8, **options)


def test_a_job_that_ends_while_the_picture_is_drawn_still_counts_as_awaited():
    go, ended = threading.Event(), threading.Event()
    jobs = Jobs(ended.set)
    job = jobs.ask("work", 1, lambda _: go.wait(30), start=True)
    go.set()
    assert ended.wait(30)
    jobs.sweep()
    assert jobs.pending
    assert jobs.ask("work", 1, None, start=True) is job
    jobs.sweep()
    assert not jobs.pending
