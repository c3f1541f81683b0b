"""Finds the tallies: states that nothing reads and that grow without end, as a total catch does."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from stageapp.model.expression import MEMORY, TIME, Expr, evaluate, names_in, rewrite, state

_DEPENDENT = 1e-9  # what is left of a rate, relatively, once the others are taken from it


def find_tallies(rates: Mapping[str, Expr], caught: Mapping[str, Expr]) -> tuple[str, ...]:
    """From each state's rate, and the catch of those that have one.

    A state that only tallies read is one too. One that comes to rest whenever the rest do, as
    the recovered of an epidemic do, is not.
    """
    reads = {name: set(names_in([rate], "state")) for name, rate in rates.items()}
    stocks = [name for name, catch in caught.items() if catch is not rates[name]]
    needed = {*stocks, *names_in(caught.values(), "state")}
    kept = set(rates)
    while unread := kept - needed.union(*(reads[name] for name in kept)):
        kept -= unread
    if not kept or len(kept) == len(rates):
        return ()
    growing = _restless(rates, kept)
    while more := {name for name in set(rates) - kept - growing if reads[name] & growing}:
        growing |= more
    return tuple(name for name in rates if name in growing)


def _restless(rates: Mapping[str, Expr], kept: Collection[str]) -> set[str]:
    """The others whose rates at rest are no sum of the kept rates, in total or per head."""
    names = list(rates)
    samples = _at_rest([*rates.values(), *map(state, names)], 4 * len(names) + 40)
    own, sizes = np.split(samples[:, np.isfinite(samples).all(axis=0)], 2)
    is_kept = np.isin(names, list(kept))
    span = np.vstack([own[is_kept], own[is_kept] / sizes[is_kept]]).T
    span = span / (np.abs(span).max(axis=0, initial=0) + 1e-300)
    is_sampled = len(span) > span.shape[1]
    return {
        name
        for name, rate in zip(names, own, strict=True)
        if name not in kept and not (is_sampled and _is_within(span, rate, rates[name]))
    }


def _is_within(span: Any, samples: Any, rate: Expr) -> bool:
    if not samples.any():
        # Births less maturation cancel. A catch above a threshold may only have been missed.
        return _frozen([rate])[0].op == "const" or rate.op in ("add", "sub")
    left = samples - span @ np.linalg.lstsq(span, samples)[0]
    return bool(np.abs(left).max() <= _DEPENDENT * np.abs(samples).max())


def _frozen(expressions: Sequence[Expr]) -> list[Expr]:
    """With the past the same as the present."""

    def rule(each: Expr) -> Expr | None:
        if each.op in MEMORY:
            return each.args[0] if each.op == "gamma_lag" else each.args[0] * each.args[-2]
        return TIME if each.op == "sub" and each.args[0] is TIME else None

    return rewrite(expressions, rule)


def _at_rest(expressions: Sequence[Expr], count: int) -> Any:
    """A row of values for each, at random states and one random set of parameters."""
    random, drawn = np.random.default_rng(0), dict[Any, Any]()

    def leaf(each: Expr, *_: Any) -> Any:
        size = 1 if each.op == "parameter" else count
        spread = 0.5 if each.op == "parameter" else 2.0
        return drawn.setdefault((each.op, each.data), np.exp(random.uniform(-spread, spread, size)))

    return np.array([row + np.zeros(count) for row in evaluate(_frozen(expressions), leaf)])
