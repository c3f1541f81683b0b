"""Tries an identity at a few arbitrary points, where algebra would be slow or beyond us."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from stageapp.model.expression import Expr, evaluate, node, substitute, walk
from stageapp.model.operators import OPERATORS

# Small points too, so that no term such as exp(−1000·a) passes for zero.
SCALES = np.array([1.0, 0.7, 0.3, 1e-3, 1e-6])
ORDINARY = 3  # the first few, which are of the order of 1

Opens = Callable[[Expr], bool]


def is_smooth(each: Expr) -> bool:
    return each.op in OPERATORS and not OPERATORS[each.op].kinked


def is_arithmetic(each: Expr) -> bool:
    return each.op in OPERATORS


def parts_of(roots: Sequence[Expr], is_open: Opens = is_smooth) -> list[Expr]:
    """The nodes down to the unknowns: states, parameters, and whatever else is taken whole."""
    return walk(roots, lambda each: each.args if is_open(each) else ())


def stand_ins(roots: Sequence[Expr], is_open: Opens = is_smooth) -> dict[Expr, Expr]:
    """A plain variable for each unknown, which no substitution or derivative can see into."""
    unknowns = [e for e in parts_of(roots, is_open) if e.op != "const" and not is_open(e)]
    return {each: node("unknown", data=i) for i, each in enumerate(unknowns)}


def probe(roots: Sequence[Expr], given: Mapping[Expr, Any] | None = None) -> list[Any]:
    """The values at the points, of expressions whose unknowns have stand-ins."""
    given = given or {}
    values = evaluate(roots, lambda each: given[each] if each in given else _points(each.data))
    return [value + np.zeros_like(SCALES) for value in values]


def put(expression: Expr, variable: Expr, value: Expr) -> Expr:
    return substitute([expression], {variable: value})[0]


@lru_cache(maxsize=256)
def _points(index: int) -> Any:
    # Square roots have no simple relation with each other, and need no random generator.
    return SCALES * (
        0.5 + (np.sqrt(2.0 + 3 * index + np.arange(len(SCALES)) / np.pi) * 1e3 + 0.3) % 1
    )
