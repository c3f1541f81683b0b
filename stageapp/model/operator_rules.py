"""What the app must know of an operator. `operators.py` is the table of them.

Expressions are built on that table, so its rules are handed the means to build them: `op("cos", u)`
makes a node, and so do Python's operators.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from stageapp.model.intervals import Enclosure

Rule = Callable[..., Any]


class Emitter(Protocol):
    """Writes native code. Values go by their names in the IR."""

    def __call__(self, op: str, *args: str) -> str: ...

    def instruction(self, name: str, *args: str) -> str: ...

    def choose(self, comparison: str, left: str, right: str, yes: str, no: str) -> str: ...


class Notation(NamedTuple):
    """How a function that users may call is written."""

    arguments: int = 1
    symbol: str = ""  # typeset in place of its name
    brackets: tuple[str, str] | None = None  # typeset in place of its name and parentheses
    reserved: bool = False  # if not, a model may take the name for something of its own


def own_size(op: Rule, f: Any, *_: Any) -> Any:
    return op("abs", f)


@dataclass(frozen=True)
class Operator:
    """In the rules, `f` is the node itself, whose arguments are `f.args`."""

    value: Rule  # by NumPy, on numbers or arrays; the native code gives the same
    native: str | Callable[..., str]  # a C function or LLVM intrinsic, or (emitter, *args)
    slope: Rule  # (op, f, *args, *their slopes); `op` is a `derivative.ChainRule`
    enclosure: Enclosure  # (*ranges of the args)
    size: Rule = own_size  # (op, f, *sizes of the args): the scale of f's rounding error
    reach: Rule | None = None  # (op, *args): how far each can move before f bends; None if never
    period: Rule | None = None  # (*args): the step in the first that leaves f as it was
    notation: Notation | None = None  # None if users cannot call it
    kinked: bool = False  # it has a kink or a jump
    partial: bool = False  # it has no value for some arguments


class Shorthand(NamedTuple):
    """A function that stands for other operators, and so needs no rules of its own."""

    expansion: Rule  # (op, *args)
    notation: Notation = Notation()
