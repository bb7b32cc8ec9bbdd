"""Regions found by following equilibria, against closed forms, `equilibria` and `bifurcations`."""

from pathlib import Path

import numpy as np
import pytest

import coevo
from coevo.analysis.axis import checked_plane
from coevo.analysis.bifurcations.diagram import stretches
from coevo.analysis.regions import charts, following

FIGURE_7 = ("tau", 0.001, 0.25, 40), ("speed_ratio", 0.5, 2, 36)
RIVALRY = ("alpha_12", 0, 2.5, 40), ("alpha_21", 0, 2.5, 36)


def chart_of(scenario, x, y):
    """With the closed forms switched off."""
    *_, chart = charts(scenario, *checked_plane(scenario, x, y))
    return chart


def border(chart, kind):
    """The x and y of the points found on one kind of border."""
    source, target, _, share, kinds = chart.crossings
    x, y = (values.ravel() for values in np.meshgrid(chart.x.values, chart.y.values))
    points = np.array([v[source] + share * (v[target] - v[source]) for v in (x, y)])[:, kinds == kind]
    assert points.size
    return points


def typed(text, **parameters):
    return coevo.Scenario(coevo.model_from_text(text), parameters, {"N": 1}, 10)


@pytest.mark.parametrize(
    ("name", "plane"),
    [
        ("fig8-cycle", FIGURE_7),
        ("capacity-cycle", FIGURE_7),
        ("fig2-coexistence", (("d", 0.01, 1.5, 40), FIGURE_7[1])),
    ],
)
def test_a_pair_is_as_its_closed_forms_say_in_every_cell(name, plane):
    scenario = coevo.load(name)
    exact = np.char.replace(coevo.regions(scenario, *plane).regime, "unstable-coexistence", "none-stable")
    assert len(np.unique(exact)) == 3
    np.testing.assert_array_equal(chart_of(scenario, *plane).regime, exact)


def test_competition_is_as_its_closed_forms_say_in_every_cell():
    scenario = coevo.load("competition-priority")
    chart = chart_of(scenario, *RIVALRY)
    winners = np.array(["", "species-1-wins", "species-2-wins", "stable-coexistence"])[chart.richest]
    found = np.where(chart.several, "priority-effect", winners)
    np.testing.assert_array_equal(found, coevo.regions(scenario, *RIVALRY).regime)
    assert set(chart.crossings.kind) == {"invasion"}


def test_the_borders_of_rosenzweig_macarthur():
    scenario, plane = coevo.load("rosenzweig-macarthur"), (("K", 0.5, 8, 33), ("m", 0.2, 1.6, 33))
    chart, h, b = chart_of(scenario, *plane), 1, 2
    assert set(chart.crossings.kind) == {"Hopf", "invasion"}
    # To a tenth of a cell.
    capacity, m = border(chart, "Hopf")
    assert np.abs(m - b * (capacity - h) / (capacity + h)).max() < 1.4 / 32 / 10
    capacity, m = border(chart, "invasion")
    assert np.abs(m - b * capacity / (capacity + h)).max() < 1.4 / 32 / 10
    capacity, m = np.meshgrid(chart.x.values, chart.y.values)
    cases = [capacity < h * m / (b - m), capacity < h * (b + m) / (b - m)]
    expected = np.select(cases, ["exclusion", "stable-coexistence"], "none-stable")
    np.testing.assert_array_equal(coevo.regions(scenario, *plane).regime, expected)


def test_a_fold_bounds_the_harvest():
    chart = chart_of(typed("N' = r*N*(1 - N) - H", r=1, H=0.1), ("r", 0.2, 2, 21), ("H", 0.01, 0.4, 20))
    r, harvest = border(chart, "fold")
    assert harvest == pytest.approx(r / 4, abs=1e-3)
    assert set(chart.crossings.kind) == {"fold"}
    assert set(chart.regime.flat) == {"stable-coexistence", "none-stable"}


def test_several_stable_states_are_marked():
    budworm = typed("N' = r*N*(1 - N/K) - N^2/(1 + N^2)", r=0.5, K=10)
    chart = chart_of(budworm, ("r", 0.1, 0.8, 23), ("K", 2, 30, 24))
    for (row, column), several in np.ndenumerate(chart.several):
        r, capacity = chart.x.values[column], chart.y.values[row]
        assert several == np.isreal(np.roots([-r / capacity, r, -r / capacity - 1, r])).all()
    assert 0.1 < chart.several.mean() < 0.5


def test_where_the_equations_have_no_value_the_cell_is_unknown():
    scenario = typed("N' = N*(sqrt(a^2 - b) - N)", a=2, b=1)
    found = coevo.regions(scenario, ("a", -1, 1, 6), ("b", 0.01, 0.9, 6))
    expected = np.where(found.x.values**2 > found.y.values[:, None], "stable-coexistence", "unknown")
    np.testing.assert_array_equal(found.regime, expected)


def test_extinction_can_be_all_that_is_stable():
    found = coevo.regions(coevo.load("allee-effect"), ("m", 0.3, 1.1, 3), ("A", 0.2, 0.2, 1))
    assert found.regime.tolist() == [["extinction", "stable-coexistence", "exclusion"]]


def test_frozen_traits_are_taken_where_the_events_leave_them():
    scenario = coevo.load("fig8-cycle").replace(events=[{"time": 5000, "set": {"sigma_G": 0, "beta_G": 0}}])
    (stable,) = [e for e in coevo.equilibria(scenario) if e.stability == "stable"]
    assert [*stable.state.values()] == pytest.approx(coevo.simulate(scenario).values[:, -1], rel=1e-6)
    # The predator needs the same number of prey whatever their capacity.
    found = coevo.regions(scenario, ("K", 10, 200, 20), ("rho", 0.5, 0.5, 1))
    expected = np.where(found.x.values > stable.state["prey_1"], "stable-coexistence", "exclusion")
    np.testing.assert_array_equal(found.regime[0], expected)


def test_following_a_drag_gives_what_a_fresh_search_does():
    scenario = coevo.load("predator-cost")
    axes, moved = checked_plane(scenario, *FIGURE_7), scenario.replace(d=0.04)
    followed = following(next(charts(scenario, *axes)), moved, *axes)
    _, fresh, *_ = charts(moved, *axes)
    np.testing.assert_array_equal(followed.regime, fresh.regime)


def test_a_line_that_is_stable_in_part_counts_where_nothing_else_is_stable():
    scenario = coevo.load("predator-cost")
    found = coevo.regions(scenario, *FIGURE_7)
    assert set(found.regime.flat) == {"stable-coexistence", "exclusion"}
    row, column = 10, 8
    rests = coevo.equilibria(scenario.replace(tau=found.x.values[column], speed_ratio=found.y.values[row]))
    assert [e.stability for e in rests] == ["unstable", "stable", "unstable"]
    assert found.regime[row, column] == "exclusion"


def test_time_in_the_equations_is_refused():
    with pytest.raises(coevo.InputError, match="hold the time t"):
        coevo.regions(coevo.load("moving-optimum"), ("k", 0, 1, 3), ("r", 0.1, 1, 3))


COMMUNITIES = [
    ("intraguild", FIGURE_7),
    ("apparent-left", (("d", 0.02, 1, 33), ("sigma", 0.05, 0.3, 33))),
    (
        Path(__file__).parents[1] / "equilibria" / "missed-only-stable.toml",
        (("d[2]", 0.02, 0.3, 25), ("sigma_G[2]", 0.03, 0.3, 25)),
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize(("source", "plane"), COMMUNITIES, ids=["intraguild", "apparent", "2 × 2"])
def test_communities_agree_with_equilibria_and_with_diagrams_along_random_lines(source, plane):
    scenario, random = coevo.load(source), np.random.default_rng(3)
    chart = chart_of(scenario, *plane)
    x, y, count = chart.x, chart.y, chart.count(chart.stable[1] >= 0)
    for row, column in random.integers(0, count.shape, (5, 2)):
        found = coevo.equilibria(scenario.replace({x.name: x.values[column], y.name: y.values[row]}))
        stable = {tuple(e._present.values()) for e in found if e.stability == "stable"}
        here = chart.stable[1, chart.stable[0] == row * len(x.values) + column]
        assert {tuple(chart.present(bits)) for bits in here} == stable

    for row in random.integers(0, len(y.values), 1 if len(scenario.states) > 6 else 2):
        line = scenario.replace({y.name: y.values[row]})
        diagram = coevo.bifurcations(line, x.name, x.values[0], x.values[-1], cycles=False)
        stable = np.zeros(len(x.values), bool)
        for branch in (branch for branch in diagram.branches if branch.kind == "equilibrium"):
            for stability, first, last in stretches(branch):
                along = branch.values[first : last + 1]
                if stability == "stable":
                    stable |= (x.values >= along.min() - 1e-9) & (x.values <= along.max() + 1e-9)
        np.testing.assert_array_equal(count[row] > 0, stable)


AWKWARD = [
    "N' = a + b",
    "N' = 0*N + a - b",
    "N' = N*(a - b)",
    "N' = a*log(N) - b",
    "N' = a*sin(N) - b*N",
    "N' = N*(a - sqrt(N))/(N - b)",
    "N' = -a*N*I + b*I\nI' = a*N*I - b*I",
    "N' = N*(a - I)\nI' = I*(N - b)",
    "N' = N*(a + b*I - N)\nI evolves in N, genetic sd 0.1",
    "N' = N*(a*exp(-I^2) - N)\nI evolves in N, genetic sd b",
]


@pytest.mark.slow
@pytest.mark.parametrize("text", AWKWARD)
def test_awkward_equations_agree_with_their_equilibria(text):
    start = {"N": 0.7, "I": 0.3} if "I" in text else {"N": 0.7}
    scenario = coevo.Scenario(coevo.model_from_text(text), {"a": 1, "b": 0.5}, start, 1)
    found = coevo.regions(scenario, ("a", 0.2, 2, 12), ("b", 0, 0.6, 3))
    for row, column in ((0, 0), (1, 5), (2, 11)):
        rests = coevo.equilibria(scenario.replace(a=found.x.values[column], b=found.y.values[row]))
        stable = any(e.stability == "stable" for e in rests)
        assert (found.regime[row, column] not in ("none-stable", "unknown")) == stable
