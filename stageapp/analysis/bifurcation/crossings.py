"""Finds where characteristic roots cross the imaginary axis along a curve of equilibria.

The roots to the right of the axis are counted at each vertex, block by block, and each change
of count is located by bisection. More vertices go wherever a root comes near and turns back.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stageapp.analysis.bifurcation.continuation import Curve
from stageapp.analysis.numerics.arrays import Floats, Indices
from stageapp.analysis.stability.linearisation import Linear
from stageapp.task import Task

# A branch that runs off to infinity can pass Hopf points without end.
MOST_GROWING = 100  # roots, beyond which pairs that cross are not located
_REFINEMENTS = 9
_LOCATED = 1e-13
_STRAIGHT = 1e-7  # over this length the curve is its chord, to rounding


@dataclass(frozen=True, eq=False)
class Crossing:
    position: float  # as in `Curve.at`
    point: Floats
    block: Indices
    change: int  # in the count, along the curve
    frequency: float  # roughly, of the root that crosses
    is_jump: bool  # the root leaps over the axis, as at a switch


class _Sample(NamedTuple):
    position: float
    point: Floats
    roots: int
    margin: float
    frequency: float


def linear_at(curve: Curve, points: Floats) -> Linear:
    face = curve.face
    states, parameters = face.from_points(points)
    return face.steady.equations.linearise(
        states, face.steady.values_with({face.parameter: parameters})
    )


def find_crossings(curve: Curve, task: Task | None = None) -> list[Crossing]:
    linear = linear_at(curve, curve.points)
    crossings: list[Crossing] = []
    for block in linear.blocks():
        positions = np.arange(len(curve.points), dtype=float)
        samples = _samples(linear, block, positions, curve.points, task)
        for _ in range(_REFINEMENTS):
            positions = _doubtful(samples)
            if not len(positions):
                break
            if task:
                task.check()
            points = np.array([curve.at(position).point for position in positions])
            samples += _samples(linear_at(curve, points), block, positions, points, task)
            samples.sort(key=lambda sample: sample.position)
        for before, after in pairwise(samples):
            usual = max(before.margin, after.margin)
            crossings += _bisect(curve, block, before, after, usual, task)
    return sorted(crossings, key=lambda crossing: crossing.position)


def _samples(
    linear: Linear, block: Indices, positions: Floats, points: Floats, task: Task | None = None
) -> list[_Sample]:
    """Only where the count is sure."""
    counts = linear.part(block).count(task=task)
    rows = zip(positions.tolist(), points, *(each.tolist() for each in counts[:3]), strict=True)
    return [sample for row in rows if (sample := _Sample(*row)).roots >= 0]


def _doubtful(samples: list[_Sample]) -> Floats:
    """The middles of the segments in which a root could cross and come back."""
    if len(samples) < 3:
        return np.empty(0)
    positions = np.array([sample.position for sample in samples])
    margins = np.array([sample.margin for sample in samples])
    roots = np.array([sample.roots for sample in samples])
    same = (np.diff(roots) == 0) & (roots[1:] < MOST_GROWING)
    lengths = np.diff(positions)
    slopes = np.diff(margins) / lengths
    # Could the margin reach zero inside, falling and rising as steeply as it does next door?
    falls, rises = np.append(0, -slopes[:-1]), np.append(slopes[1:], 0)
    falls[0], rises[-1] = rises[0], falls[-1]
    steepest = np.maximum(np.maximum(falls, rises), np.abs(slopes))
    doubtful = (
        same & (falls > 0) & (rises > 0) & (3 * steepest * lengths > margins[:-1] + margins[1:])
    )
    return np.asarray((positions[:-1] + lengths / 2)[doubtful])


def _bisect(
    curve: Curve, block: Indices, before: _Sample, after: _Sample, usual: float, task: Task | None
) -> Iterator[Crossing]:
    """`usual` is the margin that the search began with."""
    change = after.roots - before.roots
    if not change or (change % 2 == 0 and min(before.roots, after.roots) >= MOST_GROWING):
        return
    if task:
        task.check()
    gap = np.abs(after.point - before.point)
    low, high = curve.face.span
    # In a wide range, a small parameter needs more digits than its share of the range has.
    size = min(abs(low / (high - low) + after.point[-1]), 1.0) + 1e-6
    is_open = gap[:-1].max(initial=0) > _LOCATED or gap[-1] > _LOCATED * size + np.spacing(
        after.point[-1]
    )
    for share in (0.5, 0.25) if is_open else ():
        position = before.position + share * (after.position - before.position)
        on_chord = before.point + share * (after.point - before.point)
        point = (on_chord if gap.max() < _STRAIGHT * size else curve.at(position).point)[None, :]
        if (point == before.point).all() or (point == after.point).all():
            break
        # With no sure count there, the root is on the axis: try beside it.
        for middle in _samples(linear_at(curve, point), block, np.array([position]), point):
            yield from _bisect(curve, block, before, middle, usual, task)
            yield from _bisect(curve, block, middle, after, usual, task)
            return
    nearer = min(before, after, key=lambda sample: sample.margin)
    margin = max(before.margin, after.margin)
    yield Crossing(
        (before.position + after.position) / 2,
        (before.point + after.point) / 2,
        block,
        change,
        nearer.frequency if nearer.frequency > 1e3 * margin else 0.0,
        is_jump=not is_open and margin > 1e-3 * usual,
    )
