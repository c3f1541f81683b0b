"""Chooses the length and the method of the next step."""

import math

import numpy as np

from stageapp.kernel.layout import Run
from stageapp.kernel.source.support import native
from stageapp.model.native import WINDOW

SAFETY = 0.9
# A proportional-integral controller, as in Hairer and Wanner, section IV.2.
PRESENT_WEIGHT = 0.17
PAST_WEIGHT = 0.04
MOST_GROWTH = 8.0
MOST_SHRINKING = 0.2

SHORT_DELAY = 0.2  # as a share of the step: every stage but the first then reads inside it
# Overlapping a delay costs about two passes, so it must buy a step at least twice as long.
WORTH_OVERLAPPING = 2.0

STIFF = 2.0  # step × fastest rate; the explicit method's stability ends at 3.3
NOT_STIFF = 3.0
WORTH_SWITCHING = 500  # explicit steps still to go


@native
def first_step(run: Run) -> float:
    quickest = 1e-2 * run.longest_step
    for i in range(run.n):
        if run.k[i] != 0:
            quickest = min(quickest, (abs(run.y[i]) + run.atol / run.rtol) / abs(run.k[i]) / 10)
    return max(quickest, 1e-12 * max(abs(run.t), run.longest_step))


@native
def fit_to_delays(run: Run, h: float, may_shorten: bool) -> float:
    """The step to take instead of `h`. Marks the lags that are short beside it."""
    if may_shorten:
        shortest = math.inf
        for lag in range(run.lag_count):
            if run.delays[lag] > 0:
                shortest = min(shortest, run.delays[lag])
        if shortest < h < WORTH_OVERLAPPING * shortest:
            h = shortest
    # The implicit method puts the short lags in its Jacobian, and gains from more of them.
    limit = h * (0.5 if run.is_implicit else SHORT_DELAY)
    for lag in range(run.lag_count):
        mark_lag(run, lag, run.delays[lag] < limit)
    return h


@native
def mark_lag(run: Run, lag: int, is_short: bool) -> None:
    run.is_short[lag] = 0.0
    if is_short:
        run.is_short[lag] = 1.0
        run.windows[WINDOW * lag + 1] = -math.inf


@native
def _rough_log(x: float) -> float:
    """Within 0.03, from the number's bits. The next step waits for this, and needs no more."""
    return (np.float64(x).view(np.int64) * 2.0**-52 - 1022.957) * math.log(2)


@native
def _rough_exp(x: float) -> float:
    """For the controller's exponents, which lie between −0.4 and 4: close where they are small."""
    return (1 + x) + x * x * (0.5 + x / 5)


@native
def after_success(run: Run, error: float, was_rejected: bool) -> None:
    log_error = _rough_log(max(error, 1e-10))
    factor = SAFETY * _rough_exp(PAST_WEIGHT * run.log_last_error - PRESENT_WEIGHT * log_error)
    factor = min(factor, 1.0 if was_rejected else MOST_GROWTH)
    if run.step < run.h and factor >= 1:
        # The step was cut short for an event, which says nothing against the proposal.
        run.h = max(run.h, run.step * factor)
    else:
        run.h = run.step * factor
        run.log_last_error = max(log_error, -9.0)
    run.h = min(run.h, run.longest_step)


@native
def after_failure(run: Run, error: float) -> None:
    if error < math.inf:
        run.h = run.step * max(MOST_SHRINKING, SAFETY * error**-0.2)
    else:
        run.h = run.step * (0.5 if error == math.inf else MOST_SHRINKING)


@native
def choose_method(run: Run) -> None:
    """Changes method when enough steps in a row speak for it."""
    if run.is_implicit:
        wants_change = run.stiffness < NOT_STIFF
    else:
        wants_change = run.stiffness > STIFF and run.until - run.t > WORTH_SWITCHING * run.step
    if run.step >= 0.5 * run.h / MOST_GROWTH:
        run.stiff_votes = run.stiff_votes + 1 if wants_change else max(run.stiff_votes - 2, 0)
    if run.stiff_votes >= run.patience:
        run.is_implicit = 1 - run.is_implicit
        run.stiff_votes = 0
        run.patience = min(run.patience + 5, 200)
