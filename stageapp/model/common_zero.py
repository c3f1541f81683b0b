"""Cancels a zero that a product has both above and below the line.

If F has a zero of order m at u = u₀, then by Taylor's theorem with the remainder as an integral,

    F(u) = δᵐ ∫₀¹ (1 − s)ᵐ⁻¹ F⁽ᵐ⁾(u₀ + sδ) ds / (m − 1)!,    where δ = u − u₀.

The powers of δ cancel exactly, and the integrals lose no digits. Near u₀ a short Gauss rule gives
them to rounding; farther off, the quotient as written is accurate. u may be any shared part of the
expression, and u₀ may depend on the rest, so the point can be a whole surface.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import mul
from typing import NamedTuple

import numpy as np

from stageapp.model.derivative import differentiate
from stageapp.model.expression import ONE, ZERO, Expr, apply, node, rewrite, substitute, total, walk
from stageapp.model.operators import OPERATORS
from stageapp.model.probe import ORDINARY, parts_of, probe, put, stand_ins
from stageapp.model.rounding import term_sizes

_HIGHEST_ORDER = 4
_GAUSS_POINTS = 4  # for a simple zero; one more for each further order
_NEAR = 0.1  # the share of its reach that a function's argument may move between u₀ and u
_ROUNDING = 1e-14  # of the terms that cancel
_RESIDUE = 1e-9  # likewise, in a run, whose values may magnify rounding
_LARGEST_FACTOR = 400  # operations
_MOST_VARIABLES = 12

_FREE = node("unknown", data="free")

Factors = list[Expr]


class _Zero(NamedTuple):
    place: int  # among the factors on its side
    factor: Expr
    order: int
    derivative: Expr  # the first that does not vanish


def cancel_common_zero(above: Factors, below: Factors) -> tuple[Factors, Factors] | None:
    """The factors, with those that make one 0/0 replaced by their quotient. None if none do."""
    if not _shared(above, below):
        return None
    names = stand_ins(above + below)
    tops, bottoms = substitute(above, names), substitute(below, names)
    for u in _shared(tops, bottoms)[:_MOST_VARIABLES]:
        # Where one side has u only as a plain factor, as most quotients do, only 0 can be common.
        is_plain = any(u not in walk(e for e in side if e is not u) for side in (tops, bottoms))
        for u0 in dict.fromkeys([ZERO, *(() if is_plain else _candidates(tops + bottoms, u))]):
            if not (poles := _zeros(bottoms, u, u0)):
                continue
            # Plain factors come last and stay outside if they can: they show when a rate is zero.
            zeros = sorted(_zeros(tops, u, u0), key=lambda each: not each.factor.args)
            while _order(zeros[:-1]) >= _order(poles):
                zeros.pop()
            if _order(zeros) >= _order(poles) and (quotient := _quotient(zeros, poles, u, u0)):
                quotient = substitute([quotient], {new: old for old, new in names.items()})[0]
                return [*_without(above, zeros), quotient], _without(below, poles)
    return None


def _shared(above: Factors, below: Factors) -> list[Expr]:
    """The parts on both sides of the line, each before its own parts."""
    tops = set(parts_of(above))
    return [e for e in reversed(parts_of(below)) if e in tops and e.op != "const"]


def _candidates(factors: Factors, u: Expr) -> Iterator[Expr]:
    """Where a factor that is linear in u is 0, or such an argument of a function is 0 or 1."""
    targets = [(factor, 0) for factor in factors]
    for each in walk(factors):
        if each.op in OPERATORS and OPERATORS[each.op].reach and each.op not in ("div", "div0"):
            targets += [(arg, value) for arg in each.args for value in (0, 1)]
    for part, value in targets:
        [slope] = differentiate([part], u)
        if slope is not ZERO and u not in walk([slope]):
            yield (value - put(part, u, ZERO)) / slope


def _zeros(factors: Factors, u: Expr, u0: Expr) -> list[_Zero]:
    found = []
    for place, factor in enumerate(factors):
        parts = walk([factor])
        if u not in parts or len(parts) > _LARGEST_FACTOR:
            continue
        derivative = factor
        for order in range(_HIGHEST_ORDER + 1):
            vanishes = _vanishes(derivative, u, u0)
            if not vanishes:
                if order and vanishes is not None:
                    found.append(_Zero(place, factor, order, derivative))
                break
            [derivative] = differentiate([derivative], u)
    return found


def _vanishes(expression: Expr, u: Expr, u0: Expr) -> bool | None:
    """None if it has no value there."""
    # Through a variable of its own, so that the sizes are of the terms before they cancel.
    free = put(expression, u, _FREE)
    value, size = probe([free, *term_sizes([free])], {_FREE: probe([u0])[0]})
    known = np.isfinite(value) & np.isfinite(size)
    if not known[:ORDINARY].any():
        return None
    return bool((np.abs(value[known]) <= _ROUNDING * size[known]).all())


def _order(zeros: Sequence[_Zero]) -> int:
    return sum(each.order for each in zeros)


def _without(factors: Factors, zeros: Sequence[_Zero]) -> Factors:
    places = {each.place for each in zeros}
    return [each for place, each in enumerate(factors) if place not in places]


def _quotient(zeros: list[_Zero], poles: list[_Zero], u: Expr, u0: Expr) -> Expr | None:
    top, bottom = (reduce(mul, [_reduced(z, u, u0) for z in side]) for side in (zeros, poles))
    near = (u - u0) ** (_order(zeros) - _order(poles)) * top / bottom
    top, bottom = (reduce(mul, [z.factor for z in side], ONE) for side in (zeros, poles))
    distance = _distance([top, bottom], u, u0)
    distance += total(_residue(each, u, u0) for each in zeros + poles)
    if any(_degree(each.derivative, u) >= 2 * _GAUSS_POINTS for each in zeros + poles):
        # The Gauss rule is not exact for a high power, which bends over a small share of u.
        if u0 is ZERO:
            return None
        distance += (_degree(top * bottom, u) * (u - u0) / u0) ** 2
    return apply("if_within", distance * _NEAR**-2, near, top / bottom)


def _residue(zero: _Zero, u: Expr, u0: Expr) -> Expr:
    """Large unless the zero is there at the values of the run, as that of √(a² + u) − a is only
    for a > 0. The probes find a zero, and this makes sure of it."""
    terms, derivative = [], zero.factor
    for _ in range(zero.order):
        free = put(derivative, u, _FREE)
        [size] = rewrite(term_sizes([free]), _without_switch)
        terms.append(put(apply("div0", free, _RESIDUE * size), _FREE, u0) ** 2)
        [derivative] = differentiate([derivative], u)
    return total(terms)


def _without_switch(each: Expr) -> Expr | None:
    """So that the solver has nothing more to watch."""
    if each.op == "abs":
        return -apply("clamp", each.args[0], -each.args[0])
    return apply("clamp", *each.args) if each.op == "min" else None


def _reduced(zero: _Zero, u: Expr, u0: Expr) -> Expr:
    """The factor divided by δᵐ."""
    m, derivative = zero.order, zero.derivative
    if u not in walk([derivative]):
        return derivative / math.factorial(m)
    nodes, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS + m - 1)
    shares = (nodes + 1) / 2
    weights = weights / 2 * (1 - shares) ** (m - 1) / math.factorial(m - 1)
    return total(
        weight * put(derivative, u, u0 + share * (u - u0))
        for share, weight in zip(shares.tolist(), weights.tolist(), strict=True)
    )


def _distance(roots: Factors, u: Expr, u0: Expr) -> Expr:
    """The square of how far u is from u₀, as the functions in `roots` feel it: free of units."""
    terms = []
    for each in walk(roots, lambda each: () if each is u else _branches(each)):
        rule = OPERATORS[each.op].reach if each.op in OPERATORS and each is not u else None
        for arg, reach in zip(each.args, rule(apply, *each.args), strict=True) if rule else ():
            if reach is not None:
                pace = differentiate([arg], u)[0] / reach
                terms += [((u - u0) * at) ** 2 for at in (pace, put(pace, u, u0))]
    return total(terms)


def _branches(each: Expr) -> Sequence[Expr]:
    return each.args[1:] if each.op.startswith("if_") else each.args


def _degree(expression: Expr, u: Expr) -> float:
    """As a polynomial in u. Functions count as constants, since `_distance` sees to them."""
    degrees: dict[Expr, float] = {}
    for each in walk([expression], _branches):
        inner = [degrees[arg] for arg in _branches(each)]
        if each is u:
            degrees[each] = 1
        elif each.op == "mul":
            degrees[each] = sum(inner)
        elif each.op == "pow" and each.args[1].op == "const":
            degrees[each] = inner[0] * max(each.args[1].data, 0)
        elif each.op in ("div", "div0") or not (inner and OPERATORS[each.op].reach):
            degrees[each] = max(inner, default=0)
        else:
            degrees[each] = 0
    return degrees[expression]
