"""What every engine offers."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from typing import Protocol
from weakref import WeakKeyDictionary

from coevo.arrays import Array
from coevo.equations import Equations, Model
from coevo.integration.engines import lsoda
from coevo.integration.engines.sharing import Helpers, shared
from coevo.integration.problem import Batch, Path, Problem, Progress, Tick

_unloadable: set[str] = set()


@cache
def _found(package: str, load: bool) -> bool:
    try:
        return (import_module if load else find_spec)(package) is not None
    except ImportError:
        return False


class Solver(Protocol):
    """The three functions of an engine's module. Any number of threads may call them at once."""

    def prepare(self, model: Model, mortal: bool) -> None:
        """Compile all that `integrate` needs, for runs with an extinction threshold or without."""

    def integrate(self, problem: Problem, times: Array, max_steps: int, progress: Progress | None) -> Path:
        """One case at `times`, the first of which is the start's. A loss ends the path."""

    def sample(self, problem: Problem, span: Array, count: int, max_steps: int, tick: Tick) -> Batch:
        """Many cases, each at `count` even intervals of its own span. Steps are counted in strides."""


@cache
def _module(name: str) -> Solver:
    return import_module(f"coevo.integration.engines.{name}")


@dataclass(frozen=True)
class Engine:
    """An integrator. Its library is imported only when it is first asked to work."""

    #: Also the name of the package that it needs.
    name: str
    title: str
    method: str
    module: str
    how_to_install: str
    #: Machine code: threads run side by side, and stiff cases pass to LSODA, which is some 100 times slower.
    compiled: bool
    #: Its package takes so long to import that choosing it must not.
    heavy: bool = False
    #: Its steps to a stride: the ground that one Taylor step covers, and that a few samples draw well.
    steps_per_stride: int = 1
    #: Whether its code, for any model, is on disk already, so that no run has to wait for a compiler.
    is_built: Callable[[], bool] = lambda: False
    helpers: Helpers | None = field(default=None, compare=False, repr=False)
    _prepared: WeakKeyDictionary[Equations, set[bool]] = field(
        default_factory=WeakKeyDictionary, compare=False, repr=False
    )

    @property
    def installed(self) -> bool:
        """A heavy package is only looked for, and counts until an import of it fails."""
        return self.name not in _unloadable and _found(self.name, not self.heavy)

    @property
    def solver(self) -> Solver:
        """A package that is there but will not load, as after an upgrade of NumPy, gives way to LSODA."""
        if self.name not in _unloadable:
            try:
                return _module(self.module)
            except (ImportError, OSError) as error:
                _unloadable.add(self.name)
                logging.getLogger("coevo").warning("%s would not load: %s", self.title, error)
        return lsoda

    def sample(self, problem: Problem, span: Array, count: int, max_steps: int, tick: Tick) -> Batch:
        """As its solver's, on any idle `helpers` too."""
        alone = partial(self.solver.sample, count=count, max_steps=max_steps, tick=tick)
        return shared(self.helpers, alone, problem, span, count) if self.helpers else alone(problem, span)

    def ready(self, model: Model, threshold: bool = False) -> bool:
        """Whether a run, with an extinction threshold or without, has no compiler to wait for."""
        return not self.compiled or threshold in self._prepared.get(model.equations, ()) or self.is_built()

    def prepare(self, model: Model, threshold: bool = False) -> None:
        """Compile now, in this thread, so that no later run has to wait."""
        self.solver.prepare(model, threshold)
        self._prepared.setdefault(model.equations, set()).add(threshold)
