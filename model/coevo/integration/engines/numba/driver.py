"""Hands problems to the compiled stepper."""

import numpy as np

from coevo.arrays import Array
from coevo.equations import Model
from coevo.integration.engines.explicit import OVERFLOWED, Piece, in_pieces
from coevo.integration.engines.numba.calling import advance
from coevo.integration.engines.numba.cases import LANES, RUNNING, Cases
from coevo.integration.engines.numba.tape import Tape, tape_of
from coevo.integration.problem import Batch, Loss, Path, Problem, Progress, Tick

#: The order of the series, and the size allowed to its last terms. Errors come out about as heyoka's, and so
#: do a batch's steps, which budgets count on.
RUN_ACCURACY, BATCH_ACCURACY = (16, 1e-9), (14, 2e-11)
#: Operations times steps between two ticks: some milliseconds.
_WORK_BETWEEN_TICKS = 1_000_000
#: A plain variable's error is relative to its largest size so far, which starts no lower than this.
_LEAST_PEAK = 1e-30


class _Solver:
    """Cases that the stepper can take up again where it left off."""

    def __init__(self, problem: Problem, unit: Array, samples: int, lanes: int) -> None:
        model, count = problem.model, len(unit)
        size, populations = len(model.states), len(model.populations)
        self.tape: Tape = tape_of(model.equations)
        self.width = (0,) * lanes
        state = np.empty((self.tape.variables, count))
        state[-1] = problem.time
        state[:size] = problem.start.reshape(size, count)
        floors = np.empty((0, count))
        if problem.mortal:
            floors = np.where(problem.present, problem.floor, np.inf).reshape(-1, count).copy()
        peaks = np.full((size, count), np.nan)
        peaks[populations : model.first_trait] = _LEAST_PEAK
        rows = np.empty((samples, size, count))
        rows[0] = state[:size]
        self.cases = Cases(
            weights=self.tape.weights_at(problem.settings(problem.time)).reshape(-1, count),
            state=state,
            time=np.zeros(count),
            unit=unit,
            floors=floors,
            peaks=peaks,
            rows=rows,
            reached=np.ones(count, np.int64),
            steps=np.zeros(count, np.int64),
            ending=np.full(count, RUNNING, np.int64),
        )

    def run(self, grid: Array, accuracy: tuple[int, float], max_steps: int, begin: int, end: int) -> None:
        tape = self.tape
        heights = (len(tape.operations) * (accuracy[0] + 1), len(self.cases.weights), tape.variables, 1, 2)
        scratch = tuple(_aligned(height, len(self.width)) for height in heights)
        advance(self.width, tape[:3], self.cases, scratch, grid, accuracy, max_steps, begin, end)


def _aligned(height: int, lanes: int) -> Array:
    """A table of zeros whose rows do not straddle the processor's cache lines."""
    if lanes == 1:
        return np.zeros((height, 1))
    room = np.zeros((height + 1) * lanes)
    skip = -room.ctypes.data // room.itemsize % lanes
    return room[skip : skip + height * lanes].reshape(height, lanes)


def prepare(model: Model, mortal: bool) -> None:
    sizes = (model.size, len(model.equations.constants), len(model.populations), len(model.states))
    values, constants, present, start = map(np.ones, sizes)
    blank = Problem(model, values, constants, present > 0, start)
    for lanes in (1, LANES):
        _Solver(blank, np.ones(1), 1, lanes).run(np.zeros(1), RUN_ACCURACY, 0, 0, 0)


def integrate(problem: Problem, times: Array, max_steps: int, progress: Progress | None) -> Path:
    solver = _Solver(problem, np.ones(1), len(times), 1)
    cases, grid = solver.cases, np.array(times)
    size = len(problem.start)

    def go_on(time: float, state: Array, ahead: Array, allowed: int) -> Piece:
        done = len(times) - len(ahead)
        # Any variable after the state is the time.
        cases.state[size:], cases.state[:size, 0], cases.time[0] = time, state, time
        cases.reached[0], cases.steps[0], cases.ending[0] = done, 0, RUNNING
        solver.run(grid, RUN_ACCURACY, allowed, 0, 1)
        rows, state = cases.rows[done : cases.reached[0], :, 0], cases.state[:size, 0].copy()
        return Piece(rows, int(cases.steps[0]), float(cases.time[0]), state, int(cases.ending[0]))

    return in_pieces(go_on, problem, times, max_steps, progress)


def sample(problem: Problem, span: Array, count: int, max_steps: int, tick: Tick) -> Batch:
    total = len(span)
    solver = _Solver(problem, np.array(span, float), count + 1, 1 if total == 1 else LANES)
    cases, grid = solver.cases, np.linspace(0, 1, count + 1)
    share = LANES * max(1, _WORK_BETWEEN_TICKS // (len(solver.tape.operations) * max_steps))
    for begin in range(0, total, share):
        tick()
        solver.run(grid, BATCH_ACCURACY, int(max_steps), begin, min(begin + share, total))
    for case in np.flatnonzero(cases.reached <= count):
        cases.rows[cases.reached[case] :, :, case] = np.nan
    losses = {
        case: Loss(int(cases.ending[case]), cases.time[case], cases.state[: len(problem.start), case])
        for case in np.flatnonzero(cases.ending >= 0).tolist()
    }
    return Batch(cases.rows, cases.steps, cases.ending == OVERFLOWED, losses)
