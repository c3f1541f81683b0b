"""The integrator's loop: try a step, end it on the first event, accept or retry."""

import math

from stageapp.kernel.layout import STAGES, Run, Status
from stageapp.kernel.source import control
from stageapp.kernel.source.explicit import explicit_step
from stageapp.kernel.source.implicit import implicit_step
from stageapp.kernel.source.instability import limit_implicit_step
from stageapp.kernel.source.modes import settle
from stageapp.kernel.source.record import piece_at, quartic, rates, resolution, value
from stageapp.kernel.source.scan import first_crossing
from stageapp.kernel.source.sliding import return_to_thresholds
from stageapp.kernel.source.steepness import probe_steepness
from stageapp.kernel.source.support import copy, native, offset, out_of_line
from stageapp.kernel.source.switching import rapid_interval
from stageapp.kernel.source.zero import leaps_over_zero, may_meet_zero, note_negatives, stop_at_zero

LARGEST = 1e200
STRETCH = 1.05  # a step may grow by this much to reach an event
MOST_AIMS = 12
LEAP_ERROR = 30.0  # which about halves the step
MOST_MISSED_AIMS = 3
MOST_RAPID_EVENTS = 200


@native
def advance(run: Run) -> int:
    """Integrates towards `run.until`, and returns a `Status`. Call again to go on."""
    status = Status.RUNNING.value
    if not run.is_settled:
        status = settle(run)
        if run.h == 0:
            run.h = control.first_step(run)
    budget = run.budget
    while status == Status.RUNNING:
        if run.read_too_early:
            return Status.TOO_EARLY.value
        if run.t >= run.until:
            return Status.DONE.value
        if budget <= 0:
            return Status.PAUSED.value
        if run.piece_count >= run.piece_capacity:
            return Status.RECORD_FULL.value
        if run.break_count + 1 >= run.break_capacity:
            return Status.BREAKS_FULL.value
        if run.is_implicit and not run.jacobian:
            return Status.NEEDS_JACOBIAN.value
        if run.is_implicit:
            if not limit_implicit_step(run):
                return Status.NEEDS_ROOT_COUNT.value
            run.h = min(run.h, run.resolving_step)
        budget -= 1
        status = _take_step(run)
        run.steps_to_probe -= 1
        if run.steps_to_probe <= 0 and status == Status.RUNNING:
            run.has_guess = 0
            probe_steepness(run)
    return status


@native
def _take_step(run: Run) -> int:
    goal = run.until
    if run.next_timed_event < goal - resolution(run):
        goal = run.next_timed_event
    # A crossing this near the end of a step is reached along the step's own piece.
    window = min(1e-3, 0.1 * math.sqrt(run.rtol)) if run.scanned_count else 0.0
    crossing, aims, was_rejected = math.inf, 0, False
    while True:
        target = min(goal, crossing)
        arrives = run.t + STRETCH * run.h >= target
        h = control.fit_to_delays(run, target - run.t if arrives else run.h, not arrives)
        end = target if arrives else run.t + h
        run.step = end - run.t
        if not arrives and run.step < resolution(run) / 4:
            return _diagnose(run)
        run.has_guess = run.read_too_early = 0
        run.overlapped = 0.0
        error = implicit_step(run) if run.is_implicit else explicit_step(run)
        run.last_error = error

        found = math.inf
        if run.scanned_count and error < math.inf:
            beyond = window * run.step if end == crossing else 0.0
            found = first_crossing(run, min(end + beyond, goal))
        is_early = found < end - window * run.step and aims < MOST_AIMS
        # Aims miss if the crossing is only a bad step's error, or if short steps lose a slow
        # approach to rounding. Then the step is refused, or cut, instead.
        if is_early and run.missed_aims < MOST_MISSED_AIMS:
            crossing, aims = found, aims + 1
        elif error <= 1 and found == math.inf and leaps_over_zero(run):
            control.after_failure(run, LEAP_ERROR)
            was_rejected = True
        elif error <= 1:
            run.missed_aims = run.missed_aims + 1 if aims > 0 and found == math.inf else 0
            control.after_success(run, error, was_rejected)
            return _accept(run, end if found == math.inf else found, found < math.inf)
        else:
            control.after_failure(run, error)
            was_rejected = True


@native
def _accept(run: Run, end: float, has_crossed: bool) -> int:
    piece = piece_at(run, run.piece_count)
    meets_zero = False
    for i in range(run.first_share):
        run.y[i] = value(piece, i, end) if has_crossed else run.y_next[i]
        if not abs(run.y[i]) < LARGEST:
            run.culprit = i
            return Status.BLOW_UP.value
        run.peaks[i] = max(run.peaks[i], abs(run.y[i]))
        if run.can_fade[i] and may_meet_zero(quartic(piece, i), run.tolerance[i]):
            meets_zero = True
    if meets_zero:
        note_negatives(run, end)
    run.piece_count += 1
    run.t = end
    was_implicit = run.is_implicit
    control.choose_method(run)
    has_stopped = meets_zero and stop_at_zero(run)
    if run.sliding_count:
        run.has_guess = 0
        return_to_thresholds(run)

    if has_crossed:
        is_rapid = end - run.last_event < rapid_interval(run)
        run.rapid_events = run.rapid_events + 1 if is_rapid else 0
        if run.rapid_events > MOST_RAPID_EVENTS:
            return Status.CHATTER.value
    if has_crossed or has_stopped or end >= run.next_timed_event - resolution(run):
        run.has_stepped = 1
        return settle(run)
    if was_implicit or run.sliding_count:
        rates(run, end, run.y, run.k)
    else:
        copy(offset(run.k, (STAGES - 1) * run.n), run.k, run.n)
    copy(offset(run.samples, 6 * run.watch_count), run.samples, run.scanned_count)
    return Status.RUNNING.value


@native
def _diagnose(run: Run) -> int:
    """Why no step is short enough."""
    out_of_line()
    for i in range(run.n):
        growth = run.k[i] / run.y[i]
        if abs(run.y[i]) >= run.peaks[i] and growth * abs(run.t - run.start) > 1e6:
            run.culprit = i
            return Status.BLOW_UP.value
    if run.last_error == run.last_error:
        return Status.STALLED.value
    for entry in range(run.n, STAGES * run.n):
        if not math.isfinite(run.k[entry]):
            run.culprit = entry % run.n
            break
    return Status.NOT_A_NUMBER.value
