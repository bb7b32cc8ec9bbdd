"""Model 2 as text against the built-in one: a run, and the wait for the first picture. Also refusals."""

import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

import coevo
from coevo.integration import ENGINES
from measure import median_seconds, report

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

MODEL_2 = """
a = mean(alpha * exp(-(m - n - theta)^2 / (2*tau^2)))
r = mean(rho * exp(-(n - phi)^2 / (2*gamma^2)))
M' = M * (e*a*N - d)
N' = N * (r*(1 - N/K) - a*M)
m evolves in M, genetic sd sigma_G, sd sigma
n evolves in N, genetic sd beta_G, sd beta
"""
KNOWN = coevo.load("fig8-cycle")
START = dict(zip("MNmn", KNOWN.initial.values(), strict=True))
ROUNDS = 3


def runs():
    typed = coevo.Scenario(coevo.model_from_text(MODEL_2), KNOWN.parameters, START, KNOWN.t_end)
    for name in (name for name, engine in ENGINES.items() if engine.installed):
        cases = {s: lambda s=s, name=name: coevo.simulate(s, engine=name) for s in (typed, KNOWN)}
        seconds = median_seconds(cases, repeats=4 if ENGINES[name].compiled else 1)
        times = f"{1e3 * seconds[typed]:.2f} ms against {1e3 * seconds[KNOWN]:.2f} ms"
        report(f"A run of the text on {name}, {times}", seconds[typed] / seconds[KNOWN], at_most=1.3)


def first_picture(way):
    """In a new process, on a page that has drawn another model with the same values."""
    from support.pages import Offline

    other = f"M' = -M\nN' = -N\nm' = 1\nn' = 1\nunused = {' + '.join(KNOWN.parameters)}"
    scenario = coevo.Scenario(coevo.model_from_text(other), KNOWN.parameters, START, KNOWN.t_end)
    with Offline(scenario, tab="explore" if way == "switch" else "equations") as page:
        page.settled()
        if way == "typed":
            page.act("equations:text", MODEL_2).settled()
        began = time.perf_counter()
        if way == "pasted":
            page.act("equations:text", MODEL_2)
        page.act(*(("model", KNOWN.model) if way == "switch" else ("equations:apply",)))
        assert page.figure("densities")
        assert "unused" not in page.text
        print(time.perf_counter() - began)


def pictures():
    samples = {way: [] for way in ("switch", "typed", "pasted")}
    for _ in range(ROUNDS):
        for way, times in samples.items():
            times.append(float(subprocess.check_output([sys.executable, __file__, way])))
    seconds = {way: statistics.median(times) for way, times in samples.items()}
    for way, words in (("typed", "after the preview"), ("pasted", "straight after pasting")):
        times = f"{seconds[way]:.2f} s against {seconds['switch']:.2f} s"
        report(f"Apply {words}, to the first picture, {times}", seconds[way] / seconds["switch"], at_most=1.5)


def refusals():
    from support.costly_texts import COSTLY

    seconds, memory = {}, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    for name, (text, _) in COSTLY.items():
        began = time.process_time()
        try:
            coevo.model_from_text(text)
        except coevo.InputError:
            seconds[name] = time.process_time() - began
    assert seconds.keys() == COSTLY.keys()
    slowest = max(seconds, key=seconds.get)
    report(f"Seconds for the slowest of {len(seconds)} refusals ({slowest})", seconds[slowest], at_most=2)
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / memory - 1
    print(f"They raised the peak memory of the process by {grown:.0%}.")


if __name__ == "__main__":
    if sys.argv[1:]:
        first_picture(sys.argv[1])
    else:
        refusals()
        runs()
        pictures()
