"""An .ode file for XPPAUT (Ermentrout 2002), in log densities, with the densities as auxiliary columns."""

import math
import re
import textwrap
from dataclasses import replace
from itertools import pairwise

import sympy
from sympy import Expr, Symbol

from coevo.errors import InputError
from coevo.exports.formulas import FUNCTIONS, Family, Formulas, Names, Printer, in_ascii
from coevo.scenario import Scenario, model_of

_LONGEST_NAME = 9
_LONGEST_FORMULA = 240
# XPPAUT has room for 400 constants, some of them its own.
_MOST_PARAMETERS = 290
_INTERVALS = 2000
#: XPPAUT has no infinity for an absent capacity.
_ENDLESS = 1e300
_STEP = sympy.Function("heav")
_RESERVED = re.findall(
    r"\w+",
    """t pi sin cos tan asin acos atan atan2 sinh cosh tanh exp ln log log10 sqrt abs heav sign mod max min
    flr ceil ran normal poisson besselj bessely besseli erf erfc lgamma hom_bcs if then else not sum of int
    delay del_shft shift ishift set start end nxxqq mouse_x mouse_y mouse_vx mouse_vy done
    total dt t0 trans meth tol atol bound nout maxstor dtmin dtmax""",
) + [f"arg{k}" for k in range(1, 21)]
# For each part of a community's state: its variable, and for a density its name in formulas and its column.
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
        self.names[self.formulas.time] = "t"
        functions = {**FUNCTIONS, **{name: name for name in ("erf", "erfc", "heav", "sign")}}
        self.printer = Printer("XPPAUT", self.names, functions)
        self.lines: list[str] = []
        self.variables: dict[Symbol, str] = {}
        self.columns: dict[Symbol, str] = {}
        #: What stands in the formulas for each parameter that events change.
        self.current: dict[Symbol, Symbol] = {}
        _check_experiment(self.formulas)
        for symbol, state in self.formulas.states.items():
            if model_of(scenario).text is None:
                part, number = state.rsplit("_", 1)
                wanted = [f"{stem}_{number}" for stem in _STEMS[part]]
            else:
                wanted = [f"ln{state}", f"x{state}", state] if symbol in self.formulas.densities else [state]
            made = [self.names[self.names.fresh(name)] for name in wanted]
            self.variables[symbol], self.columns[symbol] = made[0], made[-1]
            self.names[symbol] = made[len(made) // 2]

    def text(self) -> str:
        scenario, system = self.scenario, model_of(self.scenario).system
        self.lines += _comment(scenario.title)[:2] + _comment(f"{system.title}, exported from Coevo")[:2]
        self.lines += ["#", "# Names are short because XPPAUT ignores letter case and limits their length."]
        self.lines += [
            f"#   {self.columns[s]} is {in_ascii(state)}" for s, state in self.formulas.states.items()
        ]
        self._parameters()
        self._equations()
        self._options()
        # XPPAUT reads nothing after `done`, so no note is too long for it.
        return "\n".join([*self.lines, "done", *_comment(scenario.notes)]) + "\n"

    def _parameters(self) -> None:
        families, values = self.formulas.parameters, self.formulas.values
        if sum(len(family.suffixes) for family in families) > _MOST_PARAMETERS:
            steady = (self.formulas.changing.isdisjoint(family.suffixes) for family in families)
            families = [_shared(f, values) if same else f for f, same in zip(families, steady, strict=True)]
        room, adjustable = _MOST_PARAMETERS, set()
        for family in sorted(families, key=_count):
            room -= _count(family)
            if room >= 0:
                adjustable.add(family.name)
        for family in families:
            stem = self.names.add(family)
            known_as = "" if stem == family.name else f" ({family.name})"
            self.lines += ["", *_comment(f"{stem}{known_as}: {family.meaning}")]
            settings = list(
                dict.fromkeys(f"{self.names[s]}={min(values[s], _ENDLESS)!r}" for s in family.suffixes)
            )
            if family.name in adjustable:
                self.lines += [f"par {', '.join(settings[k : k + 4])}" for k in range(0, len(settings), 4)]
            else:
                self.lines += ["# Fixed here, as XPPAUT has no room for more parameters.", *settings]

    def _events(self) -> dict[Symbol, Expr]:
        """Write the changes as steps in time, and return what they add to each log density.

        XPPAUT's own events are placed only as well as a straight line between two outputs allows.
        """
        formulas, changes = self.formulas, self.formulas.changes
        if not changes:
            return {}
        self.lines += ["", "# Events. Each era is 1 from one event to the next, and else 0."]
        steps = [1, *(_STEP(formulas.time - change.time) for change in changes), 0]
        eras = [self.names.fresh(f"era_{k}") for k in range(len(changes) + 1)]
        for era, (begun, ended) in zip(eras, pairwise(steps), strict=True):
            self._define(self.names[era], begun - ended)
        for symbol in (symbol for symbol in formulas.values if symbol in formulas.changing):
            value, terms = symbol, [symbol * eras[0]]
            for change, era in zip(changes, eras[1:], strict=True):
                value = min(change.parameters[symbol], _ENDLESS) if symbol in change.parameters else value
                terms.append(value * era)
            current = self.names.fresh(f"now{self.names[symbol]}")
            self._define(self.names[current], sympy.Add(*terms))
            self.current[symbol] = current
        jumps: dict[Symbol, Expr] = {}
        for change, step in zip(changes, steps[1:], strict=False):
            for density, (factor, _) in change.states.items():
                jumps[density] = jumps.get(density, 0) + math.log(factor) * step
        return jumps

    def _equations(self) -> None:
        formulas, variables, jumps = self.formulas, self.variables, self._events()
        present = [density for density in formulas.densities if formulas.values[density] > 0]
        self.lines.append("")
        if present:
            self.lines.append("# The variables are log densities, so a very rare species can still return.")
        for density in formulas.densities:
            if density in present:
                logged = sympy.Dummy()
                self.names[logged] = variables[density]
                self._define(self.names[density], sympy.exp(logged + jumps.get(density, 0)))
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
        expression = expression.xreplace(self.current).replace(sympy.asinh, _asinh)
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
        formulas, t_end = self.formulas, self.scenario.t_end
        drawn = formulas.densities or list(formulas.states)
        shown, top = drawn[-1], 4 * max(abs(formulas.values[symbol]) for symbol in drawn) or 1
        bottom = 0 if formulas.densities else -top
        self.lines += [
            "",
            f"@ total={t_end!r}, dt={t_end / _INTERVALS!r}, maxstor={5 * _INTERVALS}, bound=1e30",
            "@ meth=83dp, tol=1e-11, atol=1e-11",
            f"@ xp=t, yp={self.columns[shown]}, xlo=0, xhi={t_end:g}, ylo={bottom:g}, yhi={top:g}",
        ]


def _check_experiment(formulas: Formulas) -> None:
    remedy = "Export to SBML or Python, which carry it, or remove it."
    if formulas.threshold and formulas.densities:
        raise InputError(f"The threshold extinct_below cannot be exported to XPPAUT. {remedy}")
    for change in formulas.changes:
        for symbol, (factor, _) in change.states.items():
            if symbol not in formulas.densities or factor == 0:
                raise InputError(
                    f"The event at time {change.time:g} cannot be exported to XPPAUT, where events can only "
                    f"change parameters and scale populations: it resets {formulas.states[symbol]}. {remedy}"
                )


def _asinh(x: Expr) -> Expr:
    """XPPAUT has no asinh. This form loses no digits for large negative x."""
    return sympy.Function("sign")(x) * sympy.log(sympy.Abs(x, evaluate=False) + sympy.sqrt(x**2 + 1))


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
