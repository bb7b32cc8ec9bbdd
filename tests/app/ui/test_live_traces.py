"""Each tagged trace, as the browser draws it, lies where Python drew it."""

import numpy as np
import pytest

import coevo
from coevo_app.ui.sketch import Briefer
from support.pages import Offline
from support.stepper import in_node, needs_node

pytestmark = needs_node

FIG8 = coevo.load("fig8-cycle").replace(t_end=3000)
EXPERIMENT = FIG8.replace(events=[{"time": 2400, "set": {"sigma": 0.4, "d": 0.5}}], extinct_below=1e-12)
# As a share of the plot's width and height: about two pixels.
CLOSE = 0.006


def distance(points, others, joined):
    """From the worst of `points` to the nearest of `others`, or to the line through them."""
    if not joined or len(others) < 2:
        return np.nanmin(np.linalg.norm(points[:, None] - others, axis=2), axis=1).max()
    starts, along = others[:-1], np.diff(others, axis=0)
    offsets = points[:, None] - starts
    shares = np.clip((offsets * along).sum(axis=2) / np.maximum((along**2).sum(axis=1), 1e-300), 0, 1)
    return np.nanmin(np.linalg.norm(offsets - shares[..., None] * along, axis=2), axis=1).max()


def drawn_both_ways(page):
    """For each tagged trace: its tag, Python's points and the browser's, in shares of the plot."""
    news, found, asked = Briefer().news(page.page, page.session.tree), [], []
    for node in (node for node in page.session.tree.walk() if node.live):
        across, up = (node.figure["layout"][side]["range"] for side in ("xaxis", "yaxis"))
        for trace, tag in zip(node.figure["data"], node.live, strict=True):
            if tag:
                found.append((tag, trace, np.ptp([across, up], axis=1)))
                place = {"time": news["time"], "across": across, "up": up}
                asked.append(news | {"changes": tag.get("of") or {}, "tags": [{"tag": tag, "place": place}]})
    for (tag, trace, size), answer in zip(found, in_node(asked), strict=True):
        both = np.c_[trace["x"], trace["y"]], np.array(answer["points"][0], float).T
        yield tag, *(np.where(np.isfinite(points), points / size, np.nan) for points in both)


@pytest.mark.parametrize(
    ("scenario", "view", "kinds"),
    [
        (FIG8, {}, {"path", "band", "spots", "arrows", "here"}),
        pytest.param(FIG8, {"log": True, "time": 1200}, {"now", "cursor"}, marks=pytest.mark.slow),
        pytest.param(EXPERIMENT, {}, {"event", "end"}, marks=pytest.mark.slow),
        pytest.param(
            FIG8, {"tab": "selection", "time": 1200}, {"landscape", "bell", "push"}, marks=pytest.mark.slow
        ),
        pytest.param("arms-race", {"tab": "selection", "time": 1000}, {"climber"}, marks=pytest.mark.slow),
        pytest.param(
            "trait-competition", {"tab": "selection", "time": 600}, {"landscape"}, marks=pytest.mark.slow
        ),
        pytest.param("lotka-volterra", {"orbits": [[20, 10]]}, {"path", "here"}, marks=pytest.mark.slow),
        pytest.param("chemostat", {}, {"path"}, marks=pytest.mark.slow),
    ],
)
def test_the_browser_draws_what_python_draws(scenario, view, kinds):
    with Offline(scenario, **view) as page:
        compared = set()
        for tag, pythons, browsers in drawn_both_ways(page.settled()):
            points, others = (one[~np.isnan(one).any(axis=1)] for one in (pythons, browsers))
            # Python leaves a faded curve empty while the solid one hides all of it.
            if not len(points) and tag["kind"] == "path":
                continue
            assert bool(len(points)) == bool(len(others)), tag
            if not len(points):
                continue
            compared.add(tag["kind"])
            if tag["kind"] in ("cursor", "event"):
                assert others[:, 0] == pytest.approx(points[:, 0])
            elif tag["kind"] == "arrows":
                # Each stands on one of the run's rows, which are not the same rows.
                assert distance(points, others, joined=False) < 10 * CLOSE, tag
            else:
                joined = tag["kind"] in ("path", "band", "landscape", "bell")
                assert distance(points[:: 1 + len(points) // 300], browsers, joined) < CLOSE, tag
        assert kinds <= compared
