"""A user's functions for individuals, read into SymPy expressions that both engines can take."""

import inspect
import keyword
import math
import re
from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from numbers import Real
from typing import Any

import sympy
from sympy import Expr, Symbol

from coevo.equations import BETA, BETA_G, SIGMA, SIGMA_G, TRAITS, Parameter
from coevo.errors import InputError, quoted
from coevo.models import SYSTEMS

VARIATION = {"predator": (SIGMA, SIGMA_G), "prey": (BETA, BETA_G)}
#: Parameters that need no declaration.
FAMILIAR = {
    parameter.name: parameter
    for model in ("coevolution", "capacity-tradeoff", "predator-cost")
    for parameter in SYSTEMS[model].parameters
    if parameter not in (*VARIATION["predator"], *VARIATION["prey"])
}
FUNCTIONS = ("exp", "log", "sin", "cos", "sinh", "cosh", "tanh", "asinh", "atan", "erf")

_RESERVED = re.compile(
    r"(predator|prey|species)(_trait)?(_\d+)*|(sigma|beta)(_g)?(_\d+)*|[mn]|speed_ratio|heritability"
    rf"|t_end|title|notes|time|pi|sqrt|arctan|arcsinh|{'|'.join(FUNCTIONS)}",
    re.IGNORECASE,
)
_CHOICES = {
    "per": ("pair", "predator", "prey", "one"),
    "domain": ("positive", "non-negative", "real"),
    "group": ("ecology", "traits"),
}
_ASSUMPTIONS = {"positive": "positive", "non-negative": "nonnegative", "real": "real"}
_AS_TEXT = (
    "For rates that depend on {}, write the model as text: "
    """coevo.model_from_text("N' = N*(r + sin(t) - N/(h + N))")."""
)
_SMOOTH_INSTEAD = "sqrt(x**2 + 0.01) for abs(x), or 1/(1 + exp(-x/0.1)) for a step"


def checked_parameters(declared: Any) -> tuple[Parameter, ...]:
    """The declared parameters, each known to be well formed."""
    listed = declared if isinstance(declared, Iterable) and not isinstance(declared, str) else [declared]
    checked = tuple(map(_checked_parameter, listed))
    check_distinct(parameter.name for parameter in checked)
    return checked


def _checked_parameter(parameter: object) -> Parameter:
    if not isinstance(parameter, Parameter):
        raise InputError(
            f"{quoted(parameter)} is not a parameter. Declare each as coevo.Parameter("
            '"steepness", "s", "steepness of attack", per="pair", slider=(0, 5)). Values go in the scenario.'
        )
    name = parameter.name
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII)) or keyword.iskeyword(
        name
    ):
        raise InputError(
            f"{quoted(name)} cannot name a parameter. Use a word that can name a function's argument: "
            "a to z, then also digits and _."
        )
    if _RESERVED.fullmatch(name):
        raise InputError(f"{name!r} cannot name a parameter: it already has a meaning. Choose another name.")
    for text in (parameter.symbol, parameter.meaning):
        if not isinstance(text, str) or not text.strip():
            raise InputError(f"{name} has {quoted(text)} as its symbol or meaning. Give both as text.")
    for option, choices in _CHOICES.items():
        if (chosen := getattr(parameter, option)) not in choices:
            raise InputError(f"{name} has {option}={quoted(chosen)}. Choose from: {', '.join(choices)}.")
    ends = tuple(parameter.slider) if isinstance(parameter.slider, tuple | list) else ()
    numbers = len(ends) == 2 and all(isinstance(end, Real) and math.isfinite(end) for end in ends)
    if not (numbers and ends[0] < ends[1]):
        raise InputError(f"{name} has slider={quoted(parameter.slider)}. Give (low, high), such as (0, 5).")
    above_zero = parameter.log or parameter.domain == "positive"
    if (above_zero and ends[0] <= 0) or (parameter.domain == "non-negative" and ends[0] < 0):
        rule = "above 0" if above_zero else 'at 0 or above, or declare domain="real"'
        raise InputError(f"{name} has a slider from {ends[0]:g}, which it cannot take. Start it {rule}.")
    return Parameter(**{**vars(parameter), "slider": (float(ends[0]), float(ends[1]))})


def check_distinct(names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in sorted(names, key=len):
        # Entries are numbered with the same suffixes, in exports too.
        stems = [name.lower()[: end.start()] for end in re.finditer(r"(?=(_\d+)*$)", name)]
        for clash in (seen[stem] for stem in stems if stem in seen):
            raise InputError(
                f"The parameters {clash} and {name} clash: names must differ by more than letter case or a "
                "trailing number such as _1. Rename one."
            )
        seen[name.lower()] = name


def expression_of(
    role: str, function: Callable[..., Any], guilds: tuple[str, ...], declared: Mapping[str, Parameter]
) -> Expr:
    """Call `function` on symbols. It may use the traits and parameters of the `guilds`."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        raise InputError(
            f"{role}={quoted(function)} is not a function of traits and parameters. Give one such as "
            "lambda m, d, cost: d + cost * m**2."
        ) from None
    bound = signature.bind_partial()
    for name, argument in signature.parameters.items():
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            raise InputError(f"{role} takes {argument}. Name each trait and parameter that it needs instead.")
        keeps_default = argument.default is not argument.empty and name not in (*declared, "m", "n")
        bound.arguments[name] = argument.default if keeps_default else _symbol(role, name, guilds, declared)
    try:
        result = function(*bound.args, **bound.kwargs)
    except (TypeError, AttributeError) as error:
        raise InputError(_failure(role, error)) from error
    if isinstance(result, bool) or not isinstance(result, Expr | Real):
        raise InputError(f"{role} returned {quoted(result)}. It must return one formula or number.")
    expression = sympy.sympify(result, strict=True)
    if strays := expression.free_symbols - {a for a in bound.arguments.values() if isinstance(a, Symbol)}:
        raise InputError(f"{role} uses the symbol {min(map(str, strays))}. Make it one of its arguments.")
    return _smooth(role, expression)


def _symbol(role: str, name: str, guilds: tuple[str, ...], declared: Mapping[str, Parameter]) -> Symbol:
    known = {**FAMILIAR, **declared}
    if name in ("m", "n"):
        owner, symbol = ("predator", TRAITS[0]) if name == "m" else ("prey", TRAITS[1])
    elif name in known:
        owner, symbol = known[name].per, Symbol(name, **{_ASSUMPTIONS[known[name].domain]: True})
    elif _RESERVED.fullmatch(name):
        raise InputError(
            f"{role} takes {name}, but an individual's rates depend only on the traits m and n and on "
            "parameters. Leave it out: densities and trait variation are put in for you. "
            + _AS_TEXT.format("densities or time")
        )
    elif name == "t":
        raise InputError(f"{role} takes t, but these rates cannot depend on time. " + _AS_TEXT.format("time"))
    else:
        nearest = get_close_matches(name, known, n=1, cutoff=0.7)
        raise InputError(
            f"{role} takes {name}, which is neither a trait (m, n) nor a known parameter. "
            + (f"Did you mean {nearest[0]}? " if nearest else "")
            + f'Declare a new one with parameters=[coevo.Parameter("{name}", "{name[0]}", "its meaning", '
            f'per="{guilds[0] if len(guilds) == 1 else "pair"}", slider=(0, 1))].'
        )
    if len(guilds) == 1 and owner not in (*guilds, "one"):
        raise InputError(
            f"{role} takes {name}, which belongs to each {owner}, but {role} belongs to the {guilds[0]} "
            f"alone. Use the trait {'m' if guilds[0] == 'predator' else 'n'}, and parameters with "
            f'per="{guilds[0]}" or per="one".'
        )
    return symbol


def _failure(role: str, error: Exception) -> str:
    if "truth value" in str(error):
        return (
            f"{role} compares a trait or parameter (with if, min or max), but rates must be smooth. "
            f"Use a smooth form, such as {_SMOOTH_INSTEAD}."
        )
    return (
        f"{role} failed on symbols ({str(error)[:120]}). Its arguments are SymPy symbols, so take functions "
        "from SymPy, not from math or NumPy: from sympy import exp."
    )


def _smooth(role: str, expression: Expr) -> Expr:
    """The expression in the few forms that averaging and the engines know."""
    if role == "capacity" and expression is sympy.oo:
        return expression
    if expression.has(sympy.I, sympy.oo, -sympy.oo, sympy.zoo, sympy.nan) or (
        role == "capacity" and expression.is_nonpositive and expression.is_number
    ):
        rule = "above 0" if role == "capacity" else "a finite real number"
        raise InputError(f"{role} comes out as {quoted(expression)}, but must be {rule}. Check its formula.")
    # Exact numbers let x**2.0 count as a polynomial, and let factors cancel.
    expression = expression.xreplace(
        {x: sympy.Rational(repr(float(x))) for x in expression.atoms(sympy.Float)}
    )
    expression = expression.replace(sympy.erfc, lambda x: 1 - sympy.erf(x))
    for part in sympy.preorder_traversal(expression):
        kind = type(part).__name__
        if not (part.is_Atom or kind in ("Add", "Mul", "Pow", *FUNCTIONS)):
            raise InputError(
                f"{role} uses {kind}, which is not smooth or not supported. Use arithmetic, powers, sqrt and "
                f"{', '.join(FUNCTIONS)}: for example {_SMOOTH_INSTEAD}."
            )
    return expression
