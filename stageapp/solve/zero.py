"""What the equations say of a population at zero: its sources, its quota, and its roots."""

import math
from collections.abc import Collection, Hashable, Mapping, Sequence

from stageapp.model.binding import Binding
from stageapp.model.expression import (
    TIME,
    ZERO,
    Expr,
    apply,
    const,
    node,
    rewrite,
    state,
    substitute,
    total,
    walk,
)

_TRACE = 1e-150  # so small that x·log(x) is nothing, yet K/x is a float


def vanishes_without(expression: Expr, names: Collection[Hashable]) -> bool:
    """True if it is zero while those states are. Parameters are taken to be positive."""

    def rule(each: Expr) -> Expr | None:
        is_absent = each.op == "state" and each.data in names
        is_root = each.op == "pow" and each.args[0] is ZERO
        is_least = each.op == "min" and ZERO in each.args and not each.varies
        return ZERO if is_absent or is_root or is_least else None

    return rewrite([expression], rule)[0] is ZERO


def sources_of(rate: Expr, own: Hashable, populations: Sequence[Hashable]) -> list[Hashable]:
    """A few populations, `own` among them, without which `rate` is zero. Or an empty list."""
    if own not in populations:
        return []
    if vanishes_without(rate, [own]):
        return [own]
    read = {each.data for each in walk([rate]) if each.op == "state"}
    others = [name for name in populations if name in read and name != own]
    if not vanishes_without(rate, [own, *others]):
        return []
    for name in list(others):
        rest = [other for other in others if other != name]
        if vanishes_without(rate, [own, *rest]):
            others = rest
    return [own, *others]


def catches_of(binding: Binding) -> dict[str, Expr]:
    states = binding.model.states.items()
    return {name: binding.bind([each.catch.expression])[0] for name, each in states if each.catch}


def quotas_of(binding: Binding, catches: Mapping[str, Expr]) -> tuple[dict[str, Expr], list[Expr]]:
    """What each catch that can empty its population asks for, and the rates that go with that."""
    quotas, rates = {}, list(binding.rates)
    for i, (name, each) in enumerate(binding.model.states.items()):
        if name in catches and not each.signed:
            demand, rate = _demand_of(name, catches[name], rates[i])
            if _is_quota(name, demand):
                quotas[name], rates[i] = demand, rate
    return quotas, rates


def _demand_of(name: str, catch: Expr, rate: Expr) -> tuple[Expr, Expr]:
    """The catch and the rate, less any test of the catch's own for an empty stock.

    if(x > 0, H, 0) asks for H, just as H does.
    """
    demand = substitute([catch], {apply("step", -state(name)): ZERO})[0]
    if demand is catch or catch not in walk([rate]):
        return catch, rate
    return demand, substitute([rate], {catch: demand})[0]


def _is_quota(name: str, catch: Expr) -> bool:
    """True if the catch might go on when the population is gone."""

    def rule(each: Expr) -> Expr | None:
        # What it was a while ago may still be caught.
        is_past = each.op == "state" and each.data == name and each.args[0] is not TIME
        return state((name, "past"), each.args[0]) if is_past else None

    return not vanishes_without(rewrite([catch], rule)[0], [name])


def quota_key(name: str) -> Hashable:
    """Of the state that records the share of this population's catch that is taken."""
    return "taken", name


def as_taken(expression: Expr, catches: Mapping[str, Expr], taken: Mapping[str, Expr]) -> Expr:
    """If the expression is a catch or a sum of catches, what is really taken. Else itself."""
    owners: dict[Expr, list[str]] = {}
    for name, catch in catches.items():
        owners.setdefault(catch, []).append(name)
    parts = walk([expression], lambda e: e.args if e.op == "add" and e not in owners else ())
    if not all(each in owners or each.op == "add" for each in parts):
        return expression
    # Where states have the same catch, only their sum can be meant.
    means = {
        catch: total(taken.get(name, catch) for name in names) / len(names)
        for catch, names in owners.items()
    }
    return substitute([expression], means)[0]


def defined_at_zero(
    expressions: Sequence[Expr], populations: Collection[Hashable], quotas: Collection[Hashable]
) -> list[Expr]:
    """A step that ends at zero looks a little beyond, where roots and logarithms have no value.

    So populations in them are read through `floored` nodes: maxima that are no switches.
    """

    def floored(argument: Expr, names: Collection[Hashable], floor: Expr) -> Expr:
        reads = [each for each in walk([argument]) if each.op == "state" and each.data in names]
        return substitute([argument], {read: node("floored", (floor, read)) for read in reads})[0]

    def rule(each: Expr) -> Expr | None:
        if each.op in ("log", "log10") and quotas:
            return apply(each.op, floored(each.args[0], quotas, const(_TRACE)))
        if each.op not in ("sqrt", "pow") or not vanishes_without(each.args[0], populations):
            return None
        base, *exponent = each.args
        floor = ZERO
        if exponent:
            floor = apply("if_zero", exponent[0] - apply("floor", exponent[0]), -math.inf, 0)
        if floor.op == "const" and floor is not ZERO:
            return None
        return apply(each.op, floored(base, populations, floor), *exponent)

    return rewrite(expressions, rule)
