"""An activity in a scenario file."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import coevo
from coevo.scenario import activity_of, dumps, loads

WORDS = st.text(max_size=30)
QUESTIONS = st.fixed_dictionaries({"prompt": WORDS, "choices": st.lists(WORDS, max_size=3), "reveal": WORDS})
STEPS = st.fixed_dictionaries(
    {"title": WORDS, "text": WORDS, "questions": st.lists(QUESTIONS, max_size=2)},
    optional={"set": st.just({"d": 0.1, "names": {"prey_1": "hares"}}), "controls": st.just(["d"])},
)


@given(WORDS, st.lists(STEPS, min_size=1, max_size=3))
def test_any_typed_text_comes_back_from_the_file(title, steps):
    scenario = coevo.load("lotka-volterra").replace(activity={"title": title, "steps": steps})
    again = loads(dumps(scenario))
    assert again == scenario
    assert [step.text for step in activity_of(again).steps] == [step["text"] for step in steps]
    assert dumps(scenario).startswith("format = 2")


@pytest.mark.parametrize(
    ("activity", "message"),
    [
        ({"title": "No steps"}, "has no step"),
        ({"steps": [{"titel": "x"}]}, "Did you mean 'title'"),
        ({"steps": [{"text": 3}]}, "is not text"),
        ({"steps": [{}] * 21}, "at most 20"),
        ({"steps": [{"set": "d = 1"}]}, r"Write it as \{d = 0.1\}"),
        ({"steps": [{"set": {"d": None}}]}, "is not allowed"),
        ({"steps": [{"questions": [{"kind": "essay"}]}]}, "kind of question"),
        ({"steps": ["first"]}, "cannot be a step"),
    ],
)
def test_a_bad_activity_is_refused_with_a_remedy(activity, message):
    with pytest.raises(coevo.InputError, match=message):
        coevo.load("lotka-volterra").replace(activity=activity)
