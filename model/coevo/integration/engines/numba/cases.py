"""What the stepper and its callers share. It does not import Numba."""

from typing import NamedTuple

from coevo.arrays import Array

#: Beside the ways in which a case can end.
RUNNING = -4
#: Cases side by side. Eight keep any processor's vector units busy.
LANES = 8


class Cases(NamedTuple):
    """What the stepper reads and updates. Cases are along the last axis of each array."""

    weights: Array
    state: Array
    time: Array
    #: Samples are at the grid's times multiplied by this.
    unit: Array
    #: A case stops where a log density falls through its entry here.
    floors: Array
    #: For each state: its largest size so far if its error is relative to that, and else NaN.
    peaks: Array
    rows: Array
    #: How many of the rows are filled in.
    reached: Array
    steps: Array
    ending: Array
