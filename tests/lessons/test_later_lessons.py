"""Every number in Lessons 5 to 7 and in the gallery is the model's."""

import math

import numpy as np
import pytest

import coevo
from coevo import outcome, simulate, speed_threshold
from coevo.scenario import events_of, model_of
from support.lessons import (
    coexistence,
    counts,
    end,
    income,
    lesson,
    prey_over_a_period,
)
from support.pages import Offline

pytestmark = pytest.mark.slow


def test_red_queen():
    with lesson("5-red-queen") as text:
        s, swinging, _, shore = text.scenarios
        slow, slower = s.replace(speed_ratio=1.3), s.replace(speed_ratio=1)
        assert outcome(s).kind == "equilibrium"
        assert outcome(slow.replace(outcome(slow).final, sigma_G=0, beta_G=0)).kind == "equilibrium"
        with Offline(swinging) as offline:
            stopped = offline.act("here:stop").page.scenario
        (stop,) = events_of(stopped)

        def stopped_at(time):
            return stopped.replace(events=[stop.table() | {"time": time}])

        for time in np.linspace(2000, 2000 + outcome(slow).period, 12):
            last = simulate(stopped_at(time), times=np.linspace(4500, 5000, 50)).values[:2]
            assert np.all(np.ptp(last, axis=1) < 1e-3 * last.min(axis=1))
        assert outcome(stopped_at(0)).survivors == ("prey_1",)
        snails = prey_over_a_period(slow).ravel()
        assert np.sum((snails > np.roll(snails, 1)) & (snails > np.roll(snails, -1))) == 2
        just_past = outcome(s.replace(speed_ratio=0.999 * speed_threshold(s)))
        assert just_past.kind == "cycle"
        assert just_past.ranges["prey_trait_1"][1] < 0.05
        broad = s.replace(tau=0.15)
        always_stable = next(t for t in np.arange(0.15, 1, 0.001) if speed_threshold(s.replace(tau=t)) == 0)
        longer = simulate(shore.replace(t_end=3000), 3001)
        assert outcome(shore.replace(extinct_below=1e-3)).survivors == ()
        crabs = longer["predator_1"]
        assert longer["prey_1"].min() < 0.001 < 0.999 * shore["K"] < simulate(shore)["prey_1"][-1]
        text.says(
            f"At R = {s['speed_ratio']:g} the crabs are quick",
            f"R = {slow['speed_ratio']:g}",
            f"R = {s['speed_ratio']:g} and",
            f"both traits at time {stop.time:g}",
            "settle, at {:.1f} crabs and {:.1f} snails".format(*counts(stopped)),
            f"once every {outcome(slow).period:.0f} time units",
            f"At R = {speed_threshold(s):.3f} the equilibrium turns unstable",
            f"breadth of \\tau = {s['tau']}. Make them less so, with \\tau = {broad['tau']}",
            f"falls to R = {speed_threshold(broad):.2f}",
            f"from \\tau = {always_stable:.2f}",
            f"for {shore.t_end:g} time units, and watched them fall from {shore['predator']:g}",
            f"duration to {longer.time[-1]:g}",
            f"settle at a density of {counts(shore)[0]:.0f}",
            f"density of {crabs.min():.6f} near time {round(longer.time[crabs.argmin()], -1):.0f}",
            f"K e a_0 = {income(shore):.3f}, which is more than its death rate, d = {shore['d']}",
            f"Longer: {outcome(slower).period:.0f} time units",
            f"every {crabs[0] / crabs.min() / 1e6:.0f} million",
        )


def test_two_prey():
    def optima(scenario):
        return "\\theta_1 = {} and \\theta_2 = {}".format(*scenario["theta"])

    def gaps(scenario):
        """The widest gap so far between the prey of two runs that start one individual apart."""
        one, other = (simulate(scenario.replace(prey_1=start), 1001)["prey_1"] for start in (400, 401))
        return np.maximum.accumulate(abs(one - other))

    with lesson("6-two-prey") as text:
        lake, second, third = text.scenarios
        invaded, cycling, chaotic = lake.replace(prey_1=100), *(third.replace(sigma_G=g) for g in (0.1, 0.2))
        before, after = end(lake), end(invaded)
        assert after["prey_2"] == 0
        assert after["predator_1"] == pytest.approx(2 * before["predator_1"])
        resident = next(
            one for one in coevo.equilibria(lake) if np.allclose([*one.state.values()], [*after.values()])
        )
        eaten = lake["r[2]"] - coevo.invasion_rates(lake, resident)["prey_2"]
        assert "prey_2" in outcome(invaded.replace({"r[2]": 1.02 * eaten})).survivors
        for start in (second["predator_trait"], -0.05, 0.25):
            state = end(second.replace(predator_trait=start))
            text.says(
                f"From {start} it ends at {state['predator_trait_1']:.2f}, with {state['predator_1']:.1f}"
            )
        assert outcome(third).kind == "equilibrium"
        assert gaps(cycling)[-1] < 10
        assert gaps(chaotic)[400] < 10 < 200 < gaps(chaotic)[700]
        chaos = outcome(chaotic)
        assert chaos.kind == "chaos"
        # A finite run only estimates the exponent.
        assert chaos.lyapunov == pytest.approx(0.008, rel=0.2)
        doubling = round(math.log(2) / 0.008, -1)
        text.says(
            "r_1 = {} and r_2 = {}".format(*lake["r"]),
            *map(optima, (lake, second, third)),
            f"{before['predator_1']:.1f} fish live steadily on {before['prey_2']:.0f} larvae",
            f"N_1 to {invaded['prey_1']:g}",
            f"doubles to {after['predator_1']:.1f}",
            f"at the rate {eaten:.3f}, and the larvae can replace themselves at only {lake['r[2]']}",
            f"mean trait of {second['predator_trait']}",
            "try -0.05, and then 0.25",
            *(f"\\sigma_G = {x['sigma_G']}" for x in (third, cycling, chaotic)),
            f"from {third['prey_1']:g} to 401",
            f"a cycle of {outcome(cycling).period:.0f} time units",
            "from 400 and from 401 look alike until about time 400, and by time 700",
            f"about 0.008, so an error doubles roughly every {doubling:.0f} time units",
            f"must be above {eaten:.3f}",
            f"would settle at {end(second.replace(prey_1=0))['prey_2']:.0f}",
            f"There are {end(second)['prey_2']:.0f}",
            f"some {round(math.log2(1000)) * doubling:.0f} time units",
        )


def test_a_model_of_your_own():
    with lesson("7-communities") as text:
        poor, armour, own, s = text.scenarios
        full, bigger, line = text.listings
        assert [full, bigger] == [model_of(typed).text.partition("#")[0].strip() for typed in (poor, own)]
        rich = poor.replace(K=armour["K"])
        assert simulate(armour).values == pytest.approx(
            simulate(rich.replace(t_end=armour.t_end)).values, rel=1e-5
        )

        def with_line(added):
            with Offline(armour, tab="equations") as offline:
                offline.act("equations:text", model_of(armour).text + added).settled()
                return offline.act("equations:apply").settled().page.scenario

        evolving = with_line(line)
        evolved, fixed = end(evolving), end(with_line("shell = 1"))
        assert fixed["snails"] == pytest.approx(evolved["snails"], rel=0.01)
        seen = simulate(evolving, times=[1000, 1100, armour.t_end])
        assert seen["snails"] == pytest.approx(evolved["snails"], rel=0.03)
        # The Hopf point lies where the equilibrium is at the top of the prey's nullcline.
        hopf = 2 * end(poor)["snails"] + 1 / (poor["a"] * poor["h"])
        assert [outcome(poor.replace(K=k * hopf)).kind for k in (0.97, 1.03)] == ["equilibrium", "cycle"]
        hardy, hardier, costly = s.replace({"d[3]": 0.1}), s.replace({"d[3]": 0.06}), own.replace(c=0.1)
        before, after, cheap, dear = end(s), end(hardy), end(own), end(costly)
        assert before["predator_3"] == 0
        assert len(outcome(hardy.replace(sigma_G=0, beta_G=0)).survivors) == 2 + 2
        assert outcome(hardier).survivors == ("predator_3", "prey_1", "prey_2")
        resident = next(one for one in coevo.equilibria(s) if one.stability == "stable")
        invasion = coevo.invasion_rates(s, resident)["predator_3"]
        free = outcome(own.replace(c=0))
        assert free.kind == "equilibrium"
        assert "drifts on" in free.reason
        text.says(
            f"h = {poor['h']:g} and a carrying capacity of K = {poor['K']:g}",
            "settles at {snails:.0f} snails and {crabs:.0f} crabs".format(**end(poor)),
            f"so that K = {rich['K']:g}",
            f"every {outcome(rich).period:.0f} time units",
            f"crash to a density of {outcome(rich).ranges['snails'][0]:.1f}",
            f"unstable at K = {hopf:.0f}",
            "to {shell:.2f}, and the shore settles at {snails:.0f} snails and {crabs:.0f}".format(**evolved),
            f"d_3 = {s['d[3]']}",
            f"to d_3 = {hardy['d[3]']}",
            "settle at {predator_1:.1f} and {predator_2:.1f}, and the generalist at {predator_3:.1f}".format(
                **after
            ),
            *(
                f"from ±{abs(before[trait]):.2f} to ±{abs(after[trait]):.2f}"
                for trait in ("prey_trait_1", "prey_trait_2")
            ),
            f"at c = {own['c']}. Make them ten times as costly, with c = {costly['c']}",
            f"settles at {dear['claw']:.2f} instead of {cheap['claw']:.2f}",
            f"stayed at {cheap['shell']:.2f}",
            f"shells grow to {dear['shell']:.2f}",
            f"rising from {cheap['snails']:.0f} to {dear['snails']:.0f}",
            f"per head of {invasion:.3f}",
            f"birth rate must be {invasion + s['d[3]']:.3f}",
            f"t d_3 = {hardier['d[3]']}",
            f"d/(e\\alpha) = {free.final['snails']:.0f}",
        )


def test_gallery():
    with lesson("gallery") as text:
        one, two, three, rescue, four, five, six, seven, left, right, specialist, both = text.scenarios
        assert outcome(one).survivors == outcome(four).survivors == ("prey_1",)
        assert np.sum(coexistence(two).eigenvalues == 0) == 1
        assert np.allclose(*prey_over_a_period(six), rtol=1e-3)
        assert coexistence(right).stability == "stable"
        assert coexistence(right).eigenvalues.imag.all()
        assert len(outcome(both).survivors) == 3
        printed = seven.replace(d=0.05, sigma=0.2, beta=0.2, alpha=0.1)
        assert {outcome(printed.replace(sigma_G=s["sigma_G"])).kind for s in (left, right)} == {"cycle"}
        text.says(
            f"d = {one['d']}, is above the most that it can gain from its prey, K e a_0 = {income(one):.3f}",
            f"\\sigma_G = {one['sigma_G'] ** 2:g} becomes {one['sigma_G']:.3f}",
            f"the heritability {one['heritability']:.1f}",
            f"is {two['speed_ratio']:.2f}, above the threshold of {speed_threshold(two):.2f}",
            *("settle at {:.1f} predators and {:.1f} prey".format(*counts(s)) for s in (two, five)),
            f"is {three['speed_ratio']:.2f}, short of the {speed_threshold(three):.2f}",
            f"run on at {outcome(three).speed:.3f}",
            f"settles at a density of {counts(rescue)[0]:.0f}",
            *(f"d = {s['d']} and K e a_0 = {income(s):.3f}" for s in (rescue, four)),
            f"\\gamma = {five['gamma']}",
            *(f"a period of {outcome(s).period:.0f}" for s in (six, left)),
            f"at \\tau = {seven['tau']} it lies at a speed ratio of {speed_threshold(seven):.3f}",
            *(f"{name} | {printed[name]} | {seven[name]} |" for name in ("d", "beta", "alpha")),
            f"not given | {seven['K']:g} |",
            f"would be {speed_threshold(printed):.2f}",
            *(f"the speed ratio is {s['speed_ratio']:g}" for s in (left, right)),
            f"carrying capacity of {end(specialist, 'arms-race')['prey_2']:.0f}",
            *(f"at a speed of {outcome(s).speed:.3f}" for s in (specialist, both)),
        )
