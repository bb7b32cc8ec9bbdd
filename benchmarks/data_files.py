"""Reading and fitting data, beside the release: code pages, and noisy cycles with a slow start.

Run: python benchmarks/data_files.py
"""

from measure import report
from release import answers

# The headers are Unicode CLDR's names of countries, in each language.
CODE_PAGES = """
import json, tempfile, pathlib
from babel import Locale
import coevo

PAGES = {
    "cp1252": "de fr es pt it sv da nb fi is ca", "cp1250": "pl cs hu sk hr", "cp1251": "ru uk bg",
    "cp1253": "el", "cp1254": "tr", "cp1257": "lt lv", "cp932": "ja", "gbk": "zh", "cp949": "ko",
}
file, right = pathlib.Path(tempfile.mkdtemp()) / "counts.csv", {"western": [], "other": []}
for page, languages in PAGES.items():
    for language in languages.split():
        names = [name for code, name in sorted(Locale(language).territories.items()) if name.isalpha()]
        names = [n for n in names if not n.isascii() and n.encode(page, "ignore").decode(page) == n]
        for pair in list(zip(names[::2], names[1::2]))[:5]:
            file.write_bytes(f"t;{';'.join(pair)}\\n1;2;3\\n2;3;4".encode(page))
            right["western" if page == "cp1252" else "other"].append(coevo.read_data(file).columns == pair)
print(json.dumps({kind: [sum(found), len(found)] for kind, found in right.items()}))
"""

CYCLES = """
import json, tempfile, pathlib, time
import numpy as np
import coevo

start, file = coevo.load("lotka-volterra"), pathlib.Path(tempfile.mkdtemp()) / "counts.csv"
found, began = [], time.process_time()
for seed in range(10):
    random = np.random.default_rng(seed)
    r, d = random.uniform(0.7, 2.2, 2)
    truth = start.replace(r=r, d=d, alpha=r / 50, e=d / (2 * r), predator=50, prey=random.uniform(135, 165))
    times = np.arange(0, 35.1, 0.5)
    counts = coevo.simulate(truth, times=times).values * np.exp(0.25 * random.standard_normal((2, 71)))
    counts *= 1 - 0.85 * np.exp(-times / 4)
    file.write_text("t,M,N\\n" + "".join(f"{t},{m},{n}\\n" for t, m, n in zip(times, *counts)))
    columns = {"M": "predator_1", "N": "prey_1"}
    values = coevo.fit(start, coevo.read_data(file), columns, "r,alpha,e,d,predator,prey").values
    found.append(bool(abs(np.sqrt(values["r"] * values["d"] / (r * d)) - 1) < 0.05))
print(json.dumps([sum(found), len(found), time.process_time() - began]))
"""

if __name__ == "__main__":
    pages = answers(CODE_PAGES)
    for kind, target in (("western", 0.95), ("other", 0.7)):
        (before, _), (right, total) = pages["release"][kind], pages["now"][kind]
        report(
            f"Headers in {kind} code pages, {right} of {total} right (release: {before})",
            right / total,
            at_least=target,
        )
    fits = answers(CYCLES)
    (before, _, slow), (right, total, seconds) = fits["release"], fits["now"]
    report(
        f"Cycles found to 5%, {right} of {total} (release: {before}), to the release's",
        right / before,
        at_least=1,
    )
    print(f"CPU seconds a fit: {seconds / total:.2g} (release: {slow / total:.2g})")
