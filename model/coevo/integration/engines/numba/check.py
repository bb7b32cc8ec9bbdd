"""Run as a program, fails unless the machine code on standard input solves x' = -x at both widths."""

import sys

import numpy as np

from coevo.integration.engines.machine_code import MachineCode
from coevo.integration.engines.numba.calling import call
from coevo.integration.engines.numba.cases import LANES, RUNNING, Cases
from coevo.integration.engines.numba.tape import SUM

_ORDER, _TOLERANCE, _MOST_STEPS = 12, 1e-12, 100


def _decay(code: MachineCode, lanes: int) -> float:
    tape = (np.array([[SUM, 0, 1, 0]]), np.array([[0, 1]]), np.empty(0))
    cases = Cases(
        weights=np.array([[0.0], [-1.0]]),
        state=np.ones((1, 1)),
        time=np.zeros(1),
        unit=np.ones(1),
        floors=np.empty((0, 1)),
        peaks=np.full((1, 1), np.nan),
        rows=np.ones((2, 1, 1)),
        reached=np.ones(1, np.int64),
        steps=np.zeros(1, np.int64),
        ending=np.full(1, RUNNING, np.int64),
    )
    scratch = tuple(np.zeros((height, lanes)) for height in (_ORDER + 1, 2, 1, 1, 2))
    call(code, (*tape, *cases, *scratch, np.arange(2.0)), lanes, _ORDER, _TOLERANCE, _MOST_STEPS, 0, 1)
    return float(cases.rows[1, 0, 0])


if __name__ == "__main__":
    loaded = MachineCode(sys.stdin.buffer.read())
    sys.exit(not all(abs(_decay(loaded, lanes) - np.exp(-1)) < 1e-9 for lanes in (1, LANES)))
