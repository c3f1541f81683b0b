import math

import numpy as np
import pytest
from expressions import SMOOTH, texts
from hypothesis import given, settings
from hypothesis import strategies as st

from stageapp.analysis.numerics.interval import enclose
from stageapp.analysis.theory.extremes import supremum
from stageapp.model.expression import TIME, apply, evaluate, node
from stageapp.model.scope import Scope
from stageapp.model.values import Schedule

read = Scope([], []).read
INF, ROOT_2 = math.inf, math.sqrt(2)


def extremes(expression, start=0.0, schedules=()):
    low, high = (supremum(each, start, schedules) for each in (-expression, expression))
    assert low.sharp and high.sharp
    return -low.value, high.value


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ("60 + sin(t)", 59, 61),
        ("sin(t/1000)", -1, 1),
        ("sin(t) + cos(t)", -ROOT_2, ROOT_2),
        ("sin(t) + cos(2*t)", -2, 1.125),
        ("sin(t) + sin(sqrt(2)*t)", -2, 2),
        ("sin(t)*sin(sqrt(2)*t) + cos(t)", -ROOT_2, ROOT_2),
        ("sin(t)^2 + cos(t)^2", 1, 1),
        ("mod(t, 1)", 0, 1),
        ("4 + 2*step(mod(t, 1) - 0.5)", 4, 6),
        ("step(mod(t, 1) - 0.25) - step(mod(t, 1) - 0.75)", 0, 1),
        ("step(mod(t, 1) - 0.3)*step(0.300001 - mod(t, 1))", 0, 1),
        ("step(sin(t)) + step(-sin(t))", 1, 1),
        ("(1 + exp(-t))*(step(mod(t, 1) - 0.25) - step(mod(t, 1) - 0.75))", 0, 1 + math.exp(-0.25)),
        ("step(t - 100) - step(t - 101)", 0, 1),
        ("exp(-((t - 5000)/0.01)^2)", 0, 1),
        ("4 + exp(-t)", 4, 5),
        ("exp(-t)*sin(t)", -math.exp(-5 * math.pi / 4) / ROOT_2, math.exp(-math.pi / 4) / ROOT_2),
        ("(2 + sin(t))*t/(1 + t)", 0, 3),
        ("sin(t^2)", -1, 1),
        ("1e-14*(2 + sin(t))", 1e-14, 3e-14),
        ("60 + 0.1*t", 60, INF),
        ("log(1 + t)", 0, INF),
        ("t*sin(t)", -INF, INF),
        ("1/sin(t)", -INF, INF),
        ("log(abs(sin(t)))", -INF, 0),
    ],
)
def test_extremes_are_exact(text, low, high):
    assert extremes(read(text)) == pytest.approx((low, high), rel=1e-9, abs=0)


def test_time_before_the_start_does_not_count():
    assert extremes(read("1 + step(1990 - t) + 1/t"), start=2000.0) == pytest.approx((1, 1.0005))


def test_an_expression_that_is_sometimes_undefined_has_no_supremum():
    assert math.isnan(supremum(read("sqrt(sin(t))"), 0.0).value)


def test_a_value_that_is_not_sharp_is_safe():
    found = supremum(-read("exp(-t) + sin(t) + cos(t)"), 0.0)
    assert found.value >= ROOT_2
    assert found.sharp == (found.value == pytest.approx(ROOT_2))


def test_schedules():
    schedules = (("E", Schedule((0, 10, 10.001, 50), (9, 7, 1, 2))),)
    effort = node("schedule", (TIME,), "E")
    assert extremes(effort, 0.0, schedules) == (1, 9)
    assert extremes(effort, 10.0, schedules) == (1, 7)
    assert extremes(effort + apply("sin", TIME), 20.0, schedules) == pytest.approx((0, 3))


@settings(max_examples=200)
@given(
    texts(names=("t",), one=(*SMOOTH, "abs", "step"), two=("min", "max", "mod"), leaves=6),
    st.floats(-5, 5),
    st.floats(0.01, 8),
)
def test_an_enclosure_holds_every_value(text, begin, length):
    expression, times = read(text), np.linspace(begin, begin + length, 99)
    values = np.broadcast_to(evaluate([expression], lambda _: times)[0], times.shape)
    low, high = enclose(expression, lambda _: (times[:1], times[-1:]))
    values = values[np.isfinite(values)]
    rounding = 1e-9 * (1 + np.abs(values))
    assert np.all((values >= low - rounding) & (values <= high + rounding))
