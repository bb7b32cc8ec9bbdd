"""What every engine offers."""

from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Protocol
from weakref import WeakSet

from coevo.arrays import Array
from coevo.equations import Model
from coevo.integration.problem import Batch, Path, Problem, Progress, Tick


class Solver(Protocol):
    """The three functions of an engine's module. Any number of threads may call them at once."""

    def prepare(self, model: Model) -> None:
        """Compile all that `integrate` needs."""

    def integrate(self, problem: Problem, times: Array, max_steps: int, progress: Progress | None) -> Path:
        """One case at `times`, the first of which is the start's."""

    def sample(
        self, problem: Problem, tangent: Array, span: Array, count: int, max_steps: int, tick: Tick
    ) -> Batch:
        """Many cases, each at `count` even intervals of its own span. `tangent` may have no rows.

        Steps are counted in strides.
        """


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
    #: Its steps to a stride: the ground that one Taylor step covers, and that a few samples draw well.
    steps_per_stride: int = 1
    _prepared: WeakSet[Model] = field(default_factory=WeakSet, compare=False, repr=False)

    @cached_property
    def installed(self) -> bool:
        try:
            import_module(self.name)
        except ImportError:
            return False
        return True

    @property
    def solver(self) -> Solver:
        return import_module(f"coevo.integration.engines.{self.module}")

    def ready(self, model: Model) -> bool:
        """Whether a run would start at once, with no compiler to wait for."""
        return not self.compiled or model in self._prepared

    def prepare(self, model: Model) -> None:
        """Compile now, in this thread, so that no later run has to wait."""
        self.solver.prepare(model)
        self._prepared.add(model)
