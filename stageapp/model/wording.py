"""Numbers and lists as they appear in sentences."""

import math
from collections.abc import Iterable, Mapping


def number(value: float, digits: int = 4) -> str:
    """To at least `digits` digits, with no exponent while that is readable, or a short one."""
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:.0f}"
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "∞" if value > 0 else "-∞"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def in_full(value: float) -> str:
    """All the digits that somebody may have typed, and none that are only rounding."""
    return number(value, 12) if math.isfinite(value) else str(value)


def typeset(text: str) -> str:
    """A number for a chart or the window. Messages and tables keep the sign that can be typed."""
    return "–" if text == number(math.nan) else text.replace("-", "−")


def percent(share: float, digits: int = 3) -> str:
    return f"{number(100 * share, digits)}%"


def megabytes(count: float) -> str:
    return f"{number(count / 1e6)} MB"


def rounded(value: float, digits: int) -> float:
    """The number that shows in full with this many significant digits."""
    return float(f"{value:.{digits}g}")


def listing(items: Iterable[str], conjunction: str = "and") -> str:
    *first, last = [*items] or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def assignments(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {number(value)}" for name, value in values.items())


def sentence(text: str) -> str:
    """With a full stop, and a capital unless it opens with what may be a symbol."""
    first_word = text.partition(" ")[0]
    is_word = first_word.isalpha() and first_word.isascii() and len(first_word) > 1
    return (text[0].upper() + text[1:] if is_word else text) + "."
