"""The scale of an expression's rounding error."""

from collections.abc import Sequence

from stageapp.model.expression import Expr, apply, walk
from stageapp.model.operator_rules import own_size
from stageapp.model.operators import OPERATORS


def term_sizes(expressions: Sequence[Expr]) -> list[Expr]:
    """What each would be if none of its terms cancelled."""
    sizes: dict[Expr, Expr] = {}
    for each in walk(expressions):
        rule = OPERATORS[each.op].size if each.op in OPERATORS else own_size
        sizes[each] = rule(apply, each, *(sizes[arg] for arg in each.args))
    return [sizes[each] for each in expressions]
