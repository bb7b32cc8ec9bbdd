import io
import threading

import numpy as np
import openpyxl
import pytest

import coevo
from coevo.data.read import EXAMPLE
from coevo.limits import MAX_DATA_BYTES
from coevo_app.tabs.data import fit as data_fit
from support.pages import Offline
from support.simulated_data import SAMPLE_FILES, simulated_csv

COUNTS = b"Year;Hare;Lynx\n1900;30;4\n1901;47,5;6\n1902;70;0\n1903;77;35\n"


@pytest.fixture
def page():
    with Offline("lotka-volterra", tab="data") as opened:
        yield opened


def drawn(page, name, mode):
    return [trace for trace in page.figure(name)["data"] if trace["mode"] == mode]


def test_counts_lie_over_the_live_model_with_exact_residuals(page):
    page.upload("data-file", "pelts.csv", COUNTS).act("r:typed", "0,9")
    assert [page.find(f"data-column-{k}").attributes["value"] for k in (1, 2)] == ["prey_1", "predator_1"]
    hare, curve = drawn(page, "data", "markers")[0], drawn(page, "data", "lines")[0]
    model = coevo.simulate(page.page.scenario, times=[0, 1, 2, 3])["prey_1"]
    assert (hare["x"].tolist(), hare["y"].tolist()) == ([1900, 1901, 1902, 1903], [30, 47.5, 70, 77])
    assert (curve["x"][-1], curve["y"][-1]) == pytest.approx((1903, model[-1]))
    assert drawn(page, "data-residuals", "markers")[0]["y"] == pytest.approx(np.log(hare["y"] / model))
    assert "Left out 1 zero" in page.text


def test_the_example_is_fitted_applied_and_undone():
    with Offline("fig8-cycle", tab="data") as page:
        page.act("data-example").act("data-fit").settled()
        before, data = page.page.scenario, coevo.read_data("example")
        assert before == coevo.load("lotka-volterra")
        assert "Simulated example" in page.text
        assert [curve["line"]["dash"] for curve in drawn(page, "data", "lines")].count("dash") == 2
        page.act("data-apply")
        columns = dict(zip(data.columns, before.states, strict=True))
        assert page.page.scenario == coevo.fit(before, data, columns, "r,alpha,e,d,predator,prey").scenario
        assert len(drawn(page, "data", "lines")) == 2
        assert "Residuals of the model" in page.act("r:typed", "1").text
        assert page.act("undo").act("undo").page.scenario == before


def test_choices_reach_the_fit_and_a_stale_result_goes(page):
    page.act("data-example").act("data-column-1", "").act("data-free-predator_1", True)
    assert "cannot tell α, e and M apart" in page.act("data-fit").settled().text
    assert page.act("data-scale", "linear").find("data-apply") is None


def test_a_fit_can_be_cancelled(page, monkeypatch):
    ended = threading.Event()

    def endless(*_, progress, **__):
        try:
            while not ended.wait(0.01):
                progress(0.5)
        finally:
            ended.set()

    monkeypatch.setattr(data_fit, "fit", endless)
    page.act("data-example").act("data-fit").act("job:fit:cancel")
    assert ended.wait(30)
    assert "Cancelled" in page.text
    assert page.page.scenario == coevo.load("lotka-volterra")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(COUNTS.replace(b"77", b"many"), "'many' under 'Hare'"), (bytes(MAX_DATA_BYTES + 1), "over the limit")],
    ids=["broken", "oversized"],
)
def test_a_bad_file_leaves_the_work_as_it_was(page, content, cause):
    page.upload("data-file", "good.csv", EXAMPLE.read_bytes()).act("data-free-e", False).act(
        "data-fit"
    ).settled()
    work = page.page.work
    page.upload("data-file", "bad.csv", content)
    assert cause in page.text
    assert (page.page.work, page.page.files["data-file"][0]) == (work, "good.csv")
    assert page.find("data-apply")


def test_column_names_stay_text(page):
    page.upload("data-file", "<i>.csv", b"<t>,<b>a_1</b>,$x$\n0,1,2\n1,2,3\n")
    assert "<b>a_1</b>" in page.text
    assert {trace["name"] for trace in drawn(page, "data", "markers")} == {
        "&lt;b&gt;a_1&lt;/b&gt;",
        "&#36;x&#36;",
    }
    assert page.figure("data")["layout"]["xaxis"]["title"]["text"] == "&lt;t&gt;"


def test_the_sheet_and_the_time_can_be_chosen(page):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet, step in ((book.active, 1), (book.create_sheet("Later"), 10)):
        for row in (["Day", "Age", "Hare"], [0, 5, 30], [step, 7, 40]):
            sheet.append(row)
    book.save(file)
    page.upload("data-file", "book.xlsx", file.getvalue()).act("data-sheet", "Later")
    assert drawn(page, "data", "markers")[0]["x"].tolist() == [0, 10]
    assert drawn(page.act("data-time", "Age"), "data", "markers")[0]["x"].tolist() == [5, 7]
    assert page.act("data-remove").find("data-example")


@pytest.mark.parametrize("name", ["competition-priority", "fig8-cycle", "two-predators"])
def test_a_models_own_run_matches_itself(name):
    scenario = coevo.load(name)
    text = simulated_csv(scenario, np.linspace(0, 50, 1201), {s: s for s in scenario.states}, 0, 0, digits=12)
    with Offline(scenario, tab="data") as page:
        residuals = drawn(page.upload("data-file", "run.csv", text.encode()), "data-residuals", "markers")
        assert len(residuals) == len(scenario.states)
        assert max(np.abs(trace["y"]).max() for trace in residuals) < 1e-6
        assert "1,000 evenly spread rows" in page.text


@pytest.mark.parametrize("junk", [7, "x", [[]], {"simulated prey": ["prey_1"]}])
def test_a_link_with_odd_settings_still_opens(junk):
    view = dict.fromkeys(("data-time", "data-sheet", "data-columns", "data-free", "data-scale"), junk)
    with Offline("lotka-volterra", tab="data", **view, **{"data-example": True}) as page:
        assert "31 rows" in page.text


@pytest.mark.parametrize("changes", [{"prey": 0}, {"r": 1e4, "predator": 0}, {"r": 300, "d": 300}])
def test_extreme_values_still_draw(changes):
    with Offline(coevo.load("lotka-volterra").replace(changes), tab="data") as page:
        assert len(drawn(page.act("data-example").act("data-log", True).settled(), "data", "markers")) == 2


def matched(page):
    menus = (page.find(f"data-column-{k}") for k in range(1, 41))
    return {menu.attributes["aria-label"]: menu.attributes["value"] for menu in menus if menu}


def opened(page, name):
    return page.upload("data-file", name, (SAMPLE_FILES / name).read_bytes())


def test_a_guessed_time_is_said_beside_the_fit_until_it_is_chosen(page):
    opened(page, "r-row-names.csv").act("data-fit").settled()
    assert page.text.count("'sampling_day' is taken as the time") == 1
    assert page.act("data-apply").page.scenario["r"] == pytest.approx(0.6, rel=0.01)
    assert "a guess" not in page.act("data-confirm").text


def test_each_species_is_drawn_at_its_own_times(page):
    def times():
        return [trace["x"][~np.isnan(trace["y"])].tolist() for trace in drawn(page, "data", "markers")][:2]

    assert matched(opened(page, "two-clocks.csv")) == {"prey_pop": "prey_1", "pred_pop": "predator_1"}
    own = times()
    assert own[1] == list(range(0, 21, 2))
    page.act("data-time", "row order").act("data-time", "prey_time + pred_time")
    assert times() == own


def test_the_grouping_can_be_changed_and_outlives_a_change_of_preset(page):
    assert list(matched(opened(page, "numbered-sites.csv")).values()) == ["prey_1", "", "predator_1", ""]
    assert list(matched(page.act("data-group-1", False))) == ["prey", "predator"]
    page.page.load(coevo.load("fig8-focus"))
    assert list(matched(page.act("data-log", True))) == ["prey", "predator"]


@pytest.mark.parametrize(
    ("content", "answer", "times"),
    [(b"Lynx,Hare\n4,30\n9,70\n3,20", 3, [0, 1, 2]), (b"Date,N\n01/02/2024,1\n01/03/2024,2", 1, [0, 29])],
)
def test_an_open_choice_is_asked_and_not_refused(page, content, answer, times):
    assert "Which is right?" in page.upload("data-file", "counts.csv", content).text
    assert drawn(page.act(f"data-answer-{answer}"), "data", "markers")[0]["x"].tolist() == times


def test_a_long_table_is_thinned_without_losing_a_species(page):
    rows = (f"{k // 2 / 100},{('prey', 'predator')[k % 2]},{30 + k % 7}" for k in range(3997))
    page.upload("data-file", "long.csv", "\n".join(["day,species,count", *rows]).encode())
    assert [np.sum(~np.isnan(trace["y"])) for trace in drawn(page, "data", "markers")] == [1000, 1000]


@pytest.mark.slow
def test_one_click_switches_to_a_model_that_suits():
    with Offline("fig8-cycle", tab="data") as page:
        page.upload("data-file", "counts.csv", EXAMPLE.read_bytes()).act("data-fit").settled()
        scenario = page.act("data-switch").settled().page.scenario
        assert (scenario.model, scenario["r"]) == ("lotka-volterra", pytest.approx(0.7, rel=0.1))
        assert (page.find("data-apply").text, page.find("data-switch")) == ("Applied", None)
        assert page.act("undo").page.scenario == coevo.load("fig8-cycle")


@pytest.mark.slow
@pytest.mark.parametrize(("name", "wrong"), [("chemostat", {"delta": 0.6}), ("moving-optimum", {"k": 0.02})])
def test_a_typed_model_is_drawn_and_fitted(name, wrong):
    truth = coevo.load(name)
    text = simulated_csv(truth, np.linspace(0, 30, 41), {s: s for s in truth.states}, 0, 0, digits=12)
    with Offline(truth.replace(wrong), tab="data") as page:
        assert matched(page.upload("data-file", "run.csv", text.encode())) == {s: s for s in truth.states}
        assert page.find("plot:data-variables" if name == "chemostat" else "plot:data-traits")
        found = page.act("data-fit").settled().act("data-apply").page.scenario
        assert [found[key] for key in wrong] == pytest.approx([truth[key] for key in wrong], rel=1e-3)
