"""Hypothesis strategies that several tests share."""

import math

import numpy as np
from hypothesis import assume
from hypothesis import strategies as st

from coevo import InputError, Scenario
from coevo.equations.model import sized
from coevo.limits import MAX_SPECIES, MAX_T_END
from coevo.models import SYSTEMS

#: Pieces that mean something in TOML, HTML, XML, Python, a spreadsheet or an .ode file.
AWKWARD = (
    *("'", '"', '"""', "'''", "\\", "\n", "\r\n", "\r", "\t", "\0", "\x1a", "\x7f", "\ufeff", "\u2028", "#"),
    *("<b>", "</p>", "]]>", "&amp;", "&#0;", "=1+1", "{0}", "[initial]", "x[1..3]", "done", "é", "σ", "🦊"),
)


def texts():
    return st.lists(st.sampled_from(AWKWARD) | st.text(max_size=8), max_size=6).map("".join)


def _numbers(parameter):
    """Mostly from the slider's range, but also any float that the rules allow."""
    lowest = {"positive": math.ulp(0.0), "non-negative": 0.0, "real": None}[parameter.domain]
    anything = st.floats(min_value=lowest, allow_nan=False, allow_infinity=False)
    return st.floats(*parameter.slider) | anything


@st.composite
def _values(draw, parameter, shape):
    # A few drawn numbers fill the whole table, which keeps a 10 x 10 community quick to draw.
    pool = draw(st.lists(_numbers(parameter), min_size=1, max_size=4))
    return np.random.default_rng(draw(st.integers(0, 255))).choice(pool, shape)


@st.composite
def scenarios(draw, *, most_species=MAX_SPECIES):
    """Any valid scenario of any built-in system, at any size. Many are too extreme to integrate."""
    system = draw(st.sampled_from(list(SYSTEMS.values())))
    model = sized(system, tuple(size or draw(st.integers(1, most_species)) for size in system.sizes))
    given = [p for p in system.parameters if not p.optional or draw(st.booleans())]
    parameters = {p.name: draw(_values(p, model.shape(p))) for p in given}
    if "delta" in parameters:
        parameters["beta"] = np.minimum(parameters["beta"], parameters["delta"] / 2)
    initial = {p.name: draw(_values(p, model.shape(p))) for p in model.starts}
    t_end = draw(st.floats(0, MAX_T_END, exclude_min=True))
    try:
        return Scenario(system.name, parameters, initial, t_end, title=draw(texts()), notes=draw(texts()))
    except InputError:
        assume(False)


def _formulas(names):
    def compound(part):
        joined = st.tuples(part, st.sampled_from("+-*/"), part).map(lambda three: "({} {} {})".format(*three))
        calls = (
            "exp({})",
            "tanh({})",
            "log(1 + {}^2)",
            "sqrt({}^2)",
            "({})^2",
            "2^{}",
            "-{}",
            "resident({})",
        )
        return joined | st.builds(str.format, st.sampled_from(calls), part)

    return st.recursive(st.sampled_from([*names, "0.1", "3", "1e-7", "pi"]), compound, max_leaves=5)


@st.composite
def model_texts(draw):
    """Equations with a plain variable, two populations, a trait, a mean and time. A few divide by zero."""
    names = ["N", "P", "v", "x", "x", "t", "a", "β"]
    averaged = draw(st.sampled_from(["x^2", "exp(-a*x^2)"]))
    lines = [
        f"f = {draw(_formulas(names))}",
        f"v' = 1 + {draw(_formulas([*names, 'f']))}",
        f"N' = N*({draw(_formulas([*names, 'f']))} + mean({averaged})) - f*N",
        f"dP/dt = P*{draw(_formulas([*names, 'f']))}",
        f"x evolves in N, genetic sd {draw(st.sampled_from(['0.3', 'g', 'g*a']))}, sd s",
    ]
    return "\n".join(draw(st.permutations(lines)))
