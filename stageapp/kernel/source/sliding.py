"""Holds a run on the thresholds of switches that push towards them from both sides.

Each such switch takes the share, from 0 to 1, at which its watched quantity stands still. This
is Filippov's sliding motion, with the equivalent control. `switching` says which ones slide.
"""

import math

from stageapp.kernel.layout import SHARE_OFFSET, Doubles, Gauge, Run
from stageapp.kernel.source.linear import factorise, solve
from stageapp.kernel.source.support import call_routine, native, offset, out_of_line

NUDGE = 1e-4  # of a share. Rates are mostly linear in it, so this need not be small
SOLVED = 1e-11
MOST_ITERATIONS = 40
CANCELLED = 1e-6  # a push that leaves so little of a state was meant for a threshold at zero
OVERSHOOT = 0.5  # a step may pass the end of a slide, and its rates stay smooth this far


@native
def gauge(run: Run, time: float, y: Doubles, out: Doubles) -> None:
    call_routine(run.gauge, run, time, y, run.values, run.modes, out)


@native
def reading(run: Run, gauges: Doubles, row: int, switch: int) -> float:
    return gauges[row * run.switch_count + switch]


@native
def within_unit(share: float) -> float:
    return min(max(share, 0.0), 1.0)


@native
def set_share(run: Run, leader: int, share: float) -> None:
    """Sets the modes of all the switches that have this one's threshold."""
    for switch in range(leader, run.switch_count):
        if run.leaders[switch] == leader:
            own = share if run.senses[switch] > 0 else 1.0 - share
            run.modes[run.switch_watches[switch]] = run.lower_modes[switch] + own


@native
def hold(run: Run, time: float, y: Doubles) -> bool:
    """Solves for the shares by Newton's method. False if they have no hold on the run.

    The model is only tried with shares from 0 to 1. One that lies beyond is extrapolated.
    """
    out_of_line()
    count, moved, is_solved = run.sliding_count, math.inf, False
    for iteration in range(MOST_ITERATIONS):
        for place in range(count):
            set_share(run, run.sliders[place], within_unit(run.shares[run.sliders[place]]))
        gauge(run, time, y, run.gauges)
        if iteration != 1 and not _factorise_pulls(run, time, y):
            break
        _solve_for_row(run, 0)
        moved = 0.0
        for place in range(count):
            switch, change = run.sliders[place], run.share_changes[place]
            old = within_unit(run.shares[switch])
            if change == change:
                run.shares[switch] = old + change
            moved = max(moved, abs(within_unit(run.shares[switch]) - old))
        if moved < SOLVED:
            is_solved = True
            break
    for place in range(count):
        switch = run.sliders[place]
        share = run.shares[switch] if is_solved else math.inf
        set_share(run, switch, min(max(share, -OVERSHOOT), 1 + OVERSHOOT))
    return is_solved


@native
def _nudge(run: Run, switch: int) -> float:
    """Moves a share a little towards the middle, and returns the move."""
    share = within_unit(run.shares[switch])
    move = NUDGE if share < 0.5 else -NUDGE
    set_share(run, switch, share + move)
    return move


@native
def _factorise_pulls(run: Run, time: float, y: Doubles) -> bool:
    """Of the matrix that says how each share moves each derivative that is held at zero."""
    count = run.sliding_count
    for column in range(count):
        switch = run.sliders[column]
        move = _nudge(run, switch)
        gauge(run, time, y, run.nudged_gauges)
        set_share(run, switch, within_unit(run.shares[switch]))
        for row in range(count):
            held = run.sliders[row]
            entry = run.degrees[held] * run.switch_count + held
            run.pulls[row * count + column] = (run.nudged_gauges[entry] - run.gauges[entry]) / move
    return factorise(run.pulls, count, run.pull_pivots)


@native
def _solve_for_row(run: Run, below: int) -> None:
    """The changes that cancel the derivatives that are held, or those `below` orders lower."""
    for place in range(run.sliding_count):
        switch = run.sliders[place]
        row = run.degrees[switch] - below
        aim = 0.0
        if below:
            aim = run.lower_modes[switch] + run.level_offsets[switch]
        if below and row == Gauge.SPEED:  # the threshold itself can only be steered for
            aim = (aim - reading(run, run.gauges, Gauge.VALUE.value, switch)) / run.longest_step
        run.share_changes[place] = aim - reading(run, run.gauges, row, switch)
    solve(run.pulls, run.sliding_count, run.pull_pivots, run.share_changes)


@native
def sliding_rates(run: Run, time: float, y: Doubles, out: Doubles) -> None:
    out_of_line()
    hold(run, time, y)
    call_routine(run.rates, run, time, y, run.values, run.modes, out)
    for switch in range(run.switch_count):
        if run.degrees[switch]:
            share = run.modes[run.switch_watches[switch]] - run.lower_modes[switch]
            out[run.first_share + switch] = SHARE_OFFSET + share
        if run.degrees[switch] == 1 and run.pinned_states[switch] >= 0:
            out[run.pinned_states[switch]] = 0.0  # its rounding would feed what depends on it


@native
def return_to_thresholds(run: Run) -> None:
    """Undoes the drift of one step, by a push in the directions in which the switches act."""
    out_of_line()
    if not hold(run, run.t, run.y):
        return
    _solve_for_row(run, 1)
    n = run.n
    plain, nudged, push = offset(run.k, n), offset(run.k, 2 * n), run.stage
    for place in range(run.sliding_count):
        set_share(run, run.sliders[place], within_unit(run.shares[run.sliders[place]]))
    call_routine(run.rates, run, run.t, run.y, run.values, run.modes, plain)
    for i in range(n):
        push[i] = 0.0
    for place in range(run.sliding_count):
        switch = run.sliders[place]
        weight = run.share_changes[place] / _nudge(run, switch)
        call_routine(run.rates, run, run.t, run.y, run.values, run.modes, nudged)
        set_share(run, switch, within_unit(run.shares[switch]))
        for i in range(n):
            push[i] += weight * (nudged[i] - plain[i])
    for i in range(run.first_share):
        if math.isfinite(push[i]):
            run.y[i] += push[i]
            if abs(run.y[i]) < CANCELLED * abs(push[i]):
                run.y[i] = 0.0
