"""Does the search miss what 40 random starts find? An argument sets the number of communities."""

import sys
import time
from pathlib import Path

import coevo
from coevo.scenario import model_of
from communities import communities
from measure import report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.random_starts import is_listed, stable_ends


def main(count):
    reached = missed = listed = seconds = 0
    for scenario in communities(count):
        ends = stable_ends(scenario)
        began = time.process_time()
        found = coevo.equilibria(scenario)
        seconds += time.process_time() - began
        reached, listed = reached + len(ends), listed + sum(e.stability == "stable" for e in found)
        for state, zeros in ends:
            if not is_listed(state, zeros, found, len(model_of(scenario).populations)):
                missed += 1
                print(f"{scenario.title} lacks {state.round(4).tolist()}")
    print(f"In {count} communities, starts reached {reached} stable states. The search listed {listed}.")
    print(f"A search took {seconds / count:.2f} s on average.")
    report("Stable states missed", missed, at_most=0)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
