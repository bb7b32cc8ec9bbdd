"""What each symbol in the equations means, and its value."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from sympy import Add

from coevo.arrays import Array
from coevo.equations import Model, Parameter, vectorize
from coevo.scenario import model_of, values_of, with_slider
from coevo_app.figures.style import state_name
from coevo_app.page.words import listed, meaning, number
from coevo_app.tabs.equations.typeset import fitness_label, shown_quantities
from coevo_app.ui.controls import number_field, table
from coevo_app.ui.nodes import Child, Node, h, symbols
from coevo_app.ui.page import Page


def tables(page: Page) -> list[Node]:
    model = model_of(page.scenario)
    starts = model.starts if model.count else [model.find(name).parameter for name in model.shown]

    def section(title: str, body: Node | None) -> list[Node]:
        return [h("h3", title), body] if body else []

    states = section("What changes", _values(page, "States", "Start", list(starts)))
    parameters = section("Parameters", _values(page, "Parameters", "Value", list(model.parameters)))
    return [h(".stack", states, section("Worked out on the way", _quantities(page))), h(".stack", parameters)]


def _values(page: Page, caption: str, heading: str, described: list[Parameter]) -> Node | None:
    model = model_of(page.scenario)
    rows: list[list[Child]] = []
    for parameter in described:
        symbol, words = symbols(parameter.symbol), _meaning(model, parameter)
        if model.text is None:
            rows.append([symbol, words, h("code", parameter.name), listed(page.scenario[parameter.name])])
        else:
            rows.append([[symbol, " ", h("span.note", words)], *_fields(page, parameter)])
    header = ["Symbol", "Meaning", "Name in files", heading]
    return (
        table(caption, ["Name", heading, "Slider from", "to"] if model.text else header, rows)
        if rows
        else None
    )


def _meaning(model: Model, parameter: Parameter) -> str:
    if parameter.group != "start":
        return meaning(parameter)
    if model.count:
        return parameter.meaning.removeprefix("starting ").replace("trait", "mean trait")
    name, carriers = parameter.name, {trait.name: trait.carrier for trait in model.traits}
    kind = "population" if name in model.populations else "plain variable"
    kind = f"mean trait of {carriers[name]}" if name in carriers else kind
    comment = model.written.meanings[model.written.flat[model.slots[name]]]
    return f"{comment} ({kind})" if comment else kind


def _fields(page: Page, parameter: Parameter) -> list[Child]:
    name, (low, high) = parameter.name, parameter.slider

    def set_range(ends: tuple[float, float]) -> None:
        page.edit(with_slider(page.scenario, name, ends))
        # A range is not one of the values that Reset takes back.
        if model_of(page.work.origin).text == model_of(page.scenario).text:
            page.work = replace(page.work, origin=with_slider(page.work.origin, name, ends))

    field = partial(number_field, page, hide_label=True)
    return [
        field(f"equations:value:{name}", name, page.scenario[name], lambda value: page.set({name: value})),
        field(
            f"equations:low:{name}",
            f"Start of the slider for {name}",
            low,
            lambda end: set_range((end, high)),
        ),
        field(
            f"equations:high:{name}", f"End of the slider for {name}", high, lambda end: set_range((low, end))
        ),
    ]


@lru_cache(maxsize=16)
def _worked_out(model: Model) -> tuple[list[tuple[str, str]], Callable[[Array], Array]]:
    """Each shown quantity's label and meaning, and a function for its value and size at the start."""
    written, equations = model.written, model.equations
    rows = [
        (written.labels[s], written.meanings[s], equations.definitions[s]) for s in shown_quantities(model)
    ]
    for k, name in enumerate(model.populations):
        if name.endswith("_1") if model.count else any(trait.carrier == name for trait in model.traits):
            words = f"mean fitness of {state_name(name, model)}"
            rows.append((fitness_label(model, k), words, equations.fitness[k]))
    # The size of a sum's terms tells a true value from what rounding left of a zero.
    sizes = [Add(*(term**2 for term in Add.make_args(value))) ** 0.5 for _, _, value in rows]
    at = vectorize([written.flat, [equations.time]], [*(value for _, _, value in rows), *sizes])
    return [row[:2] for row in rows], lambda values: at(values, np.zeros(1)).reshape(2, -1).T


def _quantities(page: Page) -> Node | None:
    described, at = _worked_out(model_of(page.scenario))
    if not described:
        return None
    explained = any(words for _, words in described)
    rows: Iterator[list[Child]] = (
        [symbols(label), *[words] * explained, number(value, 6, scale=size).replace("nan", "–")]
        for (label, words), (value, size) in zip(
            described, at(values_of(page.scenario)).tolist(), strict=True
        )
    )
    return table("Named quantities", ["Symbol", *["Meaning"] * explained, "At the start"], rows)
