import re

import pytest

from coevo_app.paths import plotly_js
from coevo_app.server.plotly_bundle import quick_to_start

DRAW = """async () => {
  const pictures = [];
  const svg = async (figure) => decodeURIComponent(await Plotly.toImage(figure, { format: "svg" }));
  for (const trace of [
    { y: [1, 3, 2] },
    { type: "heatmap", z: [[1, 2], [3, 4]] },
    { type: "contour", z: [[1, 2], [3, 5]] },
    { type: "pie", values: [1, 2] },
  ]) {
    const graph = document.body.appendChild(document.createElement("div"));
    await Plotly.react(graph, [{ ...trace, uid: "same" }]);
    pictures.push([graph._fullData[0].type, await svg(graph)]);
  }
  return [...pictures, ["funnel", await svg({ data: [{ type: "funnel", x: [2, 1], uid: "same" }] })]];
}"""


def pictures(browser, source):
    with browser.new_page() as page:
        page.add_script_tag(content=source)
        deferred = page.evaluate("self.plotlyModules?.length")
        # Element ids are random.
        return deferred, [
            (kind, re.sub(r"(id=\"|url\('?#)[\w-]*", "", svg)) for kind, svg in page.evaluate(DRAW)
        ]


@pytest.mark.slow
def test_the_rearranged_bundle_draws_what_the_original_does(browser):
    original = plotly_js().read_text("utf-8")
    deferred, drawn = pictures(browser, quick_to_start(original))
    assert deferred > 30
    assert [kind for kind, _ in drawn] == ["scatter", "heatmap", "contour", "pie", "funnel"]
    assert drawn == pictures(browser, original)[1]


def test_an_unfamiliar_bundle_is_left_alone():
    original = plotly_js().read_text("utf-8")
    for unfamiliar in ("window.Plotly = {};", original.replace(".register([", ".register( [")):
        assert quick_to_start(unfamiliar) is unfamiliar
