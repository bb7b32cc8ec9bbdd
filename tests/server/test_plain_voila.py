"""Voilà as installed: on the dashboard alone, and inside JupyterLab, as Binder runs it."""

import re
import sys
from contextlib import contextmanager

import pytest

import coevo
from coevo_app.paths import NOTEBOOKS
from coevo_app.tabs.lessons import lesson_asked_for, plain_voila
from support.pages import DESKTOP, Tab, link_to
from support.servers import free_port, lab_server, running, wait_until

# Voilà's own template links two stylesheets on a CDN, and inside JupyterLab MathJax too.
CDN = re.compile(r"https://cdn(js)?\.")


@contextmanager
def one_notebook(_):
    command = [sys.executable, "-m", "voila", NOTEBOOKS / "dashboard.ipynb", "--no-browser"]
    address = ["--Voila.ip=127.0.0.1", f"--port={free_port()}"]
    with running([*command, *address], r"running at:\s+(\S+)\n") as server:
        yield server, server.url


@contextmanager
def as_on_binder(folder):
    with lab_server(folder, figure_8=False) as server:
        yield server, server.url.replace("/lab/tree/", "/voila/render/")


@pytest.mark.slow
@pytest.mark.parametrize("way_in", [one_notebook, as_on_binder])
def test_the_dashboard_fits_responds_and_leads_to_the_lessons(browser, way_in, tmp_path):
    size = dict(zip(("width", "height"), DESKTOP, strict=True))
    with way_in(tmp_path) as (server, url), browser.new_context(viewport=size) as context:
        context.route(CDN, lambda route: route.abort())
        tab = Tab(page := context.new_page())
        page.goto(url + link_to(coevo.load("fig8-cycle").replace(speed_ratio=1.7)))
        assert tab.settled(jobs=False).scenario["speed_ratio"] == 1.7
        box = tab.control("tab:lessons").bounding_box()
        assert box["y"] + box["height"] <= size["height"]
        tab.drag("speed_ratio", 1.1)
        assert tab.scenario["speed_ratio"] == pytest.approx(1.1, abs=0.05)

        tab.control("tab:lessons").click()
        links = page.locator(".card a:visible")
        links.first.wait_for()
        assert links.count() == len(list(NOTEBOOKS.rglob("*.ipynb"))) - 1
        links.first.click()
        page.get_by_role("heading", name="Lesson 1").wait_for()
        if way_in is one_notebook:
            page.locator("mjx-container").first.wait_for()
        tab.settled(jobs=False)
        assert "explore(hares" not in page.inner_text("body")
        assert page.locator(".coevo .js-plotly-plot").count() >= 2
        onward = page.get_by_role("link", name="Lesson 2").last.get_attribute("href")
        assert onward == "?lesson=lessons/2-competition.ipynb"
        wait_until(lambda: len(server.kernels()) == 1, what="the dashboard's kernel to end")
        assert not [fault for fault in tab.faults if not CDN.search(fault)]


@pytest.mark.parametrize(
    ("asked", "shown"),
    [
        ("lessons/first.ipynb", True),
        ("../marks.ipynb", False),
        (".ipynb_checkpoints/old.ipynb", False),
        ("marks.csv", False),
        ("dashboard.ipynb", False),
    ],
)
def test_only_a_listed_lesson_can_be_asked_for(notebooks, monkeypatch, asked, shown):
    monkeypatch.chdir(notebooks)
    monkeypatch.setattr(plain_voila, "folder", None)
    monkeypatch.setenv("QUERY_STRING", f"lesson={asked}")
    assert lesson_asked_for() is None
    monkeypatch.setenv("SERVER_SOFTWARE", "voila/0.5")
    assert (lesson_asked_for() is not None) == shown
