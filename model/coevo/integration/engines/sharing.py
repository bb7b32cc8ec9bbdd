"""One batch of cases on several threads. No case's result depends on its neighbours, or so on the split."""

from collections.abc import Callable
from concurrent.futures import Future
from itertools import pairwise
from typing import Protocol

import numpy as np

from coevo.arrays import Array
from coevo.integration.problem import Batch, Problem

#: A thread is worth waking for so many cases of so many samples. Parts begin at a multiple of the third.
_CASES, _SAMPLES, _LANES = 8, 128, 4


class Helpers(Protocol):
    """Threads that may have nothing to do."""

    @property
    def idle(self) -> int: ...

    def submit(self, work: Callable[[], Batch], /) -> Future[Batch]: ...


def shared(
    helpers: Helpers, sample: Callable[[Problem, Array], Batch], problem: Problem, span: Array, count: int
) -> Batch:
    """`sample(problem, span)`, which takes `count` samples, with a part for each idle helper."""
    cases = len(span)
    parts = min(helpers.idle + 1, -(-cases // _CASES))
    if parts < 2 or count < _SAMPLES:
        return sample(problem, span)
    firsts = [_LANES * round(k * cases / parts / _LANES) for k in range(parts)]

    def work(chosen: Array) -> Callable[[], Batch]:
        return np.errstate(all="ignore")(lambda: sample(problem.take(chosen), span[chosen]))

    own, *others = (work(np.arange(*ends)) for ends in pairwise([*firsts, cases]))
    offers = [(part, helpers.submit(part)) for part in others]
    # A part that no helper has begun is taken back, so threads never wait for each other in a ring.
    batches = [own(), *(part() if offer.cancel() else offer.result() for part, offer in offers)]
    return Batch(
        np.concatenate([batch.rows for batch in batches], axis=-1),
        np.concatenate([batch.steps for batch in batches]),
        np.concatenate([batch.broken for batch in batches]),
        {
            first + k: loss
            for first, batch in zip(firsts, batches, strict=True)
            for k, loss in batch.losses.items()
        },
    )
