"""Newton's method for steady states, from many starts."""

import math

from stageapp.kernel.layout import Doubles, Root, RootSearch
from stageapp.kernel.source.linear import factorise, solve
from stageapp.kernel.source.support import EPSILON, call_routine, copy, native, offset

MOST_ITERATIONS = 90
MOST_FLOW_CALLS = 400
LARGEST_FALL = 0.9  # of a population, in one step along the flow
NEARLY_AT_REST = 1e-9
LARGEST_FACTOR = 10.0  # by which a population may change in one iteration
FARTHEST = 1e24  # from a state's scale, either way
ROUNDING = 32 * EPSILON  # a residual this small, beside its terms, is zero
DAMPING = 1e-13  # keeps the matrix regular where steady states are not isolated
DEGENERATE = 1e-5  # relative uncertainty of a root
SAME = 1e-6
NEGLIGIBLE = 1e-11  # beside a state's scale

# Starts take turns between these, since each has basins that the others lack.
PER_CAPITA_CLIPPED, TOTAL_CLIPPED, PER_CAPITA_SHORTENED, UNRESTRAINED = range(4)


@native
def search_roots(job: RootSearch) -> int:
    n, x = job.n, job.work
    for row in range(job.row_count):
        values = offset(job.values, row * job.value_stride)
        for start in range(job.start_count):
            copy(offset(job.starts, start * n), x, n)
            strategy = TOTAL_CLIPPED if job.follows_flow else start & 3
            kind = _relax(job, values) if job.follows_flow else _newton(job, values, strategy)
            if kind != Root.NONE and _is_admissible(job, kind, strategy):
                _remember(job, row, kind)
    return 0


@native
def _newton(job: RootSearch, values: Doubles, strategy: int) -> int:
    n, x, free = job.n, job.work, job.indices
    step, out = offset(x, n), offset(x, 2 * n)
    count, moved = _list_free(job), math.inf
    for _ in range(MOST_ITERATIONS):
        call_routine(job.routine, job, 0.0, x, values, values, out)
        residual = _residual(job)
        if residual != residual:
            return Root.NONE.value
        is_regular = _factorise_step(job, count, strategy, DAMPING)
        if residual <= ROUNDING or moved < 1e-13:
            if not _holds_on_face(job):
                return Root.NONE.value
            firm = is_regular and _uncertainty(job, count) < DEGENERATE
            return Root.ISOLATED.value if firm else Root.DEGENERATE.value
        if not is_regular:
            return Root.NONE.value
        for a in range(count):
            step[a] = -out[free[a]] * _row_weight(job, free[a])
        solve(offset(out, 2 * n + n * n), count, offset(free, n), step)
        moved = _move(job, count, strategy)
        if moved != moved:
            return Root.NONE.value
    return Root.NONE.value


@native
def _relax(job: RootSearch, values: Doubles) -> int:
    """Pseudo-transient continuation: implicit steps along the rates, each relative to its terms.

    A step is cut until the linearisation foretells where it ends, so it never leaps a steep rule.
    As the steps lengthen this becomes Newton's method, which has the last word.
    """
    n, x, free = job.n, job.work, job.indices
    step, out = offset(x, n), offset(x, 2 * n)
    before = offset(out, 2 * n + 2 * n * n)
    count, damping, calls = _list_free(job), 1.0, 0
    call_routine(job.routine, job, 0.0, x, values, values, out)
    while calls < MOST_FLOW_CALLS and count > 0:
        calls += 1
        if not _factorise_step(job, count, TOTAL_CLIPPED, damping) or _goes_upstream(job, count):
            damping *= 4
            continue
        copy(x, before, n)
        for a in range(count):
            i = free[a]
            before[n + a], before[2 * n + a] = _unit(job, i), _row_weight(job, i)
            before[3 * n + a] = out[i] * before[2 * n + a]
            step[a] = -before[3 * n + a]
        solve(offset(out, 2 * n + n * n), count, offset(free, n), step)
        share, largest, residual = 1.0, 0.0, 0.0
        for a in range(count):
            largest, residual = max(largest, abs(step[a])), max(residual, abs(before[3 * n + a]))
            if step[a] < -LARGEST_FALL and not job.is_signed[free[a]]:
                share = min(share, -LARGEST_FALL / step[a])
        if residual < NEARLY_AT_REST or largest < 1e-14:
            return _newton(job, values, TOTAL_CLIPPED)
        longest = share
        while not _surprise(job, values, count, share, damping) <= residual / 2:
            share, calls = share / 2, calls + 1
            if not share * largest > 1e-15:  # it has come down to the last digit
                return _newton(job, values, TOTAL_CLIPPED)
        damping = (
            max(damping / 3, DAMPING) if share == longest else damping * min(longest / share, 4)
        )
        for a in range(count):
            size = abs(x[free[a]]) / job.scales[free[a]]
            if size > FARTHEST or (
                size < NEGLIGIBLE and step[a] < 0 and not job.is_signed[free[a]]
            ):
                return Root.NONE.value
    return Root.NONE.value


@native
def _goes_upstream(job: RootSearch, count: int) -> bool:
    """Whether the step just factorised is so long that it turns a growing mode back."""
    factors, pivots = offset(job.work, 4 * job.n + job.n * job.n), offset(job.indices, job.n)
    turns = 0
    for a in range(count):
        turns += int(factors[a * count + a] > 0) + int(pivots[a] != a)
    return turns & 1 == 1


@native
def _surprise(job: RootSearch, values: Doubles, count: int, share: float, damping: float) -> float:
    """Takes a share of the step. Returns how far the rates are from those foretold, or NaN."""
    n, x = job.n, job.work
    step, out = offset(x, n), offset(x, 2 * n)
    before = offset(out, 2 * n + 2 * n * n)  # the point, then its units, weights and rates
    for a in range(count):
        x[job.indices[a]] = before[job.indices[a]] + share * step[a] * before[n + a]
    call_routine(job.routine, job, 0.0, x, values, values, out)
    largest = 0.0
    for a in range(count):
        foretold = (1 - share) * before[3 * n + a] + share * damping * step[a]
        error = abs(out[job.indices[a]] * before[2 * n + a] - foretold)
        if error != error:
            return error
        largest = max(largest, error)
    return largest


@native
def _list_free(job: RootSearch) -> int:
    count = 0
    for i in range(job.n):
        if job.is_signed[i] or job.work[i] != 0:
            job.indices[count] = i
            count += 1
    return count


@native
def _residual(job: RootSearch) -> float:
    """The largest rate beside its terms, or NaN."""
    out, residual = offset(job.work, 2 * job.n), 0.0
    for i in range(job.n):
        if out[i] != out[i]:
            return math.nan
        if out[i] != 0:
            residual = max(residual, abs(out[i]) / out[job.n + i])
    return residual


@native
def _unit(job: RootSearch, i: int) -> float:
    """What a state's change is measured against."""
    size = abs(job.work[i])
    return size + 1e-3 * job.scales[i] if job.is_signed[i] or size == 0 else size


@native
def _row_weight(job: RootSearch, i: int) -> float:
    terms = job.work[3 * job.n + i]
    return 1.0 / terms if terms > 1e-280 else 1.0


@native
def _factorise_step(job: RootSearch, count: int, strategy: int, damping: float) -> bool:
    """Factors of the Jacobian, with rows and columns scaled to be relative."""
    n, free, out = job.n, job.indices, offset(job.work, 2 * job.n)
    jacobian, matrix = offset(out, 2 * n), offset(out, 2 * n + n * n)
    per_capita = strategy in (PER_CAPITA_CLIPPED, PER_CAPITA_SHORTENED)
    for a in range(count):
        i = free[a]
        weight = _row_weight(job, i)
        for b in range(count):
            matrix[a * count + b] = jacobian[i * n + free[b]] * _unit(job, free[b]) * weight
        if per_capita and not job.is_signed[i]:
            matrix[a * count + a] -= out[i] * weight
        matrix[a * count + a] -= damping
    return factorise(matrix, count, offset(free, n))


@native
def _move(job: RootSearch, count: int, strategy: int) -> float:
    """Applies the step. Returns its relative size, or NaN if the search has run away."""
    x, step = job.work, offset(job.work, job.n)
    largest = 0.0
    for a in range(count):
        largest = max(largest, abs(step[a]))
    shorten = min(1.0, 2.0 / largest) if strategy == PER_CAPITA_SHORTENED else 1.0
    for a in range(count):
        i, change = job.indices[a], step[a] * shorten
        if job.is_signed[i] or strategy == UNRESTRAINED:
            x[i] += change * _unit(job, i)
        else:
            factor = 1 + change if strategy != PER_CAPITA_SHORTENED else math.exp(change)
            x[i] *= min(max(factor, 1 / LARGEST_FACTOR), LARGEST_FACTOR)
            if x[i] * FARTHEST < job.scales[i]:
                return math.nan
        if not abs(x[i]) < FARTHEST * job.scales[i]:
            return math.nan
    return largest


@native
def _holds_on_face(job: RootSearch) -> bool:
    """True if no rate is far from zero, those of absent populations included."""
    out = offset(job.work, 2 * job.n)
    for i in range(job.n):
        at_zero = job.is_signed[i] and abs(job.work[i]) < NEGLIGIBLE * job.scales[i]
        # On a steep rule, the last digit of a state moves the rate by more than rounding does.
        slack = 0.0
        for j in range(job.n):
            if job.work[j] != 0:
                slack += ROUNDING * abs(out[(2 + i) * job.n + j] * job.work[j])
        slack = slack if slack < math.inf else 0.0
        if not (abs(out[i]) <= 1e-9 * out[job.n + i] + slack < math.inf or at_zero):
            return False
    return True


@native
def _uncertainty(job: RootSearch, count: int) -> float:
    """How far rounding in the rates could move the root, relatively."""
    n, step = job.n, offset(job.work, job.n)
    for a in range(count):
        has_terms = job.work[3 * n + job.indices[a]] > 0 or not job.is_signed[job.indices[a]]
        step[a] = EPSILON * (1 + 0.37 * a) if has_terms else 0.0
    solve(offset(job.work, 4 * n + n * n), count, offset(job.indices, n), step)
    largest = 0.0
    for a in range(count):
        largest = max(largest, abs(step[a]))
    return largest


@native
def _is_admissible(job: RootSearch, kind: int, strategy: int) -> bool:
    """Rounds what is zero but for rounding, and refuses negative populations."""
    x = job.work
    for i in range(job.n):
        size = abs(x[i]) / job.scales[i]
        if size < NEGLIGIBLE and (job.is_signed[i] or strategy == UNRESTRAINED):
            x[i] = 0.0
        elif not job.is_signed[i] and x[i] < 0:
            return False
        elif kind == Root.DEGENERATE and size > 0 and not 1e-8 < size < 1e8:
            return False  # on its way to a face, or to infinity
    return True


@native
def _remember(job: RootSearch, row: int, kind: int) -> None:
    n, x, count = job.n, job.work, job.found_counts[row]
    found, kinds = (
        offset(job.found, row * job.capacity * n),
        offset(job.found_kinds, row * job.capacity),
    )
    for known in range(count):
        other = offset(found, known * n)
        same_point = same_face = True
        for i in range(n):
            same_point &= abs(x[i] - other[i]) <= SAME * _unit(job, i) * (
                x[i] != 0 or job.is_signed[i]
            )
            same_face &= job.is_signed[i] != 0 or (x[i] == 0) == (other[i] == 0)
        # One point stands for a whole continuum.
        if same_point or (same_face and kind == Root.DEGENERATE and kinds[known] == kind):
            return
    if count < job.capacity:
        copy(x, offset(found, count * n), n)
        kinds[count] = kind
        job.found_counts[row] = count + 1
