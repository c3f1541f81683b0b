"""Decides what each switch does while the run is on its threshold: slide, or take a side.

Switches with the same threshold, such as step(x − P) and step(P − x), act as one, and the first
of them leads the rest.
"""

import math

import numpy as np

from stageapp.kernel.layout import Gauge, Run
from stageapp.kernel.source.record import resolution
from stageapp.kernel.source.sliding import gauge, hold, reading, set_share, within_unit
from stageapp.kernel.source.support import EPSILON, native, out_of_line

# A slide ends when its share is this far out of range. To begin, it must be well within that.
SLACK = 1e-9
ROUNDING = 16 * EPSILON  # of a watched quantity, as a share of its terms
NEAR = 64 * ROUNDING
PARALLEL = 1e-9
AWAY = -1  # the leader of a switch that is not on its threshold
RAPID = 1e-9  # of the longest step
MANY_RAPID_EVENTS = 10
FINEST_SWINGS = 1e-7  # as a relative tolerance
SPIRAL_TOLERANCES = 50.0  # a whole turn at full speed is several times a spiral's width


@native
def rapid_interval(run: Run) -> float:
    """Events that follow each other within this time are piling up."""
    return max(RAPID * run.longest_step, 100 * resolution(run))


@native
def note_speeds(run: Run) -> None:
    """How fast the run arrived, which must be seen before any mode changes."""
    gauge(run, run.t, run.y, run.gauges)
    for switch in range(run.switch_count):
        run.arrivals[switch] = reading(run, run.gauges, Gauge.SPEED.value, switch)


@native
def remember_crossings(run: Run) -> None:
    for switch in range(run.switch_count):
        if run.leaders[switch] != AWAY:
            way = _way(run, switch)
            run.crossing_speeds[way] = abs(run.arrivals[switch])
            run.crossing_periods[way] = run.t - run.crossing_times[way]
            run.crossing_times[way] = run.t


@native
def _way(run: Run, switch: int) -> int:
    return 2 * switch + (run.arrivals[switch] > 0)


@native
def choose_slides(run: Run) -> bool:
    """True if anything changed."""
    out_of_line()
    for switch in range(run.switch_count):
        run.former_regimes[switch] = _regime(run, switch)
    if not _end_spiral(run):
        _choose_in_turn(run)
    _set_intervals(run)
    has_changed = False
    for switch in range(run.switch_count):
        former, regime = run.former_regimes[switch], _regime(run, switch)
        if former != regime and regime == regime:
            has_changed, run.switched = True, run.switch_watches[switch]
    return has_changed


@native
def _choose_in_turn(run: Run) -> None:
    # How closely the time of an event is known, or matters where events pile up.
    piles_up = run.rapid_events > MANY_RAPID_EVENTS
    moment = rapid_interval(run) if piles_up else max(resolution(run), 4 * EPSILON * run.step)
    _find_thresholds(run, moment)
    _drop_unheld(run)
    is_consistent = False
    for _ in range(2 * run.switch_count + 2):
        is_consistent = True
        for switch in range(run.switch_count):
            if run.leaders[switch] == switch and not run.degrees[switch] and _decide(run, switch):
                is_consistent = False
        if is_consistent:
            break
    if piles_up or not is_consistent:
        _slide_together(run)


@native
def _free_leaders(run: Run) -> int:
    """How many are on their thresholds, and do not slide."""
    count = 0
    for switch in range(run.switch_count):
        count += run.leaders[switch] == switch and not run.degrees[switch]
    return count


@native
def _slide_together(run: Run) -> bool:
    """For switches that turn each other in a circle: all of them slide, or nothing changes."""
    out_of_line()
    count = run.sliding_count + _free_leaders(run)
    if count < 2:
        return False
    for switch in range(run.switch_count):
        if run.leaders[switch] == switch:
            run.fallbacks[switch] = -run.degrees[switch]
            if not run.degrees[switch]:
                run.fallbacks[switch] = run.shares[switch]
                _begin_slide(run, switch, 1, run.shares[switch])
    _drop_unheld(run)
    if run.sliding_count == count:
        return True
    run.sliding_count = 0
    for switch in range(run.switch_count):
        if run.leaders[switch] == switch and run.fallbacks[switch] < 0:
            _begin_slide(run, switch, int(-run.fallbacks[switch]), 0.5)
        elif run.leaders[switch] == switch:
            run.degrees[switch] = 0
            _take_side(run, switch, run.fallbacks[switch])
    _drop_unheld(run)
    return False


@native
def _end_spiral(run: Run) -> bool:
    """Slides where thresholds meet, if the run has wound closely round there, ever faster."""
    period, turning = math.inf, 0
    for switch in range(run.switch_count):
        if run.switch_watches[switch] == run.switched:
            way = _way(run, switch)
            if run.t - run.crossing_times[way] < run.crossing_periods[way]:
                period = run.t - run.crossing_times[way]
    if run.sliding_count or not 0 < period < math.inf:
        return False
    for switch in range(run.switch_count):
        if run.t - run.crossing_times[_way(run, switch)] <= period:
            swing = abs(run.arrivals[switch]) * period
            size = reading(run, run.gauges, Gauge.SIZE.value, switch)
            if swing * swing > SPIRAL_TOLERANCES * _swing_tolerance(run, switch) * size:
                return False
            turning += 1
    if turning < 2:
        return False
    _find_thresholds(run, 2 * period)
    if _slide_together(run):
        return True
    for switch in range(run.switch_count):
        run.modes[run.switch_watches[switch]] = run.former_regimes[switch]
    return False


@native
def _swing_tolerance(run: Run, switch: int) -> float:
    """Swings cost more the smaller they get, so they are followed only so far."""
    tolerance = run.samples[run.watch_count + run.switch_watches[switch]]
    return tolerance * max(FINEST_SWINGS / run.rtol, 1.0)


@native
def _regime(run: Run, switch: int) -> float:
    return math.inf if run.degrees[switch] else run.modes[run.switch_watches[switch]]


@native
def _find_thresholds(run: Run, moment: float) -> None:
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
            reach += _swing_tolerance(run, switch)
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
            _begin_slide(run, switch, 1, run.shares[switch])
    for switch in range(run.switch_count):
        if run.leaders[switch] == switch and not run.degrees[switch]:
            _take_side(run, switch, run.shares[switch])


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
def _take_side(run: Run, switch: int, share: float) -> None:
    run.shares[switch] = 1.0 if share >= 0.5 else 0.0
    set_share(run, switch, run.shares[switch])


@native
def _begin_slide(run: Run, switch: int, degree: int, share: float) -> None:
    run.degrees[switch], run.shares[switch] = degree, share
    run.sliders[run.sliding_count] = switch
    run.sliding_count += 1
    run.has_held = 1


@native
def _drop_unheld(run: Run) -> None:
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
        _take_side(run, switch, run.shares[switch])


@native
def _try_side(run: Run, switch: int, share: float) -> tuple[float, float]:
    """The speed and the acceleration across the threshold, while the other slides go on."""
    out_of_line()
    set_share(run, switch, share)
    if run.sliding_count:
        hold(run, run.t, run.y)
    for place in range(run.sliding_count):
        set_share(run, run.sliders[place], within_unit(run.shares[run.sliders[place]]))
    gauge(run, run.t, run.y, run.gauges)
    return (
        reading(run, run.gauges, Gauge.SPEED.value, switch),
        reading(run, run.gauges, Gauge.ACCELERATION.value, switch),
    )


@native
def _decide(run: Run, switch: int) -> bool:
    """For a switch that does not slide. True if it now does, or has changed sides."""
    old = run.shares[switch]
    below, bend_below = _try_side(run, switch, 0.0)
    above, bend_above = _try_side(run, switch, 1.0)
    degree = 1
    is_indirect = abs(below - above) <= ROUNDING * abs(below)
    if is_indirect and _has_closed_in(run, switch, below, min(bend_below, -bend_above)):
        degree, below, above = 2, bend_below, bend_above
    elif is_indirect:
        below = above = 0.0
    if below > above and abs(below / (below - above) - 0.5) <= 0.5 + SLACK / 4:
        _begin_slide(run, switch, degree, below / (below - above))
    elif (below > 0 and above > 0) or (below < 0 and above < 0):
        _take_side(run, switch, 1.0 if below > 0 else 0.0)
    else:
        _take_side(run, switch, old)
        _as_written(run, switch)
    count = run.sliding_count
    _drop_unheld(run)
    return run.degrees[switch] > 0 or run.shares[switch] != old or run.sliding_count < count


@native
def _as_written(run: Run, leader: int) -> None:
    """With nothing to push the run, step(0) is 1 whichever way the switch faces."""
    for switch in range(leader, run.switch_count):
        level = run.lower_modes[switch] + run.level_offsets[switch]
        is_exact = reading(run, run.gauges, Gauge.VALUE.value, switch) == level
        if run.leaders[switch] == leader and is_exact:
            run.modes[run.switch_watches[switch]] = run.lower_modes[switch] + 1
            run.shares[switch] = 1.0


@native
def _has_closed_in(run: Run, switch: int, speed: float, bend: float) -> bool:
    """A switch that acts through another state makes the run swing about its threshold, ever
    faster. True once those swings shrink and are within the tolerance."""
    was_sliding = run.former_regimes[switch] == math.inf
    is_alone = _free_leaders(run) == 1
    shrinks = was_sliding or (is_alone and abs(speed) <= run.crossing_speeds[_way(run, switch)])
    return shrinks and bend > 0 and speed * speed <= 2 * bend * _swing_tolerance(run, switch)


@native
def _set_intervals(run: Run) -> None:
    """A sliding switch watches its share. The others must pass their threshold beyond rounding."""
    if run.sliding_count or _free_leaders(run):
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
