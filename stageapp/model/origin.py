"""Gives a product its limit of zero where populations vanish together, as x·y/(x + y) does.

With several populations such a point has a slope along each axis, but no tangent plane. The slopes
along the axes are the ones given: those of each population on its own.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from stageapp.model.derivative import differentiate
from stageapp.model.expression import ZERO, Expr, apply, const, substitute, total, walk
from stageapp.model.probe import ORDINARY, is_arithmetic, parts_of, probe, stand_ins

_SMALL, _SMALLER = 2.0**-50, 2.0**-100  # beyond rounding, yet their squares are far from underflow
_FALL = 0.1  # from one to the other, for a value to count as tending to zero
_MOST_POINTS = 4


def with_limit_at_origin(product: Expr, factors: Sequence[Expr]) -> Expr:
    """`factors` are those above the line."""
    if not (divisors := dict(_divisors(product))):
        return product
    names = stand_ins([product], is_arithmetic)
    result = plain = substitute([product], names)[0]
    outside = [each for each in factors if each.op == "state"]
    everything = [each for each in names if each.op == "state"]
    vanishing = dict.fromkeys(
        group
        for divisor, group in divisors.items()
        if not _at(substitute([divisor], names)[0], {names[each]: 0.0 for each in group}).any()
    )
    for group in list(vanishing)[:_MOST_POINTS]:
        for states in dict.fromkeys(map(frozenset, (group, [*group, *outside], everything))):
            variables = [names[each] for each in everything if each in states]
            if _is_undefined(result, variables) and _tends_to_zero(plain, variables):
                patched = total(_along_axis(plain, each, variables) for each in variables)
                patched = apply("if_within", _fall(plain, variables), patched, result)
                for each in variables:
                    patched = apply("if_zero", each, patched, result)
                result = patched
    return substitute([result], {new: old for old, new in names.items()})[0]


def _divisors(product: Expr) -> Iterator[tuple[Expr, tuple[Expr, ...]]]:
    """Each factor of a divisor or under a logarithm, with its states."""
    for each in parts_of([product], is_arithmetic):
        if each.op in ("div", "div0", "log", "log10"):
            parts = walk(each.args[-1:], lambda part: part.args if part.op == "mul" else ())
            for part in parts:
                states = tuple(e for e in parts_of([part], is_arithmetic) if e.op == "state")
                if states and part.op != "mul":
                    yield part, states


def _at(expression: Expr, given: dict[Expr, float]) -> Any:
    return probe([expression], {each: np.float64(v) for each, v in given.items()})[0][:ORDINARY]


def _is_undefined(expression: Expr, variables: Sequence[Expr]) -> bool:
    """Its value or a slope, at the origin."""
    slopes = [differentiate([expression], each)[0] for each in variables]
    origin = dict.fromkeys(variables, 0.0)
    return any(np.isnan(_at(each, origin)).all() for each in (expression, *slopes))


def _tends_to_zero(expression: Expr, variables: Sequence[Expr]) -> bool:
    """With all falling together, and with each far ahead of the others."""
    for first in (None, *variables) if len(variables) > 1 else (None,):
        far, near = (
            np.abs(_at(expression, {v: size**4 if v is first else size for v in variables}))
            for size in (_SMALL, _SMALLER)
        )
        if not (near <= _FALL * far).all():
            return False
    return True


def _fall(expression: Expr, variables: Sequence[Expr]) -> Expr:
    """At most 1 if it tends to zero at the values of the run too, as x/xᵐ does only for m < 1."""
    far, near = (
        substitute([expression], dict.fromkeys(variables, const(size)))[0]
        for size in (_SMALL, _SMALLER)
    )
    return apply("div0", near, _FALL * far) ** 2


def _along_axis(expression: Expr, variable: Expr, variables: Sequence[Expr]) -> Expr:
    """Something that is zero at the origin, with the expression's slope along this axis."""

    def slope(size: float, others: float) -> Expr:
        point = dict.fromkeys(variables, const(others)) | {variable: const(size)}
        return substitute([expression], point)[0] / size

    others = 0.0 if np.isfinite(_at(slope(_SMALL, 0.0), {})).all() else _SMALLER**2
    far, near = slope(_SMALL, others), slope(_SMALLER, others)
    if near is ZERO:
        return ZERO
    is_infinite = (np.abs(_at(near, {})) > 1.5 * np.abs(_at(far, {}))).all()  # as for x·log(x)
    return near * (apply("sqrt", variable) if is_infinite else variable)
