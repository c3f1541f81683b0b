"""The grammar of expressions: text to a tree that keeps the author's order and places.

    sum     = product (("+" | "-") product)*
    product = signed (("*" | "/") signed)*
    signed  = ("+" | "-") signed | power
    power   = atom (("^" | "**") signed)?
    atom    = number | name | name "(" any ("," any)* ")" | "(" any ")"
    any     = all ("or" all)*
    all     = test ("and" test)*
    test    = sum (("<" | "<=" | "==" | "!=" | ">=" | ">") sum)*

Sums and products are flat, so a tree is only as deep as its text is nested.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, NoReturn

from stageapp import limits
from stageapp.errors import ModelError


@dataclass(frozen=True)
class Number:
    value: float
    text: str


@dataclass(frozen=True)
class Name:
    name: str
    offset: int


@dataclass(frozen=True)
class Call:
    name: str
    arguments: tuple[Node, ...]
    offset: int


@dataclass(frozen=True)
class Negation:
    operand: Node


@dataclass(frozen=True)
class Power:
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Chain:
    """A sum or a product: `first`, then each (operator, operand), from left to right."""

    first: Node
    rest: tuple[tuple[str, Node], ...]


@dataclass(frozen=True)
class Inequality:
    """`first`, then each (relation, side), as in a < x ≤ b. It may be an equality too."""

    first: Node
    rest: tuple[tuple[str, Node], ...]
    offset: int


@dataclass(frozen=True)
class Junction:
    word: str  # "and" or "or"
    parts: tuple[Node, ...]
    offset: int


Node = Number | Name | Call | Negation | Power | Chain | Inequality | Junction

# Each way to write a relation, and its plain form.
RELATIONS = {
    **{each: each for each in ("<=", ">=", "!=", "<", ">")},
    **{"==": "=", "=": "=", "≤": "<=", "≥": ">=", "≠": "!="},
}

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME})|(?P<symbol>\*\*|[-+*/^(),]|{'|'.join(RELATIONS)})|(?P<stray>\S)"
)
# What word processors and PDFs put in place of the plain operators.
_TYPOGRAPHIC = str.maketrans("−–×·⋅÷", "--***/")


class _Token(NamedTuple):
    kind: str
    text: str
    offset: int


def parse(text: str, field: tuple[str, ...] = ()) -> Node:
    """The tree of `text`. A fault raises `ModelError` with `field` and the place."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ModelError(
            f"The expression has {len(text):,} characters; "
            f"the limit is {limits.EXPRESSION_CHARACTERS:,}.",
            field,
        )
    return _Parser(text, field).whole()


def references(tree: Node) -> Iterator[Name | Call]:
    """Every name and call in the tree, in the order written."""
    pending = [tree]
    while pending:
        match node := pending.pop():
            case Name():
                yield node
            case Call(_, arguments):
                yield node
                pending.extend(reversed(arguments))
            case Negation(operand):
                pending.append(operand)
            case Power(base, exponent):
                pending += [exponent, base]
            case Junction(_, parts):
                pending.extend(reversed(parts))
            case Chain(first, rest) | Inequality(first, rest):
                pending += [*(operand for _, operand in reversed(rest)), first]


def _joined(word: str, parts: list[Node], offset: int) -> Node:
    return Junction(word, tuple(parts), offset) if len(parts) > 1 else parts[0]


class _Parser:
    def __init__(self, text: str, field: tuple[str, ...]) -> None:
        self._field = field
        self._tokens = [
            _Token(found.lastgroup or "", found.group(), found.start())
            for found in _TOKEN.finditer(text.translate(_TYPOGRAPHIC))
        ]
        self._tokens.append(_Token("end", "", len(text)))
        self._position = 0
        self._depth = -1

    def whole(self) -> Node:
        if self._next.kind == "end":
            self._fail("The expression is empty.")
        tree = self._any()
        if self._next.kind != "end":
            self._fail_after_operand()
        return tree

    @property
    def _next(self) -> _Token:
        return self._tokens[self._position]

    def _take(self, *symbols: str) -> str | None:
        token = self._next
        if token.kind != "symbol" or token.text not in symbols:
            return None
        self._position += 1
        return token.text

    def _any(self) -> Node:
        """Three levels of the grammar in one call, to keep deep nesting within Python's stack."""
        alternatives: list[list[Node]] = [[]]
        start = self._next.offset
        while True:
            first, rest, offset = self._sum(), [], self._next.offset
            while relation := self._take(*RELATIONS):
                rest.append((RELATIONS[relation], self._sum()))
            alternatives[-1].append(Inequality(first, tuple(rest), offset) if rest else first)
            if self._next.text not in ("and", "or"):
                break
            if self._next.text == "or":
                alternatives.append([])
            self._position += 1
        return _joined("or", [_joined("and", each, start) for each in alternatives], start)

    def _sum(self) -> Node:
        first, rest = self._product(), []
        while operator := self._take("+", "-"):
            rest.append((operator, self._product()))
        return Chain(first, tuple(rest)) if rest else first

    def _product(self) -> Node:
        first, rest = self._signed(), []
        while operator := self._take("*", "/"):
            rest.append((operator, self._signed()))
        return Chain(first, tuple(rest)) if rest else first

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > limits.NESTING:
            self._fail(f"The expression is nested more than {limits.NESTING} levels deep.")
        if sign := self._take("+", "-"):
            node = Negation(self._signed()) if sign == "-" else self._signed()
        else:
            node = self._atom()
            if self._take("^", "**"):
                node = Power(node, self._signed())
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        token = self._next
        if token.kind == "number":
            if math.isinf(float(token.text)):
                self._fail(f"The number {token.text[:30]} is too large.")
            self._position += 1
            return Number(float(token.text), token.text)
        if token.kind == "name":
            self._position += 1
            opening = self._next
            if not self._take("("):
                return Name(token.text, token.offset)
            arguments = [self._any()]
            while self._take(","):
                arguments.append(self._any())
            self._close(opening)
            return Call(token.text, tuple(arguments), token.offset)
        if self._take("("):
            inner = self._any()
            self._close(token)
            return inner
        found = "the expression ends" if token.kind == "end" else f"there is {token.text!r}"
        self._fail(f"A number, a name or '(' should come here, but {found}.")

    def _close(self, opening: _Token) -> None:
        if self._next.kind == "end":
            raise ModelError("This '(' is never closed.", self._field, opening.offset)
        if not self._take(")"):
            self._fail_after_operand()

    def _fail_after_operand(self) -> NoReturn:
        token = self._next
        if token.kind == "stray":
            self._fail(f"The character {token.text!r} has no meaning in an expression.")
        if token.text == ")":
            self._fail("This ')' has no '(' before it.")
        if token.text == ",":
            self._fail("A comma only separates a function's arguments. Write decimals as 0.5.")
        self._fail(f"An operator is missing before {token.text!r}. Write products with '*'.")

    def _fail(self, problem: str) -> NoReturn:
        raise ModelError(problem, self._field, self._next.offset)
