"""Each function has its value, native code, slope, enclosure and notation."""

import math

import numpy as np
import pytest
from matplotlib.mathtext import MathTextParser
from scipy import special

import stageapp
from stageapp.analysis.numerics.interval import enclose
from stageapp.analysis.seasons.periods import common_period
from stageapp.cli import main
from stageapp.errors import ModelError
from stageapp.files.model_file import parse_model
from stageapp.kernel.calls import tabulate
from stageapp.model import typeset
from stageapp.model.derivative import differentiate
from stageapp.model.expression import evaluate, slot
from stageapp.model.native import INPUTS, Routine
from stageapp.model.operators import FUNCTIONS
from stageapp.model.scope import Scope

X = slot(INPUTS, 0)
KNOWN = {
    **{f"{name}(x)": getattr(np, name) for name in ("exp", "expm1", "log", "log10", "sqrt", "abs")},
    **{f"{name}(x)": getattr(np, name) for name in ("sin", "cos", "tan")},
    **{f"{name}(x)": getattr(np, name) for name in ("sinh", "cosh", "tanh", "sign")},
    **{f"a{name}(x)": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    "atan2(x, x^2 - 1)": lambda x: np.arctan2(x, x * x - 1),
    "floor(3*x)": lambda x: np.floor(3 * x),
    "ceil(3*x)": lambda x: np.ceil(3 * x),
    "exprel(x^5)": lambda x: special.exprel(x**5),
    "step(x)": lambda x: 1.0 * (x >= 0),
    "mod(x, 0.7)": lambda x: x % 0.7,
    "min(x, 0.3)": lambda x: np.minimum(x, 0.3),
    "max(x, 0.3)": lambda x: np.maximum(x, 0.3),
    "if(x > 0, log(x), sqrt(-x))": lambda x: np.where(x > 0, np.log(x), np.sqrt(-x)),
}


def read(text):
    return Scope([], []).read(text, local={"x": X})


def value(expression, x):
    return evaluate([expression], lambda _: x)[0] + 0 * x


def model_of(rate, history=0, more=""):
    return parse_model(f'format = 1\n{more}\n[states.x]\nrate = "{rate}"\nhistory = {history}')


def test_every_function_is_tried():
    assert {text.partition("(")[0] for text in KNOWN} == set(FUNCTIONS) - {"integral", "gamma_lag"}


@pytest.mark.parametrize("text", KNOWN)
def test_an_entry_agrees_with_numpy(text):
    expression, x = read(text), np.linspace(-1.913, 1.871, 41)
    with np.errstate(all="ignore"):
        x = x[np.isfinite(KNOWN[text](x))]
        exact, rise = KNOWN[text](x), (KNOWN[text](x + 1e-7) - KNOWN[text](x - 1e-7)) / 2e-7
    [slope] = differentiate([expression], X)
    native = tabulate(Routine([expression, slope]), x[:, None].copy(), np.zeros(1))
    assert value(expression, x) == pytest.approx(exact, rel=1e-13)
    assert native[:, 0] == pytest.approx(exact, rel=1e-13)
    assert native[:, 1] == pytest.approx(rise, rel=1e-5, abs=1e-6)
    low, high = enclose(expression, lambda _: (x[:-2], x[2:]))
    for inside in (exact[:-2], exact[1:-1], exact[2:]):
        assert (low <= inside + 1e-12).all() and (inside - 1e-12 <= high).all()
    for line in typeset.equations(model_of(text)).rates[0].lines:
        MathTextParser("path").parse(f"${line}$")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *[("sign(x - 2)", 0), ("floor(x)", 2), ("ceil(x)", 2), ("ceil(-x/3)", 0)],
        *[("floor(-x/3)", -1), ("exprel(x - 2)", 1), ("exprel(0)", 1), ("log10(500*x)", 3)],
        *[(f"if(x {relation} 2, 1, 0)", 1) for relation in ("<=", ">=", "==", "=", "≤", "≥")],
        *[(f"if(x {relation} 2, 1, 0)", 0) for relation in ("<", ">", "!=", "≠")],
        *[("if(1 < x < 3, 1, 0)", 1), ("if(2 < x < 3, 1, 0)", 0)],
        ("if(x > 1 or x > 5 and x < 0, 1, 0)", 1),
        ("if((x > 1 or x > 5) and x < 0, 1, 0)", 0),
        ("if(x == 2, 7, 1/(x - 2))", 7),
        ("if(x > 5, 1, if(x > 1, 2, 3))", 2),
        ("if(x < 3 or log(x - 3) > 0, 1, 0)", 1),
        ("if(x > 3 and log(x - 3) > 0, 1, 0)", 0),
    ],
)
def test_conventions(text, expected):
    assert value(read(text), np.float64(2)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2*(x > 1)", "A condition is not a number"),
        ("if(x, 1, 2)", "needs a comparison"),
        ("if(x > 1 and 2, 1, 2)", "needs a comparison"),
        ("if(x > 1, 2)", "takes 3 arguments"),
        ("if(x > , 1, 2)", "should come here"),
        ("arcsin(x)", "asin"),
    ],
)
def test_faults(text, words):
    with pytest.raises(ModelError, match=words):
        read(text)


def test_a_name_of_the_models_own_wins():
    own = '[parameters]\nfloor = 2\nif = 3\nand = 4\n[definitions]\n"sign(z)" = "10*z"'
    model = model_of("floor + if + if(t - 1) + and + sign(2)", more=own)
    assert stageapp.simulate(model, until=1)(1) == pytest.approx([32])
    assert "lfloor" not in "".join(typeset.equations(model).rates[0].lines)


def test_typeset_as_written():
    [line] = typeset.equations(model_of("if(x >= 1 and x < 2, floor(x), sign(x))")).rates[0].lines
    assert r"x \geq 1\ \mathrm{and}\ x < 2" in line and r"\lfloor x\rfloor" in line
    assert "step" not in line and "mod" not in line


@pytest.mark.parametrize(
    ("rate", "history", "end"),
    [
        ("floor(t)", 0, 3),
        ("ceil(x)", 0.5, 18 + 19 * (2.5 - sum(1 / k for k in range(2, 19)))),  # a unit takes 1/k
        ("sign(1 - t)", 0, -1),
        ("if(t < 1, sqrt(1 - t), 2)", 0, 2 / 3 + 4),
        ("if(x > 1, -1 - sqrt(x - 1), -1)", 2, -2 * math.log(2)),
        ("if(t > 1 and log(t - 1) < 0, 1, 0)", 0, 1),
        ("if(t > 1, max(log(t - 1), 0), 0)", 0, 2 * math.log(2) - 1),
    ],
)
def test_runs_through_the_switches(rate, history, end):
    model = model_of(rate, f"{history}\nsigned = true")
    assert stageapp.simulate(model, until=3)(3) == pytest.approx([end], rel=1e-5)


@pytest.mark.parametrize(
    ("switch", "holding"),
    [
        ("if(x > 0.6, 2, 0)", 0.3),
        ("sign(x - 0.6)", 0.3),
        ("floor(x/0.6)", 0.3),
        ("ceil(x/0.6)", 1.3),
    ],
)
def test_a_run_slides_to_rest_on_each_switch(switch, holding):
    model = model_of(f"{holding} - {switch}", 0.9)
    [rest] = stageapp.equilibria(model).equilibria
    assert rest.stable and rest.state["x"] == pytest.approx(0.6)
    solution = stageapp.simulate(model, until=10)
    assert solution.evaluate(["x", switch], [10])[0] == pytest.approx([0.6, holding])


@pytest.mark.parametrize(
    ("text", "period"),
    [
        *[("t - floor(t)", 1), ("t - 365*floor(t/365)", 365), ("ceil(t/3) - t/3", 3)],
        *[("mod(floor(t), 2)", 2), ("if(mod(t, 4) < 1, 2, 0)", 4), ("sign(sin(pi*t))", 2)],
        *[("floor(t)", None), ("t - 2*floor(t)", None), ("floor(3*sin(pi*t))", 2)],
    ],
)
def test_periods(text, period):
    assert common_period([read(text)]) == pytest.approx(period)


def test_a_theorem_may_hold_an_if():
    more = (
        '[parameters]\na = 2\n[criteria.c]\nconclusion = "."\nconditions = ["if(a > 1, 3, 0) > a"]'
    )
    assert stageapp.criteria(model_of("-x", more=more)).holds == {"c": True}


@pytest.mark.parametrize(
    ("rate", "warns"),
    [
        *[("x(1 - x/a)", True), ("x(1 - x(t - 1)/a)", True), ("x(1 - a)", True)],
        *[("a(1 + sin(t))", True), ("f(x)", True), ("x(1 - integral(x, 1))", True)],
        *[("x(t - x/a)", False), ("x(0)", False), ("x(-a)", False), ("x(t/2)", False)],
        *[("f(t - a)", False), ("x(floor(t))", False), ("past(t - 1)", False)],
    ],
)
def test_a_call_that_looks_like_a_product(rate, warns):
    more = '[parameters]\na = 3\n[definitions]\nf = "a*x"\n"past(s)" = "x(s - 1)"'
    assert [f"write {rate[0]}*(" in each for each in model_of(rate, 1, more).warnings] == [
        True
    ] * warns


def test_the_missing_product_is_said_everywhere(tmp_path, capsys):
    model = model_of("x(1 - x/3)", 3)
    [warning] = model.warnings
    assert warning.startswith("Line 4")
    assert warning in stageapp.simulate(model).warnings
    assert warning in stageapp.sweep(model, [{}], [1]).warnings[0]
    assert warning in stageapp.criteria(model).warnings
    with pytest.raises(stageapp.SimulationError) as caught:
        stageapp.simulate(model, history={"x": 1})
    assert caught.value.__notes__ == [warning]
    (tmp_path / "m.toml").write_text(model.source, encoding="utf-8")
    assert main(["simulate", str(tmp_path / "m.toml"), "--history", "x=1"]) != 0
    assert capsys.readouterr().err.count(warning) == 1
