"""The Equations tab: the very expressions that are integrated, typeset."""

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import sympy

from coevo.equations import Equations, Model
from coevo.integration import HOW_TO_GET_HEYOKA, choose_engine
from coevo.scenario import model_of, values_of
from coevo_app.figures.style import SUBSCRIPT
from coevo_app.page.words import number
from coevo_app.ui.controls import table
from coevo_app.ui.nodes import Child, Node, h, math, symbols
from coevo_app.ui.page import Page

_MOST_TERMS = 400


@lru_cache(maxsize=16)
def _sections(model: Model) -> dict[str, list[str]]:
    equations = model.equations
    names = {s: re.sub(SUBSCRIPT, r"_{\1}", text) for s, text in equations.symbols.labels.items()}
    # In a large community every species has the same form, so each guild's first stands for the rest.
    shown = [
        k for k, name in enumerate(model.populations) if len(model.populations) <= 3 or name.endswith("_1")
    ]

    def latex(expression: sympy.Expr) -> str:
        if sympy.count_ops(expression) > _MOST_TERMS:
            return r"\text{a long sum over quadrature points}"
        # exp(…) in place of a power of e, since e is the conversion efficiency here.
        spelled = expression.replace(sympy.exp, sympy.Function("exp_"))
        return sympy.latex(spelled, symbol_names=names, order="none").replace(
            r"\operatorname{exp}_{}", r"\exp"
        )

    def fitness(k: int) -> str:
        guild, index = model.populations[k].split("_")
        return ("W" if guild == "predator" else "Y") + (f"_{{{index}}}" if max(model.sizes) > 1 else "")

    ecology, evolution, gradients = [], [], []
    for k in shown:
        density = names[equations.state[k]]
        ecology.append(rf"\frac{{d{density}}}{{dt}} = {density} {fitness(k)}")
    for trait, (k, sd) in zip(equations.state[equations.species_count :], equations.carriers, strict=True):
        if k in shown:
            slope = rf"\frac{{\partial {fitness(k)}}}{{\partial {names[trait]}}}"
            evolution.append(rf"\frac{{d{names[trait]}}}{{dt}} = {names[sd]}^2 {slope}")
            gradients.append(f"{slope} = {latex(_gradient(equations, equations.written_fitness[k], trait))}")
    means = [f"{fitness(k)} = {latex(equations.written_fitness[k])}" for k in shown]
    first = {re.sub(r"(_\d+)+$", "", s.name): s for s in reversed(equations.symbols.definitions)}
    defined = [
        f"{names[s]} = {latex(e)}" for s, e in equations.symbols.definitions.items() if s in first.values()
    ]
    sections = {
        "Densities grow at their mean fitness": ecology,
        "Traits climb the slope of mean fitness": evolution,
        "Mean fitness": means,
        "Selection gradients": gradients,
        "where": defined,
    }
    return {title: lines for title, lines in sections.items() if lines}


def _gradient(equations: Equations, written: sympy.Expr, trait: sympy.Symbol) -> sympy.Expr:
    """The derivative by the chain rule, which keeps the named quantities in it."""
    definitions = equations.symbols.definitions
    total = written.diff(trait)
    for name in sorted(written.free_symbols & definitions.keys(), key=str):
        if equations.definitions[name].has(trait):
            inner, expression = _gradient(equations, definitions[name], trait), definitions[name]
            relative = sympy.powsimp(inner / expression)
            total += written.diff(name) * (
                inner if relative.has(sympy.exp) or not expression.has(sympy.exp) else name * relative
            )
    return total


def equations_tab(page: Page) -> Node:
    scenario, model = page.scenario, model_of(page.scenario)
    blocks = [
        h(
            ".card" + ".wide" * (title == "where"),
            h("h3", title),
            h(".row", (math(line, block=True) for line in lines)),
        )
        for title, lines in _sections(model).items()
    ]

    def values(name: str) -> str:
        rows = model.named(values_of(scenario))[name]
        if isinstance(scenario[name], float):
            return number(scenario[name], 6)
        return "; ".join(", ".join(number(value, 6) for value in row) for row in np.atleast_2d(rows))

    rows: Iterable[list[Child]] = (
        [symbols(p.symbol), p.meaning, h("code", p.name), values(p.name)]
        for p in (*model.parameters, *model.starts)
    )
    alike = " Other species and pairs follow the same pattern." if len(model.populations) > 2 else ""
    engine = "Integrated with heyoka's Taylor method, in log densities."
    if choose_engine() != "heyoka":
        engine = f"Integrated with SciPy's LSODA. heyoka is many times faster. {HOW_TO_GET_HEYOKA}"
    return h(
        ".stack",
        h("h2", model.title),
        h("p.note", f"{model.source}.{alike}"),
        h(".columns.spaced", blocks),
        table("Parameters and starting values", ["Symbol", "Meaning", "Name in files", "Value"], rows),
        h("p.note", engine),
    )
