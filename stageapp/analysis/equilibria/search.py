"""Finds the non-negative equilibria, for one set of values or for many at once.

Newton's method runs from many starts on each face that populations cannot leave: one with
some of them at zero, or the inside. Rounds of new starts go on until one finds nothing new.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.equilibria.faces import faces_of
from stageapp.analysis.equilibria.problem import SteadyProblem
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.sampling import spread_points
from stageapp.kernel.calls import Roots
from stageapp.kernel.layout import Root
from stageapp.task import Task

_MOST_ROUNDS = 6
_FEWEST_STARTS = 8
_DECADES = (0.5, 1.5, 3.0, 1.0, 7.0)  # how far starts stray from the scales, in turn
_WORK_PER_CALL = 2e5  # starts × rows × n², between looks at the task
_WORK_PER_ROUND = 3e7


@dataclass(frozen=True, eq=False)
class SteadyStates:
    """Equilibria, sorted by the row of values that each belongs to."""

    rows: NDArray[np.int64]
    states: Floats
    isolated: Flags  # if not, it is at a bifurcation or on a continuum
    may_be_incomplete: bool


def search(
    steady: SteadyProblem,
    values: Floats,
    starts: int = 160,
    *,
    near: Floats | None = None,
    capacity: int = 64,
    task: Task | None = None,
) -> SteadyStates:
    """For each row of `values`, with `starts` on each face in a round, and any `near` as well."""
    equations, n = steady.equations, steady.equations.n
    faces, has_all_faces = faces_of(equations, values, steady.scales)
    roots = Roots(values, n, max(capacity, 4 * len(faces)))
    starts = int(
        np.clip(_WORK_PER_ROUND / (len(faces) * len(values) * n * n), _FEWEST_STARTS, starts)
    )

    def run(points: Floats, rows: range) -> None:
        at_once = max(int(_WORK_PER_CALL / (n * n)), 1)
        for first in range(0, len(points), at_once):
            part = points[first : first + at_once]
            stride = max(at_once // len(part), 1)
            for row in rows[::stride]:
                if task:
                    task.check()
                chosen = slice(row, min(row + stride, rows.stop))
                equations.search(roots, steady.scales, part, chosen)

    everywhere = range(len(values))
    if near is not None:
        run(np.repeat(near, 4, axis=0), everywhere)
    for turn in range(_MOST_ROUNDS):
        before = int(roots.counts.sum())
        centre = _middle_of(roots, steady.scales) if turn % 2 else steady.scales
        run(_starts(centre, equations.signed, faces, starts, turn), everywhere)
        for row in np.flatnonzero(_shares_a_face(roots, equations.signed)) if turn else ():
            run(
                _between(roots.points[row, : roots.counts[row]], equations.signed),
                range(row, row + 1),
            )
        if is_done := turn > 0 and roots.counts.sum() == before:
            break
    rows, columns = np.nonzero(np.arange(roots.points.shape[1]) < roots.counts[:, None])
    is_full = roots.counts.max() == roots.points.shape[1]
    return SteadyStates(
        rows,
        roots.points[rows, columns],
        roots.kinds[rows, columns] == Root.ISOLATED,
        bool(is_full or not is_done or not has_all_faces),
    )


def _middle_of(roots: Roots, scales: Floats) -> Floats:
    """The geometric mean of each state where it was found to be present."""
    sizes = np.abs(roots.points[:, : roots.counts.max()]).reshape(-1, len(scales)) / scales
    logs = np.log(np.where(sizes > 0, sizes, 1.0))
    return np.asarray(scales * np.exp(logs.sum(axis=0) / np.maximum((sizes > 0).sum(axis=0), 1)))


def _starts(centre: Floats, signed: Flags, faces: Flags, count: int, turn: int) -> Floats:
    n = len(centre)
    spread = 2 * spread_points(count, 2 * n + 1, first=turn * count) - 1
    decades = np.resize(_DECADES, count)[:, None]
    # States stray together more than apart, as they would if the unit were changed.
    sizes = centre * 10 ** (decades * spread[:, :1] + np.minimum(decades, 2) * spread[:, 1 : n + 1])
    points = np.where(signed, sizes * spread[:, n + 1 :], sizes)
    on_faces = [points * face if face.any() else np.zeros((1, n)) for face in faces]
    return np.concatenate([*on_faces, np.zeros((1, n))])


def _shares_a_face(roots: Roots, signed: Flags) -> Flags:
    """For each row, whether two of its roots have the same populations."""
    most = int(roots.counts.max())
    codes = ((roots.points[:, :most] != 0) | signed) @ (2.0 ** np.arange(len(signed)))
    codes = np.sort(np.where(np.arange(most) < roots.counts[:, None], codes, np.nan), axis=1)
    return np.asarray((np.diff(codes, axis=1) == 0).any(axis=1))


def _between(points: Floats, signed: Flags) -> Floats:
    """Starts between neighbouring roots, where one with a narrow basin may hide."""
    faces = (points != 0) | signed
    points = points[np.lexsort((*points.T, *faces.T))]
    faces = (points != 0) | signed
    pairs = np.flatnonzero((faces[1:] == faces[:-1]).all(axis=1))
    shares = np.linspace(0.06, 0.94, 9)[:, None, None]
    return np.asarray(
        (points[pairs] * shares + points[pairs + 1] * (1 - shares)).reshape(-1, len(signed))
    )
