"""The range of an expression, by interval arithmetic."""

from collections.abc import Callable

import numpy as np

from stageapp.model.expression import Expr, walk
from stageapp.model.intervals import Interval, power
from stageapp.model.operators import OPERATORS


def enclose(root: Expr, leaf: Callable[..., Interval]) -> Interval:
    """The range of `root`. `leaf(node, *ranges)` gives that of each node that is not arithmetic."""
    ranges: dict[Expr, Interval] = {}
    with np.errstate(all="ignore"):
        for each in walk([root]):
            args = [ranges[arg] for arg in each.args]
            if each.op == "const":
                low = high = np.float64(each.data)
            elif each.op == "mul" and each.args[0] is each.args[1]:
                low, high = power(args[0], (2.0, 2.0))
            elif each.op in OPERATORS:
                low, high = OPERATORS[each.op].enclosure(*args)
            else:
                low, high = leaf(each, *args)
            ranges[each] = np.fmax(low, -np.inf), np.fmin(high, np.inf)  # NaN: nothing is known
    return ranges[root]
