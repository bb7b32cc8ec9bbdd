"""The Equations tab, with no browser."""

import pytest

import coevo
from coevo.equations import sized
from coevo.own_models.language.syntax import parse
from coevo.scenario import model_of
from coevo_app.shell.printing import printed
from coevo_app.tabs.equations import latex
from coevo_app.tabs.equations.typeset import cards
from coevo_app.ui.link import from_link
from support.pages import Offline

ENRICHMENT = model_of(coevo.load("rosenzweig-macarthur")).text


def formulas(node):
    return [one.attributes["alttext"] for one in node.walk() if one.tag == "math"]


def rows(page):
    return [[cell.text for cell in row.children] for row in page.session.tree.walk() if row.tag == "tr"]


def shown_text(page):
    return page.find("equations:text").attributes["value"]


@pytest.fixture
def page():
    with Offline("rosenzweig-macarthur", tab="equations") as opened:
        yield opened


def test_the_tables_explain_every_symbol_of_model_2():
    with Offline(tab="equations") as page:
        found = {row[0]: row[1:] for row in rows(page)}
    assert [found[state][0] for state in "MNmn"] == [
        *("predator density", "prey density", "predator mean trait", "prey mean trait")
    ]
    assert found["A"][1] == f"{0.25**2 + 0.25**2 + 0.05**2:g}"
    assert found["x"] == ["trait mismatch", "1.1"]
    assert all(found[symbol][0] for symbol in "arBWYστ")


def test_what_rounding_leaves_of_a_zero_shows_as_zero():
    scenario = coevo.load("fig8-cycle").replace(prey_trait=0.2, predator_trait=0.3)
    assert scenario["theta"] + 0.2 - 0.3
    with Offline(scenario, tab="equations") as page:
        assert ["x", "trait mismatch", "0"] in rows(page)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("a/b*c/(d + 1)", r"\frac{a\,c}{b\,\left(d + 1\right)}"),
        ("-x^2/2", r"-\frac{{x}^{2}}{2}"),
        ("a - -b", r"a - \left( - b\right)"),
        ("2*3*eaten*lynx", r"2 \cdot 3\,\text{eaten} \cdot \text{lynx}"),
        ("1e-3^(alpha_12 + pi)", r"{\left(1 \times 10^{-3}\right)}^{α_{12} + \pi}"),
    ],
)
def test_a_formula_is_typeset_as_it_was_understood(formula, expected):
    assert latex.typed(parse(f"y' = {formula}")[0].formulas[0]) == expected


def test_gradients_are_derived_and_odd_names_stay_text():
    text = "frac' = frac*(_ + a__b + left_1_x + 猫 - x*resident(x))\nx evolves in frac, genetic sd 0.25"
    shown = cards(sized(coevo.model_from_text(text), ()))
    assert formulas(shown[-1]) == [
        r"\frac{\partial W_{\text{frac}}}{\partial x} = - \text{resident}\left(x\right)"
    ]
    assert all(name in shown[0].text for name in ("frac", "a__b", "left", "猫"))


@pytest.mark.slow
def test_a_built_in_model_is_edited_applied_and_undone():
    with Offline(tab="equations") as page:
        text = shown_text(page.act("equations:edit")).replace("a*e*prey", "a*e*prey/(1 + h*a*prey)")
        assert "Figure 8" not in page.page.scenario.title
        assert "attack breadth" in page.find("tau").attributes["aria-label"]
        page.act("equations:text", text).settled()
        assert "h" not in page.page.scenario.parameters
        assert any(r"\partial" in one and r"h\," in one for one in formulas(page.session.tree))
        page.act("equations:new:h", "0,2").act("equations:apply").settled()
        assert (page.page.scenario["h"], page.page.scenario["tau"]) == (0.2, 0.05)
        assert page.find("h").attributes["max"] == "0.5"
        assert page.figure("densities")
        assert page.act("h", 0.4).act("reset").page.scenario["h"] == 0.2
        page.act("undo").act("undo").act("undo")
        assert "h" not in page.page.scenario.parameters
        assert shown_text(page) == text


def test_a_mistake_is_placed_and_loses_nothing(page):
    before, text = page.page.scenario, ENRICHMENT.replace("b*eaten", "b eaten")
    page.act("equations:text", text).settled().act("equations:apply")
    assert page.text.count("put * between them") == 1
    assert "Line 3, column 17" in page.text
    assert (page.page.scenario, shown_text(page)) == (before, text)
    assert shown_text(page.act("equations:discard")) == ENRICHMENT


def test_values_that_the_new_equations_cannot_take_are_refused_beside_them(page):
    page.act("equations:text", "N' = N/(1 - p)").settled().act("equations:apply")
    assert "cannot be computed at p = 1" in page.text
    assert page.act("equations:new:p", "3").act("equations:apply").page.scenario["p"] == 3


def test_a_draft_outlives_a_reload_and_another_model(page):
    page.act("equations:text", "N' = (").settled()
    work = from_link(page.page.link)
    with Offline(work.scenario, **work.view) as reloaded:
        assert shown_text(reloaded) == "N' = ("
    page.act("model", "lotka-volterra").settled()
    assert shown_text(page.act("equations:restore").settled()) == "N' = ("


def test_a_lost_factor_is_pointed_out(page):
    page.act("equations:text", ENRICHMENT.replace("lynx' = ", "lynx' = 0.1 + ")).settled()
    assert "not a factor of its own rate: lynx" in page.text


def test_a_range_is_changed_kept_and_checked(page):
    page.act("equations:high:K", "20").act("reset")
    assert page.find("K").attributes["max"] == "20"
    assert model_of(from_link(page.page.link).scenario).find("K").parameter.slider == (0.5, 20)
    assert "lower number and then a higher" in page.act("equations:low:K", "30").text


def test_a_report_shows_the_running_equations_and_no_draft(page):
    page.act("equations:text", "zebra' = 1").settled()
    report = printed(page.find("view:equations"))
    assert ("zebra" in report.text, "lynx" in "".join(formulas(report))) == (False, True)
