"""The supremum of an expression of time, from a start onwards.

Sampling alone misses a short season, so the search is a branch and bound: interval arithmetic
says which stretches of time could still hold a larger value, and only those are cut finer.

Periodic terms whose periods have a common multiple share a clock, which is searched over that
multiple. Clocks with no common multiple come arbitrarily near to every combination of phases,
so they are searched as separate dimensions.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.interval import enclose
from stageapp.analysis.seasons.periods import with_clocks
from stageapp.model.expression import ARITHMETIC, TIME, Expr, evaluate, node, substitute, walk
from stageapp.model.intervals import Interval
from stageapp.model.values import Schedule

_HORIZON = 1e9  # a trend is followed this far, and beyond it only its limit is looked at
_FAR, _FARTHER = 1e30, 1e60
_CUTS = 16
_KEPT = 512  # boxes that go on to the next round
_ROUNDS = 12  # in each dimension
_NARROWEST = 1e-13  # relative to the time, so that rounding decides no step(…)
_OFF_CENTRE = (math.sqrt(5) - 1) / 2  # so that no sample falls on a round time
_TOLERANCE = 1e-12
_ROUNDING = 1e-11
_UNSURE = 1e-2  # a relative gap to the bound that is too wide to trust the samples


@dataclass(frozen=True)
class Extreme:
    value: float  # NaN if the expression is undefined at some time
    sharp: bool = True  # if not, the value is only a safe bound


@lru_cache(maxsize=512)
def supremum(
    expression: Expr, start: float, schedules: tuple[tuple[str, Schedule], ...] = ()
) -> Extreme:
    """`expression` holds only numbers, arithmetic, time and the given schedules."""
    tables = {name: (np.array(each.times), np.array(each.values)) for name, each in schedules}
    phased, periods = with_clocks(expression)
    cycles = {clock: (0.0, period) for clock, period in periods.items()}
    if TIME not in walk([phased]):
        return _Search(phased, tables).over(cycles)

    far, farther = (_Search(phased, tables).over(cycles | {TIME: (t, t)}) for t in (_FAR, _FARTHER))
    if farther.value > far.value + _TOLERANCE * abs(far.value) or farther.value == math.inf:
        ends = cycles | {TIME: (_FARTHER, math.inf)}
        farther = Extreme(float(_Search(phased, tables).ceiling(ends)))
    limit = float(np.fmax(farther.value, -math.inf))
    edges = start + np.concatenate([[0.0], np.geomspace(1e-3, _HORIZON, _KEPT)])
    stretches = {TIME: (edges[:-1], edges[1:])}
    found = _Search(expression, tables, limit).over(stretches)
    if found.sharp or not cycles:
        return found
    # Too many seasons to tell apart. Any phase at any time is more than can happen, so it is safe.
    ranges = _seasonal_ranges(phased, cycles)
    free = {part: node("range", data=i) for i, part in enumerate(ranges)}
    boxes = {free[part]: ends for part, ends in ranges.items()}
    safe = _Search(substitute([phased], free)[0], tables, limit).over(stretches | boxes)
    if safe.sharp and safe.value <= limit + _ROUNDING * abs(limit):
        return safe
    return Extreme(float(np.fmin(found.value, safe.value)), sharp=False)


def _seasonal_ranges(phased: Expr, cycles: Mapping[Expr, Interval]) -> dict[Expr, Interval]:
    """The range of each largest part that depends on clocks alone."""
    trending, seasonal = {TIME}, set(cycles)
    for each in walk([phased]):
        for kind in (trending, seasonal):
            if kind.intersection(each.args):
                kind.add(each)
    parts = walk([phased], lambda each: each.args if each in trending else ())
    return {
        part: (-_Search(-part, {}).over(cycles).value, _Search(part, {}).over(cycles).value)
        for part in parts
        if part in seasonal and part not in trending
    }


class _Search:
    def __init__(
        self, expression: Expr, tables: Mapping[str, tuple[Floats, Floats]], best: float = -math.inf
    ) -> None:
        self._expression = expression
        self._tables = tables
        self._best = best

    def over(self, boxes: Mapping[Expr, Interval]) -> Extreme:
        variables = list(boxes)
        low, high = (
            np.array(np.broadcast_arrays(*map(np.atleast_1d, ends)), float)
            for ends in zip(*boxes.values(), strict=True)
        )
        best, abandoned = self._best, -math.inf
        early_best = size = 0.0
        for turn in range(_ROUNDS * len(variables)):
            low, high = _cut(low, high, turn % len(variables))
            points = dict(zip(variables, low + _OFF_CENTRE * (high - low), strict=True))
            samples = self._samples(points)
            if samples is None:
                return Extreme(math.nan)
            best = float(np.fmax.reduce(samples, initial=best))
            if turn < 2 * len(variables):
                finite = np.abs(samples[np.isfinite(samples)])
                early_best, size = best, float(np.percentile(finite, 90)) if len(finite) else 0.0
            ceiling = self.ceiling(dict(zip(variables, zip(low, high, strict=True), strict=True)))
            ceiling = np.where(np.isnan(samples), -np.inf, ceiling)
            top = max(float(ceiling.max()), abandoned, best)
            if math.isinf(best) or top - best <= _TOLERANCE * abs(best):
                return Extreme(_tidy(top, size))
            # Among equal ceilings, go on where the samples are best.
            order = np.lexsort((-samples, -ceiling))
            order = order[ceiling[order] > best]
            if len(order) > _KEPT:
                abandoned = max(abandoned, float(ceiling[order[_KEPT]]))
            if not len(order):
                break
            low, high = low[:, order[:_KEPT]], high[:, order[:_KEPT]]
        if top == math.inf and best - early_best > _UNSURE * abs(early_best):
            return Extreme(top)  # a pole
        # The boxes still left are instants, whose ceilings are high only because of a jump.
        if abandoned - best <= _UNSURE * max(abs(best), size):
            return Extreme(_tidy(top if top - best <= _ROUNDING * size else best, size))
        return Extreme(top, sharp=False)

    def ceiling(self, box: Mapping[Expr, Interval]) -> Any:
        def leaf(each: Expr, *times: Interval) -> Interval:
            return _range_of(self._tables[each.data], times[0]) if times else box[each]

        return enclose(self._expression, leaf)[1]

    def _samples(self, points: Mapping[Expr, Floats]) -> Floats | None:
        """None if the expression is undefined at a point. Overflow only makes a sample NaN."""

        def leaf(each: Expr, *times: Floats) -> Floats:
            if not times:
                return points[each]
            starts, values = self._tables[each.data]
            return values[_row(starts, times[0])]

        parts = [each for each in walk([self._expression]) if each.op in ARITHMETIC]
        samples, *values = evaluate([self._expression, *parts], leaf)
        undefined = np.isnan(samples)
        if undefined.any():
            for each in values:
                undefined = undefined & ~np.isinf(each)
        return None if undefined.any() else samples


def _tidy(value: float, size: float) -> float:
    """A rate that touches zero must not seem to pass it."""
    return 0.0 if abs(value) < _ROUNDING * min(size, 1e3) else value


def _cut(low: Floats, high: Floats, axis: int) -> tuple[Floats, Floats]:
    """Each box in pieces along one axis. Arrays are (axes, boxes)."""
    wide = high[axis] - low[axis] > _CUTS * _NARROWEST * np.abs(high[axis])
    edges = np.linspace(low[axis, wide], high[axis, wide], _CUTS + 1, axis=1)
    lows, highs = (np.repeat(ends[:, wide], _CUTS, axis=1) for ends in (low, high))
    lows[axis], highs[axis] = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    return np.hstack([lows, low[:, ~wide]]), np.hstack([highs, high[:, ~wide]])


def _row(starts: Floats, times: Any) -> Any:
    return np.maximum(np.searchsorted(starts, times, side="right") - 1, 0)


def _range_of(table: tuple[Floats, Floats], times: Interval) -> Interval:
    starts, values = table
    first, last = np.broadcast_arrays(_row(starts, times[0]), _row(starts, times[1]) + 1)
    # In sorted order, reduceat passes over the values about once.
    keys, back = np.unique(first * (len(values) + 1) + last, return_inverse=True)
    edges = np.column_stack(np.divmod(keys, len(values) + 1)).ravel()
    padded = np.append(values, 0.0)
    low, high = (each.reduceat(padded, edges)[::2][back] for each in (np.minimum, np.maximum))
    return low, high
