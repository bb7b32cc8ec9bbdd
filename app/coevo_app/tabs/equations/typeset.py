"""The very expressions that are integrated, typeset."""

import re
from functools import lru_cache

from sympy import Expr, Symbol

from coevo.equations import Model
from coevo.own_models import TextSystem
from coevo_app.tabs.equations import latex
from coevo_app.ui.nodes import Node, h, math

Sections = dict[str, list[str]]

# Past this many species, each guild's first stands for the rest.
_MOST_SPECIES_SHOWN = 3


@lru_cache(maxsize=16)
def cards(model: Model) -> list[Node]:
    sections = _typed(model, model.system) if isinstance(model.system, TextSystem) else _of_guilds(model)
    return [
        h(
            ".card" + ".wide" * (title == "where"),
            h("h3", title),
            h(".row", (math(line, block=True) for line in lines)),
        )
        for title, lines in sections.items()
        if lines
    ]


def shown_quantities(model: Model) -> list[Symbol]:
    """A typed model's own names; or of each kind of quantity in a community, the first."""
    if isinstance(model.system, TextSystem):
        return [symbol for symbol in model.written.definitions if symbol in model.written.meanings]
    first: dict[str, Symbol] = {}
    for symbol in model.written.definitions:
        first.setdefault(re.sub(r"(_\d+)+$", "", symbol.name), symbol)
    return list(first.values())


def fitness_label(model: Model, population: int) -> str:
    """The paper's W for a predator and Y for a prey. In a typed model, W with the population's name."""
    name = model.populations[population]
    if not model.count:
        return f"W_{model.find(name).symbol.replace('_', '')}"
    return ("W" if name in model.consumers else "Y") + (
        f"_{name.split('_')[1]}" if max(model.sizes) > 1 else ""
    )


def _rate(state: str) -> str:
    return rf"\frac{{d\,{state}}}{{dt}}" if state.startswith(r"\text") else rf"\frac{{d{state}}}{{dt}}"


def _selection(
    model: Model, names: dict[Symbol, str], shown: list[int], inline: dict[Symbol, Expr]
) -> Sections:
    """The lines for the traits of the `shown` populations, and for their fitness."""
    equations, climbs, gradients = model.equations, [], []
    traits = zip(
        equations.state[model.first_trait :], equations.carriers, equations.written_gradients, strict=True
    )
    for trait, (k, sd), gradient in traits:
        if k in shown:
            slope = rf"\frac{{\partial {latex.name(fitness_label(model, k))}}}{{\partial {names[trait]}}}"
            size = latex.derived(sd.evalf(6) if sd.is_number else sd, names)
            size = size if sd.is_Atom else rf"\left({size}\right)"
            climbs.append(rf"{_rate(names[trait])} = {size}^2\,{slope}")
            gradients.append(f"{slope} = {latex.derived(gradient.xreplace(inline), names, factored=True)}")
    means = {fitness_label(model, k): equations.written_fitness[k].xreplace(inline) for k in shown}
    fitness = [f"{latex.name(label)} = {latex.derived(mean, names)}" for label, mean in means.items()]
    return {
        "Traits climb the slope of mean fitness": climbs,
        "Mean fitness": fitness,
        "Selection gradients": gradients,
    }


def _of_guilds(model: Model) -> Sections:
    written, few = model.written, len(model.populations) <= _MOST_SPECIES_SHOWN
    names = {symbol: latex.name(label) for symbol, label in written.labels.items()}
    shown = [k for k, name in enumerate(model.populations) if few or name.endswith("_1")]
    densities = {k: names[model.equations.state[k]] for k in shown}
    return {
        "Densities grow at their mean fitness": [
            rf"{_rate(density)} = {density}\,{latex.name(fitness_label(model, k))}"
            for k, density in densities.items()
        ],
        **_selection(model, names, shown, {}),
        "where": [
            f"{names[s]} = {latex.derived(written.definitions[s], names)}" for s in shown_quantities(model)
        ],
    }


def _typed(model: Model, system: TextSystem) -> Sections:
    written, reading = model.written, system.reading
    names = {symbol: latex.name(label) for symbol, label in written.labels.items()}
    # A mean or a resident that was given no name is written out where it is used.
    inline: dict[Symbol, Expr] = {}
    for symbol, value in written.definitions.items():
        if symbol in written.residents and symbol not in written.meanings:
            names[symbol] = rf"\text{{resident}}\left({latex.derived(value.xreplace(inline), names)}\right)"
        elif symbol not in written.meanings:
            inline[symbol] = value.xreplace(inline)
    lines, means = [], []
    for statement in reading.statements:
        symbol = reading.symbols[statement.name]
        if statement.kind != "trait":
            left = _rate(names[symbol]) if statement.kind == "rate" else names[symbol]
            lines.append(f"{left} = {latex.typed(statement.formulas[0])}")
        if statement.kind == "quantity" and statement.formulas[0].text == "mean":
            means.append(
                f"{names[symbol]} = {latex.derived(written.definitions[symbol].xreplace(inline), names)}"
            )
    carriers = sorted({k for k, _ in written.carriers})
    return {
        "The ecology": lines,
        **_selection(model, names, carriers, inline),
        "The means, worked out": means,
    }
