"""What was typed stays, and what is shown or reported is true."""

import re
from html import unescape

import coevo
from coevo.scenario import dumps, loads
from support.pages import Offline

FIG8 = coevo.load("fig8-cycle")
NOTES = "First line\nsecond line\n\n<b>third</b>"


def report_of(page):
    """The words of the report, however long it has to wait."""
    count = len(page.sent)
    page.act("export:report").until(lambda: any("downloads" in sent[0] for sent in page.sent[count:]))
    ((message, buffers),) = (sent for sent in page.sent[count:] if "downloads" in sent[0])
    document = buffers[message["downloads"][0]["buffer"]].decode()
    return document[document.index("<body>") : document.index("<script>")]


def words_of(markup):
    return unescape(re.sub(r"<[^>]*>", "", markup))


def test_typed_notes_outlast_reset_a_pin_a_preset_a_model_and_a_file():
    with Offline(tab="runs") as page:
        page.act("pin").act("notes", NOTES).act("title", "Mine").act("d:typed", "0.03")
        assert page.act("reset").page.scenario == FIG8.replace(title="Mine", notes=NOTES)
        assert page.act("d:typed", "0.03").act("restore:1").page.scenario == FIG8.replace(
            title="Mine", notes=NOTES
        )
        assert page.find("pin").text == "Unpin"
        page.act("tab:lessons")
        assert page.act("preset", "fig8-focus").page.scenario == coevo.load("fig8-focus").replace(notes=NOTES)
        assert page.find("preset").attributes["value"] == "fig8-focus"
        noted = FIG8.replace(notes="From the file.")
        opened = (
            page.act("model", "lotka-volterra").upload("open", "a.toml", dumps(noted).encode()).page.scenario
        )
        assert opened.notes == f"From the file.\n\n{NOTES}"
        # The file's own notes stay with the file, and a file that has the typed ones does not double them.
        assert page.act("preset", "fig8-focus").page.scenario.notes == NOTES
        assert page.upload("open", "a.toml", dumps(opened).encode()).page.scenario == opened


def test_notes_that_came_with_other_values_say_so():
    with Offline(FIG8.replace(notes="It cycles."), tab="lessons") as page:
        assert "Before your changes" not in page.text
        assert "Before your changes: It cycles." in page.act("speed_ratio", 2).text


def test_reset_and_a_new_preset_put_the_cursor_away_and_zoom_out():
    with Offline() as page:
        for key, value in (("reset", None), ("time:clear", None), ("preset", "fig8-focus")):
            before = page.act("time", 2500).session.tree.attributes["data-resets"]
            assert any(trace.get("name") == "now" for trace in page.figure("phase")["data"])
            after = page.act(key, value).session.tree.attributes["data-resets"]
            assert not any(trace.get("name") == "now" for trace in page.figure("phase")["data"])
            assert (after != before) == (key != "time:clear")


def test_each_pin_has_its_own_dashes_and_a_name_in_the_legend():
    with Offline() as page:
        page.act("pin").act("d:typed", "0.03").act("pin").act("d:typed", "0.04")
        for plot in ("densities", "traits"):
            data = page.figure(plot)["data"]
            keys = {t["name"]: t["line"]["dash"] for t in data if t["showlegend"] and "pin" in t["name"]}
            assert list(keys) == ["pin 1: d = 0.025", "pin 2: d = 0.03"]
            assert len(set(keys.values())) == 2
            assert all(
                sum(t.get("line", {}).get("dash") == dash for t in data) == 3 for dash in keys.values()
            )


def test_a_report_drops_a_title_that_its_values_no_longer_bear_out():
    scenario = coevo.load("competition-coexistence")
    with Offline(scenario) as page:
        assert f"<h1>{scenario.title}</h1>" in report_of(page)
        page.page.set({"alpha_12": 3})
        report = words_of(report_of(page.act("notes", NOTES)))
        assert scenario.title not in report
        assert "species 2 wins" in report.lower()
        assert f": 3, in place of {scenario['alpha_12']:g}" in report
        assert NOTES in report
        assert loads(report[report.index("format = 1") :])["alpha_12"] == 3
        assert "<h1>Mine</h1>" in report_of(page.act("title", "Mine"))


def test_a_report_waits_for_results_that_the_page_never_asked_for():
    with Offline(tab="lessons") as page:
        report = report_of(page.act("pin").act("d:typed", "0.03"))
        assert any("The report will download" in str(sent[0].get("patch")) for sent in page.sent)
        assert "The report will download" not in page.settled().text
    assert "863.4" in report
    assert "…" not in report
    assert not re.search(r"<(button|input|select)|Nudge|Stop evolution", report)


def test_a_report_that_waits_can_be_cancelled():
    with Offline(tab="lessons") as page:
        # Nothing slow starts during a drag, so the report cannot be ready yet.
        page.act("export:report", drag=True).act("report:cancel").settled()
        assert not any("downloads" in sent[0] for sent in page.sent)


def test_a_report_lists_only_the_ticked_values_of_a_fit():
    with Offline("lotka-volterra", tab="data") as page:
        page.upload("data-file", "counts.csv", b"time,prey\n0,70\n1,80\n2,60\n3,40\n")
        report = report_of(page)
    groups = re.findall(r'aria-label="\w+ to fit"[^>]*>(.*?)</div>', report)
    assert groups
    assert all(words_of(group) not in ("Parameters", "Starts") for group in groups)
    assert "starting prey density" in words_of(groups[-1])
    assert "starting predator density" not in words_of(groups[-1])
