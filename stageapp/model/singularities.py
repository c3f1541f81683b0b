"""Rewrites expressions so that a removable 0/0 takes its limit, and so do its derivatives."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import lru_cache, reduce
from operator import mul

from stageapp.model.common_zero import cancel_common_zero
from stageapp.model.expression import ONE, Expr, apply, const, rebuild, walk
from stageapp.model.origin import with_limit_at_origin

_PRODUCTS = ("mul", "div", "div0", "neg")
_MOST_FACTORS = 40
_MOST_CANCELLATIONS = 3  # in one product; each may make it several times larger


def with_limits(expressions: Sequence[Expr]) -> list[Expr]:
    """An expression with no such point comes back as it is."""
    # What is under `if_within` has its limit already.
    nodes = walk(expressions, lambda each: () if each.op == "if_within" else each.args)
    whole = {*expressions, *(arg for e in nodes if e.op not in _PRODUCTS for arg in e.args)}
    new: dict[Expr, Expr] = {}
    for old in nodes:
        new[old] = rebuild(old, tuple(new.get(arg, arg) for arg in old.args))
        if old in whole and old.op in _PRODUCTS:
            new[old] = _product_with_limits(new[old])
    return [new[each] for each in expressions]


@lru_cache(maxsize=4096)
def _product_with_limits(product: Expr) -> Expr:
    above, below = factors_of(product)
    if below:
        # The a·x of (1 − exp(−a·x))/(a·x) is best kept as one.
        inner = walk([arg for each in above + below for arg in each.args])
        above, below = factors_of(product, set(inner))
    for _ in range(_MOST_CANCELLATIONS):
        if not (below and (fewer := cancel_common_zero(above, below))):
            break
        parts = walk([product], lambda each: each.args if each.op in _PRODUCTS else ())
        op = "div0" if any(each.op == "div0" for each in parts) else "div"
        above, below = fewer
        product = apply(op, reduce(mul, above, ONE), reduce(mul, below, ONE))
    return with_limit_at_origin(product, above)


def factors_of(product: Expr, unsplit: Collection[Expr] = ()) -> tuple[list[Expr], list[Expr]]:
    """Those above the line and those below. None, if there are too many to look through."""
    sides: tuple[list[Expr], list[Expr]] = ([], [])
    pending = [(product, False)]
    while pending:
        each, is_below = pending.pop()
        if each.op == "pow" and each.args[1].op == "const" and each.args[1].data < 0:
            sides[not is_below].append(each.args[0] ** -each.args[1].data)
        elif each.op not in _PRODUCTS or each in unsplit:
            sides[is_below].append(each)
        elif each.op == "neg":
            pending += [(each.args[0], is_below), (const(-1), False)]
        else:
            pending += [(each.args[1], is_below == (each.op == "mul")), (each.args[0], is_below)]
        if len(pending) + len(sides[0]) + len(sides[1]) > _MOST_FACTORS:
            return [], []
    return sides
