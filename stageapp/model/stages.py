"""Recognises a juvenile stage whose equation was written out by hand.

Its rate has the form J′ = B − L·J − B(t − τ)·exp(−∫L), in any arrangement. Its only sound start is
then the survivors of the births in the history, which is what `cohort` computes. The terms are
sorted by their form, and the identity is tried along arbitrary paths.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import mul
from typing import NamedTuple

import numpy as np

from stageapp.model.derivative import directional
from stageapp.model.expression import (
    MEMORY,
    ONE,
    TIME,
    ZERO,
    Expr,
    apply,
    at_time,
    names_in,
    node,
    rewrite,
    state,
    total,
    walk,
)
from stageapp.model.singularities import factors_of
from stageapp.model.trial_paths import TrialPaths

_ROUNDED = 1e-3  # a survival may be typed as a number with a few digits
_MOST_READS = 8  # distinct times in one rate
_MOST_TERMS = 40
_MOST_BRACKETS = 2  # that are multiplied out, one within another

_Summands = list[tuple[int, Expr]]  # each with its sign


class Stage(NamedTuple):
    births: Expr
    loss: Expr  # per head
    duration: Expr

    @property
    def size(self) -> Expr:
        """The survivors of those born during the last `duration`."""
        return node("cohort", (*self, TIME))


def find_stage(name: str, rates: Mapping[str, Expr], paths: TrialPaths) -> Stage | None:
    """None if that state is no such stage."""
    times = _read_times(rates[name])
    if len(times) > _MOST_READS:
        return None
    for born in times:
        for terms in _arrangements(rates[name], born) if born is not TIME else ():
            births, loss, maturing = _sorted_terms(name, terms, born)
            if not set(names_in([births], "state")) - {name}:
                continue
            for now in _read_times(births):
                stage = Stage(births, loss, _time_between(born, now))
                if _holds(name, stage, maturing, rates, paths):
                    return stage
    return None


def _read_times(expression: Expr) -> list[Expr]:
    """Those at which states are read, but for reads inside a sum over the past or a delay."""
    parts = walk([expression], lambda each: () if each.op in ("state", *MEMORY) else each.args)
    reads = [each for each in parts if each.op in ("state", "gamma_lag")]
    return list(dict.fromkeys(each.args[-1] for each in reads))


def _summands(expression: Expr) -> _Summands:
    found: _Summands = []
    pending = [(1, expression)]
    while pending and len(found) + len(pending) <= _MOST_TERMS:
        sign, each = pending.pop()
        if each.op in ("add", "sub"):
            pending += [(sign if each.op == "add" else -sign, each.args[1]), (sign, each.args[0])]
        elif each.op == "neg":
            pending.append((-sign, each.args[0]))
        else:
            found.append((sign, each))
    return found + pending


def _quotient(above: Sequence[Expr], below: Sequence[Expr]) -> Expr:
    return apply("div0", reduce(mul, above, ONE), reduce(mul, below, ONE))


def _arrangements(rate: Expr, born: Expr) -> Iterator[_Summands]:
    """Its terms as written, and then with the brackets round the maturing ones multiplied out."""
    terms = _summands(rate)
    yield terms
    for _ in range(_MOST_BRACKETS):
        opened = [(sign * own, part) for sign, term in terms for own, part in _opened(term, born)]
        if not len(terms) < len(opened) <= _MOST_TERMS:
            return
        yield (terms := opened)


def _opened(term: Expr, born: Expr) -> _Summands:
    above, below = factors_of(term)
    for index, factor in enumerate(above):
        parts = _summands(factor)
        if {born in _read_times(part) for _, part in parts} == {True, False}:
            others = above[:index] + above[index + 1 :]
            return [(sign, _quotient([*others, part], below)) for sign, part in parts]
    return [(1, term)]


def _sorted_terms(name: str, terms: _Summands, born: Expr) -> tuple[Expr, Expr, Expr]:
    """The births, the loss per head, and those that mature."""
    births = loss = maturing = ZERO
    for sign, term in terms:
        above, below = factors_of(term)
        if state(name) in above:
            above.remove(state(name))
            loss -= sign * _quotient(above, below)
        elif born in _read_times(term):
            maturing -= sign * term
        else:
            births += sign * term
    return births, loss, maturing


def _time_between(earlier: Expr, later: Expr) -> Expr:
    """With what they share cancelled, so that a constant duration does not seem to vary."""
    parts = _summands(later)
    for sign, part in _summands(earlier):
        if (sign, part) in parts:
            parts.remove((sign, part))
        else:
            parts.append((-sign, part))
    return total(sign * part for sign, part in parts)


def _holds(
    name: str, stage: Stage, maturing: Expr, rates: Mapping[str, Expr], paths: TrialPaths
) -> bool:
    births, loss, duration = stage
    # Where the stage itself gives birth, as the infectious do, its history is the user's to set.
    [by_others] = rewrite([births], lambda e: ZERO if e.op == "state" and e.data == name else None)
    span, born = paths.values([duration, by_others], 0.0)
    if not ((span > 0).all() and (born > 0).any()):
        return False

    def agree(first: Expr, second: Expr) -> bool:
        one, other = paths.values([first, second], 1 / span)
        return bool(one.any() and np.allclose(one, other, rtol=_ROUNDED, atol=0))

    then = TIME - duration
    entered = at_time(births, then)
    survival = apply("exp", -node("integral", (loss, duration, TIME)))
    # A duration that varies hastens or slows maturation. Papers often leave that out.
    flow = {TIME: ONE} | {state(each): rate for each, rate in rates.items()}
    for pace in dict.fromkeys([ONE, 1 - directional([duration], flow)[0]]):
        if agree(maturing, entered * survival * pace):
            return True
        # Survival may be a state of its own, with the derivative of exp(−∫L) as its rate.
        for other in names_in([maturing], "state"):
            change = state(other) * (at_time(loss, then) * pace - loss)
            if agree(maturing, entered * state(other) * pace) and agree(rates[other], change):
                return True
    return False
