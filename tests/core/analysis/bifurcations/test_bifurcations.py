"""Bifurcation diagrams against closed forms, simulations and an independent solver."""

from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import coevo
from coevo.analysis.bifurcations.diagram import description, stretches


@cache
def diagram_of(preset, name, low, high, samples=0, **changes):
    return coevo.bifurcations(coevo.load(preset).replace(changes), name, low, high, samples=samples)


def found(diagram):
    return [(point.type, pytest.approx(point.value, abs=1e-8)) for point in diagram.points]


def only(diagram, kind, species):
    (branch,) = [b for b in diagram.branches if b.kind == kind and len(b.species) == species]
    return branch


def pattern(branch):
    return [stretch.stability for stretch in stretches(branch)]


def peak_attack(s):
    return s["alpha"] * s["tau"] / np.sqrt(s["sigma"] ** 2 + s["beta"] ** 2 + s["tau"] ** 2)


def test_figure_8_has_one_hopf_point_and_the_known_periods(engine):
    scenario = coevo.load("fig8-cycle")
    diagram = coevo.bifurcations(scenario, "speed_ratio", 1.3, 2, samples=4)
    assert found(diagram) == [("hopf", coevo.speed_threshold(scenario))]
    assert diagram.points[0].value == pytest.approx(1.45569, abs=5e-6)
    assert diagram.points[0].period == pytest.approx(669.6, abs=0.05)
    assert pattern(only(diagram, "equilibrium", 2)) == ["unstable", "stable"]

    cycle = only(diagram, "cycle", 2)
    assert pattern(cycle) == ["stable"]
    assert (cycle.values[-1], cycle.period[-1]) == (1.3, pytest.approx(863.39, abs=0.005))
    assert cycle.ends == ("it is born at a Hopf point", "it reaches the end of the range")

    values, heights = diagram.extrema["prey_1"]
    swing = heights[values == values[0]]
    peak = np.interp(values[0], cycle.values[::-1], cycle.maximum["prey_1"][::-1])
    assert swing.max() == pytest.approx(peak, rel=2e-3)
    assert heights[values == values[-1]] == pytest.approx(0.025 / (0.1 * peak_attack(scenario)), rel=1e-3)


def test_a_cycle_has_the_extremes_and_the_multiplier_that_scipy_finds():
    def rates(_, y):
        predator, prey, trait = np.exp(y[0]), np.exp(y[1:3]), y[3]
        mismatch = np.array([-0.25, 0.25]) - trait
        attack = 0.02 * 0.1 / np.sqrt(0.05) * np.exp(-(mismatch**2) / 0.1)
        growth = np.array([0.2, 0.1]) * (1 - prey / 500) - attack * predator
        return [0.5 * attack @ prey - 0.5, *growth, 0.04 * 0.5 * (attack * prey) @ mismatch / 0.05]

    def flow(start, time):
        return solve_ivp(rates, (0, time), start, "DOP853", rtol=1e-11, atol=1e-11, dense_output=True).sol

    diagram = diagram_of("apparent-cycle", "sigma_G", 0.1, 0.2)
    assert [(point.type, round(point.value, 6)) for point in diagram.points] == [("hopf", 0.134517)]
    cycle = only(diagram, "cycle", 3)
    period = cycle.period[-1]
    end = coevo.simulate(coevo.load("apparent-cycle"), times=[30_000]).values[:, 0]
    start = np.r_[np.log(end[:3]), end[3]]
    orbit = flow(start, period)(np.linspace(0, period, 4001))
    assert orbit[:, -1] == pytest.approx(start, abs=1e-5)
    assert cycle.maximum["prey_2"][-1] == pytest.approx(np.exp(orbit[2].max()), rel=1e-5)
    assert cycle.minimum["predator_trait_1"][-1] == pytest.approx(orbit[3].min(), abs=1e-5)
    columns = [flow(start + h, period)(period) - flow(start - h, period)(period) for h in 1e-5 * np.eye(4)]
    multipliers = np.sort(np.abs(np.linalg.eigvals(np.array(columns) / 2e-5)))
    assert multipliers[-2:] == pytest.approx([cycle.multiplier[-1], 1], abs=1e-4)


@settings(max_examples=8)
@given(st.floats(0.03, 0.25), st.floats(0.1, 0.5), st.floats(0.15, 1), st.floats(0.6, 2.5))
def test_the_special_points_in_d_are_those_of_the_closed_form(tau, e, gamma, ratio):
    s = coevo.load("fig8-cycle").replace(tau=tau, e=e, gamma=gamma, speed_ratio=ratio)
    income, breadth = 225 * e * peak_attack(s), 0.25**2 + gamma**2
    urge = 0.5 * gamma / np.sqrt(breadth) * (1 - (0.125 + tau**2) / breadth)
    expected = [("hopf", urge / (ratio**2 + urge / income))] * bool(urge > 0) + [("transcritical", income)]
    diagram = coevo.bifurcations(s, "d", 1e-3, 10, cycles=False, samples=0)
    assert found(diagram) == [point for point in expected if point[1] > 1e-3]
    branch = only(diagram, "equilibrium", 2)
    assert branch.maximum["prey_1"] == pytest.approx(branch.values / (e * peak_attack(s)), rel=1e-8)


def test_a_branch_between_two_hopf_points_is_followed_once():
    diagram = diagram_of("fig8-cycle", "tau", 0.001, 1)
    assert [point.type for point in diagram.points] == ["transcritical", "hopf", "hopf"]
    hopfs = [point.value for point in diagram.points[1:]]
    for tau in hopfs:
        assert coevo.speed_threshold(diagram.scenario.replace(tau=tau)) == pytest.approx(1.3, abs=1e-9)
    cycle = only(diagram, "cycle", 2)
    assert sorted(cycle.values[[0, -1]]) == pytest.approx(hopfs)
    assert cycle.ends[1] == "it shrinks to a Hopf point"


def test_two_hopf_points_close_together_are_both_found():
    scenario = coevo.load("fig8-cycle")
    highest = max(coevo.speed_threshold(scenario.replace(tau=tau)) for tau in np.linspace(0.03, 0.06, 300))
    close = scenario.replace(speed_ratio=highest - 2e-5)
    first, second = coevo.bifurcations(close, "tau", 0.01, 1, cycles=False, samples=0).points
    assert first.type == second.type == "hopf"
    assert 0 < second.value - first.value < 1e-3


def test_model_1_loses_stability_to_an_arms_race_and_has_no_hopf_point():
    diagram = diagram_of("arms-race", "speed_ratio", 0, 3)
    assert found(diagram) == [("drift", coevo.speed_threshold(diagram.scenario))]
    assert pattern(only(diagram, "equilibrium", 2)) == ["unstable", "stable"]
    race = only(diagram, "arms-race", 2)
    assert pattern(race) == ["stable"]
    for k in (10, len(race.values) // 3, -10):
        exact = coevo.arms_race(diagram.scenario.replace(speed_ratio=race.values[k]))
        assert (race.maximum["prey_1"][k], abs(race.speed[k])) == pytest.approx((exact.prey, exact.speed))


def test_an_arms_race_is_found_when_its_start_is_out_of_range():
    assert pattern(diagram_of("arms-race", "speed_ratio", 1, 1.6, samples=2).branches[-1]) == ["stable"]


def test_a_neutral_centre_has_no_bifurcations_and_no_branch_of_cycles(engine):
    diagram = coevo.bifurcations(coevo.load("lotka-volterra"), "d", 0.1, 2, samples=3)
    assert diagram.points == ()
    assert {branch.kind for branch in diagram.branches} == {"equilibrium"}
    assert pattern(only(diagram, "equilibrium", 2)) == ["neutral"]
    assert len(diagram.extrema["prey_1"].heights) >= 6


def test_a_capacity_can_be_varied_where_the_scenario_has_none():
    assert found(diagram_of("lotka-volterra", "K", 1, 1000)) == [("transcritical", 0.8 / (0.85 * 0.028))]


@pytest.mark.parametrize(("alpha_21", "interior"), [(0.5, "stable"), (1.4, "unstable")])
def test_competitors_exchange_stability_where_one_can_invade(alpha_21, interior):
    diagram = diagram_of("competition-priority", "K[1]", 10, 1000, alpha_12=alpha_21, alpha_21=alpha_21)
    assert found(diagram) == [("transcritical", k) for k in sorted([80 * alpha_21, 80 / alpha_21])]
    branch = only(diagram, "equilibrium", 2)
    assert pattern(branch) == [interior]
    exact = (branch.values - alpha_21 * 80) / (1 - alpha_21**2)
    assert branch.maximum["species_1"] == pytest.approx(exact, abs=1e-7)


def test_a_frozen_trait_is_a_parameter():
    diagram = diagram_of("apparent-left", "predator_trait", -0.6, 0.6, sigma_G=0)
    reach = np.sqrt(2 * 0.05 * np.log(500 * 0.5 * 0.002 / np.sqrt(0.05) / 0.5))
    assert sorted(p.value for p in diagram.points) == pytest.approx(sorted([reach - 0.35, 0.35 - reach]))
    assert pattern(only(diagram, "equilibrium", 3)) == ["stable"]


def test_a_prey_that_cannot_evolve_never_cycles():
    diagram = diagram_of("fig8-cycle", "d", 0.001, 1, beta_G=0)
    assert found(diagram) == [("transcritical", 225 * 0.1 * peak_attack(diagram.scenario))]


def test_a_pitchfork_is_one_branch_point_and_no_fold():
    points = diagram_of("apparent-left", "sigma", 0.3, 0.4).points
    assert [(p.type, p.value) for p in points] == [("branch-point", pytest.approx(np.sqrt(0.35**2 - 0.01)))]


def test_identical_predators_give_each_point_once():
    scenario = coevo.load("two-predators")
    diagram = coevo.bifurcations(scenario, "d", 0.3, 1, cycles=False, samples=0)
    alone = scenario.replace(predator=[40], predator_trait=0.2, theta=0.15)
    assert [point.type for point in diagram.points] == ["hopf", "transcritical"]
    assert coevo.speed_threshold(alone.replace(d=diagram.points[0].value)) == pytest.approx(0.16 / 0.17)
    assert diagram.points[1].value == pytest.approx(250 * 0.2 * peak_attack(alone), abs=1e-8)


@pytest.mark.parametrize(
    ("preset", "name", "low", "high"),
    [("intraguild", "K", 5, 500), ("apparent-left", "sigma", 0.1, 0.3), ("predator-cost", "d", 0.01, 0.3)],
)
def test_the_stable_branches_are_the_stable_equilibria(preset, name, low, high):
    diagram = coevo.bifurcations(coevo.load(preset), name, low, high, cycles=False, samples=0)
    borders = [low, *(point.value for point in diagram.points), high]
    assert len(borders) >= 4
    for number, branch in enumerate(diagram.branches):
        marked = {place for point in diagram.points if point.borders_stable for place in point.places}
        for before, after in pairwise(stretches(branch)):
            if {before.stability, after.stability} == {"stable", "unstable"}:
                assert (number, before.last) in marked
    for value in map(np.mean, pairwise(borders)):
        rests = coevo.equilibria(diagram.scenario.replace({name: value}))
        expected = sorted(rest.state["prey_1"] for rest in rests if rest.stability == "stable")
        drawn = []
        for branch in diagram.branches:
            for stability, first, last in stretches(branch):
                x, y = branch.values[first : last + 1], branch.maximum["prey_1"][first : last + 1]
                if stability == "stable" and x.min() < value < x.max():
                    drawn.append(np.interp(value, np.sort(x), y[np.argsort(x)]))
        assert sorted(drawn) == pytest.approx(expected, rel=0.02)


def test_a_cycle_with_no_hopf_point_is_found_by_simulation_and_followed_round_its_fold():
    on_the_cycle = {"predator": 4.7, "prey": 17.9, "predator_trait": 0.33, "prey_trait": 1.16}
    diagram = diagram_of("bistable-cycle", "speed_ratio", 0.75, 0.81, samples=1, **on_the_cycle)
    assert pattern(only(diagram, "equilibrium", 2)) == ["stable"]
    assert sorted(pattern(only(diagram, "cycle", 2))) == ["stable", "unstable"]
    (fold,) = diagram.points
    assert fold.type == "cycle-fold"
    assert only(diagram, "cycle", 2).multiplier[fold.places[0][1]] == pytest.approx(1, abs=1e-3)


def test_a_line_that_is_stable_in_part_is_followed_through_that_part():
    scenario = coevo.load(Path(__file__).with_name("line-of-exclusion.toml"))
    diagram = coevo.bifurcations(scenario, "sigma_G", 0.05, 0.3, cycles=False, samples=0)
    (line,) = [b for b in diagram.branches if b.species == ("prey_1",) and "stable" in b.stability]
    assert (line.in_part, pattern(line)) == (True, ["stable"])
    assert description(line)[1] == "Stable in part between 0.05 and 0.3."
    rest = {name: row[0] for name, row in line.maximum.items()}
    run = coevo.simulate(scenario.replace(rest | {"sigma_G": line.values[0], "predator_1": 1e-6}))
    assert run["predator_1"][-1] < 1e-6


def test_a_line_that_is_stable_all_along_is_not_called_stable_in_part():
    diagram = coevo.bifurcations(coevo.load("fig8-cycle"), "e", 0, 0.11, cycles=False, samples=20)
    assert not any(branch.in_part for branch in diagram.branches)


@pytest.mark.slow
def test_a_point_that_each_branch_sees_differently_is_listed_once():
    diagram = diagram_of("two-predators", "speed_ratio", 0.74, 0.8, samples=6)
    near = [point for point in diagram.points if abs(point.value - 0.7714) < 1e-3]
    assert [(point.type, point.value) for point in near] == [("cycle-transcritical", pytest.approx(0.771405))]


@pytest.mark.slow
def test_a_cycle_that_loses_a_species_ends_in_a_point_without_the_other_branch():
    diagram = diagram_of("two-predators", "speed_ratio", 0.765, 0.785, samples=1)
    (cycle,) = [branch for branch in diagram.branches if branch.kind == "cycle"]
    assert any(end.endswith("dies out of it") for end in cycle.ends)
    assert [(p.type, p.value) for p in diagram.points] == [("cycle-transcritical", pytest.approx(0.771405))]


def test_chaos_shows_as_many_extrema():
    diagram = coevo.bifurcations(
        coevo.load("apparent-chaos"), "sigma_G", 0.199, 0.201, cycles=False, samples=1
    )
    assert len(diagram.extrema["predator_1"].heights) > 30


def test_a_model_of_ones_own_has_the_same_diagram():
    def growth(n, rho, phi, gamma):
        return rho * sympy.exp(-((n - phi) ** 2) / (2 * gamma**2))

    built_in = coevo.load("fig8-cycle")
    own = coevo.Scenario(coevo.define_model("own", growth=growth), built_in.parameters, built_in.initial, 1e4)
    diagram = coevo.bifurcations(own, "speed_ratio", 1.3, 2, samples=0)
    assert found(diagram) == [("hopf", coevo.speed_threshold(built_in))]
    assert only(diagram, "cycle", 2).period[-1] == pytest.approx(863.39, abs=0.005)


def test_progress_rises_to_one_and_can_cancel():
    scenario, shares = coevo.load("fig8-cycle"), []
    diagram = coevo.bifurcations(scenario, "speed_ratio", 1.3, 2, samples=2, progress=shares.append)
    assert len(shares) > 50
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert "hopf at 1.4556907" in repr(diagram)

    def cancel(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        coevo.bifurcations(scenario, "speed_ratio", 1.3, 2, progress=cancel)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("speed", 1, 2), {}, "Did you mean 'speed_ratio'"),
        ((3, 1, 2), {}, "not the name of a parameter"),
        (("d", 0.2, 0.1), {}, "not a range"),
        (("K", -1, 2), {}, "must be above 0"),
        (("d", 0.1, float("nan")), {}, "finite"),
        (("d", 0.1, 0.1 + 1e-13), {}, "too narrow"),
        (("d", 0.1, 0.2), {"samples": -1}, "whole number from 0"),
    ],
)
def test_bad_input_is_refused(arguments, options, message):
    with pytest.raises(coevo.InputError, match=message):
        coevo.bifurcations(coevo.load("fig8-cycle"), *arguments, **options)
