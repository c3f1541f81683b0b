"""Keeps implicit steps short enough to follow a disturbance that should grow.

A long implicit step damps whatever it cannot resolve, and no error estimate sees that while the
disturbance is below the tolerance. So the model is frozen and linearised from time to time, and
its unstable characteristic roots are counted.
"""

import math

from stageapp.kernel.layout import Run
from stageapp.kernel.source.control import mark_lag
from stageapp.kernel.source.implicit import fill_jacobian
from stageapp.kernel.source.linear import is_m_matrix
from stageapp.kernel.source.record import guess_piece
from stageapp.kernel.source.support import call_entry, copy, native, offset, out_of_line

RESOLVED = 1.5  # step × |root|; such a step loses a few parts in 100,000 of an oscillation
LOOKS = 40  # in the run's span, at least
STEPS_BETWEEN_LOOKS = 200  # at most
UNSTABLE_STEPS_BETWEEN_LOOKS = 50
# Roots are counted again when the linearisation has changed by enough to carry the sharpest across
# the axis, or by a little if the last count is this many looks ago.
ENOUGH_CHANGE, LITTLE_CHANGE, LONG_IN_LOOKS = 0.5, 1e-4, 10


@native
def limit_implicit_step(run: Run) -> bool:
    """Updates `resolving_step`. False if that needs a `root_count`, and there is none yet."""
    run.steps_to_look -= 1
    span = run.until - run.start
    if run.steps_to_look > 0 and run.t < run.last_look + span / LOOKS:
        return True
    _linearise(run, 1 / span)
    run.resolving_step = math.inf
    if _may_be_unstable(run, RESOLVED / max(run.h, span / LOOKS)):
        if not run.root_count:
            return False
        if _has_changed(run):
            _count(run)
        run.resolving_step = run.counted_step
    is_unstable, run.last_look = run.resolving_step < math.inf, run.t
    run.steps_to_look = UNSTABLE_STEPS_BETWEEN_LOOKS if is_unstable else STEPS_BETWEEN_LOOKS
    return True


@native
def _count(run: Run) -> None:
    out_of_line()
    copy(run.terms, run.counted_terms, _entry_count(run))
    call_entry(run.count_roots, run.root_count)
    run.last_count, run.counted_step = run.t, math.inf
    if run.unstable_count[0] > 0 and run.unstable_size[0] > 0:
        run.counted_step = RESOLVED / run.unstable_size[0]


@native
def _entry_count(run: Run) -> int:
    """In `terms`: a matrix for the present and one for each lag, and then their delays."""
    return (run.lag_count + 1) * (run.n * run.n + 1)


@native
def _linearise(run: Run, negligible: float) -> None:
    """Growth at a `negligible` rate is taken off, so that tallies and totals count as stable."""
    out_of_line()
    n, present = run.n, run.terms
    delays = offset(run.terms, (run.lag_count + 1) * n * n)
    guess_piece(run)
    for term in range(run.lag_count + 1):
        for lag in range(run.lag_count):
            mark_lag(run, lag, lag == term - 1)
        matrix = offset(run.terms, term * n * n)
        fill_jacobian(run, matrix)
        if term > 0:
            delays[term] = max(run.delays[term - 1], 0.0)
            for entry in range(n * n):
                matrix[entry] -= present[entry]
    for i in range(n):
        # A population that is absent cannot be disturbed.
        if run.y[i] == 0 and run.k[i] == 0 and run.can_fade[i]:
            for entry in range((run.lag_count + 1) * n):
                run.terms[entry * n + i] = 0.0
        present[i * n + i] -= negligible


@native
def _may_be_unstable(run: Run, least: float) -> bool:
    """False if the diagonal's dominance rules out every unstable root of size `least` or more."""
    n, comparison = run.n, run.matrices
    for entry in range(n * n):
        comparison[entry] = 0.0
        for term in range(run.lag_count + 1):
            comparison[entry] -= abs(run.terms[term * n * n + entry])
    for i in range(n):
        own = run.terms[i * n + i]
        comparison[i * n + i] += abs(own) + (math.hypot(own, least) if own < 0 else least - own)
    return not is_m_matrix(comparison, n)


@native
def _has_changed(run: Run) -> bool:
    share, long = LITTLE_CHANGE, LONG_IN_LOOKS * (run.until - run.start) / LOOKS
    if run.counted_step == math.inf and run.t < run.last_count + long:
        share = ENOUGH_CHANGE / max(run.sharpness[0], ENOUGH_CHANGE)
    for entry in range(_entry_count(run)):
        now, then = run.terms[entry], run.counted_terms[entry]
        if abs(now - then) > share * min(abs(now), abs(then)):
            return True
    return False
