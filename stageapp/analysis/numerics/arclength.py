"""Pseudo-arclength continuation of a curve given by n − 1 equations in n coordinates.

The corrector and the control of steps are in `kernel/source/arclength.py`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.kernel.layout import Continuation, Question, address_of
from stageapp.kernel.layout import CurveEnd as CurveEnd
from stageapp.kernel.library import kernel
from stageapp.task import Task

_MOST_VERTICES = 5000
_MOST_QUESTIONS = 1000  # between looks at the task
_WORK_PER_CALL = 2e7  # questions × size³


class CurveVertex(NamedTuple):
    point: Floats
    tangent: Floats
    orientation: float = 0.0  # changes sign at a branch point


class Traced(NamedTuple):
    points: Floats
    tangents: Floats
    ends: tuple[CurveEnd, CurveEnd]


class Stepper:
    """Runs the kernel's stepper. A subclass tells the kernel the equations, or answers for them."""

    parameters: slice  # the coordinates that stay between 0 and 1
    first_step: float
    shortest_step: float
    drift: float  # how far the corrector may move a guess, as a share of the step

    def __init__(self, size: int) -> None:
        own = range(size)[self.parameters]
        self._guess, self._normal, self._step, self._bend = np.zeros((4, size))
        self._new, self._matrix = np.zeros(2 * size + 1), np.zeros((size, size))
        self._pivots = np.zeros(size, np.int64)
        self._vertices = np.empty((0, 2 * size + 1))
        self._job = Continuation(
            size=size,
            first_parameter=own.start,
            parameter_count=len(own),
            shortest_step=self.shortest_step,
            drift=self.drift,
            guess=address_of(self._guess),
            normal=address_of(self._normal),
            new=address_of(self._new),
            step=address_of(self._step),
            matrix=address_of(self._matrix),
            pivots=address_of(self._pivots),
            capacity=_MOST_VERTICES,
            bend=address_of(self._bend),
            budget=min(int(_WORK_PER_CALL / size**3) + 1, _MOST_QUESTIONS),
        )

    def correct(self, guess: Floats, normal: Floats) -> CurveVertex | None:
        """The curve's point on the plane through `guess`. Its tangent has the sense of `normal`."""
        self._guess[:], self._normal[:] = guess, normal
        self._job.question, self._job.vertex_count = Question.CORRECT, 0
        self._run(None)
        return _vertex(self._new.copy()) if self._job.is_found else None

    def trace(self, first: CurveVertex, task: Task) -> Traced:
        """The whole curve through a vertex."""
        size = len(first.point)
        turn = np.repeat([1.0, -1.0], [size, size + 1])
        rows, last_end = self._follow(np.hstack(first), task)
        first_end = CurveEnd.LOOP
        if last_end is not CurveEnd.LOOP:
            back, first_end = self._follow(rows[0] * turn, task)
            rows = np.concatenate([back[:0:-1] * turn, rows])
        return Traced(rows[:, :size].copy(), rows[:, size:-1].copy(), (first_end, last_end))

    def _follow(self, first: Floats, task: Task) -> tuple[Floats, CurveEnd]:
        job, self._vertices = self._job, np.empty((_MOST_VERTICES, len(first)))
        self._vertices[0] = first
        job.vertices, job.vertex_count = address_of(self._vertices), 1
        job.question, job.length = Question.FOLLOW, self.first_step
        task.check()
        self._run(task)
        self._vertices = self._vertices[: job.vertex_count].copy()
        return self._vertices, CurveEnd(job.end)

    def _run(self, task: Task | None) -> None:
        """Without a task the job is too short to hand over the GIL for."""
        entry = kernel().continue_curve if task else kernel().continue_curve_holding_gil
        while entry(address_of(self._job)):
            if task:
                task.check()


class PythonStepper(Stepper, ABC):
    """For equations that the kernel cannot evaluate. A subclass gives them, and the ends."""

    @abstractmethod
    def linearised(self, point: Floats) -> tuple[Floats, Floats]:
        """The residuals and their Jacobian. Raises `LinAlgError` where there are none."""

    @abstractmethod
    def is_solved(self, point: Floats, move: float, last_move: float) -> bool | None:
        """Of the point just linearised, given the size of Newton's step. None to go on."""

    @abstractmethod
    def longest_step(self, vertex: CurveVertex) -> float: ...

    @abstractmethod
    def accepts(self, last: CurveVertex, new: CurveVertex) -> bool: ...

    @abstractmethod
    def end_at(self, points: Floats, tangent: Floats, is_stuck: bool) -> CurveEnd | None:
        """Why the curve ends at the last of these, if it does. Asked before every step."""

    def _run(self, task: Task | None) -> None:
        with np.errstate(all="ignore"):
            while question := kernel().continue_curve_holding_gil(address_of(self._job)):
                if task:
                    task.check()
                self._job.answer = self._answer(question)

    def _answer(self, question: int) -> float:
        job, new = self._job, _vertex(self._new)
        if question == Question.LINEARISE:
            try:
                self._step[:-1], self._matrix[:-1] = self.linearised(new.point)
            except np.linalg.LinAlgError:
                self._matrix[:] = np.nan
            return 0
        if question == Question.IS_SOLVED:
            return {True: 1, None: 0, False: -1}[self.is_solved(new.point, job.move, job.last_move)]
        last = _vertex(self._vertices[job.vertex_count - 1])
        if question == Question.LONGEST_STEP:
            return self.longest_step(last)
        if question == Question.ACCEPTS:
            return self.accepts(last, new)
        points = self._vertices[: job.vertex_count, : job.size]
        return self.end_at(points, last.tangent, job.length < job.shortest_step) or 0


def _vertex(row: Floats) -> CurveVertex:
    size = len(row) // 2
    return CurveVertex(row[:size], row[size:-1], row[-1])


def distances_to(vertices: Floats, points: Floats) -> tuple[Floats, Floats]:
    """From each point to each chord, and how far along the chord's line the point lies."""
    return distances_along(np.diff(vertices, axis=0), points[:, None, :] - vertices[:-1])


def distances_along(chords: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    """The same, for points at these offsets from the starts of their own chords."""
    along = np.einsum("...k,...k->...", offsets, chords) / ((chords**2).sum(axis=1) + 1e-300)
    return np.linalg.norm(offsets - along.clip(0, 1)[..., None] * chords, axis=-1), along
