"""The compiled part: a Taylor method (Jorba & Zou 2005) that runs a tape, one case to each SIMD lane.

`series` has one column to each lane. Node n's coefficient of order k is in row n * (order + 1) + k.
"""

import math
from typing import Any

import numba

from coevo.arrays import Array
from coevo.integration.engines.explicit import ARRIVED, OVERFLOWED, SPENT
from coevo.integration.engines.numba import tape as op
from coevo.integration.engines.numba.cases import RUNNING, Cases
from coevo.integration.engines.numba.lanes import load, spread, store

#: Log densities and traits are held to an absolute error up to this size, and then to a relative one.
_LARGE = 100.0
#: exp(z) and tanh(z) look flat to error control beyond this, and z may then close only a share of the gap.
_FLAT, _SHARE = 10.0, 0.25
#: Nearer than this to the threshold, a falling log density has reached it.
_TOUCHING = 1e-12
_MOST_APPROACHES = 200

Width = tuple[int, ...]


def _compiled(function: Any) -> Any:
    """For the functions that Python calls. The others are built into these."""
    try:
        return numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # there is no folder that can be written to
        return numba.njit(nogil=True, error_model="numpy")(function)


_inner = numba.njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


@_inner
def _value(kind: int, x: float, power: float) -> float:
    if kind == op.EXP:
        return math.exp(x)
    if kind == op.LOG:
        return math.log(x)
    if kind == op.POWER:
        return math.pow(x, power)
    if kind == op.SIN:
        return math.sin(x)
    if kind == op.COS:
        return math.cos(x)
    if kind == op.SINH:
        return math.sinh(x)
    if kind == op.COSH:
        return math.cosh(x)
    if kind == op.TANH:
        return math.tanh(x)
    if kind == op.ASINH:
        return math.asinh(x)
    return math.atan(x) if kind == op.ATAN else math.erf(x)


@_inner
def _expand(
    width: Width, operations: Array, terms: Array, weights: Array, series: Array, size: int, order: int
) -> None:
    """Every node's series, from the variables' values.

    Each sum takes its newest coefficients last, so that the processor can start on it early.
    """
    stride, nodes, zero = order + 1, len(operations), spread(width, 0.0)
    for k in range(order):
        per_k, per_next = spread(width, 1 / k), spread(width, 1 / (k + 1))
        for n in range(nodes):
            kind, row, total = operations[n, 0], (size + n) * stride, zero
            a, b = operations[n, 1] * stride, operations[n, 2] * stride
            if kind == op.SUM:
                if k == 0:
                    total = load(width, weights, operations[n, 3])
                for j in range(operations[n, 1], operations[n, 2]):
                    total = total + load(width, weights, terms[j, 1]) * load(
                        width, series, terms[j, 0] * stride + k
                    )
                if size + n >= nodes:
                    row, total = (size + n - nodes) * stride + 1, total * per_next
            elif kind == op.PRODUCT:
                for j in range(k):
                    total = total + load(width, series, a + j + 1) * load(width, series, b + k - 1 - j)
                total = total + load(width, series, a) * load(width, series, b + k)
            elif kind == op.SQUARE:
                for j in range((k + 1) // 2 - 1, -1, -1):
                    total = total + load(width, series, a + j) * load(width, series, a + k - j)
                total = total + total
                if k % 2 == 0:
                    middle = load(width, series, a + k // 2)
                    total = total + middle * middle
            elif kind == op.QUOTIENT:
                for j in range(k):
                    total = total + load(width, series, b + j + 1) * load(width, series, row + k - 1 - j)
                total = (load(width, series, a + k) - total) / load(width, series, b)
            elif k == 0:
                for lane in range(len(width)):
                    series[row, lane] = _value(kind, series[a, lane], weights[operations[n, 3], lane])
                continue
            else:
                for j in range(1, k + 1):
                    total = total + spread(width, j) * load(width, series, a + j) * load(
                        width, series, b + k - j
                    )
                total = total * per_k
            store(series, row + k, total)


@_inner
def _lookout(series: Array, row: int, lane: int, order: int, step: float) -> float:
    """Shorten a step so that it cannot jump a narrow Gaussian or a rare species' return."""
    gap = series[row, lane]
    toward = -math.copysign(1.0, gap)
    while abs(gap) > _FLAT:
        closing = 0.0
        for k in range(order - 1, 0, -1):
            closing = (closing + max(toward * series[row + k, lane], 0.0)) * step
        if not closing > _SHARE * abs(gap):
            break
        step /= 2
    return step


@_inner
def _fall(series: Array, row: int, lane: int, order: int, step: float, floor: float) -> float:
    """When in the step a log density first falls through `floor`; infinity if it does not.

    Each move goes only as far as the sharpest possible bend allows, so no dip is too brief to be found.
    """
    if series[row, lane] < floor:
        return math.inf
    bend, time = 0.0, 0.0
    for k in range(order, 1, -1):
        bend = bend * step + k * (k - 1) * abs(series[row + k, lane])
    for _ in range(_MOST_APPROACHES):
        value, slope = 0.0, 0.0
        for k in range(order, -1, -1):
            value, slope = value * time + series[row + k, lane], slope * time + value
        height = max(value - floor, 0.0)
        if height <= _TOUCHING and slope < 0:
            return time
        root = math.sqrt(slope * slope + 2 * bend * height)
        time += 2 * height / (root - slope) if slope < 0 else (root + slope) / bend
        if not time <= step:
            break
    return math.inf


@_inner
def _evaluate(width: Width, series: Array, size: int, order: int, offset: Array, values: Array) -> None:
    time = load(width, offset, 0)
    for variable in range(size):
        row = variable * (order + 1)
        total = load(width, series, row + order)
        for k in range(order - 1, -1, -1):
            total = total * time + load(width, series, row + k)
        store(values, variable, total)


@_inner
def _accurate_step(series: Array, lane: int, order: int, tolerance: float, peaks: Array, case: int) -> float:
    """The step at which the last two terms of every series are within the tolerance; NaN on overflow."""
    last, before = 0.0, 0.0
    for variable in range(len(peaks)):
        row = variable * (order + 1)
        size = abs(series[row, lane])
        if math.isnan(peaks[variable, case]):
            scale = 1 + size / _LARGE
        else:
            scale = peaks[variable, case] = max(peaks[variable, case], size)
        last += abs(series[row + order, lane]) / scale
        before += abs(series[row + order - 1, lane]) / scale
    if not math.isfinite(last + before):
        return math.nan
    return math.exp(min(math.log(tolerance / last) / order, math.log(tolerance / before) / (order - 1)))


@_compiled
def advance(
    width: Width,
    tape: tuple[Array, Array, Array],
    cases: Cases,
    scratch: tuple[Array, Array, Array, Array, Array],
    grid: Array,
    accuracy: tuple[int, float],
    max_steps: int,
    begin: int,
    end: int,
) -> None:
    """Integrate cases `begin` to `end` until each reaches the grid's last time, or has to stop."""
    (operations, terms, watched), (order, tolerance) = tape, accuracy
    series, weights, values, offset, until = scratch
    given, state, time, unit, floors, peaks, rows, reached, steps, ending = cases
    size, stride = len(state), order + 1
    for first in range(begin, end, len(width)):
        used = min(len(width), end - first)
        for lane in range(len(width)):
            case = first + min(lane, used - 1)
            for k in range(len(weights)):
                weights[k, lane] = given[k, case]
            for k in range(size):
                series[k * stride, lane] = state[k, case]
        running = used
        while running:
            _expand(width, operations, terms, weights, series, size, order)
            for lane in range(used):
                case = first + lane
                if ending[case] != RUNNING:
                    continue
                now, goal = time[case], grid[-1] * unit[case]
                step = _accurate_step(series, lane, order, tolerance, peaks, case)
                if step > goal - now:
                    step = goal - now
                for k in range(len(watched)):
                    step = _lookout(series, watched[k] * stride, lane, order, step)
                steps[case] += 1
                if step == goal - now:
                    ending[case] = ARRIVED
                elif not now + step > now:
                    ending[case], step = OVERFLOWED, 0.0
                elif steps[case] >= max_steps:
                    ending[case] = SPENT
                for k in range(len(floors)):
                    fall = _fall(series, k * stride, lane, order, step, floors[k, case])
                    if fall <= step and ending[case] != OVERFLOWED:
                        ending[case], step = k, fall
                until[0, lane] = goal if ending[case] == ARRIVED else now + step

            # The samples within this step, a round at a time; a lane with none left gets the step's end.
            sampling = True
            while sampling:
                sampling = False
                for lane in range(used):
                    case = first + lane
                    due = grid[reached[case]] * unit[case] if reached[case] < len(grid) else math.inf
                    until[1, lane] = due <= until[0, lane]
                    sampling |= due <= until[0, lane]
                    offset[0, lane] = min(due, until[0, lane]) - time[case]
                _evaluate(width, series, size, order, offset, values)
                for lane in range(used):
                    if until[1, lane]:
                        for k in range(rows.shape[1]):
                            rows[reached[first + lane], k, first + lane] = values[k, lane]
                        reached[first + lane] += 1

            running = 0
            for lane in range(used):
                case = first + lane
                if until[0, lane] > time[case]:
                    time[case] = until[0, lane]
                    for k in range(size):
                        series[k * stride, lane] = state[k, case] = values[k, lane]
                running += ending[case] == RUNNING
