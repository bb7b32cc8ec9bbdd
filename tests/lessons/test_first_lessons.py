"""Every number in Lessons 1 to 4 is the model's."""

import math

import numpy as np
import pytest

import coevo
from coevo import outcome, simulate, speed_threshold
from coevo_app.tabs.explore.attack import attack_curves
from support.lessons import (
    best_attack,
    coexistence,
    counts,
    end,
    income,
    lesson,
    mismatch,
)
from support.pages import Offline

pytestmark = pytest.mark.slow


def test_cycles():
    def averages(scenario):
        run = simulate(scenario.replace(t_end=outcome(scenario).period), 2001)
        return run["predator_1"][:-1].mean(), run["prey_1"][:-1].mean()

    with lesson("1-cycles") as text:
        s, _ = text.scenarios
        with Offline(s) as offline:
            fed, crowded = s.replace(r=2 * s["r"]), offline.act("K:on", True).page.scenario
        trapped = s.replace(r=s["r"] - 0.2, d=s["d"] + 0.2)
        (lynx, hares), cycle, spiral = averages(s), outcome(s), coexistence(crowded)
        assert averages(fed)[1] == pytest.approx(hares)
        assert simulate(fed)["prey_1"].min() < simulate(s)["prey_1"].min()
        assert spiral.stability == "stable"
        assert spiral.eigenvalues.imag.any()
        assert outcome(s.replace(K=0.99 * hares)).survivors == ("prey_1",)
        assert outcome(s.replace(K=1.01 * hares)).survivors == ("predator_1", "prey_1")
        text.says(
            f"r = {s['r']}, \\alpha = {s['alpha']}, e = {s['e']} and d = {s['d']}",
            f"to r = {fed['r']}",
            f"from {lynx:.1f} to {averages(fed)[0]:.1f}, while the hares average {hares:.1f}",
            "rise, from {:.0f} to {:.0f}".format(*(simulate(x)["prey_1"].max() for x in (s, fed))),
            f"a turn takes {cycle.period:.1f} years, and the lynx peak {cycle.lag:.1f} years after",
            f"Set K = {crowded['K']:g}",
            "in to {1:.1f} hares and {0:.1f} lynx".format(*counts(crowded)),
            f"adding 0.2 to each death rate, so that r = {trapped['r']:g} and d = {trapped['d']:g}",
            "*rise* to {1:.1f} and the lynx fall to {0:.1f}".format(*averages(trapped)),
            f"K is below {hares:.1f}",
            f"there are {hares:.1f} hares",
        )


def test_competition():
    def winners(scenario):
        starts = ([1, 90], [90, 1])
        return [outcome(scenario.replace(species=start)).survivors for start in starts]

    def threshold(name, high):
        points = coevo.bifurcations(s, name, s[name], high, cycles=False, samples=0).points
        return min(point.value for point in points if point.type == "transcritical")

    with lesson("2-competition") as text:
        s, _ = text.scenarios
        one = s.replace(alpha_21=1.4)
        both = one.replace(alpha_12=1.6)
        assert winners(s) == [("species_1", "species_2")] * 2
        assert winners(one) == [("species_1",)] * 2
        assert winners(both) == [("species_2",), ("species_1",)]
        node, saddle = coexistence(s), coexistence(both)
        assert np.trace(saddle.jacobian) < 0
        root = max(np.roots([1, 0.2, 1.01]), key=np.imag)
        assert root.imag == pytest.approx(1)
        text.says(
            f"K_1 = {s['K[1]']:g}, K_2 = {s['K[2]']:g}",
            *(f"\\alpha_{{{pair}}} = {x[f'alpha_{pair}']}" for pair in (12, 21) for x in (s, both)),
            f"invade if \\alpha_{{12}} < {threshold('alpha_12', 1.5):.2f}",
            f"can if \\alpha_{{21}} < {threshold('alpha_21', 1.5):.1f}",
            "N_1 = {:.1f} and N_2 = {:.1f}".format(*end(s).values()),
            f"from {np.linalg.det(node.jacobian):.3f} to {np.linalg.det(saddle.jacobian):.3f}",
            "were {:.2f} and {:.2f}".format(*node.eigenvalues.real),
            "Now they are {:.2f} and {:.2f}".format(*saddle.eigenvalues.real),
            f"until K_1 = {threshold('K[1]', 200):.0f}",
            "ends at {:.1f} and {:.1f}".format(*end(s.replace({"r[2]": 10 * s["r[2]"]})).values()),
            "A_1 = 0.2 and A_2 = 1.01",
            f"\\lambda = {root.real:.1f} \\pm i",
            f"every {2 * math.pi / root.imag:.1f} time units",
        )


def test_variation():
    def rates(scenario):
        curves = attack_curves(scenario, scenario["predator_trait"], scenario["prey_trait"])
        return curves.mean[curves.now], curves.mean[curves.best]

    def time_to_halve(scenario):
        run = simulate(scenario, 6001)
        return run.time[np.argmax(mismatch(run) < mismatch(run)[0] / 2)]

    with lesson("3-variation") as text:
        s, climb = text.scenarios
        varied, slow, chase = s.replace(sigma=0.25), climb.replace(sigma_G=0.075), climb.replace(beta_G=0.1)
        gap, race = s["prey_trait"] - s["predator_trait"], simulate(chase)
        assert s["sigma"] == s["beta"]
        assert climb["sigma"] == climb["beta"]
        assert slow["sigma_G"] == climb["sigma_G"] / 2
        assert round(time_to_halve(slow) / time_to_halve(climb)) == 4
        assert np.all(np.diff([race["prey_trait_1"], race["predator_trait_1"]]) > 0)
        best = max(np.arange(0.2, 0.4, 0.002), key=lambda sigma: rates(s.replace(sigma=sigma))[0])
        text.says(
            f"\\alpha = {s['alpha']}, \\tau = {s['tau']} and \\theta = {s['theta']:g}",
            f"with \\sigma = \\beta = {s['sigma']}",
            f"the mismatch is {gap}",
            f"with \\sigma = {varied['sigma']}",
            f"mismatch of {gap} the mean attack rate rises from {rates(s)[0]:.4f} to {rates(varied)[0]:.4f}",
            f"falls from {rates(s)[1]:.3f} to {rates(varied)[1]:.3f}",
            f"Below, \\sigma = \\beta = {climb['sigma']}. The crabs have \\sigma_G = {climb['sigma_G']}",
            f"to \\sigma_G = {slow['sigma_G']}",
            f"with \\beta_G = {chase['beta_G']}",
            f"{time_to_halve(slow):.0f} time units instead of {time_to_halve(climb):.0f}",
            f"starts at {mismatch(race)[0]:.2f}",
            f"has grown to {mismatch(race)[-1]:.2f}",
            f"\\sigma = {best:.2f}. The mean rate is greatest",
            f"has \\sigma = {climb['sigma']} and \\sigma_G = {climb['sigma_G']}",
            f"The heritability is {climb['heritability']:.2f}",
            f"\\sigma_E = {math.sqrt(climb['sigma'] ** 2 - climb['sigma_G'] ** 2):g}",
        )


def test_arms_race():
    with lesson("4-arms-race") as text:
        s, slow, _ = text.scenarios
        gulls, more_gulls, crawl = slow.replace(d=0.2), slow.replace(d=0.7), s.replace(speed_ratio=0.5)
        assert slow == s.replace(speed_ratio=1.5)
        assert s["heritability"] < 1
        assert outcome(more_gulls).survivors == ("prey_1",)
        ratios = np.arange(1, 1.9, 0.002)
        best = max(ratios, key=lambda ratio: coevo.arms_race(s.replace(speed_ratio=ratio)).predator)
        most, snails = counts(s.replace(speed_ratio=best), "arms-race")
        assert snails == pytest.approx(s["K"] / 2, rel=0.01)
        text.says(
            f"r = {s['r']}, K = {s['K']:g}, e = {s['e']}, d = {s['d']} and a_0 = {best_attack(s):.4f}",
            f"At R = {s['speed_ratio']:g} the crabs catch up",
            "with {:.1f} crabs and {:.1f} snails".format(*counts(s)),
            f"R = {slow['speed_ratio']:g}",
            "{:.1f} of them, living on {:.1f} snails".format(*counts(slow, "arms-race")),
            f"speed, {outcome(slow).speed:.4f} per",
            f"stuck at {mismatch(simulate(slow))[-1]:.2f}",
            f"R > {speed_threshold(s):.2f}",
            f"being eaten is {best_attack(s) * counts(s)[0]:.2f}",
            f"breeds at only {s['e'] * best_attack(s) * counts(s)[1]:.2f}",
            f"to d = {gulls['d']}, and then to d = {more_gulls['d']}",
            "At d = {} the race stops, and {:.1f} crabs live steadily with {:.1f}".format(
                gulls["d"], *counts(gulls)
            ),
            f"has dropped to {speed_threshold(gulls):.2f}",
            f"At d = {more_gulls['d']} the crabs die out",
            f"K e a_0 = {income(s):.2f}",
            f"R = {best:.2f}, with {most:.0f} crabs",
            f"Try R = {crawl['speed_ratio']:g}",
            f"at a density of {counts(crawl, 'arms-race')[0]:.1f}",
        )
