"""Interval arithmetic on arrays: ranges that hold all the values of an operation.

Rounding is not directed, so a range may be off in its last digit.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

Interval = tuple[Any, Any]  # the lower ends and the upper ends
Enclosure = Callable[..., Interval]


def monotone(
    function: Callable[..., Any], low: float = -np.inf, high: float = np.inf, rises: bool = True
) -> Enclosure:
    """For a function that rises, or falls, with each argument, and is defined from low to high."""

    def enclosure(*args: Interval) -> Interval:
        ends = [
            function(*(np.minimum(np.maximum(arg[end], low), high) for arg in args))
            for end in (0, 1)
        ]
        return (ends[0], ends[1]) if rises else (ends[1], ends[0])

    return enclosure


def difference(u: Interval, v: Interval) -> Interval:
    return u[0] - v[1], u[1] - v[0]


def product(u: Interval, v: Interval) -> Interval:
    corners = np.array(np.broadcast_arrays(*(a * b for a in u for b in v)))
    corners[np.isnan(corners)] = 0  # zero times an infinite end
    return corners.min(axis=0), corners.max(axis=0)


def quotient(u: Interval, v: Interval) -> Interval:
    return product(u, _reciprocal(v))


def magnitude(u: Interval) -> Interval:
    return np.maximum(np.maximum(u[0], -u[1]), 0), np.maximum(-u[0], u[1])


def power(base: Interval, exponent: Interval) -> Interval:
    n = exponent[0]
    if np.ndim(n) == 0 and n == exponent[1] and float(n).is_integer():
        ends = base if n % 2 else magnitude(base)
        raised = np.power(ends[0], abs(n)), np.power(ends[1], abs(n))
        return raised if n >= 0 else _reciprocal(raised)
    return monotone(np.exp)(product(monotone(np.log, 0)(base), exponent))


def wave(function: Callable[[Any], Any], crest: float) -> Enclosure:
    def enclosure(u: Interval) -> Interval:
        ends = function(u[0]), function(u[1])
        return (
            np.where(_reaches(u, crest + np.pi, 2 * np.pi), -1.0, np.minimum(*ends)),
            np.where(_reaches(u, crest, 2 * np.pi), 1.0, np.maximum(*ends)),
        )

    return enclosure


def tangent(u: Interval) -> Interval:
    pole = _reaches(u, np.pi / 2, np.pi)
    return np.where(pole, -np.inf, np.tan(u[0])), np.where(pole, np.inf, np.tan(u[1]))


def angle(y: Interval, x: Interval) -> Interval:
    corners = np.array(np.broadcast_arrays(*(np.arctan2(a, b) for a in y for b in x)))
    jumps = (y[0] <= 0) & (y[1] >= 0) & (x[0] <= 0)
    return np.where(jumps, -np.pi, corners.min(axis=0)), np.where(jumps, np.pi, corners.max(axis=0))


def remainder(u: Interval, divisor: Interval) -> Interval:
    first, last = map(np.floor, quotient(u, divisor))
    low, high = difference(u, product(divisor, (first, first)))
    wraps = (first != last) | ~np.isfinite(first)
    return (
        np.where(wraps, np.minimum(divisor[0], 0), low),
        np.where(wraps, np.maximum(divisor[1], 0), high),
    )


def either(certain: tuple[Any, Any], u: Interval, v: Interval) -> Interval:
    """The range of a choice between two values. `certain` says where each is surely chosen."""
    only_u, only_v = certain
    return (
        np.where(only_u, u[0], np.where(only_v, v[0], np.minimum(u[0], v[0]))),
        np.where(only_u, u[1], np.where(only_v, v[1], np.maximum(u[1], v[1]))),
    )


def _reciprocal(u: Interval) -> Interval:
    low, high = u
    return (
        np.where((low < 0) & (high >= 0), -np.inf, np.divide(1, high)),
        np.where((low <= 0) & (high > 0), np.inf, np.divide(1, low)),
    )


def _reaches(u: Interval, point: float, period: float) -> Any:
    """Whether the range holds `point` plus a whole number of periods."""
    return np.floor((u[1] - point) / period) >= np.ceil((u[0] - point) / period)
