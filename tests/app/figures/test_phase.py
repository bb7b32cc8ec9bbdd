"""The phase plane's marks."""

import coevo
import coevo_app


def test_a_line_that_is_stable_only_in_part_does_not_get_the_stable_dot():
    figure = coevo_app.figure("predator-cost", "phase")
    (partly,), (stable,) = (figure.select_traces({"name": name}) for name in ("stable in part", "stable"))
    assert (*partly.x, *partly.y) == (coevo.load("predator-cost")["K"], 0)
    assert 0 not in stable.y
