"""A second run beside the first, whose distance gives the Lyapunov exponent (Benettin et al. 1980)."""

import numpy as np

from coevo.analysis.outcome.flow import Flow
from coevo.analysis.outcome.stretch import TRAIL
from coevo.arrays import Array
from coevo.integration import Leg

#: The distance at the start of each leg, far above the noise of a Taylor method, and of LSODA.
_APART, _APART_ON_LSODA = 1e-8, 1e-6
#: Beyond this distance the two no longer part as the linearised equations say, and legs must be shorter.
_TOO_FAR, _SHORTER = 1e-2, 4


class Twins:
    """`direction` is zero until a case gets a twin. `growth` lists each leg's log growth and duration."""

    def __init__(self, flow: Flow, owner: Array) -> None:
        self.flow, self.owner = flow, owner
        self.direction = np.zeros_like(flow.start)
        self.growth: list[list[tuple[float, float]]] = [[] for _ in self.direction.T]
        #: Into how many pieces a case's legs are cut; 0 without a twin.
        self.pieces = np.zeros(len(self.growth), int)

    def start(self, cells: Array) -> None:
        # Any direction will do that no symmetry singles out.
        direction = (
            np.cos(1 + 2 * np.arange(len(self.owner)))[:, None] * self.flow.present[self.owner][:, cells]
        )
        self.direction[:, cells], self.pieces[cells] = direction / np.linalg.norm(direction, axis=0), 1

    def drop(self, cell: int) -> None:
        self.pieces[cell], self.growth[cell] = 0, []

    def advance(self, cells: Array, start: Array, span: Array, count: int, max_steps: int) -> Leg:
        """As `Flow.advance`. A twin shares its case's SIMD batch, where the two take the same steps."""
        apart = np.where(self.flow.ensemble.on_lsoda[cells], _APART_ON_LSODA, _APART)
        # Each case comes after its twin, so that it has the last word on clocks and losses.
        starts = np.stack([start + apart * self.direction[:, cells], start], axis=-1).reshape(len(start), -1)
        both = self.flow.advance(cells.repeat(2), starts, span.repeat(2), count, max_steps)
        twin, leg = (Leg(*(part[..., first::2] for part in both)) for first in (0, 1))
        gaps = (twin.rows - leg.rows) * self.flow.present[self.owner][:, cells]
        distance = np.linalg.norm(gaps[-1], axis=0)
        together = (twin.duration == leg.duration) & (distance > 0)
        shorten = together & (np.abs(gaps).max(axis=(0, 1)) > _TOO_FAR) & (count >= _SHORTER * TRAIL)
        self.pieces[cells[shorten]] *= _SHORTER
        self.direction[:, cells[together]] = (gaps[-1] / distance)[:, together]
        for k in np.flatnonzero(together & ~shorten):
            self.growth[cells[k]].append((np.log(distance[k] / apart[k]), leg.duration[k]))
        return leg
