"""The views of the classical systems, local stability, apparent competition, and models of one's own."""

import math

import numpy as np
import pytest
from sympy import exp

import coevo
from coevo.analysis.closed_forms.compound import Compound
from coevo_app.shell.tab_list import tabs_of
from support.pages import Offline


def traces(page, plot, **wanted):
    return [t for t in page.figure(plot)["data"] if all(t.get(key) == value for key, value in wanted.items())]


def test_clicks_add_orbits_that_keep_their_own_level():
    with Offline("lotka-volterra") as page:
        limits = page.figure("phase")["layout"]["xaxis"]["range"]
        page.act("plot:phase", [20, 20]).act("plot:phase", [30, 15])
        starts = [(t["x"][0], t["y"][0]) for t in traces(page, "phase", meta="orbit")]
        assert starts == [(34, 6), (20, 20), (30, 15)]
        assert page.figure("phase")["layout"]["xaxis"]["range"] == limits
        levels = [t["y"] for t in page.figure("conserved")["data"]]
        assert levels[0][0] > levels[1][0] > levels[2][0]
        assert max(np.ptp(level) for level in levels) < 1e-7
        assert len(traces(page.act("orbits:clear"), "phase", meta="orbit")) == 1


def test_nullclines_and_field_are_those_of_the_equations():
    with Offline(coevo.load("lotka-volterra").replace(K=100)) as page:
        (prey,), (predator,) = (traces(page, "phase", name=f"nullcline: {n}") for n in ("prey", "predator"))
        np.testing.assert_allclose(0.028 * prey["y"], 0.55 * (1 - prey["x"] / 100), atol=1e-12)
        np.testing.assert_allclose(predator["x"], [0.8 / (0.85 * 0.028)] * 2)
        field = page.figure("phase")["data"][0]
        (x0, x1, _), (y0, y1, _) = (field[side].reshape(-1, 3).T for side in "xy")
        x, y = (x0 + x1) / 2, (y0 + y1) / 2
        expected = np.arctan2(y * (0.85 * 0.028 * x - 0.8), x * (0.55 * (1 - x / 100) - 0.028 * y))
        np.testing.assert_allclose(np.arctan2(y1 - y0, x1 - x0), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("preset", "changes", "words"),
    [
        ("lotka-volterra", {}, "Neutral cycles"),
        ("lotka-volterra", {"K": 100}, "the cycles fade"),
        ("lotka-volterra", {"K": 35}, "without cycling"),
        ("lotka-volterra", {"K": 30}, "d/eα = 33.6 prey to break even, and the prey's capacity is K = 30"),
        ("lotka-volterra", {"e": 0}, "grows without limit"),
        ("competition-priority", {}, "Species 1 cannot invade: α12\u00a0K2 = 128 > K1 = 100"),
        ("competition-priority", {"alpha_12": 0.5, "alpha_21": 0.5}, "Stable coexistence"),
        ("competition-priority", {"alpha_12": 0.5, "alpha_21": 2}, "nullclines are parallel"),
        ("competition-priority", {"alpha_12": 1.25}, "one criterion is a tie, and species 1 wins"),
        ("competition-priority", {"alpha_12": 1.25, "alpha_21": 0.8}, "Neutral coexistence"),
        ("apparent-left", {}, "m = −0.3113, −0.08479 and 0.3101. ψ has 5 zeros"),
        ("apparent-unequal", {}, "m = 0.04262, under stabilising selection"),
        ("apparent-unequal", {"d": 9}, "a rare predator dies out"),
        ("apparent-cycle", {}, "no steady state is stable"),
        ("apparent-exclusion", {}, "feeds enough predators to exclude"),
    ],
)
def test_verdicts(preset, changes, words):
    with Offline(coevo.load(preset).replace(changes)) as page:
        assert words in page.text


def test_basins_appear_only_with_a_priority_effect():
    with Offline("competition-priority") as page:
        assert traces(page, "phase", meta="separatrix")
        assert not traces(page.act("plot:regions", [0.5, 0.5]), "phase", meta="separatrix")


def test_local_stability_of_an_equilibrium_and_of_a_typed_matrix():
    with Offline("lotka-volterra", tab="local-stability") as page:
        assert "Centre" in page.text
        assert float(page.find("matrix:J_12").attributes["value"]) == pytest.approx(-0.8 / 0.85, rel=1e-5)
        (full,), (linear,) = (traces(page, "perturbation", name=f"x, {kind}") for kind in ("full", "linear"))
        assert full["y"][0] == pytest.approx(0.1 * 0.8 / (0.85 * 0.028) * math.cos(math.pi / 6))
        assert 0 < np.abs(full["y"] - linear["y"]).max() < 0.2 * np.abs(linear["y"]).max()
        assert "Saddle" in page.act("linearise", "nobody").text

        for name, value in {"11": "-1", "12": "2", "21": "−3", "22": "0,5"}.items():
            page.act(f"matrix:J_{name}", value)
        assert "Stable focus" in page.text
        assert "λ = −0.25\u00a0±\u00a02.33i" in page.text
        (point,) = traces(page, "trace-determinant", name="this matrix")
        assert (point["x"][0], point["y"][0]) == (-0.5, 5.5)
        assert not traces(page, "perturbation", name="x, full")
        assert "is not a number" in page.act("matrix:J_11", "two").text
        assert "between -1e100 and 1e100" in page.act("matrix:J_11", "1e200").text
        assert page.page.view["matrix"] == [[-1, 2], [-3, 0.5]]
        assert "Unstable node" in page.act("plot:trace-determinant", [3, 1]).text


def test_the_apparent_competition_tab():
    with Offline("apparent-left", tab="apparent") as page:
        (stable,), (unstable,) = (traces(page, "psi", name=name) for name in ("stable", "unstable"))
        assert 0.2 * stable["x"] == pytest.approx([-0.3113300268, -0.0847910429, 0.3100897464])
        assert len(unstable["x"]) == 2
        assert "(B.9) fails" in page.text
        assert "(B.10) holds" in page.text
        assert page.text.count("disruptive") == 4
        assert page.act("plot:psi", [1.5, 0]).page.scenario["predator_trait"] == pytest.approx(0.3)

        page.act("apparent:frozen").act("frozen-trait", -0.25)
        assert "attracts: on the slow curve19.32109.2476.4" in page.text
        assert page.act("slow-heritability", -2).page.scenario["heritability"] == pytest.approx(0.01)
        assert "m = −0.3113107.2: harmed, −4.1%489.9: helped, +338%" in page.act("apparent:harm").text


@pytest.mark.parametrize("preset", ["apparent-unequal", "apparent-left"])
def test_psi_can_be_read_off_its_axis(preset):
    with Offline(preset, tab="apparent") as page:
        (curve,), axis = traces(page, "psi", meta="psi"), page.figure("psi")["layout"]["yaxis"]
        factor, exponent = Compound.of(page.page.scenario).psi(curve["x"])
        drawn = curve["y"]
        assert ("tickvals" in axis) == (preset == "apparent-left")
        if "tickvals" in axis:
            drawn = np.sinh(drawn) * float(axis["ticktext"][1]) / np.sinh(axis["tickvals"][1])
        np.testing.assert_allclose(drawn, factor * np.exp(exponent), atol=1e-9)


AWKWARD = [
    ("lotka-volterra", [{"r": 0}, {"d": 0}, {"alpha": 0}, {"d": 0, "e": 0}, {"prey": 0, "predator": 0}]),
    ("lotka-volterra", [{"K": 1e-200}, {"alpha": 1e-300}, {"r": 1e200}, {"prey": 1e300}, {"e": 0, "r": 50}]),
    ("competition-priority", [{"r": 0}, {"alpha_12": 0}, {"species": 0}, {"K": 1e300}, {"alpha_12": 1e300}]),
    ("competition-priority", [{"r[1]": 1e-300}, {"K[1]": 1e-300}, {"alpha_12": 1.25 + 1e-11}, {"r": 1e200}]),
    ("apparent-left", [{"sigma": 0}, {"sigma_G": 0}, {"e": 0}, {"theta": 0.1}, {"theta": [3, -3]}]),
    (
        "apparent-left",
        [{"sigma": 1e-3, "tau": 1e-3}, {"predator": 0}, {"prey": 0}, {"K": 1e29}, {"d": 1e-29}],
    ),
    (
        "apparent-left",
        [{"sigma": 1e-29}, {"sigma": 1e-20, "tau": 1e-20}, {"theta": [0, 1e29]}, {"sigma": 1e29}],
    ),
    ("apparent-left", [{"predator_trait": 1e200}, {"theta": [0, 1e-300]}, {"sigma_G": 1e200}]),
]


@pytest.mark.parametrize(("preset", "changes"), [(p, c) for p, cases in AWKWARD for c in cases], ids=str)
def test_awkward_values_still_draw(preset, changes):
    with Offline(coevo.load(preset).replace(changes, t_end=20)) as page:
        assert page.figure("densities")
        if preset.startswith("apparent"):
            page.act("tab:apparent")
            for part in ("frozen", "harm") if page.find("apparent:harm") else ():
                page.act(f"apparent:{part}")
            assert page.find("plot:alone-1") or "Set each above 0" in page.text
        else:
            assert page.act("tab:local-stability").figure("portrait")


@pytest.mark.parametrize(
    "junk", ["text", [[1], "a", [1, -1], [1, None]], {"a": 1}, 1e308, [[1e99, 1e-99]] * 2]
)
def test_a_damaged_link_falls_back(junk):
    view = dict.fromkeys(("orbits", "matrix", "nudge", "nudge-angle"), junk)
    with Offline("lotka-volterra", linearise="matrix", **view) as page:
        assert traces(page, "phase", meta="orbit")
        assert page.act("tab:local-stability").figure("portrait")


@pytest.mark.parametrize(
    "attack",
    [
        lambda m, n, alpha: alpha / (1 + exp(2 * (n - m))),
        lambda m, alpha: alpha * exp(-(m**2)),
        lambda n, alpha: alpha * exp(-(n**2)),
        lambda alpha: alpha,
    ],
    ids=["both traits", "predator trait", "prey trait", "no trait"],
)
@pytest.mark.slow
def test_every_tab_opens_for_a_model_of_ones_own(attack):
    model, known = coevo.define_model("mine", attack=attack, nodes=8), coevo.load("arms-race")
    values = {p.name: 0.1 if p.group == "traits" else known[p.name] for p in model.parameters}
    start = {"predator": 5, "prey": 50} | {f"{guild}_trait": 0.1 for guild in model.evolving}
    scenario = coevo.Scenario(model, values, start, 50)
    with Offline(scenario) as page:
        assert all(page.find(name) for name in model.headline)
        for name in tabs_of(scenario):
            assert page.act(f"tab:{name}").page.view["tab"] == name
        page.act("tab:equilibria").until(lambda: "may be incomplete" in page.text)


def typed(text, parameters, **start):
    return coevo.Scenario(coevo.model_from_text(text), parameters, start, 10)


@pytest.mark.slow
def test_nullclines_have_every_branch_and_no_pole():
    scenario = typed("x' = x^2 - 1\ny' = y - 1/x", {}, x=0.5, y=-2)
    with Offline(scenario.replace(t_end=0.5)) as page:
        (first,), (second,) = (traces(page.settled(), "phase", name=f"nullcline: {n}") for n in "xy")
        assert set(first["x"][np.isfinite(first["x"])].round(3)) == {-1, 1}
        product = (second["x"] * second["y"])[np.isfinite(second["x"])]
        assert product == pytest.approx(1, abs=0.02)
        assert np.nanmin(second["x"]) < 0 < np.nanmax(second["x"])
        assert page.act("plot:phase", [-0.5, -1]).page.scenario.initial == {"x": -0.5, "y": -1}


def test_local_stability_offers_each_equilibrium_of_a_typed_model():
    with Offline("allee-effect", tab="local-stability") as page:
        assert "Unstable focus" in page.settled().text
        assert float(page.act("linearise", "N").find("matrix:J_11").attributes["value"]) == -0.8
        assert float(page.act("linearise", "N:2").find("matrix:J_11").attributes["value"]) == 0.16
        page.act("A", 0.3, drag=True)
        a = page.page.scenario["A"]
        assert float(page.find("matrix:J_11").attributes["value"]) == pytest.approx(a * (1 - a), rel=1e-5)


def test_the_table_says_peak_or_trough_and_when_it_holds():
    scenario = coevo.load("trait-competition").replace(names=None, events=[{"time": 5, "set": {"m": 0.6}}])
    with Offline(scenario, tab="equilibria") as page:
        assert (
            "3.\u00a0coexistencestableN: 0.6P: 0.4x of N: 0y of P: 0x of N: troughy of P: peak"
            in page.settled().text
        )
        assert "For the values after the last event." in page.text
    with Offline("moving-optimum", tab="equilibria") as page:
        assert "there are no equilibria" in page.text


def hopf_points(page):
    (curve,) = traces(page, "regions", name="Hopf curve")
    return curve["x"][np.isfinite(curve["x"])], curve["y"][np.isfinite(curve["x"])]


@pytest.mark.slow
def test_the_regions_of_a_typed_model_follow_a_drag_and_a_click():
    with Offline("rosenzweig-macarthur", **{"regions-x": "K", "regions-y": "m"}) as page:
        capacity, m = hopf_points(page.settled())
        assert m == pytest.approx(2 * (capacity - 1) / (capacity + 1), abs=2e-3)
        assert "lies in: no stable state" in page.find("plot:regions").attributes["aria-label"]
        page.act("h", 1.3, drag=True)
        h, (capacity, m) = page.page.scenario["h"], hopf_points(page)
        assert h != 1
        assert m == pytest.approx(2 * (capacity - h) / (capacity + h), abs=1e-2)
        page.act("plot:regions", [3, 1.2]).settled()
        assert (page.page.scenario["K"], page.page.scenario["m"]) == (3, 1.2)
        assert "lies in: stable coexistence" in page.find("plot:regions").attributes["aria-label"]


def test_a_name_makes_way_for_the_present_point():
    def place():
        (name,) = traces(page, "regions", text=["<b>stable coexistence</b>"])
        return np.array([name["x"][0], name["y"][0]])

    with Offline("fig8-cycle") as page:
        usual = place()
        page.act("plot:regions", usual.tolist())
        assert (np.abs(place() - usual) > [0.04, 0.12]).any()


@pytest.mark.slow
def test_a_costly_model_waits_to_be_asked_for_its_regions(monkeypatch):
    monkeypatch.setattr("coevo_app.page.charting._MOST_EFFORT_UNASKED", 0)
    with Offline("rosenzweig-macarthur") as page:
        assert not traces(page.settled(), "regions", name="Hopf curve")
        assert traces(page.act("regions:find").settled(), "regions", name="Hopf curve")
