"""Every notebook runs and is tidy, and the teacher's guide agrees with the lessons."""

import re
from pathlib import Path

import nbformat
import pytest

import coevo
import coevo_app
from coevo_app.paths import NOTEBOOKS
from support.lessons import (
    LESSONS,
    Lesson,
    greet,
    run_notebook,
    sources,
)

GUIDE = Path(__file__).parents[2] / "docs" / "teaching.md"


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("**/[!.]*.ipynb")), ids=lambda path: path.stem)
def test_notebook_runs_and_draws_its_views(path):
    with run_notebook(path) as (_, views):
        assert views
        for view in views:
            greet(view)
            view.close()


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_lesson_is_tidy_and_uses_only_the_public_api(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    text, code = "\n".join(sources(path, "markdown")), "\n".join(sources(path, "code"))
    assert text.startswith(f"# {notebook.metadata.title}\n")
    assert notebook.metadata.summary
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert all((path.parent / link).exists() for link in re.findall(r"\]\((.*?)\)", text))
    assert all(cell.count("<details>") == cell.count("</details>") for cell in sources(path, "markdown"))
    assert not re.search(r"\._|\bcoevo_app\.|from coevo[. ]", code)
    assert set(re.findall(r"\bcoevo\.(\w+)", code)) <= set(coevo.__all__)
    assert set(re.findall(r"\w+", " ".join(re.findall(r"from coevo_app import (.+)", code)))) <= set(
        coevo_app.__all__
    )


@pytest.mark.parametrize(
    "path", [path for path in LESSONS if path.stem != "gallery"], ids=lambda path: path.stem
)
def test_a_lesson_plays_first_and_reveals_only_through_its_questions(path):
    cells = [cell.source for cell in nbformat.read(path, 4).cells]
    first_view, equations = (
        next(k for k, c in enumerate(cells) if mark in c) for mark in ("explore(", "## The eq")
    )
    assert first_view < equations
    assert cells[-2] == "hand_in(ask=exercises)"
    assert not re.search("<details>|Predict", "".join(sources(path, "markdown")))
    with run_notebook(path) as (questions, _):
        openings = [one["prompt"].split()[0] for one in questions]
    assert len(openings) > 4
    assert openings == ["**Predict.**"] * (len(openings) - 3) + ["**Exercise"] * 3
    assert all(one["reveal"].strip() for one in questions)


def test_a_wrong_or_unchecked_number_is_noticed():
    read = Lesson("In Lesson 3, prey 2 settles at $N_1 = 13.55$ after 7 years.", [], [])
    for wrong in ("N_1 = 13.5", "3.55", "N_1 = 13"):
        with pytest.raises(AssertionError):
            read.says(wrong)
    read.says("N_1 = 13.55")
    assert [left[-7:] for left in read.numbers_left()] == ["after 7"]


def test_the_guide_quotes_the_lessons():
    guide = GUIDE.read_text(encoding="utf-8")
    taught = "\n".join(cell.source for path in LESSONS for cell in nbformat.read(path, 4).cells)
    decimals = re.compile(r"(?<![\d.])\d+\.\d+(?!\.?\d)")
    assert set(decimals.findall(guide)) <= set(decimals.findall(taught))
    for heading in re.findall(r"“(.+?)”", guide):
        assert f"## {heading}\n" in taught
