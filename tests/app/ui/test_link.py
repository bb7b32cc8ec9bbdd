import base64
import json
import random
import zlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import coevo
from coevo.scenario.file import dumps
from coevo_app.ui.link import Work, from_link, to_link
from support.pages import Offline, link_to
from support.strategies import scenarios


def packed(document):
    text = document if isinstance(document, bytes) else json.dumps(document).encode()
    return "#s=" + base64.urlsafe_b64encode(zlib.compress(text, 9)).decode()


@given(scenarios(), st.booleans(), st.floats(0, 1e7))
def test_a_link_restores_the_work_exactly(scenario, log, time):
    preset = coevo.load("fig8-cycle")
    work = Work(scenario, preset, (preset.replace(d=0.1),), {"log": log, "time": time})
    assert from_link("http://127.0.0.1:8866/" + to_link(work)) == work


GOOD = dumps(coevo.load("fig6-cycles"))


@pytest.mark.parametrize(
    ("link", "message"),
    [
        (link_to("fig6-cycles")[:-9], "cut short"),
        ("#s=é!", "damaged"),
        ("#s=" + "A" * 16_000, "limit of 16 kB"),
        (packed(b" " * 2_000_000), "limit of 1 MB"),
        (packed(b"[" * 100_000), "damaged"),
        (packed([1]), "damaged"),
        (packed({"scenario": GOOD, "pins": [3]}), "damaged"),
        (packed({"scenario": GOOD.replace("format = 1", "format = 3")}), "newer Coevo"),
        (packed({"scenario": GOOD.replace("tau = 0.1", "tau = -1")}), "tau = -1"),
    ],
    ids=lambda value: value[:16],
)
def test_a_bad_link_says_why_and_leaves_the_work(link, message):
    with Offline() as page:
        before = page.act("speed_ratio", 1.7).page.work
        page.session.receive({"type": "link", "link": link}, [])
        assert message in page.text
        assert page.page.work == before


@pytest.mark.parametrize(
    "junk",
    [None, -1, 1e308, 10**400, "x", [], [1, "a"], [2, 1], {"sigma_G": "a"}, {"a": []}],
    ids=lambda j: repr(j)[:12],
)
def test_junk_in_a_links_view_falls_back_to_defaults(junk):
    names = [
        "tab",
        "log",
        "time",
        "plane",
        "regions-x",
        "range:tau",
        "evolution",
        "entry:d",
        "theme",
        "equilibrium",
        "equations",
    ]
    with Offline() as page:
        link = packed({"scenario": GOOD, "view": dict.fromkeys(names, junk)})
        page.session.receive({"type": "link", "link": link}, [])
        assert page.page.scenario == coevo.load("fig6-cycles")
        assert page.until(lambda: page.find("plot:regions")).figure("regions")["layout"]["xaxis"][
            "range"
        ] == [0.001, 0.25]


def test_notes_too_long_for_a_link_are_pointed_out():
    with Offline() as page:
        page.act("notes", random.Random(0).randbytes(9900).hex())
        page.act("title", random.Random(1).randbytes(9900).hex())
        assert page.page.link == ""
        assert "too large for a link" in page.text


def test_a_file_and_a_link_saved_in_format_1_still_open_whole():
    saved = Path(__file__).parents[2] / "support/format-1"
    scenario, work = coevo.load(saved / "community.toml"), from_link((saved / "link.txt").read_text())
    assert (scenario.title, scenario.notes, scenario.t_end) == ('Red Queen "σ"', "two\nlines", 1500)
    assert scenario["alpha"] == ((0.12, 0.12), (0.12, 0.12), (0.025, 0.03))
    assert (work.scenario, work.origin["sigma_G"], [pin["d"] for pin in work.pins]) == (
        scenario,
        0.13,
        [0.03],
    )
    with Offline(work.scenario, **work.view) as page:
        assert page.find("view:runs").tag == "div"
        assert page.find("log").attributes["checked"]
        assert page.find("plane").attributes["value"] == "traits"
        assert page.find("theme").attributes["value"] == "dark"


def test_a_saved_format_2_link_opens_whole():
    saved = Path(__file__).parents[2] / "support/format-2"
    work = from_link((saved / "link.txt").read_text())
    origin = coevo.load(saved / "typed.toml").replace(
        names={"N": "grazers", "time": "days"}, activity={"steps": [{"text": "Look."}]}
    )
    view = {"tab": "equations", "equations": "N' = ("}
    assert work == Work(origin.replace(G=0.25), origin, (coevo.load("fig8-cycle"), origin), view)


def test_an_activity_is_held_once_and_outlasts_the_pins():
    plain = coevo.load("fig8-cycle")
    origin = plain.replace(activity={"steps": [{"text": "Look."}]})
    link = to_link(Work(origin, origin, (origin.replace(d=1), plain)))
    assert zlib.decompress(base64.urlsafe_b64decode(link[3:] + "==")).count(b"Look.") == 1
    heavy = plain.replace(notes=random.Random(0).randbytes(20_000).hex())
    assert from_link(to_link(Work(plain, origin, (heavy,)))) == Work(plain, origin)
