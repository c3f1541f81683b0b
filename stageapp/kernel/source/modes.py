"""Sets the modes of switches, and keeps the list of breaks that delays propagate.

Modes stay fixed through a step, so the rates are smooth in it. They change only here.
"""

import math

import numpy as np

from stageapp.kernel.layout import NO_BREAK, Doubles, Run, Status, Watch
from stageapp.kernel.source.record import rates, resolution, schedule_at
from stageapp.kernel.source.sliding import hold, return_to_thresholds
from stageapp.kernel.source.support import (
    EPSILON,
    call_routine,
    count_up_to,
    native,
    offset,
    out_of_line,
)
from stageapp.kernel.source.switching import choose_slides, note_speeds, remember_crossings
from stageapp.kernel.source.zero import classify_quota


@native
def observe(run: Run, time: float, y: Doubles, out: Doubles) -> None:
    if run.sliding_count:
        _observe_sliding(run, time, y, out)
    else:
        call_routine(run.watch, run, time, y, run.values, run.modes, out)


@native
def _observe_sliding(run: Run, time: float, y: Doubles, out: Doubles) -> None:
    out_of_line()
    hold(run, time, y)
    call_routine(run.watch, run, time, y, run.values, run.modes, out)
    for switch in range(run.switch_count):
        if run.degrees[switch]:
            out[run.switch_watches[switch]] = run.modes[run.switch_watches[switch]]


@native
def is_inside(run: Run, watch: int, g: float) -> bool:
    if run.lows[watch] != run.lows[watch]:
        return g != g
    return run.lows[watch] <= g and (g < run.highs[watch] or run.highs[watch] == math.inf)


@native
def settle(run: Run) -> int:
    """Brings the modes, the breaks and the first stage up to date at (t, y)."""
    out_of_line()
    run.has_guess = 0
    count, former_rates = run.watch_count, offset(run.k, 3 * run.n)
    has_shares, is_under_way = run.has_held != 0, run.is_settled or run.t > run.start
    if has_shares:
        rates(run, run.t, run.y, former_rates)
    if run.switch_count:
        note_speeds(run)
    # A watch may depend on the modes of others, and a new break bounds the lags.
    for _ in range(count + NO_BREAK if count else 0):
        changed, order = _classify_all(run)
        if not changed and run.switch_count and choose_slides(run):
            changed, order = True, 1
            for _ in range(2 if run.sliding_count else 0):  # a first push may be a long one
                return_to_thresholds(run)
        if not changed and has_shares and _has_jumped(run, former_rates):
            changed, order, has_shares = True, 1, False
        if not changed:
            break
        if is_under_way:
            add_break(run, order)
    remember_crossings(run)
    run.is_settled = 1
    run.last_event = run.t
    _schedule_timed_event(run)
    for watch in range(count):
        if run.watch_kinds[watch] == Watch.GUARD and run.modes[watch] == 0:
            run.culprit = watch
            return Status.FUTURE.value
    rates(run, run.t, run.y, run.k)
    for i in range(run.n):
        if not (math.isfinite(run.k[i]) and math.isfinite(run.y[i])):
            run.culprit = i
            return Status.NOT_A_NUMBER.value
    return Status.RUNNING.value


@native
def _classify_all(run: Run) -> tuple[bool, int]:
    """Whether any watch has changed, and the order of the break that this makes."""
    count, samples = run.watch_count, run.samples
    observe(run, run.t, run.y, samples)
    order, changed = NO_BREAK, False
    for watch in range(count):
        low, mode, kind = run.lows[watch], run.modes[watch], run.watch_kinds[watch]
        g = samples[watch]
        if watch >= run.scanned_count and samples[count + watch] != 0:
            # Look just ahead, so that rounding cannot leave a timed event undone.
            slope = samples[count + watch]
            g += slope * resolution(run) + math.copysign(4 * EPSILON * abs(g), slope)
        if kind == Watch.QUOTA:
            has_left = not is_inside(run, watch, g)
            classify_quota(run, watch, has_left)
            changed |= has_left and run.has_stepped != 0  # it may have been moved to zero
        elif kind in (Watch.LAG.value, Watch.SCHEDULE.value) or not _stays(run, watch, g):
            _classify(run, watch, g)
        if _differ(low, run.lows[watch]) or _differ(mode, run.modes[watch]):
            changed = True
            if kind != Watch.GUARD:
                run.switched = watch
            order = min(order, _order_of_change(run, watch, low))
    run.has_stepped = 0
    return changed, order


@native
def _stays(run: Run, watch: int, g: float) -> bool:
    """The end of a slide is left to `choose_slides`."""
    for switch in range(run.switch_count):
        if run.switch_watches[switch] == watch and run.degrees[switch]:
            return True
    return is_inside(run, watch, g)


@native
def _has_jumped(run: Run, former_rates: Doubles) -> bool:
    """A share passes on the jumps that it meets, without the smoothing that a delay brings."""
    rates(run, run.t, run.y, run.k)
    for i in range(run.n):
        tolerance = run.rtol * (abs(run.k[i]) + abs(run.y[i]) / run.h)
        if abs(run.k[i] - former_rates[i]) > 100 * tolerance:
            return True
    return False


@native
def add_break(run: Run, order: int) -> None:
    if order > run.highest_order:
        return
    last = run.break_count - 1
    if last >= 0 and run.t - run.break_times[last] <= resolution(run):
        run.break_orders[last] = min(run.break_orders[last], order)
    else:
        run.break_times[last + 1] = run.t
        run.break_orders[last + 1] = order
        run.break_count += 1


@native
def _differ(a: float, b: float) -> bool:
    return a != b and (a == a or b == b)


@native
def _classify(run: Run, watch: int, g: float) -> None:
    kind = run.watch_kinds[watch]
    if g != g:
        mode = low = high = g
    elif kind == Watch.FLOOR:
        mode = low = np.floor(g)
        high = low + 1 if low + 1 > low else math.inf
    elif kind == Watch.LAG:
        passed = count_up_to(run.break_times, run.break_count, g)
        mode = low = run.break_times[passed - 1] if passed > 0 else -math.inf
        high = run.break_times[passed] if passed < run.break_count else math.inf
    elif kind == Watch.SCHEDULE:
        table = schedule_at(run, run.watch_details[watch])
        count = int(table[0])
        passed = max(count_up_to(offset(table, 1), count, g), 1)
        mode = table[count + passed]
        low = table[passed] if passed > 1 else -math.inf
        high = table[passed + 1] if passed < count else math.inf
    else:
        # A run that rests on a kink would otherwise stop each time that its error changes sign.
        is_lenient = kind == Watch.KINK and watch < run.scanned_count
        margin = run.samples[run.watch_count + watch] if is_lenient else 0.0
        margin = margin * run.tightening if margin < math.inf else 0.0
        mode, low, high = (1.0, -margin, math.inf) if g >= 0 else (0.0, -math.inf, margin)
    run.modes[watch], run.lows[watch], run.highs[watch] = mode, low, high


@native
def _order_of_change(run: Run, watch: int, old_low: float) -> int:
    kind = run.watch_kinds[watch]
    if kind in (Watch.SCHEDULE.value, Watch.QUOTA.value):
        return 1
    if kind != Watch.LAG:
        return run.watch_details[watch]
    before = count_up_to(run.break_times, run.break_count, old_low)
    after = count_up_to(run.break_times, run.break_count, run.lows[watch])
    order = NO_BREAK
    for crossed in range(min(before, after), max(before, after)):
        order = min(order, int(run.break_orders[crossed]) + 1)
    return order


@native
def _schedule_timed_event(run: Run) -> None:
    wait = math.inf
    for watch in range(run.scanned_count, run.watch_count):
        g, slope = run.samples[watch], run.samples[run.watch_count + watch]
        if slope > 0:
            wait = min(wait, (run.highs[watch] - g) / slope)
        elif slope < 0:
            wait = min(wait, (run.lows[watch] - g) / slope)
    run.next_timed_event = run.t + max(wait, resolution(run))
