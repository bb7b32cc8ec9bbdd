"""The manual's examples run, its links lead somewhere, and its tables match the code."""

import re
import shlex
from pathlib import Path

import pytest

import coevo
import coevo_app
from coevo.models import SYSTEMS
from coevo.scenario.file import loads

ROOT = Path(__file__).parents[1]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def examples(page):
    return re.findall(r"^```(python|console|toml)\n(.*?)^```", PAGES[page], re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_examples_run(page, cli, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "example"}
    for language, code in examples(page):
        if language == "python":
            exec(code, names)
        elif language == "toml":
            coevo.simulate(loads(code))
        for line in code.replace("\\\n", " ").splitlines() if language == "console" else []:
            if line.startswith("coevo "):
                status, _, errors = cli(*shlex.split(line, comments=True)[1:])
                assert status == 0, f"{line}\n{errors}"


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", text):
            assert (ROOT / page).parent.joinpath(target).exists(), f"{page} links to {target}"
    assert all(f"({page})" in PAGES["README.md"] for page in PAGES if page != "README.md")


def test_every_public_name_is_documented_and_promised():
    promised = (ROOT / "tests/support/promised.txt").read_text().split()
    for package in (coevo, coevo_app):
        for name in package.__all__:
            assert re.search(rf"`{name}\b", PAGES["docs/python-api.md"]), name
            assert f"{package.__name__}.{name}" in promised or name in (
                "InputError",
                "SimulationError",
                "Run",
            )


def parameter_table():
    found = {}
    for system in SYSTEMS.values():
        for parameter in system.parameters:
            found.setdefault(parameter.name, (parameter, []))[1].append(system.name)
    rows = ["| Name | Symbol | Meaning | One per | Rule |", "|---|---|---|---|---|"]
    rules = {"positive": "above 0", "non-negative": "0 or more", "real": "any"}
    for p, _ in sorted(found.values(), key=lambda item: (-len(item[1]), item[0].name)):
        rows.append(
            f"| `{p.name}` | {p.symbol} | {p.meaning} | {p.per.replace('one', 'model')} | {rules[p.domain]} |"
        )
    return "\n".join(rows)


def test_the_parameter_table_is_the_codes():
    assert parameter_table() in PAGES["docs/models.md"], parameter_table()
