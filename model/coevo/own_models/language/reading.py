"""From statements to rates in SymPy. Each of a user's names gets a symbol with a name of ours."""

from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

import sympy
from sympy import Add, Expr, Mul, Pow, S, Symbol

from coevo.equations import TIME, TRAITS, Averager, Trait, Written
from coevo.equations.averaging import SPREADS
from coevo.errors import InputError, quoted
from coevo.limits import MAX_PARAMETERS, MAX_STATES
from coevo.own_models.individual import FUNCTIONS
from coevo.own_models.language.arithmetic import Sizes, apply, number, substituted
from coevo.own_models.language.names import label_of
from coevo.own_models.language.syntax import Place, Statement, Term, TextError

_CONSTANTS = {"t": TIME, "pi": sympy.pi}
_CALLS = (*FUNCTIONS, "sqrt", "mean", "resident")
_SPELLINGS = {"ln": "log", "arctan": "atan", "arcsinh": "asinh"}
_NOT_SMOOTH = ("abs", "min", "max", "sign", "floor", "ceil", "heaviside", "heav", "step", "if", "mod")
# Names that `Scenario.replace` and a run's columns have a use for, in any letter case.
_RESERVED = ("time", "t_end", "title", "notes", "events", "extinct_below")


class Reading:
    """What a text means: `parameters` and the states by kind, and the `written` rates."""

    def __init__(self, statements: list[Statement]) -> None:
        self.statements = statements
        self._declared = _declarations(statements)
        rates, traits = ([s for s in statements if s.kind == kind] for kind in ("rate", "trait"))
        self.parameters = _parameters(statements, self._declared)
        self.shown = tuple(s.name for s in (*rates, *traits))
        self.symbols = {name: Symbol(f"p_{k}") for k, name in enumerate(self.parameters)}
        self.symbols |= {name: Symbol(f"y_{k}") for k, name in enumerate(self.shown)}
        self._labels = {symbol: label_of(name) for name, symbol in self.symbols.items()}
        self._definitions: dict[Symbol, Expr] = {}
        self._residents: set[Symbol] = set()
        self._made: dict[tuple[str, Expr], Symbol] = {}
        # Each quantity written out: in full, and up to the means and residents, as an individual meets it.
        self._full: dict[Symbol, Expr] = {}
        self._individual: dict[Symbol, Expr] = {}
        self._sizes = Sizes()
        self._quotients: dict[tuple[Expr, Symbol], Expr | None] = {}

        spreads = [[self._spread(formula) for formula in trait.formulas] for trait in traits]
        self._sds = {self.symbols[t.name]: (*sds, S.Zero)[1] for t, sds in zip(traits, spreads, strict=True)}
        self._read_quantities([s.name for s in statements if s.kind == "quantity"])
        fitness, flows, whole = {}, {}, []
        for rate in rates:
            change = self._value(rate.formulas[0])
            with _at(rate.place):
                whole.append(substituted(change, self._full))
                self._sizes.checked(*whole)
                state = self.symbols[rate.name]
                growth = self._divided(change, state) if _order(whole[-1], state) >= 1 else None
            if growth is None:
                flows[rate.name] = change
            else:
                fitness[rate.name] = growth
        self.populations, self.variables = tuple(fitness), tuple(flows)
        self.traits = tuple(Trait(trait.name, self._carrier(trait)) for trait in traits)
        order = (*self.parameters, *fitness, *flows, *(trait.name for trait in traits))
        self.written = Written(
            [self.symbols[name] for name in order],
            self._labels | {TIME: "t"},
            self._definitions,
            list(fitness.values()),
            [(self.populations.index(t.carrier), g[0]) for t, g in zip(self.traits, spreads, strict=True)],
            list(self._sds.values()),
            list(flows.values()),
            frozenset(self._residents),
        )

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
            statement, count = self._declared[name], len(self._definitions)
            value = self._value(statement.formulas[0])
            with _at(statement.place):
                # In a = mean(...), the mean itself takes the name.
                fresh = value in list(self._definitions)[count:]
                self.symbols[name] = value if fresh else self._define(value)
            self._labels[self.symbols[name]] = label_of(name)

    def _quantities_in(self, formula: Term) -> list[str]:
        used = (self._declared.get(term.text) for term in formula.names())
        return [statement.name for statement in used if statement and statement.kind == "quantity"]

    def _define(self, value: Expr, kind: str = "") -> Symbol:
        if (kind, value) in self._made:
            return self._made[kind, value]
        symbol = Symbol(f"q_{len(self._definitions)}")
        self._full[symbol] = substituted(value, self._full)
        self._sizes.checked(self._full[symbol])
        self._definitions[symbol] = value
        if kind:
            self._made[kind, value] = symbol
            self._labels[symbol] = f"{kind}_{sum(made == kind for made, _ in self._made)}"
        else:
            self._individual[symbol] = substituted(value, self._individual)
        if kind == "resident":
            self._residents.add(symbol)
        return symbol

    def _spread(self, formula: Term) -> Expr:
        """An SD, in terms of parameters alone."""
        self._sds = {}
        self._read_quantities(self._quantities_in(formula))
        value = self._value(formula)
        with _at(formula.place):
            value = substituted(value, self._full)
            if not value.free_symbols <= {self.symbols[name] for name in self.parameters}:
                raise InputError("an SD cannot change during a run. Use only numbers and parameters in it.")
            if value.is_number and value < 0:
                raise InputError("an SD cannot be negative. Give 0 or more.")
        return value

    def _value(self, term: Term) -> Expr:
        parts = [self._value(part) for part in term.parts]
        with _at(term.place):
            match term.kind:
                case "number":
                    return number(term.text)
                case "name":
                    return _CONSTANTS[term.text] if term.text in _CONSTANTS else self.symbols[term.text]
                case "sum":
                    return apply(Add, *(-p if s == "-" else p for s, p in zip(term.text, parts, strict=True)))
                case "product":
                    signed = zip(term.text, parts, strict=True)
                    return apply(Mul, *(apply(Pow, p, S.NegativeOne) if s == "/" else p for s, p in signed))
                case "power":
                    return apply(Pow, *parts)
                case "call":
                    return self._call(_SPELLINGS.get(term.text, term.text), parts[0])
        return parts[0]

    def _call(self, function: str, argument: Expr) -> Expr:
        if function in FUNCTIONS:
            return apply(getattr(sympy, function), argument)
        if function == "sqrt":
            return apply(Pow, argument, S.Half)
        if function == "resident":
            return self._define(argument, "resident")
        if function == "mean":
            return self._mean(argument)
        if function.lower() in _NOT_SMOOTH:
            raise InputError(
                f"{function} is not allowed, since rates must be smooth. Use sqrt(x^2 + 0.01) for abs(x), "
                "or 1/(1 + exp(-x/0.1)) for a step."
            )
        if nearest := get_close_matches(function.lower(), _CALLS, n=1, cutoff=0.75):
            raise InputError(f"{quoted(function)} is not a function. Did you mean {nearest[0]}?")
        raise InputError(
            f"{quoted(function)} is not a function. To multiply it by the bracket, put * between them. "
            f"The functions are {', '.join(_CALLS)}."
        )

    def _mean(self, argument: Expr) -> Expr:
        function = substituted(argument, self._individual)
        varying = [trait for trait, sd in self._sds.items() if sd != 0 and function.has(trait)]
        if not varying:
            return argument
        mean = Averager(24).mean(function.xreplace(dict(zip(varying, TRAITS, strict=False))))
        back = dict(zip(TRAITS, varying, strict=False)) | dict.fromkeys(SPREADS, S.Zero)
        back |= {spread: self._sds[trait] for spread, trait in zip(SPREADS, varying, strict=False)}
        return self._define(mean.xreplace(back), "mean")

    def _divided(self, expression: Expr, state: Symbol) -> Expr | None:
        """`expression / state` with the factor cancelled, or None if the state is not a factor."""
        if (expression, state) not in self._quotients:
            self._quotients[expression, state] = self._divided_afresh(expression, state)
        return self._quotients[expression, state]

    def _divided_afresh(self, expression: Expr, state: Symbol) -> Expr | None:
        if expression == state or expression.is_zero:
            return expression / state
        if expression in self._definitions:
            inner = self._divided(self._definitions[expression], state)
            held = inner is not None and expression in self._residents and not inner.is_number
            return self._define(inner, "resident") if held else inner
        if expression.is_Pow and expression.exp.is_Number and expression.exp >= 1:
            inner = self._divided(expression.base, state)
            return None if inner is None else inner * expression.base ** (expression.exp - 1)
        if expression.is_Add:
            terms = [self._divided(term, state) for term in expression.args]
            return None if None in terms else Add(*terms)
        if expression.is_Mul:
            for factor in sorted(expression.args, key=lambda factor: factor != state):
                if (inner := self._divided(factor, state)) is not None:
                    return Mul(inner, *(other for other in expression.args if other is not factor))
        return None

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


@contextmanager
def _at(place: Place) -> Iterator[None]:
    """Give a place to an error that has none."""
    try:
        yield
    except TextError:
        raise
    except InputError as error:
        raise TextError(place, str(error)) from None


def _order(expression: Expr, state: Symbol) -> float:
    """The power of the state with which a formula vanishes: in N*(1 + c/N), the factor is only apparent."""
    if expression == state or expression is S.Zero:
        return 1
    if expression.is_Add:
        return min(_order(term, state) for term in expression.args)
    if expression.is_Mul:
        return sum(_order(factor, state) for factor in expression.args)
    if expression.is_Pow and expression.exp.is_Number:
        return _order(expression.base, state) * float(expression.exp)
    return 0


def _declarations(statements: list[Statement]) -> dict[str, Statement]:
    declared: dict[str, Statement] = {}
    states = 0
    for statement in statements:
        name = statement.name
        _check_name(name, statement.place)
        if name in _CONSTANTS:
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
        if term.text not in declared and term.text not in _CONSTANTS:
            _check_name(term.text, term.place)
            found[term.text] = None
            if len(found) > MAX_PARAMETERS:
                raise TextError(
                    term.place, f"this is past the limit of {MAX_PARAMETERS} parameters. Use fewer."
                )
    return tuple(found)


def _check_name(name: str, place: Place) -> None:
    if name in _CALLS:
        raise TextError(place, f"{name} is a function. Write {name}(...), or choose another name.")
    if name.lower() in _RESERVED:
        remedy = "Write t for time." if name.lower() == "time" else "Choose another name."
        raise TextError(place, f"{name} cannot be used: it has a meaning in scenarios. {remedy}")
    if len(name) > 60:
        raise TextError(place, f"{quoted(name)} is too long for a name. Use up to 60 letters.")
