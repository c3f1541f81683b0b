"""Interval arithmetic on arrays: for each operation, a range that holds all its values.

Rounding is not directed, so a range may be off in its last digit.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from stageapp.model.expression import ARITHMETIC, Expr, walk

Interval = tuple[Any, Any]  # the lower ends and the upper ends

_INCREASING = {"exp", "expm1", "tanh", "step", "floor", "add", "min", "max", "clamp"}


def enclose(root: Expr, leaf: Callable[..., Interval]) -> Interval:
    """The range of `root`. `leaf(node, *ranges)` gives that of each node that is not arithmetic."""
    ranges: dict[Expr, Interval] = {}
    with np.errstate(all="ignore"):
        for each in walk([root]):
            args = [ranges[arg] for arg in each.args]
            if each.op == "const":
                low = high = np.float64(each.data)
            elif each.op == "mul" and each.args[0] is each.args[1]:
                low, high = _power(args[0], (2.0, 2.0))
            elif each.op in ARITHMETIC:
                low, high = _operate(each.op, *args)
            else:
                low, high = leaf(each, *args)
            ranges[each] = np.fmax(low, -np.inf), np.fmin(high, np.inf)  # NaN: nothing is known
    return ranges[root]


def _operate(op: str, *args: Interval) -> Interval:
    u, v = args[0], args[-1]
    if op in _INCREASING:
        lows, highs = zip(*args, strict=True)
        return ARITHMETIC[op](*lows), ARITHMETIC[op](*highs)
    match op:
        case "sub":
            return u[0] - v[1], u[1] - v[0]
        case "neg":
            return -u[1], -u[0]
        case "mul":
            return _product(u, v)
        case "div" | "div0":
            return _product(u, _reciprocal(v))
        case "pow":
            return _power(u, v)
        case "log" | "sqrt":
            return ARITHMETIC[op](np.maximum(u[0], 0)), ARITHMETIC[op](np.maximum(u[1], 0))
        case "abs":
            return _magnitude(u)
        case "sin":
            return _wave(np.sin, u, np.pi / 2)
        case "cos":
            return _wave(np.cos, u, 0.0)
        case "tan":
            pole = _reaches(u, np.pi / 2, np.pi)
            return np.where(pole, -np.inf, np.tan(u[0])), np.where(pole, np.inf, np.tan(u[1]))
        case "mod":
            return _remainder(u, v)
        case "if_zero":
            return np.minimum(args[1][0], v[0]), np.maximum(args[1][1], v[1])
    raise NotImplementedError(op)


def _product(u: Interval, v: Interval) -> Interval:
    corners = np.array(np.broadcast_arrays(*(a * b for a in u for b in v)))
    corners[np.isnan(corners)] = 0  # zero times an infinite end
    return corners.min(axis=0), corners.max(axis=0)


def _reciprocal(u: Interval) -> Interval:
    low, high = u
    return (
        np.where((low < 0) & (high >= 0), -np.inf, np.divide(1, high)),
        np.where((low <= 0) & (high > 0), np.inf, np.divide(1, low)),
    )


def _magnitude(u: Interval) -> Interval:
    return np.maximum(np.maximum(u[0], -u[1]), 0), np.maximum(-u[0], u[1])


def _power(base: Interval, exponent: Interval) -> Interval:
    n = exponent[0]
    if np.ndim(n) == 0 and n == exponent[1] and float(n).is_integer():
        ends = base if n % 2 else _magnitude(base)
        raised = np.power(ends[0], abs(n)), np.power(ends[1], abs(n))
        return raised if n >= 0 else _reciprocal(raised)
    return _operate("exp", _product(_operate("log", base), exponent))


def _reaches(u: Interval, point: float, period: float) -> Any:
    """Whether the range holds `point` plus a whole number of periods."""
    return np.floor((u[1] - point) / period) >= np.ceil((u[0] - point) / period)


def _wave(function: Callable[[Any], Any], u: Interval, crest: float) -> Interval:
    ends = function(u[0]), function(u[1])
    return (
        np.where(_reaches(u, crest + np.pi, 2 * np.pi), -1.0, np.minimum(*ends)),
        np.where(_reaches(u, crest, 2 * np.pi), 1.0, np.maximum(*ends)),
    )


def _remainder(u: Interval, divisor: Interval) -> Interval:
    first, last = _operate("floor", _operate("div", u, divisor))
    low, high = _operate("sub", u, _product(divisor, (first, first)))
    wraps = (first != last) | ~np.isfinite(first)
    return (
        np.where(wraps, np.minimum(divisor[0], 0), low),
        np.where(wraps, np.maximum(divisor[1], 0), high),
    )
