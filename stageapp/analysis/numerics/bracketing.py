"""Narrows a bracket round the place where something stops being true, or changes sign."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats

_BATCH = 12
_MOST_SECANTS = 12


def bisect(
    holds: Callable[[float], bool | None],
    good: float,
    bad: float,
    width: float | Callable[[float, float], float],
) -> tuple[float, float]:
    """The last value that holds and the first that fails, no more than `width` apart.

    `width` may be a function of the two. The search stops early where `holds` gives None.
    """
    while abs(bad - good) > (width(good, bad) if callable(width) else width):
        middle = (good + bad) / 2
        if middle in (good, bad) or (answer := holds(middle)) is None:
            break
        good, bad = (middle, bad) if answer else (good, middle)
    return good, bad


def first_failure(
    holds: Callable[[Floats], Flags], grid: Floats, tolerance: float
) -> tuple[float, float] | None:
    """As `bisect`, with a batch of trials at a time, going along `grid`, whose first value is
    taken to hold. None if all hold. The `tolerance` is relative."""
    failing = np.flatnonzero(~holds(grid[1:]))
    if not len(failing):
        return None
    good, bad = grid[failing[0] : failing[0] + 2]
    floor = 1e-3 * abs(bad - good)
    while abs(bad - good) > tolerance * max(abs(good), floor):
        grid = np.linspace(good, bad, _BATCH + 2)
        first = int(np.argmin(np.append(holds(grid[1:-1]), False)))
        good, bad = grid[first : first + 2]
    return float(good), float(bad)


def sign_change(
    function: Callable[[Any], Any], first: tuple[Any, Any], second: tuple[Any, Any], small: float
) -> tuple[Any, Any]:
    """A place where a costly, smooth function is within `small` of zero, and its value there.

    The two ends are such pairs too, of opposite signs: numbers, or arrays for many brackets. This
    is regula falsi in Anderson and Björck's form; after a dozen trials it returns the last.
    """
    (a, at_a), (b, at_b) = first, second
    for _ in range(_MOST_SECANTS):
        c = a + (b - a) * at_a / np.where(at_a == at_b, np.inf, at_a - at_b)
        at_c = function(c)
        if np.all(np.abs(at_c) <= small):
            return c, at_c
        has_crossed, ratio = at_c * at_b < 0, at_c / np.where(at_b == 0, np.inf, at_b)
        a = np.where(has_crossed, b, a)
        at_a = np.where(has_crossed, at_b, at_a * np.where(ratio < 1, 1 - ratio, 0.5))
        b, at_b = c, at_c
    return b, at_b
