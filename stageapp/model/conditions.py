"""Conditions built from `step`s, so that whatever handles a step handles them."""

from collections.abc import Iterable
from functools import reduce

from stageapp.model.expression import Expr, apply, rewrite, walk
from stageapp.model.operators import OPERATORS


def indicator(left: Expr, relation: str, right: Expr) -> Expr:
    """1 where the relation holds, and 0 where it does not."""
    at_least, at_most = apply("step", left - right), apply("step", right - left)
    holding = {">=": at_least, "<=": at_most, "=": at_least * at_most}
    opposite = {"<": ">=", ">": "<=", "!=": "="}
    return holding[relation] if relation in holding else 1 - holding[opposite[relation]]


def junction(word: str, indicators: Iterable[Expr]) -> Expr:
    """What is settled by its first part needs no value of its second."""
    if word == "and":
        return reduce(lambda a, b: apply("blend", a, b, 0), indicators)
    return reduce(lambda a, b: apply("blend", a, 1, b), indicators)


def conditional(condition: Expr, yes: Expr, no: Expr) -> Expr:
    """The branch that is not taken need have no value.

    The solver holds a switch until it has stepped past it. For that moment the other branch stands
    in for one that has no value there, as in if(x > 1, sqrt(x - 1), 0).
    """
    [unheld] = rewrite([condition], _unwatched)
    return apply("blend", condition, _guarded(yes, unheld, no), _guarded(no, 1 - unheld, yes))


def _unwatched(each: Expr) -> Expr | None:
    return apply("if_zero", apply("clamp", each.args[0], 0), 1, 0) if each.op == "step" else None


def _guarded(branch: Expr, is_taken: Expr, other: Expr) -> Expr:
    parts = walk([branch], lambda each: each.args if each.op in OPERATORS else ())
    if not any(each.op in OPERATORS and OPERATORS[each.op].partial for each in parts):
        return branch
    return apply("if_zero", is_taken, apply("if_finite", branch, branch, other), branch)
