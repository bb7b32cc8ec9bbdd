"""The computations that several views share, each done once per scenario."""

from typing import NamedTuple

import coevo
from coevo import Run, Scenario, SimulationError
from coevo.analysis.equilibria import exact_equilibria, in_order, search
from coevo.analysis.stability import Equilibrium
from coevo.equations import Model
from coevo.integration import OUT_OF_STEPS, Problem, Progress, choose_engine
from coevo.scenario import model_of
from coevo_app.ui.jobs import Job
from coevo_app.ui.page import Page

_MOST_POINTS = 400_000
_STEPS_IN_A_FRAME = 60_000
_compiled: set[tuple[Model, str]] = set()


class Drawn(NamedTuple):
    """A run for drawing. `stopped` says why it is unfinished; `job` may yet finish it."""

    run: Run
    stopped: str | None = None
    job: "Job[Drawn] | None" = None


def compile_for(scenario: Scenario) -> None:
    engine = choose_engine()
    if engine == "heyoka":
        from coevo.integration import taylor

        taylor.prepare(Problem.of(scenario))
    _simulate(scenario, 100)
    _compiled.add((model_of(scenario), engine))


def compiling(page: Page, scenario: Scenario) -> Job[None] | None:
    """The job that compiles a new model or size; None once it is ready to run."""
    key = (model_of(scenario), choose_engine())
    if key in _compiled:
        return None
    job = page.job("compile", key, lambda _: compile_for(scenario))
    return None if job.state == "done" else job


def _simulate(scenario: Scenario, max_steps: int | None, progress: Progress | None = None) -> Drawn:
    try:
        taylor = choose_engine() == "heyoka"
        run = coevo.simulate(scenario, 5001 if taylor else 2001, max_steps=max_steps, progress=progress)
        # A few samples to each Taylor step catch every peak; SciPy counts some twenty steps for one.
        wanted = 3 * run._steps // (1 if taylor else 20)
        if wanted > 1.5 * len(run.time):
            run = coevo.simulate(scenario, min(wanted, _MOST_POINTS), max_steps=max_steps, progress=progress)
    except SimulationError as error:
        return Drawn(error.run, str(error))
    return Drawn(run)


def drawn(page: Page, scenario: Scenario | None = None, slot: str = "run") -> Drawn:
    """The run of `scenario`, by default the page's. What overruns a frame goes on in the background."""
    chosen = scenario or page.scenario
    budget = max(_STEPS_IN_A_FRAME // model_of(chosen).effort, 4000)
    quick = page.cached(slot, chosen, lambda: _simulate(chosen, budget))
    if OUT_OF_STEPS not in (quick.stopped or ""):
        return quick
    job: Job[Drawn] = page.job("run", chosen, lambda job: _simulate(chosen, None, job.report))
    return job.result or quick._replace(job=job)


def evolving_twin(page: Page) -> Scenario | None:
    """The scenario with evolution as it was before being switched off."""
    before = page.view.get("evolution")
    if (
        not isinstance(before, dict)
        or not before
        or not set(before) <= {"sigma_G", "beta_G"}
        or evolves(page.scenario)
    ):
        return None
    try:
        return page.scenario.replace(before)
    except coevo.InputError:  # the community has changed size since
        return None


def evolves(scenario: Scenario) -> bool:
    return any(scenario[name] != 0 for name in ("sigma_G", "beta_G") if name in model_of(scenario).slots)


def ghosts(page: Page) -> list[Run]:
    """The finished runs to draw faintly for comparison."""
    others = [
        other for other in (evolving_twin(page), *page.work.pins) if other and not compiling(page, other)
    ]
    runs = (drawn(page, other, f"ghost {k}") for k, other in enumerate(others))
    return [result.run for result in runs if not result.stopped]


class Found(NamedTuple):
    """Equilibria. With a `search` the list may be incomplete, and is empty until the search is done."""

    equilibria: list[Equilibrium]
    search: Job[list[Equilibrium]] | None

    @property
    def ready(self) -> bool:
        return self.search is None or self.search.state == "done"


def found(page: Page) -> Found:
    scenario = page.scenario
    exact = page.cached("equilibria", scenario, lambda: exact_equilibria(scenario))
    if exact is not None:
        return Found(exact, None)
    job: Job[list[Equilibrium]] = page.job(
        "search", scenario, lambda job: in_order(search(scenario, job.report))
    )
    return Found(job.result or [], job)
