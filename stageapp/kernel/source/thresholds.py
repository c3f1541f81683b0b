"""Which switches are on their thresholds, and which of those slide.

Switches with the same threshold, such as step(x − P) and step(P − x), act as one, and the first
of them leads the rest.
"""

import math

import numpy as np

from stageapp.kernel.layout import Gauge, Run
from stageapp.kernel.source.sliding import gauge, hold, reading, set_share, within_unit
from stageapp.kernel.source.support import EPSILON, native, out_of_line

# A slide ends when its share is this far out of range. To begin, it must be well within that.
SLACK = 1e-9
ROUNDING = 16 * EPSILON  # of a watched quantity, as a share of its terms
NEAR = 64 * ROUNDING
PARALLEL = 1e-9
AWAY = -1  # the leader of a switch that is not on its threshold
FINEST_SWINGS = 1e-7  # as a relative tolerance


@native
def last_crossing(run: Run, switch: int) -> int:
    """Where the last one in the present direction is noted."""
    return 2 * switch + (run.arrivals[switch] > 0)


@native
def swing_tolerance(run: Run, switch: int) -> float:
    """Swings cost more the smaller they get, so they are followed only so far."""
    tolerance = run.samples[run.watch_count + run.switch_watches[switch]]
    return tolerance * max(FINEST_SWINGS / run.rtol, 1.0)


@native
def find_thresholds(run: Run, moment: float) -> None:
    """Gives each switch its leader. Those that slid in the plain way go on doing so, for now."""
    out_of_line()
    gauges = run.gauges
    gauge(run, run.t, run.y, gauges)
    run.sliding_count = 0
    for switch in range(run.switch_count):
        watch, degree = run.switch_watches[switch], run.degrees[switch]
        g = reading(run, gauges, Gauge.VALUE.value, switch)
        level = np.floor(g + 0.5) if run.level_offsets[switch] else 0.0
        speed = abs(run.arrivals[switch]) + abs(reading(run, gauges, Gauge.SPEED.value, switch))
        reach = NEAR * reading(run, gauges, Gauge.SIZE.value, switch) + speed * moment
        if degree:
            reach += swing_tolerance(run, switch)
        run.leaders[switch], run.degrees[switch] = AWAY, 0
        if not abs(g - level) <= reach:
            if degree:
                run.lows[watch] = run.highs[watch] = 0.0  # so that its mode is set afresh
            continue
        run.lower_modes[switch] = level - run.level_offsets[switch]
        run.shares[switch] = within_unit(run.modes[watch] - run.lower_modes[switch])
        run.leaders[switch], run.senses[switch] = switch, 1.0
        _follow_if_parallel(run, switch)
        if degree == 1 and run.leaders[switch] == switch:
            begin_slide(run, switch, 1, run.shares[switch])
    for switch in range(run.switch_count):
        if run.leaders[switch] == switch and not run.degrees[switch]:
            take_side(run, switch, run.shares[switch])


@native
def _follow_if_parallel(run: Run, switch: int) -> None:
    first = reading(run, run.gauges, Gauge.FIRST_BEARING.value, switch)
    second = reading(run, run.gauges, Gauge.SECOND_BEARING.value, switch)
    for other in range(switch):
        if run.leaders[other] == other:
            one = first * reading(run, run.gauges, Gauge.SECOND_BEARING.value, other)
            two = second * reading(run, run.gauges, Gauge.FIRST_BEARING.value, other)
            if abs(one - two) < PARALLEL * abs(one):
                agreement = first * reading(run, run.gauges, Gauge.FIRST_BEARING.value, other)
                run.leaders[switch], run.senses[switch] = other, math.copysign(1.0, agreement)
                return


@native
def take_side(run: Run, switch: int, share: float) -> None:
    run.shares[switch] = 1.0 if share >= 0.5 else 0.0
    set_share(run, switch, run.shares[switch])


@native
def begin_slide(run: Run, switch: int, degree: int, share: float) -> None:
    run.degrees[switch], run.shares[switch] = degree, share
    run.sliders[run.sliding_count] = switch
    run.sliding_count += 1
    run.has_held = 1


@native
def drop_unheld(run: Run) -> None:
    """Ends slides, the most hopeless first, until every share is in range."""
    out_of_line()
    while run.sliding_count:
        worst, most = run.sliding_count - 1, SLACK / 2
        if hold(run, run.t, run.y):
            worst = -1
            for place in range(run.sliding_count):
                excess = abs(run.shares[run.sliders[place]] - 0.5) - 0.5
                if excess > most:
                    worst, most = place, excess
            if worst < 0:
                return
        switch = run.sliders[worst]
        run.sliding_count -= 1
        run.sliders[worst], run.degrees[switch] = run.sliders[run.sliding_count], 0
        take_side(run, switch, run.shares[switch])


@native
def free_leaders(run: Run) -> int:
    """How many are on their thresholds, and do not slide."""
    count = 0
    for switch in range(run.switch_count):
        count += run.leaders[switch] == switch and not run.degrees[switch]
    return count


@native
def set_intervals(run: Run) -> None:
    """A sliding switch watches its share. The others must pass their threshold beyond rounding."""
    if run.sliding_count or free_leaders(run):
        gauge(run, run.t, run.y, run.gauges)
    for switch in range(run.switch_count):
        leader, watch = run.leaders[switch], run.switch_watches[switch]
        if leader == AWAY:
            continue
        lower, spacing = run.lower_modes[switch], 1.0 if run.level_offsets[switch] else math.inf
        level = lower + run.level_offsets[switch]
        g = reading(run, run.gauges, Gauge.VALUE.value, switch)
        rounding = max(ROUNDING * reading(run, run.gauges, Gauge.SIZE.value, switch), 1e-300)
        run.degrees[switch] = run.degrees[leader]
        if run.degrees[switch]:
            run.lows[watch], run.highs[watch] = lower - SLACK, lower + 1 + SLACK
        elif run.modes[watch] > lower:
            run.lows[watch], run.highs[watch] = min(g, level) - rounding, level + spacing
        else:
            run.lows[watch], run.highs[watch] = level - spacing, max(g, level) + rounding
