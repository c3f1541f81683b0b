"""Pseudo-arclength continuation: the corrector and the control of steps.

It knows nothing of the equations. `proceed` takes the answer to one `Question` and returns the
next, so that the kernel and Python can both use it.
"""

import math

from stageapp.kernel.layout import Continuation, CurveEnd, Doubles, Question
from stageapp.kernel.source.linear import factorise, solve
from stageapp.kernel.source.support import copy, native, offset

LONGEST_STEP = 1.0
MOST_ITERATIONS = 7
STRAIGHT = math.cos(0.22)
ROUNDING = 1e-15


@native
def proceed(job: Continuation) -> int:
    if job.question == Question.CORRECT:
        return _start_correcting(job)
    if job.question == Question.LINEARISE:
        return _find_newton_step(job)
    if job.question == Question.IS_SOLVED:
        return _take_newton_step(job)
    if job.question == Question.LONGEST_STEP:
        _predict(job)
        return _start_correcting(job)
    if job.question == Question.ACCEPTS:
        return _append(job) if job.answer else _fail(job)
    if job.question == Question.FOLLOW:
        for i in range(job.size):
            job.bend[i] = 0.0
        return Question.END.value
    if job.answer or job.length < job.shortest_step:
        job.end = int(job.answer) if job.answer else CurveEnd.STALLED.value
        return Question.DONE.value
    return Question.LONGEST_STEP.value


@native
def last_vertex(job: Continuation) -> Doubles:
    return offset(job.vertices, (job.vertex_count - 1) * (2 * job.size + 1))


@native
def distance(a: Doubles, b: Doubles, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += (a[i] - b[i]) * (a[i] - b[i])
    return math.sqrt(total)


@native
def _cosine(a: Doubles, b: Doubles, size: int) -> float:
    """The product of two vertices' tangents."""
    total = 0.0
    for i in range(size, 2 * size):
        total += a[i] * b[i]
    return total


@native
def _predict(job: Continuation) -> None:
    """Along a parabola. A step that would leave a parameter's range is cut at its end."""
    size, last, travel = job.size, last_vertex(job), job.step
    length = min(job.length, LONGEST_STEP)
    job.length = length = job.answer if job.answer < length else length
    for i in range(size):
        travel[i] = length * (last[size + i] + length / 2 * job.bend[i])
        job.guess[i], job.normal[i] = last[i] + travel[i], last[size + i]
    axis, overshoot = -1, 0.0
    for i in range(job.first_parameter, job.first_parameter + job.parameter_count):
        beyond = job.guess[i] - min(max(job.guess[i], 0.0), 1.0)
        if beyond / travel[i] > overshoot:
            axis, overshoot = i, beyond / travel[i]
    job.tried_length = length * (1 - overshoot)
    if axis >= 0:
        is_above = job.guess[axis] > 1
        for i in range(size):
            job.guess[i], job.normal[i] = job.guess[i] - overshoot * travel[i], 0.0
        job.guess[axis], job.normal[axis] = (1.0, 1.0) if is_above else (0.0, -1.0)


@native
def _start_correcting(job: Continuation) -> int:
    copy(job.guess, job.new, job.size)
    job.tries_left, job.last_move, job.is_found = MOST_ITERATIONS - 1, 2 * LONGEST_STEP, 0
    return Question.LINEARISE.value


@native
def _find_newton_step(job: Continuation) -> int:
    size, matrix = job.size, job.matrix
    copy(job.normal, offset(matrix, (size - 1) * size), size)
    for i in range(size * size):
        if not abs(matrix[i]) < 1e300:
            return _fail(job)
    if not factorise(matrix, size, job.pivots):
        job.move, job.tries_left = math.inf, 0
        return Question.IS_SOLVED.value
    job.step[size - 1], job.move = 0.0, 0.0
    solve(matrix, size, job.pivots, job.step)
    for i in range(size):
        if not abs(job.step[i]) < 2 * LONGEST_STEP:
            return _fail(job)
        job.move = max(job.move, abs(job.step[i]))
    return Question.IS_SOLVED.value


@native
def _take_newton_step(job: Continuation) -> int:
    is_solved = job.answer > 0
    if job.answer < 0 or not (is_solved or job.tries_left):
        return _fail(job)
    if job.move < 1e-6 or not is_solved:
        for i in range(job.size):
            job.new[i] -= job.step[i]
    if not is_solved:
        job.tries_left, job.last_move = job.tries_left - 1, job.move
        return Question.LINEARISE.value
    _find_tangent(job)
    job.is_found = 1
    if job.vertex_count == 0:
        return Question.DONE.value
    return Question.ACCEPTS.value if _stays_on_course(job) else _fail(job)


@native
def _find_tangent(job: Continuation) -> None:
    """And the orientation, which is the sign of the bordered determinant."""
    size, tangent = job.size, offset(job.new, job.size)
    if job.move == math.inf:
        copy(job.normal, tangent, size)
        tangent[size] = 0.0
        return
    tangent[size] = 1.0
    for i in range(size):
        tangent[i] = 1.0 if i == size - 1 else 0.0
        if (job.pivots[i] != i) != (job.matrix[i * size + i] < 0):
            tangent[size] = -tangent[size]
    solve(job.matrix, size, job.pivots, tangent)
    norm = math.sqrt(_cosine(job.new, job.new, size))
    for i in range(size):
        tangent[i] /= norm


@native
def _stays_on_course(job: Continuation) -> bool:
    """Also mends a parameter that rounding has put outside its range."""
    new, size = job.new, job.size
    if not _cosine(new, last_vertex(job), size) >= STRAIGHT:
        return False
    if distance(new, job.guess, size) > job.drift * job.tried_length + 1e-12:
        return False
    for i in range(job.first_parameter, job.first_parameter + job.parameter_count):
        if abs(new[i] - 0.5) > 0.5 + ROUNDING:
            return False
        new[i] = min(max(new[i], 0.0), 1.0)
    return True


@native
def _fail(job: Continuation) -> int:
    job.length /= 2
    return Question.END.value if job.vertex_count else Question.DONE.value


@native
def _append(job: Continuation) -> int:
    size, width = job.size, 2 * job.size + 1
    first, last, new = job.vertices, last_vertex(job), job.new
    chord = distance(new, last, size)
    closes = (
        job.vertex_count > 4
        and distance(first, last, size) + distance(new, first, size) < 1.01 * chord
        and _cosine(first, last, size) > STRAIGHT * STRAIGHT
    )
    copy(first if closes else new, offset(last, width), width)
    job.vertex_count += 1
    if closes or job.vertex_count == job.capacity:
        job.end = CurveEnd.LOOP.value if closes else CurveEnd.STALLED.value
        return Question.DONE.value
    for i in range(size):
        job.bend[i] = (new[size + i] - last[size + i]) / (chord + 1e-300)
    job.length *= 2.0 if distance(offset(new, size), offset(last, size), size) < 0.1 else 1.1
    return Question.END.value
