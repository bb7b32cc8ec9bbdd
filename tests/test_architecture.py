"""Imports run one way, and the public names stay."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import coevo
import coevo_app

ROOT = Path(__file__).parents[1]
LAYERS = [
    "coevo.equations",
    "coevo.models",
    "coevo.own_models",
    "coevo.scenario",
    "coevo.integration",
    "coevo.analysis",
    "coevo_app.figures",
    "coevo_app.ui",
    "coevo_app.page",
    "coevo_app.tabs",
    "coevo_app.activities",
    "coevo_app.live_page",
    "coevo_app.shell",
    "coevo_app.api",
]


def layer(module):
    return next((k for k, name in enumerate(LAYERS) if f"{module}.".startswith(f"{name}.")), None)


def imports():
    for source in ("model", "app"):
        for path in (ROOT / source).rglob("*.py"):
            module = ".".join(path.relative_to(ROOT / source).with_suffix("").parts)
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ImportFrom):
                    yield from ((module, f"{node.module}.{alias.name}") for alias in node.names)
                elif isinstance(node, ast.Import):
                    yield from ((module, alias.name) for alias in node.names)


def test_imports_run_one_way():
    layered = [(a, b) for a, b in imports() if None not in (layer(a), layer(b))]
    assert len(layered) > 100
    assert not [(a, b) for a, b in layered if layer(b) > layer(a)]
    assert not [(a, b) for a, b in imports() if a.startswith("coevo.") and b.startswith("coevo_app")]


def test_the_model_loads_no_interface_library():
    code = "import sys, coevo; coevo.simulate(coevo.load('lotka-volterra')); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "sympy" in loaded
    assert not {"plotly", "ipywidgets", "anywidget", "matplotlib", "IPython", "coevo_app"} & set(loaded)


PROMISED = [line.split(maxsplit=1) for line in (ROOT / "tests/support/promised.txt").read_text().splitlines()]


@pytest.mark.parametrize(("name", "arguments"), PROMISED)
def test_promised_calls_keep_their_arguments(name, arguments):
    package, attribute = name.split(".")
    parameters = inspect.signature(
        getattr({"coevo": coevo, "coevo_app": coevo_app}[package], attribute)
    ).parameters
    positional, _, keywords = (part.split() for part in arguments.partition("*"))
    assert list(parameters)[: len(positional)] == positional
    assert set(keywords) <= set(parameters)
    added = [p for key, p in parameters.items() if key not in positional + keywords]
    assert all(p.default is not p.empty or p.kind is p.VAR_KEYWORD for p in added)


def test_the_app_knows_the_core_only_by_its_packages():
    core = ROOT / "model"

    def is_inner_module(module):
        path = core.joinpath(*module.split(".")).with_suffix(".py")
        shared = (core / "coevo", core / "coevo/analysis", core / "coevo/analysis/closed_forms")
        return path.exists() and path.parent not in shared

    used = {name.rpartition(".")[0] for module, name in imports() if module.startswith("coevo_app")}
    assert {"coevo.scenario", "coevo.analysis.outcome"} <= used
    assert not sorted(filter(is_inner_module, used))
