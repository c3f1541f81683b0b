"""The table of operators. A new function is one entry here, and its row in the manual."""

import math
from typing import Any

import numpy as np

from stageapp.model import intervals
from stageapp.model.intervals import either, monotone
from stageapp.model.operator_rules import Emitter, Notation, Operator, Rule, Shorthand, own_size

_RESERVED, _RESERVED_PAIR = Notation(reserved=True), Notation(2, reserved=True)
_EXPREL_SERIES_WITHIN = 0.02
_EXPREL_TERMS = 8


def _function(
    value: Rule, native: str, derivative: Rule, enclosure: Rule | None = None, **more: Any
) -> Operator:
    """A smooth function of one argument. Unless told otherwise it rises, and bends over about 1."""
    usual: dict[str, Any] = {
        "size": _near_a_zero,
        "reach": lambda op, u: (1.0,),
        "notation": Notation(),
    }
    return Operator(
        value,
        native,
        lambda op, f, u, du: derivative(op, f, u) * du,
        enclosure or monotone(value),
        **usual | more,
    )


def _near_a_zero(op: Rule, f: Any, size: Any, *_: Any) -> Any:
    """Where a function passes through zero, its argument's rounding is what remains."""
    return op("abs", f) + op("min", size, 1)


def _instruction(name: str) -> Rule:
    return lambda code, *args: code.instruction(name, *args)


def _extreme(comparison: str) -> Rule:
    """Like NumPy's, it passes on a NaN."""
    return lambda code, u, v: code.choose("uno", u, u, u, code.choose(comparison, u, v, u, v))


def _quotient(value: Rule, native: Rule, **more: Any) -> Operator:
    return Operator(
        value,
        native,
        lambda op, f, u, v, du, dv: op(f.op, du - op.times_divisor_slope(f, du, dv), v),
        intervals.quotient,
        size=lambda op, f, top, _: op("div0", top, op("abs", f.args[1])),
        reach=lambda op, u, v: (None, v),
        partial=True,
        **more,
    )


def _power_slope(op: Rule, f: Any, u: Any, v: Any, du: Any, dv: Any) -> Any:
    # The guards give the limits at u = 0, where populations often are.
    by_base = op("if_zero", v, 0, v * u ** (v - 1)) * du
    return by_base + op("if_zero", f, 0, f * op("log", u)) * dv


def _power_reach(op: Rule, u: Any, v: Any) -> tuple[Any, Any]:
    if v.op == "const" and v.data > 0 and v.data.is_integer():
        return None, None
    return u / op("sqrt", 1 + v * v), 1 / op("log", u)


def _power_size(op: Rule, f: Any, base: Any, _: Any) -> Any:
    exponent = f.args[1]
    return base**exponent if exponent.op == "const" and exponent.data > 0 else op("abs", f)


def _choice(value: Rule, native: Rule, certain: Rule) -> Operator:
    """(test, u, v) is u or v. Only the one chosen counts, be the other NaN. It is no switch."""
    return Operator(
        value,
        native,
        lambda op, f, test, u, v, _, du, dv: op(f.op, test, du, dv),
        lambda test, u, v: either(certain(*test), u, v),
        size=lambda op, f, _, u, v: op(f.op, f.args[0], u, v),
    )


def _native_blend(code: Emitter, share: str, u: str, v: str) -> str:
    mixed = code("add", v, code("mul", share, code("sub", u, v)))
    return code.choose("oeq", share, "1.0", u, code.choose("oeq", share, "0.0", v, mixed))


def _logarithm(value: Rule, native: str, unit: float, notation: Notation) -> Operator:
    return Operator(
        value,
        native,
        lambda op, f, u, du: du / (unit * u),
        monotone(value, 0),
        size=lambda op, f, _: op("abs", f) + 1,
        reach=lambda op, u: (u,),
        notation=notation,
        partial=True,
    )


def _arc(value: Rule, native: str, sign: int) -> Operator:
    return _function(
        value,
        native,
        lambda op, f, u: sign / op("sqrt", (1 - u) * (1 + u)),
        monotone(value, -1, 1, rises=sign > 0),
        reach=lambda op, u: ((1 - u * u) / 2,),
        notation=Notation(symbol=f"arc{native[1:]}"),
        partial=True,
    )


def _step(z: Any) -> Any:
    return np.heaviside(z, 1.0)


# fmt: off
OPERATORS: dict[str, Operator] = {
    "add": Operator(
        np.add, _instruction("fadd"), lambda op, f, u, v, du, dv: du + dv, monotone(np.add),
        size=lambda op, f, u, v: u + v,
    ),
    "sub": Operator(
        np.subtract, _instruction("fsub"), lambda op, f, u, v, du, dv: du - dv,
        intervals.difference, size=lambda op, f, u, v: u + v,
    ),
    "neg": Operator(
        np.negative, _instruction("fneg"), lambda op, f, u, du: -du, lambda u: (-u[1], -u[0]),
        size=lambda op, f, u: u,
    ),
    "mul": Operator(
        np.multiply, _instruction("fmul"),
        lambda op, f, u, v, du, dv: op.times_slope(v, dv, u, du) + op.times_slope(u, du, v, dv),
        intervals.product, size=lambda op, f, u, v: u * v,
    ),
    "div": _quotient(np.divide, _instruction("fdiv")),
    "pow": Operator(
        np.power, "pow", _power_slope, intervals.power,
        size=_power_size, reach=_power_reach, partial=True,
    ),
    # Smooth functions.
    "exp": _function(np.exp, "exp", lambda op, f, u: f, size=own_size, notation=_RESERVED),
    "expm1": _function(np.expm1, "expm1", lambda op, f, u: f + 1),
    "log": _logarithm(np.log, "log", 1.0, _RESERVED),
    "log10": _logarithm(np.log10, "log10", math.log(10), Notation(symbol="log_10")),
    "sqrt": Operator(
        np.sqrt, "llvm.sqrt.f64", lambda op, f, u, du: op("div0", du, 2 * f), monotone(np.sqrt, 0),
        reach=lambda op, u: (u,), notation=_RESERVED, partial=True,
    ),
    "sin": _function(
        np.sin, "sin", lambda op, f, u: op("cos", u), intervals.wave(np.sin, np.pi / 2),
        period=lambda u: 2 * math.pi, notation=_RESERVED,
    ),
    "cos": _function(
        np.cos, "cos", lambda op, f, u: -op("sin", u), intervals.wave(np.cos, 0.0),
        period=lambda u: 2 * math.pi, notation=_RESERVED,
    ),
    "tan": _function(
        np.tan, "tan", lambda op, f, u: 1 + f * f, intervals.tangent,
        reach=lambda op, u: (op("cos", u),), period=lambda u: math.pi, notation=_RESERVED,
    ),
    "asin": _arc(np.arcsin, "asin", 1),
    "acos": _arc(np.arccos, "acos", -1),
    "atan": _function(
        np.arctan, "atan", lambda op, f, u: 1 / (1 + u * u), notation=Notation(symbol="arctan")
    ),
    "atan2": Operator(
        np.arctan2, "atan2", lambda op, f, y, x, dy, dx: (x * dy - y * dx) / (x * x + y * y),
        intervals.angle, reach=lambda op, y, x: (x, x), notation=Notation(2),
    ),
    "sinh": _function(np.sinh, "sinh", lambda op, f, u: op("cosh", u)),
    "cosh": _function(
        np.cosh, "cosh", lambda op, f, u: op("sinh", u),
        lambda u: monotone(np.cosh)(intervals.magnitude(u)), size=own_size,
    ),
    "tanh": _function(np.tanh, "tanh", lambda op, f, u: 1 - f * f, notation=_RESERVED),
    # Switches. The solver watches these, so build any new switch from them, in SHORTHANDS.
    "abs": Operator(
        np.abs, "llvm.fabs.f64", lambda op, f, u, du: op("if_zero", op("step", u), -du, du),
        intervals.magnitude, size=lambda op, f, u: u,
        notation=Notation(brackets=("|", "|"), reserved=True), kinked=True,
    ),
    "min": Operator(
        np.minimum, _extreme("olt"),
        lambda op, f, u, v, du, dv: op("if_zero", op("step", v - u), dv, du),
        monotone(np.minimum), notation=_RESERVED_PAIR, kinked=True,
    ),
    "max": Operator(
        np.maximum, _extreme("ogt"),
        lambda op, f, u, v, du, dv: op("if_zero", op("step", u - v), dv, du),
        monotone(np.maximum), notation=_RESERVED_PAIR, kinked=True,
    ),
    "step": Operator(
        _step,
        lambda code, u: code.choose("uno", u, u, u, code.choose("oge", u, "0.0", "1.0", "0.0")),
        lambda op, f, u, du: 0 * du, monotone(_step), notation=_RESERVED, kinked=True,
    ),
    "mod": Operator(
        lambda u, v: u - v * np.floor(np.divide(u, v)),
        lambda code, u, v: code("sub", u, code("mul", v, code("floor", code("div", u, v)))),
        lambda op, f, u, v, du, dv: du - op("floor", u / v) * dv,
        intervals.remainder, size=_near_a_zero,
        period=lambda u, v: v.data if v.op == "const" else None,
        notation=_RESERVED_PAIR, kinked=True,
    ),
    # The rest cannot be typed.
    "floor": Operator(
        np.floor, "llvm.floor.f64", lambda op, f, u, du: 0 * du, monotone(np.floor), kinked=True
    ),
    "div0": _quotient(  # 0/0 is 0
        lambda u, v: np.where(u == 0, 0.0, np.divide(u, v)),
        lambda code, u, v: code.choose("oeq", u, "0.0", "0.0", code("div", u, v)),
    ),
    "clamp": Operator(  # a minimum that only guards against rounding, so it is no switch
        np.minimum, _extreme("olt"), lambda op, f, u, v, du, dv: du, monotone(np.minimum),
        kinked=True,
    ),
    "if_zero": _choice(
        lambda test, u, v: np.where(test == 0, u, v),
        lambda code, test, u, v: code.choose("oeq", test, "0.0", u, v),
        lambda low, high: ((low == 0) & (high == 0), (low > 0) | (high < 0)),
    ),
    "if_within": _choice(  # whether the test is at most 1
        lambda test, u, v: np.where(test <= 1, u, v),
        lambda code, test, u, v: code.choose("ole", test, "1.0", u, v),
        lambda low, high: (high <= 1, low > 1),
    ),
    "if_finite": _choice(
        lambda test, u, v: np.where(np.isfinite(test), u, v),
        lambda code, test, u, v: code.choose("oeq", code("sub", test, test), "0.0", u, v),
        lambda low, high: (False, False),
    ),
    "blend": Operator(  # u at a share of 1 and v at 0; a sliding switch gives shares between
        lambda s, u, v: np.where(s == 1, u, np.where(s == 0, v, v + s * (u - v))),
        _native_blend,
        lambda op, f, s, u, v, ds, du, dv: op("blend", s, du, dv) + ds * (u - v),
        lambda s, u, v: either((s[0] >= 1, s[1] <= 0), u, v),
        size=lambda op, f, _, u, v: op("blend", f.args[0], u, v),
    ),
}
# fmt: on


def _floor(op: Rule, z: Any) -> Any:
    return z - op("mod", z, 1)


def exprel(op: Rule, z: Any) -> Any:
    """(eᶻ − 1)/z. Near 0 it is a series, so that its derivatives are accurate too."""
    series = 0
    for k in range(_EXPREL_TERMS, 0, -1):
        series = series * z + 1 / math.factorial(k)
    return op("if_within", z * z * _EXPREL_SERIES_WITHIN**-2, series, op("expm1", z) / z)


SHORTHANDS = {
    "floor": Shorthand(_floor, Notation(brackets=(r"\lfloor ", r"\rfloor "))),
    "ceil": Shorthand(lambda op, z: -_floor(op, -z), Notation(brackets=(r"\lceil ", r"\rceil "))),
    "sign": Shorthand(lambda op, z: op("step", z) - op("step", -z)),
    "exprel": Shorthand(exprel),
}

# All that users may call. The last three have a grammar or a meaning that `scope.py` gives them.
FUNCTIONS: dict[str, Notation] = {
    **{name: each.notation for name, each in OPERATORS.items() if each.notation},
    **{name: each.notation for name, each in SHORTHANDS.items()},
    "if": Notation(3),
    "integral": _RESERVED_PAIR,
    "gamma_lag": Notation(3, reserved=True),
}

# What native code may call in the C library.
C_FUNCTIONS = tuple(
    each.native.removeprefix("llvm.").removesuffix(".f64")
    for each in OPERATORS.values()
    if isinstance(each.native, str)
)
