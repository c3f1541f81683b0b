"""The solution so far, as one quartic per state and step.

The step being tried has its piece just after the last accepted one.
"""

import math

from stageapp.kernel.layout import Doubles, Run, Sampling
from stageapp.kernel.source.sliding import sliding_rates
from stageapp.kernel.source.support import (
    EPSILON,
    call_routine,
    count_up_to,
    native,
    offset,
    out_of_line,
    store_address,
)
from stageapp.model.native import COEFFICIENTS, PIECE_HEADER, SLOPE_LAG, WINDOW

# A read less than this share of a step ahead of its start is rounding, not overlap.
ROUNDING_OVERLAP = 1e-9
# A piece is no guide beyond this many of its own lengths.
FARTHEST_EXTRAPOLATION = 4.0


@native
def resolution(run: Run) -> float:
    """Times closer than this are one time."""
    return 32 * EPSILON * max(abs(run.t), abs(run.start), 1e-280)


@native
def piece_at(run: Run, index: int) -> Doubles:
    return offset(run.record, index * (PIECE_HEADER + COEFFICIENTS * run.width))


@native
def quartic(piece: Doubles, state: int) -> Doubles:
    return offset(piece, PIECE_HEADER + COEFFICIENTS * state)


@native
def value(piece: Doubles, state: int, time: float) -> float:
    c = quartic(piece, state)
    s = (time - piece[0]) * piece[1]
    square = s * s
    return (c[0] + s * c[1]) + square * ((c[2] + s * c[3]) + square * c[4])


@native
def rates(run: Run, time: float, y: Doubles, out: Doubles) -> None:
    run.evaluations += 1
    if run.sliding_count:
        sliding_rates(run, time, y, out)
    else:
        call_routine(run.rates, run, time, y, run.values, run.modes, out)


@native
def open_piece(run: Run) -> Doubles:
    """The piece of the step being tried, for the caller to fill."""
    piece = piece_at(run, run.piece_count)
    piece[0] = run.t
    piece[1] = 1.0 / run.step
    run.has_guess = 1
    return piece


@native
def guess_piece(run: Run) -> None:
    """Continues the last piece into the step being tried, or a straight line after a break."""
    piece = open_piece(run)
    last = piece_at(run, max(run.piece_count - 1, 0))
    ratio = run.step * last[1]
    smooth = run.piece_count > 0 and run.last_event < run.t and ratio <= FARTHEST_EXTRAPOLATION
    s = (run.t - last[0]) * last[1]
    for i in range(run.n):
        c, old = quartic(piece, i), quartic(last, i)
        c[0] = run.y[i]
        if smooth:
            c[1] = ratio * (old[1] + s * (2 * old[2] + s * (3 * old[3] + s * 4 * old[4])))
            c[2] = ratio**2 * (old[2] + s * (3 * old[3] + s * 6 * old[4]))
            c[3] = ratio**3 * (old[3] + s * 4 * old[4])
            c[4] = ratio**4 * old[4]
        else:
            c[1] = 0.0 if run.is_implicit else run.step * run.k[i]
            c[2] = c[3] = c[4] = 0.0


@native
def find_piece(record: Doubles, stride: int, count: int, index: int, time: float) -> int:
    """The piece that holds `time`, looked for near `index` first."""
    for _ in range(4):
        if index + 1 < count and record[(index + 1) * stride] <= time:
            index += 1
        elif index > 0 and record[index * stride] > time:
            index -= 1
        else:
            return index
    low, high = 0, count - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if record[middle * stride] <= time:
            low = middle
        else:
            high = middle - 1
    return low


@native
def schedule_at(run: Run, which: int) -> Doubles:
    return offset(run.schedules, int(run.schedules[which]))


@native
def read_past(run: Run, lag: int, state: int, time: float, now: float, current: float) -> float:
    """What a compiled model calls for `state` at `time`, while it is `current` at `now`."""
    if lag < 0:
        if lag == SLOPE_LAG:
            return _read_slope(run, state, time, now, current)
        table = schedule_at(run, state)
        count = int(table[0])
        return table[count + max(count_up_to(offset(table, 1), count, time), 1)]
    if time == now:
        return current
    if time != time:
        return time
    if state < run.first_memory:
        time = max(time, run.start)

    if time < run.t and run.piece_count > 0:
        if time < run.record[0]:
            run.read_too_early = run.checks_early_reads
            time = run.record[0]
        stride = PIECE_HEADER + COEFFICIENTS * run.width
        index = find_piece(run.record, stride, run.piece_count, run.cursors[lag], time)
        run.cursors[lag] = index
        piece = piece_at(run, index)
        result = value(piece, state, time)
        if not run.is_short[lag]:
            window = offset(run.windows, WINDOW * lag)
            # Before the start only the sums are in the record, and other states share the lag.
            window[0] = max(piece[0], run.start)
            window[1] = piece[stride] if index + 1 < run.piece_count else run.t
            store_address(offset(window, 2), piece)
    elif time <= run.t or now == run.t:
        result = run.y[state]
    elif time <= run.t + ROUNDING_OVERLAP * run.step:
        result = run.y[state] + (time - run.t) * run.k[state]
    else:
        result = _read_step(run, state, min(time, run.t + 2 * run.step))
        run.overlapped = max(run.overlapped, abs(now - time))

    if run.is_short[lag] and now > run.t:
        # Only the change over the delay comes from the piece. The guess then hardly matters,
        # and a step far longer than the delay converges at once.
        result += current - _read_step(run, state, now)
        run.overlapped = max(run.overlapped, abs(now - time))
    return result


@native
def _read_slope(run: Run, state: int, time: float, now: float, since: float) -> float:
    """A slope may jump at a break, so it is read between the one at `since` and the next."""
    out_of_line()
    if time != time:
        return time
    passed = count_up_to(run.break_times, run.break_count, since)
    if passed < run.break_count:
        time = min(time, run.break_times[passed] - resolution(run))
    time = max(time, since + resolution(run))
    if time < run.start and (state < run.first_memory or state >= run.first_share):
        return 0.0
    if time > run.t and now > run.t:
        if not run.has_guess:
            guess_piece(run)
        index, time = run.piece_count, min(time, run.t + 2 * run.step)
        run.overlapped = max(run.overlapped, now - time)
    elif run.piece_count == 0:
        return 0.0
    else:
        stride = PIECE_HEADER + COEFFICIENTS * run.width
        time = min(max(time, run.record[0]), run.t)
        index = find_piece(run.record, stride, run.piece_count, run.piece_count - 1, time)
    piece = piece_at(run, index)
    c, s = quartic(piece, state), (time - piece[0]) * piece[1]
    return (c[1] + s * (2 * c[2] + s * (3 * c[3] + s * 4 * c[4]))) * piece[1]


@native
def _read_step(run: Run, state: int, time: float) -> float:
    if not run.has_guess:
        guess_piece(run)
    return value(piece_at(run, run.piece_count), state, time)


@native
def sample(job: Sampling) -> int:
    stride = PIECE_HEADER + COEFFICIENTS * job.width
    record, times, out = job.record, job.times, job.out
    first, columns, count = job.first, job.columns, job.piece_count
    index, earliest, latest = 0, math.inf, -math.inf
    for row in range(job.count):
        time = times[row]
        if time < earliest:
            earliest = time
        if time > latest:
            latest = time
        if time < record[0]:
            time = record[0]
        index = find_piece(record, stride, count, index, time)
        piece = offset(record, index * stride)
        for column in range(columns):
            out[row * columns + column] = value(piece, first + column, time)
    job.earliest, job.latest = earliest, latest
    return 0
