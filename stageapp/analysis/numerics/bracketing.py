"""Narrows a bracket round the place where something stops being true, or changes sign."""

from collections.abc import Callable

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
    function: Callable[[float], float],
    first: tuple[float, float],
    second: tuple[float, float],
    small: float,
) -> tuple[float, float]:
    """A place where a costly, smooth function is within `small` of zero, and its value there.

    The two ends are such pairs too, of opposite signs. This is regula falsi in Anderson and
    Björck's form; after a dozen trials it returns the last.
    """
    (a, at_a), (b, at_b) = first, second
    for _ in range(_MOST_SECANTS):
        c = a + (b - a) * at_a / (at_a - at_b)
        at_c = function(c)
        if abs(at_c) <= small:
            return c, at_c
        if at_c * at_b < 0:
            a, at_a = b, at_b
        else:
            at_a *= 1 - at_c / at_b if at_c / at_b < 1 else 0.5
        b, at_b = c, at_c
    return b, at_b
