"""Running a lesson, and holding its numbers to the model's.

A check builds a phrase from computed values, and `says` finds it in the lesson. Afterwards no number may be
left over, so the test fails if the model changes, if the text changes, or if a number is added unchecked.
"""

import ast
import math
import re
import time
from contextlib import contextmanager
from dataclasses import dataclass

import nbformat

import coevo
from coevo import outcome, simulate
from coevo_app.paths import NOTEBOOKS
from coevo_app.ui.widget import Dashboard

LESSONS = sorted(NOTEBOOKS.glob("lessons/*.ipynb"))
LISTING = re.compile(r"```text\n(.*?)\n```|`(\w+ evolves in .*?)`", re.DOTALL)
# Digits that state no result: names, references, and the 0, 1 and 2 of formulas and species.
LABELS = re.compile(
    r"\]\(.*?\)|(Lesson|Exercise|Table|Appendix|Predator) \d|Figures? \d( (to|and) \d)?"
    r"|\(20\d\d\)|(?<=[.:] )\d\. (?=[A-Z])|_\{?\d+\}?|(?<![\d.])[012](?!\.?\d)"
)


def sources(path, kind):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def execute(source, names):
    """Run a cell, and return what it would display."""
    *statements, last = ast.parse(source).body
    shown = isinstance(last, ast.Expr)
    exec(compile(ast.Module(statements + [last] * (not shown), []), "<cell>", "exec"), names)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), names) if shown else None


@contextmanager
def run_notebook(path):
    """The notebook's questions, with the exercises last, and its views."""
    names, questions, views = {}, [], []
    try:
        for source in sources(path, "code"):
            if isinstance(shown := execute(source, names), Dashboard):
                views.append(shown)
                questions += [names.pop("question")] if "ask=question" in source else []
        yield [*questions, *names.get("exercises", [])], views
    finally:
        for view in views:
            view.close()


def greet(view):
    """Open a view as a browser would, and wait for its first picture."""
    session, deadline = view._session, time.monotonic() + 120
    session.receive({"type": "hello"}, [])
    while "Preparing the equations" in session.tree.text:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert session.page.error is None
    assert not re.search("could not finish|fault of its own", session.tree.text)


def words_of(path, questions):
    """All that a student reads."""
    asked = (text for one in questions for text in (one["prompt"], *one.get("choices", ()), one["reveal"]))
    return "\n".join([*sources(path, "markdown"), *asked])


@dataclass
class Lesson:
    text: str
    scenarios: list
    listings: list

    def __post_init__(self):
        """Checks write R for the speed ratio."""
        self.text = " ".join(re.sub(r"\$|\*\*", "", self.text).replace("−", "-").split())
        self.text = self.text.replace("\\sigma_G/\\beta_G =", "R =").replace("\\sigma_G/\\beta_G >", "R >")
        self.unchecked = list(self.text)

    def says(self, *phrases):
        for phrase in phrases:
            found = list(re.finditer(rf"(?<![\d.-]){re.escape(phrase)}(?!\.?\d)", self.text))
            assert found, f"The lesson should say: {phrase}"
            for match in found:
                self.unchecked[match.start() : match.end()] = " " * len(phrase)

    def numbers_left(self):
        left = "".join(self.unchecked)
        for label in LABELS.finditer(self.text):
            left = left[: label.start()] + " " * len(label[0]) + left[label.end() :]
        return [self.text[max(m.start() - 30, 0) : m.end()] for m in re.finditer(r"\d[\d.]*", left)]


@contextmanager
def lesson(name):
    path = NOTEBOOKS / "lessons" / f"{name}.ipynb"
    with run_notebook(path) as (questions, views):
        text = words_of(path, questions)
        # A lesson's last view is only its exercises.
        scenarios = [view.scenario for view in (views[:-1] if questions else views)]
        read = Lesson(LISTING.sub("", text), scenarios, [a or b for a, b in LISTING.findall(text)])
    yield read
    assert not read.numbers_left(), "These numbers have no check."


def end(scenario, kind="equilibrium"):
    """The long-run state, by names such as `prey_1`."""
    found = outcome(scenario)
    assert found.kind == kind
    return found.final


def counts(scenario, kind="equilibrium"):
    state = end(scenario, kind)
    return state["predator_1"], state["prey_1"]


def coexistence(scenario):
    (found,) = [one for one in coevo.equilibria(scenario) if one.kind == "coexistence"]
    return found


def best_attack(s):
    return s["alpha"] * s["tau"] / math.hypot(s["sigma"], s["beta"], s["tau"])


def income(s):
    return s["K"] * s["e"] * best_attack(s)


def mismatch(run):
    return run.scenario["theta"] + run["prey_trait_1"] - run["predator_trait_1"]


def prey_over_a_period(scenario):
    """The prey's density in each half of one period."""
    found = outcome(scenario)
    return simulate(scenario.replace(found.final, t_end=found.period), 2001)["prey_1"][:-1].reshape(2, -1)
