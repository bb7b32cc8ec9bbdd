"""Every notebook runs, and every number in a lesson is the model's.

A check builds a phrase from computed values, and `says` finds it in the lesson. Afterwards no number may be
left over, so the test fails if the model changes, if the text changes, or if a number is added unchecked.
"""

import ast
import math
import re
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import nbformat
import numpy as np
import pytest

import coevo
import coevo_app
from coevo import outcome, simulate, speed_threshold
from coevo_app.paths import NOTEBOOKS
from coevo_app.tabs.explore.attack import applies, attack_curves
from coevo_app.ui.widget import Dashboard
from support.pages import Offline

LESSONS = sorted(NOTEBOOKS.glob("lessons/*.ipynb"))
GUIDE = Path(__file__).parents[2] / "docs" / "teaching.md"
PYTHON = re.compile(r"```python\n(.*?)\n```", re.DOTALL)
# Digits that state no result: names, references, and the 0, 1 and 2 of formulas and species.
LABELS = re.compile(
    r"\]\(.*?\)|(Lesson|Exercise|Table|Appendix|Predator) \d|Figures? \d( (to|and) \d)?"
    r"|\(20\d\d\)|(?<=[.:] )\d\. (?=[A-Z])|_\{?\d+\}?|(?<![\d.])[012](?!\.?\d)"
)


def sources(path, kind):
    return [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def execute(source, names):
    """Run a cell, and return what it would display."""
    *statements, last = ast.parse(source).body
    shown = isinstance(last, ast.Expr)
    exec(compile(ast.Module(statements + [last] * (not shown), []), "<cell>", "exec"), names)
    return eval(compile(ast.Expression(last.value), "<cell>", "eval"), names) if shown else None


@contextmanager
def run_notebook(path):
    """The notebook's variables and its views."""
    names, views = {}, []
    try:
        for source in sources(path, "code"):
            if isinstance(shown := execute(source, names), Dashboard):
                views.append(shown)
        yield names, views
    finally:
        for view in views:
            view.close()


def greet(view):
    """Open a view as a browser would, and wait for its first picture."""
    session, deadline = view._session, time.monotonic() + 120
    session.receive({"type": "hello"}, [])
    while "Preparing the equations" in session.tree.text:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert session.page.error is None
    assert not re.search("could not finish|fault of its own", session.tree.text)


@dataclass
class Lesson:
    text: str
    scenarios: list
    names: dict
    examples: list

    def __post_init__(self):
        self.text = " ".join(re.sub(r"\$|\*\*", "", self.text).replace("−", "-").split())
        self.unchecked = list(self.text)

    def says(self, *phrases):
        for phrase in phrases:
            found = list(re.finditer(rf"(?<![\d.-]){re.escape(phrase)}(?!\.?\d)", self.text))
            assert found, f"The lesson should say: {phrase}"
            for match in found:
                self.unchecked[match.start() : match.end()] = " " * len(phrase)

    def numbers_left(self):
        left = "".join(self.unchecked)
        for label in LABELS.finditer(self.text):
            left = left[: label.start()] + " " * len(label[0]) + left[label.end() :]
        return [self.text[max(m.start() - 30, 0) : m.end()] for m in re.finditer(r"\d[\d.]*", left)]


@contextmanager
def lesson(name):
    path = NOTEBOOKS / "lessons" / f"{name}.ipynb"
    text = "\n".join(sources(path, "markdown"))
    with run_notebook(path) as (names, views):
        read = Lesson(PYTHON.sub("", text), [view.scenario for view in views], names, PYTHON.findall(text))
    yield read
    assert not read.numbers_left(), "These numbers have no check."


def end(scenario, kind="equilibrium"):
    """The long-run state, by names such as `prey_1`."""
    found = outcome(scenario)
    assert found.kind == kind
    return found.final


def counts(scenario, kind="equilibrium"):
    state = end(scenario, kind)
    return state["predator_1"], state["prey_1"]


def coexistence(scenario):
    (found,) = [one for one in coevo.equilibria(scenario) if one.kind == "coexistence"]
    return found


def best_attack(s):
    return s["alpha"] * s["tau"] / math.hypot(s["sigma"], s["beta"], s["tau"])


def income(s):
    return s["K"] * s["e"] * best_attack(s)


def mismatch(run):
    return run.scenario["theta"] + run["prey_trait_1"] - run["predator_trait_1"]


def prey_over_a_period(scenario):
    """The prey's density in each half of one period."""
    found = outcome(scenario)
    return simulate(scenario.replace(found.final, t_end=found.period), 2001)["prey_1"][:-1].reshape(2, -1)


@pytest.mark.parametrize("path", sorted(NOTEBOOKS.glob("**/[!.]*.ipynb")), ids=lambda path: path.stem)
def test_notebook_runs_and_draws_its_views(path):
    with run_notebook(path) as (_, views):
        assert views
        for view in views:
            greet(view)
            view.close()


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_lesson_is_tidy_and_uses_only_the_public_api(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    text, code = "\n".join(sources(path, "markdown")), "\n".join(sources(path, "code"))
    assert text.startswith(f"# {notebook.metadata.title}\n")
    assert notebook.metadata.summary
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    assert all((path.parent / link).exists() for link in re.findall(r"\]\((.*?)\)", text))
    assert all(cell.count("<details>") == cell.count("</details>") for cell in sources(path, "markdown"))
    assert text.count("**Predict.**") == text.count("<summary>Reveal")
    assert text.count("**Exercise") == text.count("<summary>Answer")
    assert path.stem == "gallery" or ("**Predict.**" in text and "**Exercise" in text)
    assert not re.search(r"\._|\bcoevo_app\.|from coevo[. ]", code)
    assert set(re.findall(r"\bcoevo\.(\w+)", code)) <= set(coevo.__all__)
    assert set(re.findall(r"from coevo_app import (\w+)", code)) <= set(coevo_app.__all__)


def test_a_wrong_or_unchecked_number_is_noticed():
    read = Lesson("In Lesson 3, prey 2 settles at $N_1 = 13.55$ after 7 years.", [], {}, [])
    for wrong in ("N_1 = 13.5", "3.55", "N_1 = 13"):
        with pytest.raises(AssertionError):
            read.says(wrong)
    read.says("N_1 = 13.55")
    assert [left[-7:] for left in read.numbers_left()] == ["after 7"]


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
        assert spiral.stability == "stable"
        assert spiral.eigenvalues.imag.any()
        assert outcome(s.replace(K=0.99 * hares)).survivors == ("prey_1",)
        assert outcome(s.replace(K=1.01 * hares)).survivors == ("predator_1", "prey_1")
        text.says(
            f"r = {s['r']}, \\alpha = {s['alpha']}, e = {s['e']} and d = {s['d']}",
            f"to r = {fed['r']}",
            f"from {lynx:.1f} to {averages(fed)[0]:.1f}, while the hares average {hares:.1f}",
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


def test_red_queen():
    with lesson("5-red-queen") as text:
        s, _, shore = text.scenarios
        slow, slower = s.replace(speed_ratio=1.3), s.replace(speed_ratio=1)
        assert outcome(s).kind == "equilibrium"
        assert outcome(slow.replace(outcome(slow).final, sigma_G=0, beta_G=0)).kind == "equilibrium"
        snails = prey_over_a_period(slow).ravel()
        assert np.sum((snails > np.roll(snails, 1)) & (snails > np.roll(snails, -1))) == 2
        just_past = outcome(s.replace(speed_ratio=0.999 * speed_threshold(s)))
        assert just_past.kind == "cycle"
        assert just_past.ranges["prey_trait_1"][1] < 0.05
        broad = s.replace(tau=0.15)
        always_stable = next(t for t in np.arange(0.15, 1, 0.001) if speed_threshold(s.replace(tau=t)) == 0)
        longer = simulate(shore.replace(t_end=3000), 3001)
        crabs = longer["predator_1"]
        assert longer["prey_1"].min() < 0.001 < 0.999 * shore["K"] < simulate(shore)["prey_1"][-1]
        text.says(
            f"At R = {s['speed_ratio']:g} the crabs are quick",
            f"R = {slow['speed_ratio']:g}",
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
            text.says(f"| {start} | {state['predator_trait_1']:.2f} | {state['predator_1']:.1f} |")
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


def test_communities():
    with lesson("7-communities") as text:
        s, own = text.scenarios
        hardy, hardier, costly = s.replace({"d[3]": 0.1}), s.replace({"d[3]": 0.06}), own.replace(cost=0.1)
        before, after, cheap, dear = end(s), end(hardy), end(own), end(costly)
        assert before["predator_3"] == 0
        assert len(outcome(hardy.replace(sigma_G=0, beta_G=0)).survivors) == 2 + 2
        assert outcome(hardier).survivors == ("predator_3", "prey_1", "prey_2")
        resident = next(one for one in coevo.equilibria(s) if one.stability == "stable")
        invasion = coevo.invasion_rates(s, resident)["predator_3"]
        free = outcome(own.replace(cost=0))
        assert free.kind == "equilibrium"
        assert "drifts on" in free.reason
        definition, answer = text.examples
        assert definition in sources(NOTEBOOKS / "lessons" / "7-communities.ipynb", "code")
        text.says(
            f"d_3 = {s['d[3]']}",
            f"to d_3 = {hardy['d[3]']}",
            "settle at {predator_1:.1f} and {predator_2:.1f}, and the generalist at {predator_3:.1f}".format(
                **after
            ),
            *(
                f"from ±{abs(before[trait]):.2f} to ±{abs(after[trait]):.2f}"
                for trait in ("prey_trait_1", "prey_trait_2")
            ),
            f"at c = {own['cost']}. Make them ten times as costly, with c = {costly['cost']}",
            f"settles at {dear['predator_trait_1']:.2f} instead of {cheap['predator_trait_1']:.2f}",
            f"stayed at {cheap['prey_trait_1']:.2f}",
            f"shells grow to {dear['prey_trait_1']:.2f}",
            f"rising from {cheap['prey_1']:.0f} to {dear['prey_1']:.0f}",
            f"per head of {invasion:.3f}",
            f"birth rate must be {invasion + s['d[3]']:.3f}",
            f"t d_3 = {hardier['d[3]']}",
            f"d/(e\\alpha) = {free.final['prey_1']:.0f}",
            f"a cycle of period {execute(answer, text.names).period:.0f}",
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


def test_the_guide_fills_fifty_minutes_and_quotes_the_lessons():
    guide = GUIDE.read_text(encoding="utf-8")
    spans = [tuple(map(int, span)) for span in re.findall(r"^\| (\d+)–(\d+) \|", guide, re.MULTILINE)]
    assert [0, *(stop for _, stop in spans)] == [*(start for start, _ in spans), 50]
    taught = "\n".join(cell for path in LESSONS for cell in sources(path, "markdown"))
    decimals = re.compile(r"(?<![\d.])\d+\.\d+(?!\.?\d)")
    assert set(decimals.findall(guide)) <= set(decimals.findall(taught))
    for heading in re.findall(r"“(.+?)”", guide):
        assert f"## {heading}\n" in taught


@pytest.mark.parametrize("preset", ["arms-race", "capacity-cycle", "predator-cost"])
def test_mean_attack_curve_is_the_individual_curve_averaged(preset):
    s = coevo.load(preset).replace(sigma=0.15, beta=0.2)
    curves = attack_curves(s, 0.4, 0.7)

    def individual(difference):
        return s["alpha"] * np.exp(-((difference - s["theta"]) ** 2) / (2 * s["tau"] ** 2))

    offsets = np.linspace(-2, 2, 2001)
    weights = np.exp(-(offsets**2) / (2 * (0.15**2 + 0.2**2)))
    averaged = individual(curves.differences[:, None] + offsets) @ weights / weights.sum()
    assert curves.individual == pytest.approx(individual(curves.differences), abs=1e-14)
    assert curves.mean == pytest.approx(averaged, abs=1e-12)
    assert curves.differences[[curves.now, curves.best]] == pytest.approx([-0.3, s["theta"]])


def test_attack_curve_catches_a_narrow_peak():
    s = coevo.load("arms-race").replace(tau=1e-4)
    curves = attack_curves(s, 0, 0.2)
    area = s["alpha"] * s["tau"] * math.sqrt(2 * math.pi)
    near = abs(curves.differences - s["theta"]) < 1e-3
    assert np.trapezoid(curves.individual[near], curves.differences[near]) == pytest.approx(area, rel=1e-3)


def test_a_click_on_the_attack_plot_moves_the_marker_there():
    view = coevo_app.explore("arms-race", controls=[], show=["attack"], view={"time": 500})
    session = view._session

    def marked():
        (figure,) = [node.figure for node in session.tree.walk() if node.figure]
        return next(trace["x"].item() for trace in figure["data"] if trace.get("name") == "now")

    try:
        greet(view)
        run = simulate(view.scenario.replace(t_end=500))
        assert marked() == pytest.approx(run["predator_trait_1"][-1] - run["prey_trait_1"][-1], abs=1e-3)
        session.receive({"type": "event", "key": "plot:attack", "value": [0.35, 0.01]}, [])
        assert marked() == pytest.approx(0.35)
        assert view.scenario["predator_trait"] == pytest.approx(view.scenario["prey_trait"] + 0.35)
    finally:
        view.close()


def test_attack_needs_one_pair_with_two_traits():
    names = ("fig8-cycle", "lotka-volterra", "competition-priority", "apparent-left", "two-predators")
    assert [applies(coevo.load(name)) for name in names] == [True, False, False, False, False]
