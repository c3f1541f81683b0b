"""What happens to a population at zero: under a quota, on arriving, and below a float's range."""

import math

from stageapp.kernel.layout import HELD, Doubles, Run
from stageapp.kernel.source.record import piece_at, quartic, rates, value
from stageapp.kernel.source.support import native, offset, out_of_line
from stageapp.kernel.source.thresholds import SLACK
from stageapp.model.native import COEFFICIENTS

TOO_SMALL = 1e-280  # below this, errors in proportion to a state would be no floats
NEGATIVE_TOLERANCES = 10.0  # below zero by less than this is the solver's own error
LEAST_FLOAT = 5e-324


@native
def _note(run: Run, first_times: Doubles, state: int, time: float) -> None:
    first_times[state] = min(first_times[state], time)
    run.has_met_zero = 1


@native
def classify_quota(run: Run, watch: int, has_left: bool) -> None:
    """The mode is 1 while there is a stock to take, `HELD` at zero, and 0 below."""
    state, mode = run.watch_details[watch], run.modes[watch]
    if mode == HELD and run.y[state] == 0 and not has_left:
        return
    if has_left and mode != HELD and run.has_stepped:
        run.y[state] = 0.0
    share = run.samples[run.watch_count + watch]  # of the catch, that the inflow would cover
    if run.y[state] < 0 or (run.y[state] == 0 and share < -SLACK / 2):
        mode, low, high = 0.0, -math.inf, LEAST_FLOAT
    elif run.y[state] == 0 and share < 1:
        mode, low, high = HELD, -SLACK, 1 + SLACK
        run.has_held = 1
        _note(run, run.emptied_times, state, run.t)
    else:
        mode, low, high = 1.0, 0.0, math.inf
    run.modes[watch], run.lows[watch], run.highs[watch] = mode, low, high


@native
def may_meet_zero(c: Doubles, tolerance: float) -> bool:
    """A quick test of a step's piece, which spares most steps all that follows."""
    return c[0] - tolerance - TOO_SMALL < (abs(c[1]) + abs(c[2])) + (abs(c[3]) + abs(c[4]))


@native
def note_negatives(run: Run, end: float) -> None:
    """In the middle and at the end of the step being accepted."""
    piece, middle = piece_at(run, run.piece_count), (run.t + end) / 2
    for i in range(run.first_share):
        least = -NEGATIVE_TOLERANCES * (run.atol + run.rtol * run.peaks[i])
        if run.is_population[i] and value(piece, i, middle) < least:
            _note(run, run.negative_times, i, middle)
        elif run.is_population[i] and run.y[i] < least:
            _note(run, run.negative_times, i, end)


@native
def leaps_over_zero(run: Run) -> bool:
    """Whether the trial step takes a population through a zero that its rate would not cross.

    Beyond its pole S/(K + S) is near 1 again, so with a small K the error estimate sees nothing.
    """
    for i in range(run.first_share):
        error = NEGATIVE_TOLERANCES * (run.tolerance[i] + run.atol)
        if run.y_next[i] < -error and run.y[i] > 0 and run.is_population[i] and _holds(run, i):
            return True
    return False


@native
def _holds(run: Run, state: int) -> bool:
    out_of_line()
    before, trial = run.y[state], offset(run.k, run.n)
    run.y[state], run.has_guess = 0.0, 0
    rates(run, run.t, run.y, trial)
    run.y[state] = before
    return trial[state] >= 0


@native
def stop_at_zero(run: Run) -> bool:
    """After a step, puts at zero what has underflowed, or has arrived there with a zero rate."""
    out_of_line()
    piece, trial = piece_at(run, run.piece_count - 1), offset(run.k, run.n)
    run.has_guess = 0
    has_stopped = False
    for i in range(run.n):
        before, after = quartic(piece, i)[0], run.y[i]
        if not (run.can_fade[i] and after < run.tolerance[i] + TOO_SMALL):
            continue
        if not (after < min(before, TOO_SMALL) and (before > 0 or after > -TOO_SMALL)):
            if after >= 0 and 0 < before < run.tolerance[i] and _may_dip(quartic(piece, i)):
                _straighten(run, i, after)
            continue
        error = NEGATIVE_TOLERANCES * (run.tolerance[i] + run.atol)
        run.y[i] = 0.0
        rates(run, run.t, run.y, trial)
        if before < TOO_SMALL / run.rtol and after > -TOO_SMALL:
            if before > 0 and run.is_population[i]:
                _note(run, run.underflow_times, i, run.t)
            # A rate such as x·log(x) has no value at zero.
            _straighten(run, i, 0.0 if math.isfinite(trial[i]) else TOO_SMALL)
        elif trial[i] != 0 or after < -error:
            run.y[i] = after
            continue
        else:
            if run.is_population[i] and _only_decays(run, i):
                _note(run, run.underflow_times, i, run.t)
            if before < error:
                _straighten(run, i, 0.0)
        has_stopped = True
    return has_stopped


@native
def _only_decays(run: Run, state: int) -> bool:
    """True if its loss near zero is in proportion to it, so that it cannot truly have arrived."""
    trial = offset(run.k, run.n)
    run.y[state] = TOO_SMALL
    rates(run, run.t, run.y, trial)
    per_head = trial[state] / TOO_SMALL
    run.y[state] = math.sqrt(TOO_SMALL)
    rates(run, run.t, run.y, trial)
    run.y[state] = 0.0
    return abs(trial[state] / math.sqrt(TOO_SMALL) - per_head) < -per_head / 2


@native
def _may_dip(c: Doubles) -> bool:
    """Below zero, between ends that are not. A polynomial lies above its Bernstein coefficients."""
    return c[0] + min(c[1] / 4, c[1] / 2 + c[2] / 6, (3 * c[1] + 2 * c[2] + c[3]) / 4) < 0


@native
def _straighten(run: Run, state: int, end: float) -> None:
    """Makes the last step a straight line to `end`, which cannot dip below zero on its way."""
    c = quartic(piece_at(run, run.piece_count - 1), state)
    for power in range(2, COEFFICIENTS):
        c[power] = 0.0
    c[1], run.y[state] = end - c[0], end
