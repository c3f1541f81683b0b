"""The direction field and the nullclines of a model that is two ordinary differential equations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.model.binding import Binding, binding_of, numbers_of
from stageapp.model.expression import ARITHMETIC, MEMORY, TIME, Expr, walk
from stageapp.model.scenario import Scenario

Range = tuple[float, float]

_ARROWS = 15  # along each side
_CELLS = 120
_INSET = 1e-9  # of the range: an edge where a rate is zero would hide the curves that meet it


@dataclass(frozen=True, eq=False)
class PlanarField:
    """Points are pairs of the model's two states, in its order."""

    ranges: tuple[Range, Range]
    points: Floats  # (arrows, 2)
    rates: Floats  # (arrows, 2)
    nullclines: tuple[Floats, Floats]  # each state's: (vertices, 2), with NaN between curves


_Rates = Callable[[Floats, Floats], Floats]


class _NotPlanar(Exception):
    pass


def planar_field(scenario: Scenario, ranges: tuple[Range, Range]) -> PlanarField | None:
    """None unless there are two states, every delay is zero, and nothing varies with time."""
    if len(scenario.model.states) != 2:
        return None
    return _field(binding_of(scenario), tuple(numbers_of(scenario)), ranges)


@lru_cache(maxsize=4)  # a plot is drawn again as each of its results arrives
def _field(
    binding: Binding, numbers: tuple[float, ...], ranges: tuple[Range, Range]
) -> PlanarField | None:
    rates = partial(_rates, binding, list(walk(binding.rates)), numbers)
    middles = (np.arange(_ARROWS) + 0.5) / _ARROWS
    x, y = np.meshgrid(*(low + middles * (high - low) for low, high in ranges))
    try:
        arrows, nullclines = rates(x.ravel(), y.ravel()), _nullclines(rates, ranges)
    except _NotPlanar:
        return None
    return PlanarField(ranges, np.column_stack([x.ravel(), y.ravel()]), arrows.T, nullclines)


def _rates(
    binding: Binding, nodes: list[Expr], numbers: tuple[float, ...], x: Floats, y: Floats
) -> Floats:
    """One row for each state, at points whose coordinates are broadcast together."""
    rates, shape = binding.rates, np.broadcast_shapes(x.shape, y.shape)
    states = dict(zip(binding.model.states, (x, y), strict=True))
    known: dict[Expr, Floats | float] = {TIME: 0.0}
    timed = {TIME}  # what depends on the time other than through the states
    with np.errstate(all="ignore"):
        for each in nodes:
            args = [known[arg] for arg in each.args]
            if each.op == "state":
                if np.any(args[0] != 0) or each.args[0] not in timed:
                    raise _NotPlanar
                known[each] = states[each.data]
                continue
            if each.op in ARITHMETIC:
                known[each] = ARITHMETIC[each.op](*args)
            elif each.op in ("const", "slot"):
                known[each] = each.data if each.op == "const" else numbers[each.data[1]]
            elif each.op in MEMORY or each is not TIME:
                raise _NotPlanar
            if timed.intersection(each.args):
                if not _is_a_shifted_time(each, timed):
                    raise _NotPlanar
                timed.add(each)
    if timed.intersection(rates):
        raise _NotPlanar
    return np.stack([np.broadcast_to(known[rate], shape) for rate in rates])


def _is_a_shifted_time(each: Expr, timed: set[Expr]) -> bool:
    return each.op in ("add", "sub") and each.args[1] not in timed


def _nullclines(rates: _Rates, ranges: tuple[Range, Range]) -> tuple[Floats, Floats]:
    from contourpy import contour_generator

    shares = np.linspace(_INSET, 1, _CELLS + 1)
    xs, ys = (low + shares * (high - low) for low, high in ranges)
    grid = rates(xs[None, :], ys[:, None])
    edges = np.array([[0 * xs, ys], [xs, 0 * ys]])  # the axes: (edge, coordinate, point)
    on_edges = rates(edges[:, 0], edges[:, 1])
    gap, found = np.full((1, 2), np.nan), []
    for index in (0, 1):
        lines = contour_generator(xs, ys, grid[index], line_type="Separate").lines(0.0)
        curves = [_without_jumps(rates, index, np.array(line, float), ranges) for line in lines]
        curves += [
            edges[axis].T
            for axis in (0, 1)
            if ranges[axis][0] == 0 and np.all(on_edges[index, axis] == 0)
        ]
        found.append(np.concatenate([part for curve in curves for part in (curve, gap)] or [gap]))
    return found[0], found[1]


def _without_jumps(rates: _Rates, index: int, curve: Floats, ranges: tuple[Range, Range]) -> Floats:
    """A rate also changes sign across a pole or a jump, where it is not near zero.

    Near is judged from the slope at each vertex, which is flat beside a jump.
    """
    share = 1e-4
    steps = np.diag(np.ptp(ranges, axis=1) / _CELLS * share)
    points = np.array([curve, curve + steps[0], curve + steps[1]])
    here, *beside = rates(points[..., 0], points[..., 1])[index]
    across_a_cell = np.abs(beside - here).sum(axis=0) / share
    return np.where((np.abs(here) <= 0.25 * across_a_cell)[:, None], curve, np.nan)
