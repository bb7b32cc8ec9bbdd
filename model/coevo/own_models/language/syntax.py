"""From text to statements, each with the trees of its formulas. Nothing here gives them a meaning."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from coevo.errors import InputError, quoted
from coevo.limits import MAX_NESTING, MAX_TEXT_BYTES

if TYPE_CHECKING:
    from lark import Lark, Token

_GRAMMAR = r"""
?start: NAME _PRIME "=" sum -> rate
      | NAME DIVIDE NAME "=" sum -> leibniz
      | NAME "=" sum -> quantity
      | NAME _EVOLVES _IN NAME "," _GENETIC _SD "="? sum ("," _SD "="? sum)? -> trait
?sum: product ((PLUS | MINUS) product)*
?product: signed ((TIMES | DIVIDE) signed)*
?signed: power | (PLUS | MINUS) signed
?power: atom | atom POWER signed | atom RAISED -> raised
?atom: NUMBER -> number | NAME -> name | NAME "(" sum ("," sum)* ")" -> call | OPEN sum ")" -> bracket

NAME: /[^\W\d⁰¹²³⁴-⁹₀-₉][^\W⁰¹²³⁴-⁹]*/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−]?[0-9]+)?/
RAISED: /⁻?[⁰¹²³⁴-⁹]+/
POWER.2: "^" | "**"
TIMES: /[*×·⋅∙∗]/
DIVIDE: /[\/÷∕]/
PLUS: "+"
MINUS: /[-−–]/
OPEN: "("
_PRIME: /['′’]/
_EVOLVES: /evolves\b/i
_IN: /in\b/i
_GENETIC: /genetic\b/i
_SD: /sd\b/i
%ignore /[\s\u200b\ufeff]+/
"""
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉⁻−–×·⋅∙∗÷∕", "01234567890123456789---*****//")
# A formula goes on over a line break that comes before or after an operator.
_UNFINISHED = re.compile(r"[-+*/^(,−–×·⋅]\s*$")
_CONTINUING = re.compile(r"\s*[-+*/^)−–×·⋅]")
# A meaning goes into labels and exports, so it is plain words and nothing else.
_WORDS = r"\w[\w ,.'’()-]{0,59}"
_LINES = "Write X' = ... for a state, name = ... for a quantity, or x evolves in X, genetic sd G."


class Place(NamedTuple):
    line: int
    column: int


class TextError(InputError):
    """A mistake in a model's text, at a `line` and `column` that count from 1."""

    def __init__(self, place: tuple[int, int], reason: str) -> None:
        self.line, self.column, self.reason = *place, reason
        super().__init__(f"Line {self.line}, column {self.column} of the equations: {reason}")

    def __reduce__(self) -> tuple[Any, ...]:
        return TextError, ((self.line, self.column), self.reason)


@dataclass(frozen=True, eq=False)
class Term:
    """A node of a formula. `text` is its number, name or function, or one sign for each of its `parts`."""

    kind: Literal["number", "name", "call", "bracket", "sum", "product", "power"]
    text: str
    place: Place
    parts: tuple["Term", ...] = ()

    def names(self) -> Iterator["Term"]:
        if self.kind == "name":
            yield self
        for part in self.parts:
            yield from part.names()


@dataclass(frozen=True, eq=False)
class Statement:
    """A trait's `formulas` are its genetic SD and perhaps its SD. Any other statement has one."""

    kind: Literal["rate", "quantity", "trait"]
    name: str
    place: Place
    formulas: tuple[Term, ...]
    carrier: Term | None = None


def parse(text: str) -> list[Statement]:
    size = len(text) if len(text) > 4 * MAX_TEXT_BYTES else len(text.encode(errors="replace"))
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"The equations are {size:,} bytes long, over the limit of 8 kB. Shorten names and comments, "
            "or name a part that is repeated."
        )
    return [_Parser(first, source).statement() for first, source in _sources(text)]


def glossary(text: str, statements: list[Statement]) -> dict[str, str]:
    """What names mean, from comments such as `K: capacity; r: growth rate` or one after a definition."""
    comments = [line.partition("#")[2] for line in text.split("\n")]
    found = {}
    for statement in statements:
        if re.fullmatch(_WORDS, comment := comments[statement.place.line - 1].strip()):
            found[statement.name] = comment
    entries = (re.fullmatch(rf"(\w+) ?: ({_WORDS})", part.strip()) for c in comments for part in c.split(";"))
    return found | {entry[1]: entry[2] for entry in entries if entry}


def _sources(text: str) -> list[tuple[int, str]]:
    """Each statement's first line number and its text, without comments."""
    found: list[tuple[int, str]] = []
    for number, whole in enumerate(text.split("\n"), 1):
        if unprintable := re.search(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]", whole):
            raise TextError(
                (number, unprintable.start() + 1), "this is not a printable character. Delete it."
            )
        line = whole.partition("#")[0].rstrip()
        if not line.strip("\u200b\ufeff "):
            continue
        opens = "=" in line or re.search(r"\bevolves\b", line)
        if found and not opens and (_UNFINISHED.search(found[-1][1]) or _CONTINUING.match(line)):
            first, before = found.pop()
            found.append((first, before + "\n" * (number - first - before.count("\n")) + line))
        else:
            found.append((number, line))
    return found


@cache
def _lark() -> "Lark":
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", maybe_placeholders=False)


class _Parser:
    def __init__(self, first_line: int, source: str) -> None:
        self.first_line, self.source = first_line, source

    def statement(self) -> Statement:
        from lark import UnexpectedInput

        try:
            tree = _lark().parse(self.source)
        except UnexpectedInput as error:
            ended = getattr(getattr(error, "token", None), "type", "") == "$END"
            tree, position = None, len(self.source) if ended else error.pos_in_stream or 0
        if tree is None:
            # Not raised in the handler: Dask pickles an error with its context, and Lark's cannot be.
            raise self._mistake(position)
        children: list[Any] = tree.children
        first, *rest = children
        name, place = self._name(first), self._place(first.start_pos)
        if tree.data == "trait":
            carrier = Term("name", self._name(rest[0]), self._place(rest[0].start_pos))
            return Statement("trait", name, place, tuple(map(self._term, rest[1:])), carrier)
        if tree.data == "leibniz":
            if not re.fullmatch(r"d[^\W\d]\w*", name) or rest[1] != "dt":
                raise TextError(place, f"the left side must be one name. {_LINES}")
            name = name[1:]
        return Statement(
            "quantity" if tree.data == "quantity" else "rate", name, place, (self._term(rest[-1]),)
        )

    def _place(self, position: int) -> Place:
        before = self.source[:position]
        return Place(self.first_line + before.count("\n"), position - before.rfind("\n"))

    def _name(self, token: "Token") -> str:
        name = re.sub("_?([₀-₉]+)", r"_\1", token).translate(_PLAIN)
        if not name.isidentifier():
            raise TextError(
                self._place(token.start_pos or 0), f"{quoted(name)} is not a name. Use letters, digits and _."
            )
        return "pi" if name == "π" else name

    def _term(self, tree: Any, depth: int = 0) -> Term:
        kind, children = str(tree.data), tree.children
        tokens = [child for child in children if isinstance(child, str)]
        place = self._place(tokens[0].start_pos)  # type: ignore[attr-defined]
        depth += kind in ("call", "bracket")
        if depth > MAX_NESTING:
            raise TextError(
                place,
                f"this is nested more than {MAX_NESTING} deep, which is the limit. Write it more simply.",
            )
        inner = [child for child in children if not isinstance(child, str)]
        # Signs and exponents nest without brackets too, as in --a and a^b^c.
        unbracketed = kind in ("signed", "power") and inner[-1].data in ("signed", "power")
        parts = tuple(self._term(child, depth + unbracketed) for child in inner)
        text = "".join(tokens).translate(_PLAIN)
        match kind:
            case "name" | "call":
                return Term(kind, self._name(children[0]), place, parts)
            case "sum":
                return Term(kind, "+" + text, place, parts)
            case "signed":
                return Term("sum", text, place, parts)
            case "product":
                return Term(kind, "*" + text, place, parts)
            case "raised":
                return Term("power", "^", place, (*parts, Term("number", text, place)))
            case "number" | "bracket":
                return Term(kind, text, place, parts)
        return Term("power", "^", place, parts)

    def _mistake(self, position: int) -> TextError:
        before, rest = self.source[:position].rstrip(), self.source[position:]
        opened: list[int] = []
        for k, letter in enumerate(before):
            opened = [*opened, k] if letter == "(" else opened[:-1] if letter == ")" else opened
        if not rest and opened and not _UNFINISHED.search(before):
            return TextError(self._place(opened[-1]), "this bracket is never closed. Add a ) to match it.")
        return TextError(self._place(position), _reason(before, rest, bool(opened)))


def _reason(before: str, rest: str, in_brackets: bool) -> str:
    """What is wrong at the start of `rest`, and the remedy."""
    found = re.match(r"[\w.]+|\*\*|.|", rest, re.DOTALL)[0]  # type: ignore[index]
    previous = re.search(r"([\w.]+|\S|)$", before[-40:])[0]  # type: ignore[index]
    evolves = re.match(r"\s*\w+\s+evolves\b", before + " " + rest, re.IGNORECASE)
    after_a_value = bool(re.match(r"[\w.)]", previous))
    if evolves and not re.search(r"\bsd\b\s*\S", before, re.IGNORECASE):
        return "write a trait as: x evolves in X, genetic sd G. You may add its SD: ..., sd S."
    if not evolves and "=" not in before:
        return f"{f'{quoted(found)} cannot come here' if found else 'this line has no ='}. {_LINES}"
    if not found:
        return f"the formula stops after {quoted(previous)}. Finish it with a number or a name."
    if re.match(r",\d", rest) and previous[-1:].isdigit():
        return "a comma is not a decimal point here. Write decimals with a point, such as 0.25."
    if found == ",":
        return "a comma cannot come here. " + (
            "Delete it, or close the bracket first."
            if in_brackets
            else "Give each equation a line of its own."
        )
    if evolves and previous == ",":
        return "only the trait's SD can follow. Write it as: ..., sd S."
    if found[0] in "[]{}":
        return f"{quoted(found)} is not a bracket here. Use ( and ), and write an index as N_1."
    if found in "=;":
        return f"{quoted(found)} cannot come here. Give each equation a line of its own, with one =."
    if found in "'′’":
        return "a rate such as X' cannot be used in a formula. Name its formula, and use that name."
    if found in "<>|?!":
        return f"{quoted(found)} is not allowed, since rates must be smooth. For a step, use tanh(x/0.1)."
    if found == ")" and not in_brackets:
        return "this bracket was never opened. Delete it, or add a ( to match it."
    if re.match(r"\w|\(|\.\d", found) and after_a_value:
        return f"{quoted(previous)} and {quoted(found)} stand side by side. To multiply, put * between them."
    if found.translate(_PLAIN) in ("*", "**", "/", "^", ")"):
        return f"{quoted(found)} cannot follow {quoted(previous)}. Put a number or a name between them."
    return f"{quoted(found)} has no meaning here. Use numbers, names, + - * / ^ and round brackets."
