"""How much error one step may make in each state."""

import math

from stageapp.kernel.layout import SHARE_OFFSET, Doubles, Run
from stageapp.kernel.source.support import EPSILON, native

SMALLEST = 1e-290
# In steps this short, relative to the time, a rare population's digits are only rounding.
SHORTEST_RELATIVE_STEP = 1e-9
# A state that rises from zero has no correct digits at first, however short the step.
NOTHING = 1e-40
SHARE_TIGHTENING = 0.05  # a share is read as the slope of its state, which is less accurate
BRIEF = 1e-6  # of the longest step; what a share does for so short a time does not matter


@native
def set_tolerances(run: Run) -> None:
    """For the step from `y` to `y_next`."""
    y, y_next, rtol, atol = run.y, run.y_next, run.rtol * run.tightening, run.atol * run.tightening
    if run.step < SHORTEST_RELATIVE_STEP * max(abs(run.t), run.longest_step):
        atol = max(atol, NOTHING)
    for i in range(run.first_share, run.n):
        # These states begin each step at zero.
        share = SHARE_TIGHTENING * abs(y_next[i] - SHARE_OFFSET * run.step)
        rounding = 100 * EPSILON * (run.step + abs(run.t))
        run.tolerance[i] = run.rtol * (share + BRIEF * run.longest_step) + rounding
    for i in range(run.first_share):
        largest = max(abs(y[i]), abs(y_next[i]))
        if run.is_sum[i]:
            # The sum is rounded, and so are the times between which it is taken.
            share = rtol + EPSILON * abs(run.t) / run.step
            run.tolerance[i] = atol + share * abs(y_next[i] - y[i]) + 8 * EPSILON * largest
        elif rtol * largest >= atol:
            run.tolerance[i] = atol + rtol * largest
        else:
            run.tolerance[i] = _floor_when_rare(run, i, atol) + rtol * largest


@native
def _floor_when_rare(run: Run, state: int, atol: float) -> float:
    """A population that falls far below `atol` regrows from its digits, so keep them."""
    source = 0.0
    for entry in range(run.source_offsets[state], run.source_offsets[state + 1]):
        source = max(source, abs(run.y[run.sources[entry]]))
    if source == 0 or run.step < SHORTEST_RELATIVE_STEP * abs(run.t):
        return atol
    return min(atol, max(run.rtol * source, SMALLEST))


@native
def in_tolerances(run: Run, errors: Doubles) -> float:
    """The largest of `errors`, in units of tolerance. Its state becomes the culprit."""
    largest = 0.0
    for i in range(run.n):
        ratio = abs(errors[i]) / run.tolerance[i]
        if not ratio <= largest:
            run.culprit = i
            if not ratio < math.inf:
                return math.nan
            largest = ratio
    return largest
