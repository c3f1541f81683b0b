"""Answers the arclength stepper for a curve of equilibria on one face.

`analysis.bifurcation.continuation` describes the coordinates.
"""

import math

from stageapp.kernel.layout import (
    STEP_OVER_BRANCH_POINT,
    VANISHING,
    Continuation,
    CurveEnd,
    Question,
)
from stageapp.kernel.source.arclength import distance, last_vertex, proceed
from stageapp.kernel.source.support import call_routine, native, offset

STATE_STEP = 1 / 24  # of a state's typical size, so that the curve draws smoothly
SETTLED = 1e-7  # the parameter's change, for each e-fold of a vanishing population
EXTREME = 500.0


@native
def continue_curve(job: Continuation) -> int:
    """Until it is done, the budget is spent, or there is a question that only Python can answer."""
    for _ in range(job.budget):
        job.question = proceed(job)
        if job.question == Question.DONE or not job.rates:
            return job.question
        if job.question == Question.LINEARISE:
            _linearise(job)
        elif job.question == Question.IS_SOLVED:
            job.answer = _is_solved(job)
        elif job.question == Question.LONGEST_STEP:
            job.answer = _longest_step(job)
        elif job.question == Question.ACCEPTS:
            job.answer = 1.0 if _accepts(job) else 0.0
        else:
            job.answer = _end(job)
    return Question.PAUSED.value


@native
def _linearise(job: Continuation) -> None:
    n, free, point, x, out = job.n, job.size - 1, job.new, job.states, job.out
    for a in range(free):
        relative = math.exp(point[a]) if job.is_population[a] else math.sinh(point[a])
        x[job.indices[a]] = job.typical[a] * relative
    job.values[job.slot] = job.low * (1 - point[free]) + job.high * point[free]
    pushes = offset(out, n * (n + 2))
    call_routine(job.rates, job, 0.0, x, job.values, job.values, out)
    call_routine(job.by_parameter, job, 0.0, x, job.values, job.values, pushes)
    job.residual = 0.0
    for i in range(n):
        residual = abs(out[i]) / (out[n + i] + 1e-300)
        if residual > job.residual or residual != residual:
            job.residual = residual
    slopes = offset(point, job.size)  # of the states by their coordinates, until a tangent is due
    for a in range(free):
        state = x[job.indices[a]]
        slopes[a] = state if job.is_population[a] else math.hypot(state, job.typical[a])
    for a in range(free):
        i, row = job.indices[a], offset(job.matrix, a * job.size)
        weight = 1 / (x[i] if job.is_population[a] else job.typical[a])
        job.step[a] = out[i] * weight
        for b in range(free):
            row[b] = out[(2 + i) * n + job.indices[b]] * weight * slopes[b]
        row[free] = pushes[i] * weight * (job.high - job.low)
        if job.is_population[a]:
            row[a] -= job.step[a]


@native
def _is_solved(job: Continuation) -> float:
    # Near a branch point the rates are tiny well before the point is right.
    if job.residual < (1e-11 if job.move < 1e-10 or job.tries_left == 0 else 1e-16):
        return 1.0
    if job.residual != job.residual:
        return -1.0
    for a in range(job.size - 1, job.n):
        if job.out[job.indices[a]] != 0:
            return 0.0
    return 1.0 if job.move < 1e-13 else 0.0


@native
def _longest_step(job: Continuation) -> float:
    point, free = last_vertex(job), job.size - 1
    tangent = offset(point, job.size)
    speed = abs(tangent[free]) / job.longest_parameter_step
    for a in range(free):
        # A state far above its typical size is off the chart.
        height = math.exp(-abs(point[a])) if job.is_population[a] or abs(point[a]) > 1 else 1.0
        speed = max(speed, abs(tangent[a]) * (height / STATE_STEP))
    return 1 / speed


@native
def _accepts(job: Continuation) -> bool:
    if job.tried_length <= STEP_OVER_BRANCH_POINT:
        return True
    passes_branch_point = job.new[2 * job.size] * last_vertex(job)[2 * job.size] < 0
    return not (passes_branch_point or _may_fold_twice(job))


@native
def _may_fold_twice(job: Continuation) -> bool:
    """True if the cubic through both vertices turns back and forth in the parameter."""
    last, new, size = last_vertex(job), job.new, job.size
    a, b = last[2 * size - 1], new[2 * size - 1]
    if a * b <= 0 or min(abs(a), abs(b)) <= 1e-9:
        return False
    bulge = 6 * ((new[size - 1] - last[size - 1]) / distance(new, last, size) - (a + b) / 2)
    turns = False
    for k in range(9):
        turns |= (a + (b - a + bulge * (1 - k / 8)) * k / 8) * a < 0
    return turns


@native
def _end(job: Continuation) -> int:
    point, free = last_vertex(job), job.size - 1
    tangent = offset(point, job.size)
    share, heading = point[free], tangent[free]
    settled = SETTLED * (100 if job.length < job.shortest_step else 1)
    has_settled, escapes, vanishing, vanished = abs(heading) < settled, False, 0, 0
    for a in range(free):
        has_settled |= abs(point[a]) > EXTREME
        height = point[a] if job.is_population[a] else abs(point[a])
        escapes |= height > 7 and tangent[a] * point[a] > 0.1
        if job.is_population[a] and tangent[a] < VANISHING:
            vanishing += 1
            vanished += point[a] < -9
    if has_settled and escapes:
        return CurveEnd.INFINITY.value
    if has_settled and 0 < vanished == vanishing:
        return CurveEnd.FACE.value
    at_edge = share > 1 - settled / 1e3 if heading > 0 else share < settled / 1e3
    return CurveEnd.RANGE.value if at_edge else 0
