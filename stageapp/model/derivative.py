"""Exact derivatives of expressions."""

from collections.abc import Mapping, Sequence

from stageapp.model.expression import ARITHMETIC, ONE, ZERO, Expr, apply, walk
from stageapp.model.operators import OPERATORS

_EXPONENTIALS = ("exp", "expm1", "sinh", "cosh")


def differentiate(roots: Sequence[Expr], variable: Expr) -> list[Expr]:
    """Partial derivatives. Every other node that is not arithmetic is held fixed."""
    return directional(roots, {variable: ONE})


def jacobian(roots: Sequence[Expr], variables: Sequence[Expr]) -> list[Expr]:
    """The derivative of each root by each variable, row after row."""
    columns = [differentiate(roots, variable) for variable in variables]
    return [column[row] for row in range(len(roots)) for column in columns]


def directional(roots: Sequence[Expr], direction: Mapping[Expr, Expr]) -> list[Expr]:
    """The rate of change of each root when each key of `direction` changes at its rate."""
    slopes, rule = dict(direction), ChainRule()
    for each in walk(roots, lambda each: each.args if each.op in ARITHMETIC else ()):
        if each not in slopes:
            inner = [slopes[arg] for arg in each.args] if each.op in ARITHMETIC else []
            moves = any(slope is not ZERO for slope in inner)
            slopes[each] = rule.slope(each, inner) if moves else ZERO
    return [slopes[root] for root in roots]


class ChainRule:
    """What the operators' rules build slopes with. It keeps 0 × ∞ out of them."""

    def __init__(self) -> None:
        self._steep: set[Expr] = set()  # their slopes may be infinite
        self._exponential: set[Expr] = set()  # they may overflow

    def __call__(self, op: str, *operands: Expr | float) -> Expr:
        return apply(op, *operands)

    def slope(self, f: Expr, slopes: Sequence[Expr]) -> Expr:
        slope: Expr = OPERATORS[f.op].slope(self, f, *f.args, *slopes)
        if _is_a_root(f) or self._steep.intersection(f.args):
            self._steep.add(f)
        raised = f.op == "pow" and slopes[1] is not ZERO
        if raised or f.op in _EXPONENTIALS or self._exponential.intersection(f.args):
            self._exponential.add(f)
        return slope

    def times_slope(self, factor: Expr, own_slope: Expr, other: Expr, slope: Expr) -> Expr:
        """As in x·√x at 0: a factor that vanishes with a finite slope cancels an infinite one."""
        if other not in self._steep:
            return factor * slope
        clash = apply("abs", factor) + 1 / apply("abs", slope)
        return apply("if_zero", clash, factor * own_slope, factor * slope)

    def times_divisor_slope(self, quotient: Expr, top_slope: Expr, slope: Expr) -> Expr:
        """As in 1/(1 + eˣ) for a large x: a divisor that overflows leaves the quotient flat."""
        divisor = quotient.args[1]
        term = self.times_slope(quotient, top_slope, divisor, slope)
        if divisor not in self._exponential:
            return term
        return apply("if_zero", quotient * quotient + 1 / (divisor * divisor), 0, term)


def _is_a_root(f: Expr) -> bool:
    """Whether it may be finite where its slope is not."""
    exponent = f.args[-1]
    return f.op == "sqrt" or (f.op == "pow" and (exponent.op != "const" or 0 < exponent.data < 1))
