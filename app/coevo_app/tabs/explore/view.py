"""The Explore tab: the verdict and four linked plots."""

from collections.abc import Callable

from coevo import Scenario
from coevo.scenario import model_of
from coevo_app.page import panels, regions, results
from coevo_app.page.outcome import in_words, outcome_job
from coevo_app.page.verdict import Verdict, general_verdict
from coevo_app.tabs.equilibria import view as equilibria
from coevo_app.tabs.explore import attack
from coevo_app.tabs.explore.special import SPECIAL, Special
from coevo_app.ui.controls import progress
from coevo_app.ui.nodes import Node, h, symbols
from coevo_app.ui.page import Page


def _special(scenario: Scenario) -> Special:
    return SPECIAL.get(model_of(scenario).system, Special())


def panels_of(scenario: Scenario) -> dict[str, Callable[[Page], Node]]:
    """The single plots that a scenario can show, by name."""
    system = model_of(scenario).system
    found: dict[str, Callable[[Page], Node]] = {
        "densities": panels.densities,
        "phase": panels.phase_plane,
        "eigenvalues": equilibria.eigenvalues,
    }
    if system.evolving:
        found["traits"] = panels.traits
    if "predator" in system.guilds:
        found["web"] = panels.web
    if regions.applies(scenario):
        found["regions"] = regions.regions
    if attack.applies(scenario):
        found["attack"] = attack.attack
    return found | dict(_special(scenario).panels)


def verdict(page: Page) -> Node:
    result = results.drawn(page)
    said = (_special(page.scenario).verdict or general_verdict)(page)
    last: Node | None = h("p.note", "From this start, in the long run: …")
    if result.job:
        last = progress(page, result.job, "This run is long, and is being finished")
    elif result.stopped:
        said, last = Verdict("failed", "The run could not finish.", result.stopped), None
    elif (job := outcome_job(page, page.scenario)).result:
        last = h("p", "From this start, in the long run: ", h("b", in_words(page.scenario, job.result)), ".")
    elif job.share or not job.pending:
        last = progress(page, job, "Following this start into the long run")
    return h(
        "section.verdict",
        h("h2", symbols(said.claim)),
        h("p", symbols(said.reason)),
        last,
        data_tone=said.tone,
        role="status",
        aria_label="Verdict",
        # Screen readers wait for the end of a drag.
        aria_busy="true" if page.dragging else None,
    )


def explore_tab(page: Page) -> Node:
    available = panels_of(page.scenario)
    fourth = "web" if len(model_of(page.scenario).populations) > 2 else "regions"
    names = _special(page.scenario).explore or ("densities", "phase", "traits", fourth)
    chosen = dict.fromkeys(name if name in available else "eigenvalues" for name in names)
    return h(".stack", verdict(page), h(".plots", (available[name](page) for name in chosen)))
