"""Finds where characteristic roots cross the imaginary axis along a curve of equilibria.

The roots to the right of the axis are counted at each vertex, block by block, and each change
of count is closed in on from both sides. More vertices go where a root comes near and turns back.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stageapp.analysis.bifurcation.continuation import Curve
from stageapp.analysis.numerics.arrays import Floats, Indices
from stageapp.analysis.stability.linearisation import Linear
from stageapp.kernel.calls import Counts
from stageapp.task import Task

# A branch that runs off to infinity can pass Hopf points without end.
MOST_GROWING = 100  # roots, beyond which pairs that cross are not located
_REFINEMENTS = 9
_LOCATED = 1e-13
_FIRST_DOUBT, _MOST_DOUBT = 0.04, 0.25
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


def count_at_vertices(curve: Curve, task: Task | None = None) -> dict[tuple[int, ...], Counts]:
    """For each block."""
    linear = linear_at(curve, curve.points)
    return {tuple(block): linear.part(block).count(task=task) for block in linear.blocks()}


def find_crossings(
    curve: Curve, at_vertices: Mapping[tuple[int, ...], Counts], task: Task | None = None
) -> list[Crossing]:
    crossings: list[Crossing] = []
    for members, counts in at_vertices.items():
        block, positions = np.array(members), np.arange(len(curve.points), dtype=float)
        samples = _sure(positions, curve.points, counts)
        for _ in range(_REFINEMENTS):
            positions = _doubtful(samples)
            if not len(positions):
                break
            if task:
                task.check()
            points = np.array([curve.at(position).point for position in positions])
            samples += _samples(curve, block, positions, points, task)
            samples.sort(key=lambda sample: sample.position)
        is_absent = not curve.face.free[block[block < len(curve.face.free)]].any()
        for before, after in pairwise(samples):
            # Where absent populations can invade on both sides, a further pair of roots would only
            # have them oscillate about zero.
            if not (
                is_absent and before.roots * after.roots and (after.roots - before.roots) % 2 == 0
            ):
                usual = max(before.margin, after.margin)
                crossings += _located(curve, block, before, after, usual, task)
    return sorted(crossings, key=lambda crossing: crossing.position)


def _samples(
    curve: Curve, block: Indices, positions: Floats, points: Floats, task: Task | None
) -> list[_Sample]:
    return _sure(positions, points, linear_at(curve, points).part(block).count(task=task))


def _sure(positions: Floats, points: Floats, counts: Counts) -> list[_Sample]:
    """Only where the count is sure."""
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


def _located(
    curve: Curve,
    block: Indices,
    before: _Sample,
    after: _Sample,
    usual: float,
    task: Task | None,
    doubt: float = _FIRST_DOUBT,
) -> Iterator[Crossing]:
    """`usual` is the margin that the search began with. The margins say where the root crosses,
    to within `doubt` of the bracket, and a count goes on each side of that."""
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
    aim = before.margin / (before.margin + after.margin + 1e-300)
    doubt = max(doubt, 0.3 * _LOCATED * size / (gap.max() + 1e-300))
    aimed = [share for share in (aim - doubt, aim + doubt) if 0 < share < 1 and doubt < _MOST_DOUBT]
    # With no sure count at a place, the root is on the axis there: try beside it.
    for shares in filter(None, (aimed, [0.5], [0.25]) if is_open else ()):
        inside = _between(curve, block, before, after, shares, gap.max() < _STRAIGHT * size, task)
        for first, second in pairwise([before, *inside, after] if inside else []):
            kept = (second.position - first.position) / (after.position - before.position or 1)
            was_right = shares is aimed and kept < 2.1 * doubt
            next_doubt = doubt / 3 if was_right else 8 * doubt if shares is aimed else _FIRST_DOUBT
            yield from _located(curve, block, first, second, usual, task, next_doubt)
        if inside:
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


def _between(
    curve: Curve,
    block: Indices,
    before: _Sample,
    after: _Sample,
    shares: list[float],
    is_straight: bool,
    task: Task | None,
) -> list[_Sample]:
    along = np.array(shares)
    positions = before.position + along * (after.position - before.position)
    points = before.point + along[:, None] * (after.point - before.point)
    if not is_straight:
        points = np.array([curve.at(position).point for position in positions.tolist()])
    is_new = (points != before.point).any(axis=1) & (points != after.point).any(axis=1)
    if not is_new.all():
        return []
    found = _samples(curve, block, positions, points, task)
    counts = [each.roots for each in (before, *found, after)]
    # So close together, counts that go back and forth are rounding.
    return (
        found[:1] if is_straight and counts not in (sorted(counts), sorted(counts)[::-1]) else found
    )
