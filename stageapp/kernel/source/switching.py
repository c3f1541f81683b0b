"""Decides what each switch does while the run is on its threshold: slide, or take a side."""

import math

from stageapp.kernel.layout import Gauge, Run
from stageapp.kernel.source.record import resolution
from stageapp.kernel.source.sliding import gauge, hold, reading, set_share, within_unit
from stageapp.kernel.source.support import EPSILON, native, out_of_line
from stageapp.kernel.source.thresholds import (
    AWAY,
    ROUNDING,
    SLACK,
    begin_slide,
    drop_unheld,
    find_thresholds,
    free_leaders,
    last_crossing,
    set_intervals,
    swing_tolerance,
    take_side,
)

RAPID = 1e-9  # of the longest step
MANY_RAPID_EVENTS = 10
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
            way = last_crossing(run, switch)
            run.crossing_speeds[way] = abs(run.arrivals[switch])
            run.crossing_periods[way] = run.t - run.crossing_times[way]
            run.crossing_times[way] = run.t


@native
def choose_slides(run: Run) -> bool:
    """True if anything changed."""
    out_of_line()
    for switch in range(run.switch_count):
        run.former_regimes[switch] = _regime(run, switch)
    if not _end_spiral(run):
        _choose_in_turn(run)
    set_intervals(run)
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
    find_thresholds(run, moment)
    drop_unheld(run)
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
def _slide_together(run: Run) -> bool:
    """For switches that turn each other in a circle: all of them slide, or nothing changes."""
    out_of_line()
    count = run.sliding_count + free_leaders(run)
    if count < 2:
        return False
    for switch in range(run.switch_count):
        if run.leaders[switch] == switch:
            run.fallbacks[switch] = -run.degrees[switch]
            if not run.degrees[switch]:
                run.fallbacks[switch] = run.shares[switch]
                begin_slide(run, switch, 1, run.shares[switch])
    drop_unheld(run)
    if run.sliding_count == count:
        return True
    run.sliding_count = 0
    for switch in range(run.switch_count):
        if run.leaders[switch] == switch and run.fallbacks[switch] < 0:
            begin_slide(run, switch, int(-run.fallbacks[switch]), 0.5)
        elif run.leaders[switch] == switch:
            run.degrees[switch] = 0
            take_side(run, switch, run.fallbacks[switch])
    drop_unheld(run)
    return False


@native
def _end_spiral(run: Run) -> bool:
    """Slides where thresholds meet, if the run has wound closely round there, ever faster."""
    period, turning = math.inf, 0
    for switch in range(run.switch_count):
        if run.switch_watches[switch] == run.switched:
            way = last_crossing(run, switch)
            if run.t - run.crossing_times[way] < run.crossing_periods[way]:
                period = run.t - run.crossing_times[way]
    if run.sliding_count or not 0 < period < math.inf:
        return False
    for switch in range(run.switch_count):
        if run.t - run.crossing_times[last_crossing(run, switch)] <= period:
            swing = abs(run.arrivals[switch]) * period
            size = reading(run, run.gauges, Gauge.SIZE.value, switch)
            if swing * swing > SPIRAL_TOLERANCES * swing_tolerance(run, switch) * size:
                return False
            turning += 1
    if turning < 2:
        return False
    find_thresholds(run, 2 * period)
    if _slide_together(run):
        return True
    for switch in range(run.switch_count):
        run.modes[run.switch_watches[switch]] = run.former_regimes[switch]
    return False


@native
def _regime(run: Run, switch: int) -> float:
    return math.inf if run.degrees[switch] else run.modes[run.switch_watches[switch]]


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
        begin_slide(run, switch, degree, below / (below - above))
    elif (below > 0 and above > 0) or (below < 0 and above < 0):
        take_side(run, switch, 1.0 if below > 0 else 0.0)
    else:
        take_side(run, switch, old)
        _as_written(run, switch)
    count = run.sliding_count
    drop_unheld(run)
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
    is_alone = free_leaders(run) == 1
    shrinks = was_sliding or (
        is_alone and abs(speed) <= run.crossing_speeds[last_crossing(run, switch)]
    )
    return shrinks and bend > 0 and speed * speed <= 2 * bend * swing_tolerance(run, switch)
