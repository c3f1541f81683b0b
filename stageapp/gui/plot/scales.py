"""Ranges and ticks. On a log axis, everything here is in powers of ten."""

from __future__ import annotations

import math

import numpy as np

from stageapp.charts.spec import description as d
from stageapp.charts.spec.description import Floats

Range = tuple[float, float]

_MARGIN = 0.05
_MOST_DECADES = 12  # a population that dies out would otherwise squeeze the rest flat
_LARGEST = 1e150
_FLAT = 1e-7  # differences below this share of a value are rounding, and are not magnified
_KEPT_WHILE_FILLED = 0.5


def scaled(values: Floats | float, log: bool) -> Floats:
    numbers = np.asarray(values, dtype=float)
    if not log:
        return numbers
    return np.log10(np.where(numbers > 0, numbers, np.nan))


def unscaled(value: float, log: bool) -> float:
    return 10.0 ** min(value, 300.0) if log else value


def fitted(chart: d.Chart, horizontal: bool, previous: Range | None = None) -> Range:
    """The range to show. `previous` is kept while it will do, so that axes do not jitter."""
    axis = chart.x if horizontal else chart.y
    if axis.range is not None:
        low, high = scaled(np.array(axis.range), axis.log)
        if low < high:
            return float(low), float(high)
    for layer in chart.layers:
        if isinstance(layer, d.HeatMap | d.CategoryMap):
            return d.edges(layer.x if horizontal else layer.y)
    extent = _extent(chart, horizontal, axis.log)
    if extent is None:
        return previous or (0.0, 1.0)
    low, high = extent
    if axis.log:
        low = max(low, high - _MOST_DECADES)
    elif axis.from_zero:
        low, high = min(low, 0.0), max(high, 0.0)
    if high - low <= _FLAT * max(abs(low), abs(high)) or high - low < 1 / _LARGEST:
        half = 0.5 if axis.log or abs(high) < 1 / _LARGEST else abs(high) / 10
        low, high = (0.0, 1.0) if axis.from_zero and not axis.log else (low - half, high + half)
    if previous and previous[0] < low and high < previous[1]:
        filled = (high - low) / (previous[1] - previous[0])
        if filled > _KEPT_WHILE_FILLED:
            return previous
    margin = _MARGIN * (high - low)
    return low - margin, high + (4 if chart.needs_headroom and not horizontal else 2) * margin


def to_one_scale(x: Range, y: Range, width: float, height: float) -> tuple[Range, Range]:
    """Widen one of the ranges about its middle, until a unit has as many pixels on each."""
    per_pixel = max((x[1] - x[0]) / width, (y[1] - y[0]) / height)

    def widened(ends: Range, pixels: float) -> Range:
        return (sum(ends) - per_pixel * pixels) / 2, (sum(ends) + per_pixel * pixels) / 2

    return widened(x, width), widened(y, height)


def _extent(chart: d.Chart, horizontal: bool, log: bool) -> Range | None:
    low, high = math.inf, -math.inf
    for layer in chart.layers:
        parts: list[Floats | float] = []
        if isinstance(layer, d.Line | d.Markers | d.Handle):
            parts = [layer.x if horizontal else layer.y]
        elif isinstance(layer, d.Band):
            parts = [layer.x] if horizontal else [layer.low, layer.high]
        for part in parts:
            values = scaled(part, log)
            usable = np.abs(values) < _LARGEST
            low = min(low, float(values.min(initial=math.inf, where=usable)))
            high = max(high, float(values.max(initial=-math.inf, where=usable)))
    return (low, high) if low <= high else None


def ticks(low: float, high: float, most: float, log: bool) -> dict[float, str]:
    """Round places between `low` and `high`, with their texts."""
    most = max(most, 2.5)
    if not log:
        return _even_ticks(low, high, most)
    if high - low < 0.8:
        even = _even_ticks(unscaled(low, True), unscaled(high, True), 0.8 * most)
        return {math.log10(value): text for value, text in even.items() if value > 0}
    stride = math.ceil((high - low) / most)
    multiples = (1, 2, 5) if 3 * (high - low) <= max(most, 4.5) else (1,)
    return {
        place: _power_text(multiple, power)
        for power in range(math.floor(low / stride) * stride, math.ceil(high) + 1, stride)
        for multiple in multiples
        if low <= (place := power + math.log10(multiple)) <= high
    }


def _even_ticks(low: float, high: float, most: float) -> dict[float, str]:
    if not 0 < high - low < math.inf:
        return {}
    rough = (high - low) / most
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= 0.9 * rough)
    first, last = math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9)
    return {index * step: _text(index * step) for index in range(first, last + 1)}


def _text(value: float) -> str:
    if value == 0 or 1e-4 <= abs(value) < 1e7:
        return f"{value:.12g}".replace("-", "−")
    digits, power = f"{value:.11e}".split("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}".replace("-", "−")


def _power_text(multiple: int, power: int) -> str:
    if -3 <= power <= 4:
        return _text(multiple * 10.0**power)
    raised = str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"10{raised}" if multiple == 1 else f"{multiple}×10{raised}"
