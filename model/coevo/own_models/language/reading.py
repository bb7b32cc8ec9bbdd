"""From statements to rates in SymPy. Each of a user's names gets a symbol with a name of ours."""

from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

import sympy
from sympy import Add, Expr, Mul, Pow, S, Symbol

from coevo.equations import MAX_NODES, TIME, USUAL_NODES, Trait, Written
from coevo.errors import InputError, quoted
from coevo.limits import MAX_PARAMETERS, MAX_STATES
from coevo.own_models.individual import FUNCTIONS
from coevo.own_models.language.arithmetic import apply, number
from coevo.own_models.language.factors import per_capita
from coevo.own_models.language.names import CALLS, CONSTANTS, SETTINGS, label_of
from coevo.own_models.language.quantities import Quantities
from coevo.own_models.language.syntax import Place, Statement, Term, TextError
from coevo.own_models.language.work import at

_SPELLINGS = {"ln": "log", "arctan": "atan", "arcsinh": "asinh"}
_NOT_SMOOTH = ("abs", "min", "max", "sign", "floor", "ceil", "heaviside", "heav", "step", "if", "mod")
_LONGEST_NAME = 60


class Reading:
    """What a text means: `parameters` and the states by kind, and the `written` rates."""

    def __init__(self, statements: list[Statement], meanings: dict[str, str]) -> None:
        self.statements, self.meanings, self.quantities = statements, meanings, Quantities()
        self._declared = _declarations(statements)
        rates, traits = ([s for s in statements if s.kind == kind] for kind in ("rate", "trait"))
        self.parameters = _parameters(statements, self._declared)
        self.shown = tuple(s.name for s in (*rates, *traits))
        self.symbols = {name: Symbol(f"p_{k}") for k, name in enumerate(self.parameters)}
        self.symbols |= {name: Symbol(f"y_{k}") for k, name in enumerate(self.shown)}

        self._sds: dict[Symbol, Expr] = {}
        spreads = [[self._spread(formula) for formula in trait.formulas] for trait in traits]
        self._sds = {self.symbols[t.name]: (*sds, S.Zero)[1] for t, sds in zip(traits, spreads, strict=True)}
        self._read_quantities([s.name for s in statements if s.kind == "quantity"])
        fitness, flows = self._read_rates(rates)
        self.populations, self.variables = tuple(fitness), tuple(flows)
        self.traits = tuple(Trait(trait.name, self._carrier(trait)) for trait in traits)
        order = (*self.parameters, *fitness, *flows, *(trait.name for trait in traits))
        self.written = Written(
            [self.symbols[name] for name in order],
            self._labels(),
            self.quantities.definitions,
            list(fitness.values()),
            [(self.populations.index(t.carrier), g[0]) for t, g in zip(self.traits, spreads, strict=True)],
            list(self._sds.values()),
            list(flows.values()),
            frozenset(self.quantities.residents),
            {symbol: meanings.get(name, "") for name, symbol in self.symbols.items()},
        )

    def _labels(self) -> dict[Symbol, str]:
        labels = {symbol: label_of(name) for name, symbol in self.symbols.items()}
        for function in ("mean", "resident"):
            calls = (s for (f, _), s in self.quantities.called.items() if f == function and s not in labels)
            labels |= {symbol: f"{function}_{k}" for k, symbol in enumerate(calls, 1)}
        return labels | {TIME: "t"}

    def _read_rates(self, rates: list[Statement]) -> tuple[dict[str, Expr], dict[str, Expr]]:
        """Each population's per-capita growth, and each plain variable's rate."""
        fitness, flows = {}, {}
        for rate in rates:
            change = self._value(rate.formulas[0])
            with at(rate.place):
                growth = per_capita(change, self.symbols[rate.name], self.quantities)
            if growth is None:
                flows[rate.name] = change
            else:
                fitness[rate.name] = growth
        return fitness, flows

    def _read_quantities(self, names: list[str]) -> None:
        """Define these quantities and those that they use, each after what it needs."""
        needs, waiting = {}, list(reversed(names))
        while waiting:
            name = waiting.pop()
            if name not in self.symbols and name not in needs:
                needs[name] = self._quantities_in(self._declared[name].formulas[0])
                waiting += needs[name]
        try:
            order = [name for name in TopologicalSorter(needs).static_order() if name in needs]
        except CycleError as error:
            circle = error.args[1][::-1]
            raise TextError(
                self._declared[circle[0]].place,
                f"{circle[0]} is defined by itself ({' uses '.join(circle[:6])}), which is circular. "
                f"Break the circle, or write {circle[0]}' = ... if this is its rate of change.",
            ) from None
        for name in order:
            statement, count = self._declared[name], len(self.quantities.definitions)
            value = self._value(statement.formulas[0])
            with at(statement.place):
                # In a = mean(...), the mean itself takes the name.
                fresh = value in list(self.quantities.definitions)[count:]
                self.symbols[name] = value if fresh else self.quantities.define(value)

    def _quantities_in(self, formula: Term) -> list[str]:
        used = (self._declared.get(term.text) for term in formula.names())
        return [statement.name for statement in used if statement and statement.kind == "quantity"]

    def _spread(self, formula: Term) -> Expr:
        """An SD, in terms of parameters alone."""
        self._read_quantities(self._quantities_in(formula))
        value = self._value(formula)
        with at(formula.place):
            value = self.quantities.in_full(value)
            if not value.free_symbols <= {self.symbols[name] for name in self.parameters}:
                raise InputError("an SD cannot change during a run. Use only numbers and parameters in it.")
            if value.is_number and value < 0:
                raise InputError("an SD cannot be negative. Give 0 or more.")
        return value

    def _value(self, term: Term) -> Expr:
        parts = [self._value(part) for part in term.parts]
        with at(term.place):
            match term.kind:
                case "number":
                    return number(term.text)
                case "name":
                    return CONSTANTS[term.text] if term.text in CONSTANTS else self.symbols[term.text]
                case "sum":
                    return apply(Add, *(-p if s == "-" else p for s, p in zip(term.text, parts, strict=True)))
                case "product":
                    signed = zip(term.text, parts, strict=True)
                    return apply(Mul, *(apply(Pow, p, S.NegativeOne) if s == "/" else p for s, p in signed))
                case "power":
                    return apply(Pow, *parts)
                case "call":
                    return self._call(_SPELLINGS.get(term.text, term.text), term.place.line, *parts)
        return parts[0]

    def _call(self, function: str, line: int, argument: Expr, *more: Expr) -> Expr:
        if function == "mean":
            nodes = more[0] if more else sympy.Integer(USUAL_NODES)
            if len(more) > 1 or not (nodes.is_Integer and 2 <= nodes <= MAX_NODES):
                raise InputError(
                    "mean takes one formula, which it averages over the traits in it. After a comma you may "
                    f"give the nodes for quadrature, from 2 to {MAX_NODES}."
                )
            return self.quantities.mean(argument, self._sds, int(nodes), line)
        if more and function in CALLS:
            raise InputError(f"{function} takes one argument. Write decimals with a point, such as 0.25.")
        if function in FUNCTIONS:
            return apply(getattr(sympy, function), argument)
        if function == "sqrt":
            return apply(Pow, argument, S.Half)
        if function == "resident":
            return self.quantities.define(argument, "resident")
        if function.lower() in _NOT_SMOOTH:
            raise InputError(
                f"{function} is not allowed, since rates must be smooth. Use sqrt(x^2 + 0.01) for abs(x), "
                "or 1/(1 + exp(-x/0.1)) for a step."
            )
        if nearest := get_close_matches(function.lower(), CALLS, n=1, cutoff=0.75):
            raise InputError(f"{quoted(function)} is not a function. Did you mean {nearest[0]}?")
        raise InputError(
            f"{quoted(function)} is not a function. To multiply it by the bracket, put * between them. "
            f"The functions are {', '.join(CALLS)}."
        )

    def _carrier(self, trait: Statement) -> str:
        assert trait.carrier is not None
        name = trait.carrier.text
        if name in self.populations:
            return name
        if name in self.variables:
            remedy = f"its rate lacks {name} as a factor. Write it as {name}' = {name}*(...)."
        else:
            remedy = f"it has no line {name}' = ... Add one, or choose from: {', '.join(self.populations)}."
        raise TextError(
            trait.carrier.place, f"a trait evolves in a population, and {name} is not one: {remedy}"
        )


def _declarations(statements: list[Statement]) -> dict[str, Statement]:
    declared: dict[str, Statement] = {}
    states = 0
    for statement in statements:
        name = statement.name
        _check_name(name, statement.place)
        if name in CONSTANTS:
            raise TextError(
                statement.place,
                f"{name} already means {'time' if name == 't' else 'π'}. Choose another name.",
            )
        if name in declared:
            raise TextError(
                statement.place,
                f"{name} is defined twice, here and on line {declared[name].place.line}. Keep one. "
                "Starting values are not part of the equations.",
            )
        declared[name] = statement
        states += statement.kind != "quantity"
        if states > MAX_STATES:
            raise TextError(statement.place, f"this is past the limit of {MAX_STATES} states. Use fewer.")
    if not any(statement.kind == "rate" for statement in statements):
        place = statements[0].place if statements else (1, 1)
        raise TextError(place, "there is no state. Add a line such as N' = r*N*(1 - N/K).")
    return declared


def _parameters(statements: list[Statement], declared: dict[str, Statement]) -> tuple[str, ...]:
    found: dict[str, None] = {}
    for term in (term for s in statements for formula in s.formulas for term in formula.names()):
        if term.text not in declared and term.text not in CONSTANTS:
            _check_name(term.text, term.place)
            found[term.text] = None
            if len(found) > MAX_PARAMETERS:
                raise TextError(
                    term.place, f"this is past the limit of {MAX_PARAMETERS} parameters. Use fewer."
                )
    return tuple(found)


def _check_name(name: str, place: Place) -> None:
    if name in CALLS:
        raise TextError(place, f"{name} is a function. Write {name}(...), or choose another name.")
    if name.lower() in SETTINGS:
        remedy = "Write t for time." if name.lower() == "time" else "Choose another name."
        raise TextError(place, f"{name} cannot be used: it has a meaning in scenarios. {remedy}")
    if len(name) > _LONGEST_NAME:
        raise TextError(place, f"{quoted(name)} is too long for a name. Use up to {_LONGEST_NAME} letters.")
