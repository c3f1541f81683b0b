"""Expressions as a shared graph. Equal expressions are one object, so each is computed once.

Nothing here recurses: a long sum is a graph thousands of nodes deep.
"""

from __future__ import annotations

import threading
import weakref
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from stageapp.model.operators import OPERATORS

# Operations on numbers alone, as NumPy computes them.
ARITHMETIC: dict[str, Callable[..., Any]] = {op: each.value for op, each in OPERATORS.items()}

# Operations over the past. Their last two arguments are a duration and the time at which the
# past ends. In the arguments before those, time is the variable of integration.
MEMORY = frozenset({"integral", "gamma_lag", "cohort"})


class Expr:
    """A node: `op` applied to `args`, with `data` for what is not an expression.

    Besides `ARITHMETIC` and `MEMORY`, an op is one of
    - const (data: the number), time, argument (data: its position in a user's function);
    - parameter, state, schedule (data: which one; args: the time at which it is read);
    - slot (data: bank and index), a number that compiled code loads from an array;
    - past (data: lag and state index; args: the time), a read of the integrator's record;
    - delayed (data: a state; args: how long ago), a read as the analyses write it.
    """

    __slots__ = ("__weakref__", "args", "data", "op", "varies")
    op: str
    args: tuple[Expr, ...]
    data: Any
    varies: bool  # may change during a run

    def __add__(self, other: Expr | float) -> Expr:
        return apply("add", self, other)

    def __radd__(self, other: float) -> Expr:
        return apply("add", other, self)

    def __sub__(self, other: Expr | float) -> Expr:
        return apply("sub", self, other)

    def __rsub__(self, other: float) -> Expr:
        return apply("sub", other, self)

    def __mul__(self, other: Expr | float) -> Expr:
        return apply("mul", self, other)

    def __rmul__(self, other: float) -> Expr:
        return apply("mul", other, self)

    def __truediv__(self, other: Expr | float) -> Expr:
        return apply("div", self, other)

    def __rtruediv__(self, other: float) -> Expr:
        return apply("div", other, self)

    def __pow__(self, other: Expr | float) -> Expr:
        return apply("pow", self, other)

    def __neg__(self) -> Expr:
        return apply("neg", self)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled flat, since it may be deep, and read back as the one node with these parts."""
        nodes = walk([self])
        place = {each: i for i, each in enumerate(nodes)}
        return _from_rows, ([(e.op, [place[arg] for arg in e.args], e.data) for e in nodes],)

    def __repr__(self) -> str:
        return f"<Expr {self.op} {'' if self.data is None else self.data}>"


VALUES = "values"  # the one bank of slots that stays fixed during a run

_nodes: weakref.WeakValueDictionary[Hashable, Expr] = weakref.WeakValueDictionary()
_nodes_lock = threading.RLock()


def node(op: str, args: tuple[Expr, ...] = (), data: Any = None) -> Expr:
    """The one node with these parts, not simplified."""
    key = (op, tuple(map(id, args)), data)
    with _nodes_lock:
        found = _nodes.get(key)
        if found is None:
            found = _nodes[key] = Expr()
            found.op, found.args, found.data = op, args, data
            found.varies = (
                op in ("time", "state", "past", "delayed")
                or (op == "slot" and data[0] != VALUES)
                or any(arg.varies for arg in args)
            )
    return found


def _from_rows(rows: Sequence[tuple[str, Sequence[int], Any]]) -> Expr:
    nodes: list[Expr] = []
    for op, places, data in rows:
        nodes.append(node(op, tuple(nodes[i] for i in places), data))
    return nodes[-1]


def const(value: float) -> Expr:
    return node("const", data=float(value) + 0.0)


def slot(bank: str, index: int) -> Expr:
    return node("slot", data=(bank, index))


ZERO, ONE, TIME = const(0), const(1), node("time")


def state(name: Hashable, time: Expr = TIME) -> Expr:
    return node("state", (time,), name)


def apply(op: str, *operands: Expr | float) -> Expr:
    """An arithmetic node, with constants folded and zeros and ones removed."""
    args = tuple(each if isinstance(each, Expr) else const(each) for each in operands)
    if all(arg.op == "const" for arg in args):
        with np.errstate(all="ignore"):
            return const(ARITHMETIC[op](*(arg.data for arg in args)))
    return _shortcut(op, args) or node(op, args)


def _shortcut(op: str, args: tuple[Expr, ...]) -> Expr | None:
    left, right = args[0], args[-1]
    match op:
        case "add" if left is ZERO:
            return right
        case "add" | "sub" if right is ZERO:
            return left
        case "sub" if left is ZERO:
            return -right
        case "sub" if left is right:
            return ZERO
        case "mul" if left is ZERO or right is ZERO:
            return ZERO
        case "mul" if left is ONE:
            return right
        case "mul" | "div" | "div0" | "pow" if right is ONE:
            return left
        case "div" | "div0" if left is ZERO:
            return ZERO
        case "pow" if right is ZERO:
            return ONE
        case "neg" if left.op == "neg":
            return left.args[0]
        case "if_zero" | "if_within" | "if_finite" | "blend" if args[1] is right:
            return right
        case "if_zero" | "if_within" | "if_finite" if left.op == "const":
            return args[1] if ARITHMETIC[op](left.data, True, False) else right
        case "blend" if left is ONE or left is ZERO:
            return args[1] if left is ONE else right
    return None


def total(terms: Iterable[Expr]) -> Expr:
    return sum(terms, ZERO)


def rebuild(original: Expr, args: tuple[Expr, ...]) -> Expr:
    """`original` with other arguments."""
    if args == original.args:
        return original
    if original.op in ARITHMETIC:
        return apply(original.op, *args)
    return node(original.op, args, original.data)


Children = Callable[[Expr], Sequence[Expr]]


def walk(roots: Iterable[Expr], children: Children = lambda each: each.args) -> list[Expr]:
    """Every node under `roots` once, each after its children."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    pending = [(root, False) for root in reversed(list(roots))]
    while pending:
        current, expanded = pending.pop()
        if expanded:
            order.append(current)
        elif current not in seen:
            seen.add(current)
            pending.append((current, True))
            pending.extend((child, False) for child in reversed(children(current)))
    return order


def rewrite(roots: Sequence[Expr], rule: Callable[[Expr], Expr | None]) -> list[Expr]:
    """Rebuild from the leaves up. `rule` sees each rebuilt node and may replace it."""
    new: dict[Expr, Expr] = {}
    for old in walk(roots):
        rebuilt = rebuild(old, tuple(new[arg] for arg in old.args))
        # A node that simplified to one of its parts has been through the rule already.
        simplified = rebuilt.op != old.op or any(rebuilt is new[arg] for arg in old.args)
        new[old] = rebuilt if simplified else rule(rebuilt) or rebuilt
    return [new[root] for root in roots]


def substitute(roots: Sequence[Expr], replacements: Mapping[Expr, Expr]) -> list[Expr]:
    """Replace whole nodes, all at once."""
    new = dict(replacements)
    for old in walk(roots, lambda each: () if each in replacements else each.args):
        if old not in new:
            new[old] = rebuild(old, tuple(new[arg] for arg in old.args))
    return [new[root] for root in roots]


def at_time(expression: Expr, time: Expr) -> Expr:
    """The expression as it is at another time."""
    if time is TIME:
        return expression
    new = {TIME: time}
    for old in walk([expression], _outside_integrands):
        if old is not TIME:
            moved = tuple(new[arg] for arg in _outside_integrands(old))
            new[old] = rebuild(old, old.args[: len(old.args) - len(moved)] + moved)
    return new[expression]


def names_in(roots: Iterable[Expr], op: str) -> list[Any]:
    """The `data` of the nodes of one kind, each once: the states or the parameters, say."""
    return list(dict.fromkeys(each.data for each in walk(roots) if each.op == op))


def _outside_integrands(each: Expr) -> Sequence[Expr]:
    return each.args[-2:] if each.op in MEMORY else each.args


def evaluate(roots: Sequence[Expr], leaf: Callable[..., Any]) -> list[Any]:
    """Values by NumPy, on numbers or arrays. For repeated use, compile instead.

    `leaf(node, *argument_values)` gives the value of each node that is not arithmetic. An
    operation over the past gets its last two arguments only.
    """
    values: dict[Expr, Any] = {}
    with np.errstate(all="ignore"):
        for each in walk(roots, _outside_integrands):
            args = [values[arg] for arg in _outside_integrands(each)]
            if each.op == "const":
                values[each] = each.data
            elif each.op in ARITHMETIC:
                values[each] = ARITHMETIC[each.op](*args)
            else:
                values[each] = leaf(each, *args)
    return [values[root] for root in roots]
