"""A removable 0/0 takes its limit, and so do its derivatives."""

import math

import mpmath
import numpy as np
import pytest

import stageapp
from stageapp.files.model_file import parse_model
from stageapp.model.derivative import differentiate
from stageapp.model.expression import TIME, evaluate, state
from stageapp.model.scope import Scope
from stageapp.model.singularities import with_limits

SCOPE = Scope(["a", "b"], ["x", "y"])
VALUES = {"a": 1.3, "b": 0.4, "y": 0.75}


def read(text):
    return with_limits([SCOPE.read(text)])[0]


def value(expression, **given):
    values = VALUES | given

    def leaf(each, *_):
        return 0.0 if each is TIME else np.asarray(values[each.data], float)

    return evaluate([expression], leaf)[0]


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("(1 - exp(-x*a))/x", 0),
        ("b/x*y*(1 - exp(-x*a))", 0),
        ("(1 - exp(-x*a))*x^-1", 0),
        ("x/(1 - exp(-x))", 0),
        ("sin(x)/x", 0),
        ("(1 - cos(a*x))/x^2", 0),
        ("(x - sin(x))/(x*x*x)", 0),
        ("(sqrt(1 + x) - 1)/x", 0),
        ("log(1 + a*x)/tanh(x)", 0),
        ("(1 - (y/a)^x)/x", 0),
        ("(1 - exp(-a*b*x))/(a*x)", 0),
        ("(1 - exp(-x^2))/x^2", 0),
        ("(x^2 - y^2)/(x - y)", 0.75),
        ("(x^12 - 1)/(x - 1)", 1),
        ("(1 - x^a)/(1 - x^b)", 1),
        ("(x - y)/(log(x) - log(y))", 0.75),
        ("(exp(-x*a) - exp(-y*a))/(y - x)", 0.75),
        ("(0.25*x + 10)/(1 - exp(-(x + 40)/10))", -40),
        ("(x - y)/(1 - 0.01^(1 - y/x))", 0.75),
        ("y/(x + y)*(1 - exp(-(x + y)*a))", -0.75),
    ],
)
def test_value_and_three_derivatives_at_the_point_and_near_it(text, point):
    xs = point + np.array([0, 1e-15, -1e-12, 1e-8, -1e-5, 1e-3, -0.01, 0.03, 0.06, -0.1, 0.2, 0.5])
    expression = read(text)
    with mpmath.workdps(150):
        names = vars(mpmath) | {name: mpmath.mpf(each) for name, each in VALUES.items()}
        exact = eval(f"lambda x: {text.replace('^', '**')}", names)
        tiny = mpmath.mpf(10) ** -25
        for order, tolerance in enumerate([1e-11, 1e-10, 1e-8, 1e-6]):
            expected = [float(mpmath.diff(exact, x + tiny, order, h=tiny**1.1)) for x in xs]
            error = np.abs(value(expression, x=xs) - np.array(expected))
            assert error.max() <= tolerance * max(1, *np.abs(expected)), order
            [expression] = differentiate([expression], state("x"))


@pytest.mark.parametrize(
    "text",
    [
        *("a*x/(b + x)", "x/(x + 1e-15)", "(x + 1e-18)/x", "x^a/(b^a + x^a)", "sin(x)/x^2"),
        *("(x + exp(-2000*a))/x", "x/(x + y)", "y*(1 - y/x)", "sin(x)/abs(x)", "a*x*(1 - x/b)"),
    ],
)
def test_what_has_no_removable_point_is_left_as_it_is(text):
    assert read(text) is SCOPE.read(text)


@pytest.mark.parametrize("a", [-2, 2])
def test_a_zero_that_is_there_for_some_values_only(a):
    expression = read("(sqrt(a^2 + x) - a)/x")
    assert value(expression, a=a, x=0.01) == pytest.approx((math.sqrt(4.01) - a) / 0.01)
    assert value(expression, a=a, x=0) == (pytest.approx(0.25) if a > 0 else math.inf)


def test_a_rewritten_expression_keeps_its_value_at_any_signs_and_sizes():
    random = np.random.default_rng(0)
    given = {n: random.choice([-1, 1], 2000) * 10 ** random.uniform(-2, 1, 2000) for n in "abxy"}
    for text in (
        "(a - x + sqrt((a + x)^2 - 4*b*x))/x",
        "(sqrt((a - 9)^2 + x*y) + a - 9)/x",
        "(atan(tan(a/3) + x) - a/3)/x",
        "(x - y)/(1 - a^(1 - y/x))",
        "b*(exp(-x*a) - exp(-y*a))/(y - x)",
    ):
        expected = value(SCOPE.read(text), **given)
        assert value(read(text), **given) == pytest.approx(expected, rel=1e-7, nan_ok=True)


def test_two_zeros_of_one_quotient():
    expression = read("(1 - exp(-a*b*x))/(a*x)")
    assert [value(expression, a=a, x=x) for a, x in [(0, 2), (2, 0), (0, 0)]] == pytest.approx(
        [0.4] * 3
    )


@pytest.mark.parametrize(
    ("text", "slopes"),
    [
        ("a*x*y/(x + b*y)", (0, 0)),
        ("y*(a*x/(x + y) - b)", (0, -0.4)),
        ("a*x^2/(x + y)", (1.3, 0)),
        ("y*a*(x/y)/(1 + b*x/y)", (0, 0)),
        ("a*x*y/(y^b + x)", (0, 0)),
        ("x*y/max(x, y)", (0, 0)),
        ("x*min(1, y/x)", (0, 0)),
    ],
)
def test_ratio_dependence_at_the_origin(text, slopes):
    expression = read(text)
    assert value(expression, x=0, y=0) == 0
    found = [value(differentiate([expression], state(name))[0], x=0, y=0) for name in "xy"]
    assert found == pytest.approx(slopes, abs=1e-12)
    assert value(expression, x=2) == value(SCOPE.read(text), x=2)


def test_slopes_where_one_population_is_absent():
    [invasion] = differentiate([read("y*a*(x/y)/(1 + b*x/y)")], state("y"))
    assert value(invasion, x=2, y=0) == pytest.approx(1.3 / 0.4)
    gompertz = read("x*log(a/x)")
    assert value(gompertz, x=0) == 0
    assert value(differentiate([gompertz], state("x"))[0], x=0) == math.inf


@pytest.mark.parametrize("x", [0, 1e-300, 1e-5, 0.00485, 0.00488])
def test_a_divisor_that_overflows_leaves_the_quotient_flat(x):
    expression = read("(x - y)/(1 - 0.01^(1 - y/x))")
    for _ in range(3):
        assert value(expression, x=x) == pytest.approx(0, abs=1e-200)
        [expression] = differentiate([expression], state("x"))


@pytest.mark.parametrize("rate", ["2*f(0)", "(1 - exp(-integral(d, 2)))/d"])
def test_limits_through_functions_and_integrals(rate):
    model = parse_model(
        f"""format = 1
        parameters = {{ d = 0 }}
        definitions = {{ "f(u)" = "u/(1 - exp(-u))" }}
        states.x = {{ rate = "{rate}", history = 0 }}"""
    )
    assert stageapp.simulate(model, until=1)(1) == pytest.approx([2])


def test_runs_and_equilibria_at_the_point():
    model = parse_model(
        """format = 1
        parameters = { d = 0, tau = 2 }
        states.x = { rate = "(1 - exp(-d*tau))/d - x/(1 - exp(-x))", history = 0 }"""
    )
    assert stageapp.simulate(model, until=60)([60])[0, 0] == pytest.approx(1.59362426, rel=1e-5)
    at_zero = stageapp.equilibria(model, parameters={"tau": 1}).equilibria
    assert [each.state["x"] for each in at_zero] == [0]
    assert at_zero[0].roots[0] == pytest.approx(-0.5)


def test_a_ratio_dependent_origin_is_listed_with_its_doubt():
    model = parse_model(
        """format = 1
        states.x = { rate = "x*(1 - x) - 2.5*x*y/(x + y)", history = 0 }
        states.y = { rate = "y*(0.8*x/(x + y) - 0.4)", history = 0 }"""
    )
    assert stageapp.simulate(model)(50).tolist() == [0, 0]
    found = stageapp.equilibria(model)
    assert found.equilibria[0].roots == pytest.approx([1, -0.4])
    assert "a ratio of populations" in found.warnings[0]
