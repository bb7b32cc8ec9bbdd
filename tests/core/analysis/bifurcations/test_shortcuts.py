"""Long steps and mirror images must lose nothing. These systems have closed forms."""

import numpy as np
import pytest

import coevo
from coevo.analysis.bifurcations import Work

CIRCLE = "x' = x - y - x*(x^2 + y^2)\ny' = y + x - y*(x^2 + y^2)\n"
RIVALS = """
P' = P*(N/(1 + N) - 0.5 - c*Q)
Q' = Q*(N/(1 + N) - 0.5 - c*odds*P)
N' = N*(1 - N/K - (P + Q)/(1 + N))
"""


def typed(equations, parameters, initial):
    return coevo.Scenario(coevo.model_from_text(equations), parameters, initial, 100)


def values_of(diagram, kind):
    return [point.value for point in diagram.points if point.type == kind]


@pytest.mark.parametrize("centre", [0.2137, 0.371, 0.6492, 0.803])
def test_two_torus_points_within_one_step_are_both_found(centre):
    rate = "(0.002^2 - (a - b)^2)*(10/(1 + 100*(a - b)^2))"
    equations = CIRCLE + f"u' = {rate}*u - 0.3*v\nv' = {rate}*v + 0.3*u"
    scenario = typed(equations, {"a": 0.5, "b": centre}, {"x": 1, "y": 0, "u": 0, "v": 0})
    diagram = coevo.bifurcations(scenario, "a", 0, 1, samples=1)
    assert values_of(diagram, "torus") == pytest.approx([centre - 0.002, centre + 0.002], abs=1e-6)


@pytest.mark.parametrize("start", [1.5, 2.5])
def test_the_side_of_a_pitchfork_of_cycles_turns_where_it_should(start):
    scenario = typed(CIRCLE + "z' = (a - 0.3183)*(z - 2) - (z - 2)^3", {"a": 1}, {"x": 1, "y": 0, "z": start})
    diagram = coevo.bifurcations(scenario, "a", 0, 1, samples=1)
    assert values_of(diagram, "cycle-branch-point") == pytest.approx([0.3183], abs=1e-5)
    (cycle,) = [branch for branch in diagram.branches if branch.kind == "cycle"]
    assert (cycle.maximum["z"] - 2) ** 2 == pytest.approx(cycle.values - 0.3183, abs=1e-4)
    assert sorted(cycle.maximum["z"][[0, -1]] - 2) == pytest.approx([-(0.6817**0.5), 0.6817**0.5])


def rivals(odds):
    """The cycle of each predator alone, and the work that the diagram took."""
    ticks = []
    scenario = typed(RIVALS, {"c": 0.001, "odds": odds, "K": 4}, {"P": 1, "Q": 0.5, "N": 1})
    diagram = coevo.bifurcations(scenario, "K", 2, 6, samples=0, progress=ticks.append)
    cycles = {branch.species: branch for branch in diagram.branches if branch.kind == "cycle"}
    return cycles["P", "N"], cycles["Q", "N"], len(ticks)


def test_a_mirror_image_is_copied_only_if_the_equations_are_exactly_symmetric():
    first, second, work = rivals(1)
    assert second.maximum["Q"] == pytest.approx(first.maximum["P"], rel=1e-12)
    assert (second.maximum["P"].max(), second.values[0], second.values[-1]) == (0, pytest.approx(3), 6)
    # The cycles stay the same, but one keeps its rival out a little more firmly.
    firmer, other, more_work = rivals(1.0001)
    assert np.log(firmer.multiplier[-1]) / np.log(other.multiplier[-1]) == pytest.approx(1.0001, abs=1e-5)
    assert second.multiplier[-1] == pytest.approx(other.multiplier[-1], rel=1e-6)
    assert work < more_work


@pytest.mark.slow
def test_the_image_beyond_a_pitchfork_is_a_cycle_of_the_equations():
    scenario = coevo.load("two-predators")
    work = Work(scenario, "speed_ratio", 2, 3)
    diagram = work.run(samples=4)
    first, image = [branch for branch in diagram.branches if "it meets its mirror image" in branch.ends][:2]
    assert image.maximum["predator_1"] == pytest.approx(first.maximum["predator_2"])
    assert image.maximum["predator_1"] != pytest.approx(first.maximum["predator_1"], rel=0.1)
    traced = work.periodic.branches[diagram.branches.index(image) - len(work.steady.branches)]
    for k in np.flatnonzero(image.stability == "stable")[::6]:
        start = dict(zip(work.field.model.states, traced.curve.state(traced.points[k]), strict=True))
        run = coevo.simulate(scenario.replace(start, speed_ratio=image.values[k]), times=[image.period[k]])
        assert {name: run[name][-1] for name in start} == pytest.approx(start, rel=1e-4, abs=1e-5)


@pytest.mark.slow
def test_a_narrow_tongue_of_period_doubling_is_not_stepped_over():
    diagram = coevo.bifurcations(coevo.load("specialist-versus-generalist"), "speed_ratio", 0.5, 3, samples=0)
    assert values_of(diagram, "period-doubling")[:2] == pytest.approx([0.98468, 0.98972], abs=1e-5)
