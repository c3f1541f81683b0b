"""The periods and the means of expressions of time."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.sampling import spread_points
from stageapp.model.binding import numbers_of
from stageapp.model.derivative import differentiate
from stageapp.model.expression import (
    TIME,
    VALUES,
    ZERO,
    Expr,
    const,
    evaluate,
    node,
    rewrite,
    substitute,
    walk,
)
from stageapp.model.operators import OPERATORS
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule

PERIODIC = tuple(op for op, each in OPERATORS.items() if each.period)
_LARGEST_DENOMINATOR = 1000  # of a ratio of periods that counts as rational
_SAME_PERIOD = 1e-14
_CELLS = 4096
_MOST_HALVINGS = 40
_MOST_CELLS = 200_000
_TORUS_POINTS = 1 << 18


def with_numbers(bound: Sequence[Expr], scenario: Scenario) -> list[Expr]:
    """Bound expressions with the scenario's numbers written in."""
    numbers = numbers_of(scenario)

    def rule(each: Expr) -> Expr | None:
        is_value = each.op == "slot" and each.data[0] == VALUES
        return const(numbers[each.data[1]]) if is_value else None

    return rewrite(bound, rule)


def common_period(expressions: Sequence[Expr]) -> float | None:
    """The time after which expressions of numbers and time all repeat, if there is one."""
    phased, periods = with_clocks(node("all", tuple(expressions)))
    return (
        next(iter(periods.values())) if len(periods) == 1 and TIME not in walk([phased]) else None
    )


def with_clocks(expression: Expr) -> tuple[Expr, dict[Expr, float]]:
    """The expression with a clock for time in each periodic term, and each clock's period."""
    periods: dict[Expr, float] = {}

    def rule(each: Expr) -> Expr | None:
        if each.op in ("add", "sub") and periods:
            # Time may cancel, as in t − floor(t).
            left, right = map(_speed, each.args)
            sign = 1 if each.op == "sub" else -1
            if left and right and math.isclose(left, sign * right, rel_tol=_SAME_PERIOD):
                return substitute([each], {TIME: ZERO})[0]
        if not (period := _period(each)):
            return None
        clock = node("clock", data=len(periods))
        for known, length in periods.items():
            ratio = Fraction(period / length).limit_denominator(_LARGEST_DENOMINATOR)
            if math.isclose(ratio, period / length, rel_tol=_SAME_PERIOD):
                clock, period = known, length * ratio.numerator
                break
        periods[clock] = period
        return substitute([each], {TIME: clock})[0]

    return rewrite([expression], rule)[0], periods


def _period(term: Expr) -> float | None:
    """The period of a periodic function of something that grows steadily with time."""
    rule = OPERATORS[term.op].period if term.op in OPERATORS else None
    if not (rule and (length := rule(*term.args)) and (speed := _speed(term.args[0]))):
        return None
    period = abs(length / speed)
    return period if 1e-100 < period < 1e100 else None


def _speed(expression: Expr) -> float | None:
    """Its slope, if it is linear in time apart from terms that have clocks."""
    timed = {TIME}
    for each in walk([expression]):
        if timed.intersection(each.args):
            if each.op not in ("add", "sub", "neg", "mul", "div"):
                return None
            timed.add(each)
    [speed] = differentiate([expression], TIME)
    return speed.data if speed.op == "const" else None


def time_mean(bound: Expr, scenario: Scenario) -> tuple[float, bool]:
    """The mean, and whether it is the long-run one. With a trend or a table it is the run's."""
    tables = tuple((n, v) for n, v in scenario.parameters.items() if isinstance(v, Schedule))
    return _time_mean(with_numbers([bound], scenario)[0], scenario.start, scenario.until, tables)


@lru_cache(maxsize=512)
def _time_mean(
    expression: Expr, start: float, until: float, tables: tuple[tuple[str, Schedule], ...]
) -> tuple[float, bool]:
    def values(of: Expr, times: dict[Expr, Floats]) -> Any:
        def leaf(each: Expr, *args: Floats) -> Floats:
            return dict(tables)[each.data](args[0]) if args else times[each]

        return evaluate([of], leaf)[0]

    if expression.op == "const":
        return expression.data, True
    phased, periods = with_clocks(expression)
    if TIME in walk([phased]):
        return _mean_over(lambda t: values(expression, {TIME: t}), start, until), False
    if len(periods) == 1:
        [(clock, period)] = periods.items()
        return _mean_over(lambda t: values(phased, {clock: t}), 0.0, period), True
    # Clocks with no common period meet every combination of phases equally often.
    phases = spread_points(_TORUS_POINTS, len(periods)) * list(periods.values())
    return float(values(phased, dict(zip(periods, phases.T, strict=True))).mean()), True


def _mean_over(function: Callable[[Floats], Floats], low: float, high: float) -> float:
    """Simpson's rule, on cells that are halved wherever it is in doubt, as at a jump."""
    width = (high - low) / _CELLS
    lefts, mean, size = low + width * np.arange(_CELLS), 0.0, None
    for halvings in range(_MOST_HALVINGS + 1):
        samples = function(lefts[:, None] + width * np.linspace(0, 1, 5))
        size = size or float(np.abs(samples).mean())
        coarse, fine = samples @ [1, 0, 4, 0, 1] / 6, samples @ [1, 4, 2, 4, 1] / 12
        doubtful = np.abs(fine - coarse) > 1e-12 * size
        if halvings == _MOST_HALVINGS or doubtful.sum() > _MOST_CELLS:
            doubtful[:] = False
        mean += fine[~doubtful].sum() * width / (high - low)
        if not doubtful.any():
            break
        width /= 2
        lefts = np.concatenate([lefts[doubtful], lefts[doubtful] + width])
    return 0.0 if abs(mean) < 1e-13 * (size or 0) else float(mean)
