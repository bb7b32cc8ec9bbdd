"""Outcomes of 100 random communities: how many are undecided, and how long they take.

With `--check`, each verdict is also held against a run at least ten times as long, which takes some minutes.
A number after that is another seed.
"""

import statistics
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import coevo
from communities import MODELS, SIZES, communities
from measure import report

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.long_runs import contradictions, endings


def timed_outcomes(sample):
    for scenario in sample[: len(MODELS) * len(SIZES)]:
        coevo.outcome(scenario, max_steps=256)  # compiles
    for scenario in sample:
        began = time.process_time()
        yield coevo.outcome(scenario), time.process_time() - began


def check(sample, outcomes):
    wrong, unchecked, groups = 0, 0, defaultdict(list)
    for scenario, found in zip(sample, outcomes, strict=True):
        if found.kind != "undecided":
            groups[scenario.model, scenario.states].append((scenario, found))
    for group in groups.values():
        for (scenario, found), ending in zip(group, endings(*zip(*group, strict=True)), strict=True):
            said = contradictions(scenario, found, ending)
            wrong, unchecked = wrong + bool(said), unchecked + (said is None)
            if said:
                print(f"  {scenario.title}: {found}\n    but {'; '.join(said)}", flush=True)
    print(f"{unchecked} could not be run for long enough")
    report("Verdicts that the longer run contradicts", wrong, at_most=0)


if __name__ == "__main__":
    sample = communities(seed=int(sys.argv[-1]) if sys.argv[-1].isdecimal() else 0)
    outcomes, seconds = zip(*timed_outcomes(sample), strict=True)
    print(dict(Counter(found.kind for found in outcomes)), f"the slowest in {max(seconds):.3g} s of CPU")
    for scenario, found in zip(sample, outcomes, strict=True):
        if found.kind == "undecided":
            print(f"  {scenario.title}: {found}")
    report("Undecided, of 100", sum(found.kind == "undecided" for found in outcomes), at_most=1)
    report("Median seconds of CPU", statistics.median(seconds), at_most=1)
    if "--check" in sys.argv:
        check(sample, outcomes)
