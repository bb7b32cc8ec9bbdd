"""The computations that several views share, each done once per scenario."""

from functools import partial
from typing import NamedTuple

import coevo
from coevo import Run, Scenario, SimulationError
from coevo.analysis.equilibria import at_last, exact_equilibria, in_order, search
from coevo.analysis.stability import Equilibrium
from coevo.equations import Equations
from coevo.integration import OUT_OF_STEPS, Progress, get_engine, ready_engine
from coevo.scenario import extinct_below_of, model_of
from coevo_app.ui.jobs import Job
from coevo_app.ui.page import Page
from coevo_app.ui.program import program
from coevo_app.ui.sketch import SHOWN_RUN

_MOST_POINTS = 400_000
_STEPS_IN_A_FRAME = 60_000
_derived: set[tuple[Equations, str]] = set()


class Drawn(NamedTuple):
    """A run for drawing. `stopped` says why it is unfinished; `job` may yet finish it."""

    run: Run
    stopped: str | None = None
    job: "Job[Drawn] | None" = None


def compile_for(scenario: Scenario) -> None:
    """All the work that a model needs once, the compiler's included."""
    get_engine().prepare(model_of(scenario))
    _derive(scenario)


def _derive(scenario: Scenario) -> None:
    """All that the first plot must wait for."""
    model, engine = model_of(scenario), get_engine()
    # A light one compiles about as fast as SciPy's solvers import, and spares the kernel their memory.
    if not engine.heavy:
        engine.prepare(model)
    _simulate(scenario, 100)
    program(model)
    _derived.add((model.equations, engine.name))


def compiling(page: Page, scenario: Scenario) -> Job[None] | None:
    """The job that derives a new model or size; None once it can be drawn."""
    model, engine = model_of(scenario), get_engine()
    if (model.equations, engine.name) not in _derived:
        job = page.job("compile", (model.equations, engine.name), lambda _: _derive(scenario))
        return None if job.state == "done" else job
    return None


def _simulate(scenario: Scenario, max_steps: int | None, progress: Progress | None = None) -> Drawn:
    engine = ready_engine(model_of(scenario), bool(extinct_below_of(scenario)))
    simulate = partial(coevo.simulate, scenario, engine=engine.name, max_steps=max_steps, progress=progress)
    try:
        run = simulate(5001 if engine.compiled else 2001)
        # A few samples to each stride catch every peak.
        wanted = 3 * run._steps // engine.steps_per_stride
        if wanted > 1.5 * len(run.time):
            run = simulate(min(wanted, _MOST_POINTS))
    except SimulationError as error:
        return Drawn(error.run, str(error))
    return Drawn(run)


def drawn(page: Page, scenario: Scenario | None = None, slot: str = "run") -> Drawn:
    """The run of `scenario`, by default the page's. What overruns a frame goes on in the background."""
    chosen = scenario or page.scenario
    model, engine, threshold = model_of(chosen), get_engine(), bool(extinct_below_of(chosen))
    if not (ready := engine.ready(model, threshold)):
        # SciPy draws meanwhile.
        page.job("prepare", (model.equations, threshold), lambda _: engine.prepare(model, threshold))
    budget = max(_STEPS_IN_A_FRAME // model.effort, 4000)
    key = (chosen, ready)
    result = page.cached(slot, key, lambda: _simulate(chosen, budget))
    if OUT_OF_STEPS in (result.stopped or ""):
        job: Job[Drawn] = page.job("run", key, lambda job: _simulate(chosen, None, job.report))
        result = job.result or result._replace(job=job)
    if scenario is None:
        page.memory[SHOWN_RUN] = result.run
    return result


class Found(NamedTuple):
    """Equilibria. With a `search` the list may be incomplete, and is empty until the search is done."""

    equilibria: list[Equilibrium]
    search: Job[list[Equilibrium]] | None

    @property
    def ready(self) -> bool:
        return self.search is None or self.search.state == "done"


def found(page: Page) -> Found:
    """For the parameters after the last event. A model that depends on time has none."""
    if not model_of(page.scenario).autonomous:
        return Found([], None)
    scenario = at_last(page.scenario)
    exact = page.cached("equilibria", scenario, lambda: exact_equilibria(scenario))
    if exact is not None:
        return Found(exact, None)
    job: Job[list[Equilibrium]] = page.job(
        "search", scenario, lambda job: in_order(search(scenario, job.report))
    )
    return Found(job.result or [], job)
