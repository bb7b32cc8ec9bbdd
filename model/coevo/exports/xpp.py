"""An .ode file for XPPAUT (Ermentrout 2002), in log densities, with the densities as auxiliary columns."""

import math
import re
import textwrap
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from coevo.exports.formulas import FUNCTIONS, Family, Formulas, Names, Printer
from coevo.scenario import Scenario, model_of

_LONGEST_NAME = 9
_LONGEST_FORMULA = 240
# XPPAUT has room for 400 constants, some of them its own.
_MOST_PARAMETERS = 290
_INTERVALS = 2000
_RESERVED = re.findall(
    r"\w+",
    """t pi sin cos tan asin acos atan atan2 sinh cosh tanh exp ln log log10 sqrt abs heav sign mod max min
    flr ceil ran normal poisson besselj bessely besseli erf erfc lgamma hom_bcs if then else not sum of int
    delay del_shft shift ishift set start end nxxqq mouse_x mouse_y mouse_vx mouse_vy done
    total dt t0 trans meth tol atol bound nout maxstor dtmin dtmax""",
) + [f"arg{k}" for k in range(1, 21)]
# For each part of the state: its variable, and for a density its name in formulas and its column.
_STEMS = {
    "predator": ("lnpred", "M", "pred"),
    "prey": ("lnprey", "N", "prey"),
    "species": ("lnspec", "N", "species"),
    "predator_trait": ("predtr",),
    "prey_trait": ("preytr",),
}


def write(scenario: Scenario) -> str:
    return _File(scenario).text()


class _File:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.formulas = scenario, Formulas(scenario)
        self.names = Names(_RESERVED, longest=_LONGEST_NAME, case_blind=True)
        self.printer = Printer("XPPAUT", self.names, {**FUNCTIONS, "erf": "erf", "erfc": "erfc"})
        self.lines: list[str] = []
        self.variables: dict[Symbol, str] = {}
        self.columns: dict[Symbol, str] = {}
        for symbol, state in self.formulas.states.items():
            part, number = state.rsplit("_", 1)
            made = [self.names[self.names.fresh(f"{stem}_{number}")] for stem in _STEMS[part]]
            self.variables[symbol], self.columns[symbol] = made[0], made[-1]
            self.names[symbol] = made[len(made) // 2]

    def text(self) -> str:
        scenario, system = self.scenario, model_of(self.scenario).system
        self.lines += _comment(scenario.title)[:2] + _comment(f"{system.title}, exported from Coevo")[:2]
        self.lines += ["#", "# Names are short because XPPAUT ignores letter case and limits their length."]
        self.lines += [f"#   {self.columns[s]} is {state}" for s, state in self.formulas.states.items()]
        self._parameters()
        self._equations()
        self._options()
        # XPPAUT reads nothing after `done`, so no note is too long for it.
        return "\n".join([*self.lines, "done", *_comment(scenario.notes)]) + "\n"

    def _parameters(self) -> None:
        families, values = self.formulas.parameters, self.formulas.values
        if sum(len(family.suffixes) for family in families) > _MOST_PARAMETERS:
            families = [_shared(family, values) for family in families]
        room, adjustable = _MOST_PARAMETERS, set()
        for family in sorted(families, key=_count):
            room -= _count(family)
            if room >= 0:
                adjustable.add(family.name)
        for family in families:
            stem = self.names.add(family)
            known_as = "" if stem == family.name else f" ({family.name})"
            self.lines += ["", *_comment(f"{stem}{known_as}: {family.meaning}")]
            settings = list(dict.fromkeys(f"{self.names[s]}={values[s]!r}" for s in family.suffixes))
            if family.name in adjustable:
                self.lines += [f"par {', '.join(settings[k : k + 4])}" for k in range(0, len(settings), 4)]
            else:
                self.lines += ["# Fixed here, as XPPAUT has no room for more parameters.", *settings]

    def _equations(self) -> None:
        formulas, variables = self.formulas, self.variables
        present = [density for density in formulas.densities if formulas.values[density] > 0]
        self.lines += ["", "# The variables are log densities, so a very rare species can still return."]
        for density in formulas.densities:
            if density in present:
                self.lines.append(f"{self.names[density]}=exp({variables[density]})")
            else:
                self.lines += [f"# {self.columns[density]} starts at 0 and stays there."]
                self.lines += [f"{self.names[density]}=0"]
        for family in formulas.quantities:
            self.names.add(family)
        for quantity, definition in formulas.definitions.items():
            self._define(self.names[quantity], definition)
        self.lines.append("")
        starts = []
        for symbol, rate in formulas.rates.items():
            start = formulas.values[symbol]
            if symbol in present:
                start = math.log(start)
            elif symbol in formulas.densities:
                rate = sympy.S.Zero
            self._define(f"{variables[symbol]}'", rate)
            starts.append(f"init {variables[symbol]}={start!r}")
        self.lines += [
            "",
            *(f"aux {self.columns[d]}={self.names[d]}" for d in formulas.densities),
            "",
            *starts,
        ]

    def _define(self, name: str, expression: Expr) -> None:
        """Write `name=expression`, after naming its parts if it is too long for one line."""
        while len(formula := self._formula(expression)) > _LONGEST_FORMULA:
            parts = sorted(expression.args, key=lambda part: -len(self._formula(part)))
            helper = self.names.fresh("part")
            if expression.is_Add or expression.is_Mul:
                half = (len(parts) + 1) // 2
                self._define(self.names[helper], expression.func(*parts[:half]))
                expression = expression.func(helper, *parts[half:])
            else:
                self._define(self.names[helper], parts[0])
                expression = expression.xreplace({parts[0]: helper})
        self.lines.append(f"{name}={formula}")

    def _formula(self, expression: Expr) -> str:
        return self.printer.doprint(expression).replace("**", "^").replace(" ", "")

    def _options(self) -> None:
        t_end, shown = self.scenario.t_end, self.formulas.densities[-1]
        top = 4 * max(self.formulas.values[density] for density in self.formulas.densities) or 1
        self.lines += [
            "",
            f"@ total={t_end!r}, dt={t_end / _INTERVALS!r}, maxstor={5 * _INTERVALS}, bound=1e30",
            "@ meth=83dp, tol=1e-11, atol=1e-11",
            f"@ xp=t, yp={self.columns[shown]}, xlo=0, xhi={t_end:g}, ylo=0, yhi={top:g}",
        ]


def _count(family: Family) -> int:
    return len(set(family.suffixes.values()))


def _shared(family: Family, values: dict[Symbol, float]) -> Family:
    """One name for the whole family, if all its values agree."""
    if len({values[symbol] for symbol in family.suffixes}) > 1:
        return family
    return replace(family, suffixes=dict.fromkeys(family.suffixes, ""))


def _comment(text: str) -> list[str]:
    """Comment lines. Even there XPPAUT joins lines at a backslash and expands `[1..9]`."""
    plain = re.sub(r"[^\n -~]", "?", text.expandtabs().replace("\r", "")).translate(
        str.maketrans("\\[]", "/()")
    )
    return [f"# {piece}" for line in plain.split("\n") for piece in textwrap.wrap(line, 100)]
