"""A teacher writes an activity in the page, and a student opens it."""

import json

import numpy as np
import pytest

import coevo
import coevo_app
from coevo.scenario import activity_of, loads
from coevo_app.tabs.lessons import plain_voila
from coevo_app.ui.link import from_link
from support.pages import Offline

HOSTILE = '<img src=x onerror="alert(1)"> **bold** $x_1$'


def nodes(page, attribute):
    return [node for node in page.session.tree.walk() if attribute in node.attributes]


@pytest.fixture
def teacher():
    with Offline("lotka-volterra", tab="lessons") as page:
        page.act("draft:begin").act("draft:title", "Hares").act("draft:1:text", HOSTILE)
        page.act("draft:1:slider", "d").act("draft:1:plot:verdict", True).act("draft:1:ask")
        page.act("draft:1:q1:prompt", "Who gains?").act("draft:1:q1:choices", " hares \n\nlynx\r\n")
        page.act("draft:1:q1:reveal", "The lynx.")
        page.page.load(coevo.load("rosenzweig-macarthur").replace(K=2))
        yield page.act("draft:add")


def test_the_link_and_the_file_hold_the_same_activity_and_no_draft(teacher):
    (button,) = nodes(teacher, "data-copy-activity")
    work = from_link(button.attributes["data-copy-activity"])
    name, contents = teacher.download("draft:file")
    assert (name, loads(contents), work.view) == ("hares.toml", work.scenario, {})
    first, second = activity_of(work.scenario).steps
    assert (first.text, first.questions[0].choices, first.controls[-1]) == (HOSTILE, ("hares", "lynx"), "d")
    assert loads(second.scenario)["K"] == 2
    assert "not for exams" in teacher.text


def test_a_student_sees_typed_text_as_typed_and_keeps_each_steps_values(teacher):
    with Offline(loads(teacher.download("draft:file")[1])) as student:
        assert HOSTILE in student.text
        assert not [node for node in student.session.tree.walk() if node.tag in ("img", "math")]
        student.act("d:typed", "0.5").act("step:next")
        assert student.page.scenario["K"] == 2
        assert student.act("step:back").page.scenario["d"] == 0.5
        link = student.page.link
        assert student.act("reset").page.scenario["d"] == 0.8
        student.session.receive({"type": "hello", "link": link}, [])
        assert (student.page.scenario["d"], "Who gains?" in student.text) == (0.5, True)


def test_a_preview_leads_back_to_the_draft_and_the_values_on_show(teacher):
    before = teacher.page.work
    assert "Who gains?" in teacher.act("draft:preview").text
    assert teacher.find("draft:title") is None
    assert teacher.act("step:next").act("activity:edit").page.work == before


def test_a_copy_of_an_activity_can_be_edited(teacher):
    with Offline(loads(teacher.download("draft:file")[1])) as colleague:
        assert colleague.act("activity:edit").page.view["draft"] == teacher.page.view["draft"]


@pytest.mark.parametrize("key", ["draft:1:remove", "draft:1:q1:remove", "draft:remove"])
def test_a_removal_can_be_taken_back(teacher, key):
    draft = teacher.page.view["draft"]
    assert "Who gains?" not in json.dumps(teacher.act(key).page.view)
    assert teacher.act("draft:undo").page.view["draft"] == draft


def test_steps_can_be_reordered_and_a_sketch_holds_the_true_curve(teacher):
    teacher.act("draft:2:earlier").act("draft:1:ask").act("draft:1:q1:kind", "sketch")
    teacher.act("draft:1:q1:prompt", "Sketch it").act("draft:1:q1:change", "K").act("draft:1:q1:to", "4")
    (canvas,) = nodes(teacher.act("draft:preview"), "data-pad")
    pad = json.loads(canvas.attributes["data-pad"])
    hares = coevo.simulate(coevo.load("rosenzweig-macarthur").replace(K=4))["hare"]
    assert np.max(pad["after"], axis=0)[1] * pad["y"]["range"][1] == pytest.approx(hares.max(), rel=1e-3)
    assert pad["before"] != pad["after"]


@pytest.mark.parametrize("step", [{"scenario": "no-such"}, {"controls": ["zeta"]}, {"set": {"d": -1}}])
def test_a_broken_step_says_why_and_the_others_still_open(step):
    activity = {"steps": [step, {"title": "Fine", "questions": [{"prompt": "Why?"}]}]}
    with Offline(coevo.load("lotka-volterra").replace(activity=activity)) as student:
        assert "Step 1 cannot be shown" in student.text
        assert "2. Fine" in student.act("step:2").text
        assert "Your name" in student.act("step:3").text


@pytest.mark.parametrize("draft", [3, {"steps": [7]}, {"steps": [{"scenario": "a\nb"}]}])
def test_a_damaged_draft_in_a_link_does_not_break_the_tab(draft):
    with Offline("lotka-volterra", tab="lessons", draft=draft) as page:
        assert "Activities" in page.text


@pytest.mark.parametrize(
    ("ask", "message"),
    [({"choices": ["a"]}, "has no prompt"), ({"prompt": "?", "state": "wolf"}, "state to sketch")],
)
def test_a_notebooks_bad_question_is_refused_where_it_is_asked(ask, message):
    with pytest.raises(coevo.InputError, match=message):
        coevo_app.explore("lotka-volterra", ask=ask)


def test_under_plain_voila_the_activities_are_those_beside_its_lessons(teacher, tmp_path, monkeypatch):
    (tmp_path / "activities").mkdir()
    (tmp_path / "activities/ours.toml").write_bytes(teacher.download("draft:file")[1])
    monkeypatch.setattr(plain_voila, "folder", tmp_path)
    with Offline("lotka-volterra", tab="lessons") as page:
        assert "Hares" in page.text
