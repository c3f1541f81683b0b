"""Rules that take a rate from one level to another within a narrow range of states."""

from collections.abc import Sequence

from stageapp.model.expression import ONE, Expr, apply, rewrite, walk

_LARGEST_EXPONENT = 200.0  # whose cube is still a number


def may_be_steep(rates: Sequence[Expr]) -> bool:
    return any(map(_is_a_rule, walk(rates)))


def without_overflow(rates: Sequence[Expr]) -> list[Expr]:
    """Far from its middle a steep 1/(1 + exp(u)) is 0, but its slope would be ∞/∞."""
    rates = rewrite(rates, _as_logistic)
    divisors = [each.args[1] for each in walk(rates) if each.op in ("div", "div0")]
    risky = {each for each in walk(divisors) if each.op == "exp" and each.varies}
    if not risky:
        return list(rates)

    def rule(each: Expr) -> Expr | None:
        return (
            apply("exp", apply("clamp", *each.args, _LARGEST_EXPONENT)) if each in risky else None
        )

    return rewrite(rates, rule)


def _as_logistic(each: Expr) -> Expr | None:
    """c·(1 ± tanh z) is all rounding in its tail, where a great effort holds a stock."""
    if each.op not in ("add", "sub"):
        return None
    for level, rest in [each.args, each.args[::-1]][: 2 if each.op == "add" else 1]:
        parts = [e for e in rest.args if e is not level] if rest.op == "mul" else []
        turn = rest if level is ONE else parts[0] if len(parts) == 1 else None
        if turn and turn.op == "tanh" and turn.varies:
            return 2 * level / (1 + apply("exp", (-2 if each.op == "add" else 2) * turn.args[0]))
    return None


def _is_a_rule(each: Expr) -> bool:
    if not each.varies:
        return False
    if each.op in ("div", "div0"):
        below = walk(each.args[1:])
        return any(e.varies and (e.op in ("exp", "sqrt") or _is_high_power(e)) for e in below)
    if each.op == "exp":
        return any(e.varies and (e.op == "exp" or _is_high_power(e)) for e in walk(each.args))
    return each.op in ("tanh", "atan", "min", "max", "abs")


def _is_high_power(each: Expr) -> bool:
    return each.op == "pow" and (each.args[1].op != "const" or abs(each.args[1].data) > 4)
