"""One step of Dormand and Prince's pair of orders 5 and 4, with Shampine's dense output.

Hairer, Nørsett and Wanner, Solving Ordinary Differential Equations I, sections II.5 and II.6.
"""

import math

import numpy as np

from stageapp.kernel.layout import STAGES, Doubles, Run
from stageapp.kernel.source.control import SHORT_DELAY
from stageapp.kernel.source.record import open_piece, quartic, rates
from stageapp.kernel.source.support import native, offset
from stageapp.kernel.source.tolerance import in_tolerances, set_tolerances

C = np.array([0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1])
A = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
# The coefficient of s^4; the lower ones follow from the values and rates at both ends.
DENSE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)

MOST_PASSES = 8
PASS_TOLERANCE = 0.05
# The remembered rate of convergence is trusted a little less after each step that relies on it.
DISTRUST = 1.5


@native
def explicit_step(run: Run) -> float:
    """Fills the step's piece and `y_next`. Returns the error in tolerances.

    A step longer than a delay reads its own piece, and is repeated until that stops changing.
    """
    last_change = 0.0
    for attempt in range(MOST_PASSES):
        _stages(run)
        set_tolerances(run)
        change = _fill_piece(run)
        error = in_tolerances(run, run.stage)
        if change == 0 or error != error:
            return error
        # Only with short delays does the rate follow the delay, and carry over between steps.
        is_short = run.overlapped < SHORT_DELAY * run.step
        rate = 1.0
        if attempt > 0:
            rate = change / last_change
            run.contraction = rate / run.overlapped if is_short else math.inf
        elif is_short:
            run.contraction *= DISTRUST
            rate = run.contraction * run.overlapped
        if change < PASS_TOLERANCE or change * rate < PASS_TOLERANCE * (1 - rate):
            return error
        if attempt > 1 and rate > 0.8:
            break
        last_change = change
    return math.inf


@native
def _stages(run: Run) -> None:
    _stage(run, 1)
    _stage(run, 2)
    _stage(run, 3)
    _stage(run, 4)
    _stage(run, 5)
    _stage(run, 6)


@native
def _stage(run: Run, s: int) -> None:
    """Called with a literal `s`, for which Numba compiles a copy with the sum unrolled."""
    n, h, k, y = run.n, run.step, run.k, run.y
    point = run.y_next if s == STAGES - 1 else run.stage
    for i in range(n):
        total = y[i]
        for j in range(s):
            total += (h * A[s, j]) * k[j * n + i]
        point[i] = total
    rates(run, run.t + C[s] * h, point, offset(k, s * n))


@native
def _fill_piece(run: Run) -> float:
    """Returns how far it moved from what the stages read, in tolerances.

    Also measures the stiffness, and leaves the error estimates in `stage`.
    """
    n, h, k = run.n, run.step, run.k
    piece = open_piece(run)
    change = rate_gap = state_gap = 0.0
    for i in range(n):
        error = top = 0.0
        for j in range(STAGES):
            error += ERROR[j] * k[j * n + i]
            top += DENSE[j] * k[j * n + i]
        rise, first, last = run.y_next[i] - run.y[i], h * k[i], h * k[(STAGES - 1) * n + i]
        c = quartic(piece, i)
        old_middle, old_rise = _rise_to_middle(c), c[1] + c[2] + c[3] + c[4]
        c[0], c[1], c[4] = run.y[i], first, h * top
        c[2] = 3 * rise - 2 * first - last + h * top
        c[3] = first + last - 2 * rise - 2 * h * top
        weight = 1.0 / run.tolerance[i]
        if run.overlapped:
            moved = max(abs(rise - old_rise), abs(_rise_to_middle(c) - old_middle))
            change = max(change, moved * weight)
        # The last two stages share a time, so their gaps give the fastest rate.
        if i < run.first_share:
            rate_gap = max(rate_gap, abs(last - h * k[(STAGES - 2) * n + i]) * weight)
            state_gap = max(state_gap, abs(run.y_next[i] - run.stage[i]) * weight)
        run.stage[i] = h * error
    run.stiffness = rate_gap / state_gap if state_gap > 0 else 0.0
    return change


@native
def _rise_to_middle(c: Doubles) -> float:
    return c[1] / 2 + c[2] / 4 + c[3] / 8 + c[4] / 16
