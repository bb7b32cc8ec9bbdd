"""Any text gives a model or a refusal that says where, why and what to do."""

import pickle
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coevo import InputError, model_from_text
from coevo.equations import sized
from coevo.own_models import TextError, text_of
from coevo.own_models.language import work
from support.costly_texts import COSTLY
from support.strategies import AWKWARD, model_texts


@pytest.mark.parametrize(
    ("text", "line", "column", "message"),
    [
        ("x' = 2x", 1, 7, r"put \* between them"),
        ("# logistic\n\nN' = r N", 3, 8, r"'r' and 'N' .* put \* between them"),
        ("N' = r(1 - N)", 1, 6, r"put \* between them"),
        ("N' = (1 - N)(N - a)", 1, 13, r"put \* between them"),
        ("N' = N*(1 - N", 1, 8, "never closed"),
        ("N' = N*(1 - N\nP' = P", 1, 8, "never closed"),
        ("N' = N*1 - N)", 1, 13, "never opened"),
        ("N' = N *", 1, 9, "stops after '\\*'"),
        ("N' = N +\n  * 2", 2, 3, "cannot follow"),
        ("N' = 0,5*N", 1, 7, "decimals with a point"),
        ("N' = exp(0,5)", 1, 6, "decimals with a point"),
        ("N' = N[1]", 1, 7, "not a bracket"),
        ("N' = a; P' = b", 1, 7, "line of its own"),
        ("N' = 1\nP' = N'", 2, 7, "Name its formula"),
        ("N' = N > 1", 1, 8, "must be smooth"),
        ("N' = max(N, 0)", 1, 6, "must be smooth"),
        ("N' = Exp(N)", 1, 6, "Did you mean exp"),
        ("N' = exp*N", 1, 6, "is a function"),
        ("N' = N $ 2", 1, 8, "no meaning"),
        ("N' = __import__('os')", 1, 17, "cannot be used in a formula"),
        ("N' = N # \0", 1, 10, "not a printable"),
        ("N' = N*time", 1, 8, "Write t for time"),
        ("N' = N*T_END", 1, 8, "another name"),
        ("t' = 1", 1, 1, "already means time"),
        ("N + 1 = 2", 1, 3, "Write X' = "),
        ("dN/dx = 2", 1, 1, "left side"),
        ("N' = 1\nN = 2", 2, 1, "defined twice, here and on line 1"),
        ("a = 1", 1, 1, "no state"),
        ("", 1, 1, "no state"),
        ("N' = a\na = b + 1\nb = a", 2, 1, "circular"),
        ("N' = 1/(N - N)", 1, 7, "divides by zero"),
        ("a = 0\nN' = N/a", 2, 1, "divides by zero"),
        ("N' = sqrt(-1)", 1, 6, "negative"),
        ("N' = N*x\nx evolves in N", 2, 15, "x evolves in X, genetic sd G"),
        ("N' = N*x\nx evolves in P, genetic sd 1", 2, 14, "choose from: N"),
        ("N' = 1 + x\nx evolves in N, genetic sd 1", 2, 14, "lacks N as a factor"),
        ("N' = N*x\nx evolves in N, genetic sd N", 2, 28, "only numbers and parameters"),
        ("N' = N*x\nx evolves in N, genetic sd 1, sd -1", 2, 34, "cannot be negative"),
        ("N' = N*x\nx evolves in N, genetic sd 1, 2", 2, 31, "sd S"),
        ("N' = N*mean(x, y)", 1, 8, "mean takes one formula"),
    ],
)
def test_a_mistake_has_a_place_and_a_remedy(text, line, column, message):
    with pytest.raises(TextError, match=message) as caught:
        model_from_text(text)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column) == (line, column)
    assert str(error).startswith(f"Line {line}, column {column}")


@pytest.mark.parametrize("name", COSTLY)
def test_what_is_over_a_limit_is_refused(name, monkeypatch):
    # A lower cap keeps the test quick, and shows that the other limits do not lean on it.
    monkeypatch.setattr(work, "MAX_CALLS", 400_000)
    text, message = COSTLY[name]
    tracer = sys.gettrace()
    with pytest.raises(InputError, match=message):
        model_from_text(text)
    assert sys.gettrace() is tracer


def test_what_is_at_a_limit_is_accepted():
    assert len(model_from_text("\n".join(f"x{k}' = -x{k}" for k in range(40))).starts) == 40
    assert len(model_from_text("x' = " + "+".join(f"p{k}" for k in range(200))).parameters) == 200
    assert model_from_text("x' = " + "(" * 50 + "x" + ")" * 50).text
    assert model_from_text("x' = x #".ljust(8192, "-")).text


@pytest.mark.parametrize("name", ['a"b', "a\nb", "<b>", "x" * 61, 3])
def test_a_name_is_plain_words(name):
    with pytest.raises(InputError, match="cannot name a model"):
        model_from_text("x' = 1", name=name)


PIECES = (
    *(
        "x",
        "y",
        "N",
        "t",
        "2",
        "0",
        "9",
        "1e308",
        ".5",
        "'",
        "=",
        "+",
        "-",
        "*",
        "/",
        "^",
        "(",
        ")",
        ",",
        " ",
        "²",
    ),
    *(
        "exp(",
        "log(",
        "sqrt(",
        "mean(",
        "resident(",
        "\nx evolves in N, genetic sd ",
        ", sd ",
        "\ny = ",
        "dN/dt",
    ),
)


@settings(max_examples=200)
@given(
    st.sampled_from(["", "N' = ", "N' = N*"]),
    st.lists(st.sampled_from(PIECES) | st.sampled_from(AWKWARD) | st.characters(), max_size=12),
)
def test_any_text_gives_a_model_or_a_refusal_with_a_place(opening, pieces):
    text = opening + "".join(pieces)
    try:
        assert model_from_text(text).starts
    except TextError as error:
        refusal = error
    else:
        return
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    assert 1 <= refusal.column <= len(lines[refusal.line - 1]) + 1


@pytest.mark.slow
@given(model_texts())
def test_text_to_model_to_text_keeps_the_rates(text):
    try:
        first = sized(model_from_text(text), ())
    except TextError:
        return
    names = dict(zip(first.written.flat, first.slots, strict=True))
    names |= {symbol: f"quantity{k}" for k, symbol in enumerate(first.written.definitions)}
    second = sized(model_from_text(text_of(first, first.written, names)), ())
    assert second.shown == first.shown
    values = dict(zip(first.slots, np.random.default_rng(0).uniform(0.2, 0.9, first.size), strict=True))
    found = []
    for model in (first, second):
        flat = np.array([values[name] for name in model.slots])
        rates = model.equations.derivative(flat[model.first_state :], model.equations.constants_at(flat), 0.3)
        found.append(dict(zip(model.states, rates, strict=True)))
    defined = [name for name, rate in found[0].items() if np.isfinite(rate)]
    assert [found[1][n] for n in defined] == pytest.approx(
        [found[0][n] for n in defined], rel=1e-9, abs=1e-12
    )
