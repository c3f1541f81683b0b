"""The linear conditions on the weights of a conserved quantity.

Its terms are the states and their logarithms, whose rates are the model's rates in total and per
head. A weighted sum of these must be the change in something that the past holds, so it is zero at
rest, and a brief bump in the past adds nothing to it in the end: what the bump adds when one delay
reads it, the others take away.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.delay_form import DelayForm, present_read, reads_in
from stageapp.analysis.numerics.sampling import spread_points
from stageapp.analysis.numerics.tolerances import CANCELLED
from stageapp.model.expression import (
    TIME,
    ZERO,
    Expr,
    apply,
    evaluate,
    node,
    rewrite,
    substitute,
    total,
    walk,
)
from stageapp.model.model import Model
from stageapp.model.rounding import term_sizes

NEARLY_EMPTY = 1e-30  # of a state's size: under seasons, only there is anything at rest
_NEAR, _FAR = 1.0, 14.0  # decades by which samples stray from the history
_WHEN = node("sample", data="time")


class Term(NamedTuple):
    key: Hashable  # a state of the form
    is_log: bool


class Sampled(NamedTuple):
    """A row for each sample, and a column for each term."""

    values: Floats
    sizes: Floats  # what they would be if nothing cancelled


def sample_states(sizes: Floats) -> Floats:
    """The first half is near the sizes. The rest reach every regime that the rates may have."""
    return sizes * _factors(len(sizes))


@lru_cache(maxsize=16)
def _factors(count: int) -> Floats:
    half = 2 * count + 16
    # Squared, since evenly spread points are linear in each other modulo 1.
    spread = (1e3 * spread_points(2 * half, count + 1) ** 2) % 2 - 1
    together = np.repeat([_NEAR, _FAR], half)[:, None]
    apart = np.append(np.full(half, _NEAR), np.resize([_NEAR, _FAR / 2, _FAR], half))[:, None]
    return np.asarray(10 ** (together * spread[:, :1] + apart * spread[:, 1:]))


def balanced(sampled: Sampled) -> tuple[Sampled, Floats]:
    """With rows and columns of like sizes, and the unit of each column. Bad rows become zero."""
    is_good = np.asarray(np.isfinite(np.hstack(sampled)).all(axis=1))
    values, sizes = (np.where(is_good[:, None], each, 0.0) for each in sampled)
    logs = np.log(np.where(sizes > 0, sizes, 1.0))
    units = np.exp(logs.sum(axis=0) / np.maximum((sizes > 0).sum(axis=0), 1))
    weights = 1 / (units * ((sizes / units).max(axis=1, keepdims=True) + 1e-300))
    is_enough = is_good.sum() > len(units)
    if not is_enough:  # then nothing is known to cancel
        return Sampled(np.eye(*values.shape), np.eye(*values.shape)), units
    return Sampled(values * weights, sizes * weights), units


def null_space(matrix: Floats) -> Floats:
    """Its rows are the weights under which the columns of a balanced matrix cancel."""
    _, singular, directions = np.linalg.svd(matrix, full_matrices=False)
    return np.asarray(directions[singular < CANCELLED * len(matrix) ** 0.5])


class Balances:
    """The conditions as expressions of `sample` nodes, one for each term. Logarithms come first.

    `constants` pairs divisors in the rates with the values that they keep.
    """

    def __init__(
        self, form: DelayForm, model: Model, constants: tuple[tuple[Expr, Expr], ...] = ()
    ) -> None:
        self.keys = form.keys
        populations = [name for members in model.species.values() for name in members]
        self.terms = [Term(name, True) for name in model.states if name in populations]
        self.terms += [Term(key, False) for key in form.keys if key not in model.tallies]
        known = dict(constants)

        def with_constant(each: Expr) -> Expr | None:
            is_known = each.op in ("div", "div0") and each.args[1] in known
            return each.args[0] / known[each.args[1]] if is_known else None

        rates = dict(zip(form.keys, rewrite(form.rates, with_constant), strict=True))
        self.rates = [
            rates[k] / present_read(k) if is_log else rates[k] for k, is_log in self.terms
        ]
        self.is_seasonal = TIME in walk(self.rates)
        self._reads = reads_in(self.rates)
        self.lags = list(dict.fromkeys([ZERO, *(read.args[0] for read in self._reads)]))

    def at_rest(self, expressions: Sequence[Expr], share: float = 1.0) -> list[Expr]:
        levels = {read: share * self._sample("level", read.data) for read in self._reads}
        return substitute(expressions, levels | {TIME: _WHEN})

    @cached_property
    def resting(self) -> list[Expr]:
        """The first condition, and then the sizes of its terms."""
        rates = self.at_rest(self.rates, NEARLY_EMPTY if self.is_seasonal else 1.0)
        return [*rates, *term_sizes(self.at_rest(self.rates))]

    @cached_property
    def bumps(self) -> list[list[Expr]]:
        """For each lag, what a bump adds when that lag reads it, and then the sizes."""
        ages = dict(zip(self.lags, self.at_rest(self.lags), strict=True))
        found = []
        for lag, age in ages.items():
            path = {read: self._path(read.data, age - ages[read.args[0]]) for read in self._reads}
            bump = {e: self._sample("bump", e.data) for e in self._reads if e.args[0] is lag}
            without, within = (
                substitute(self.rates, reads | {TIME: _WHEN + age}) for reads in (path, path | bump)
            )
            changes = [a - b for a, b in zip(within, without, strict=True)]
            found.append([*changes, *term_sizes(changes)])
        return found

    @cached_property
    def bumped(self) -> list[Expr]:
        """The second condition, and then the sizes."""
        return [total(parts) for parts in zip(*self.bumps, strict=True)]

    def samples(self, sizes: Floats) -> dict[Expr, Floats]:
        """`sizes` are for the model's own states."""
        levels = sample_states(np.pad(sizes, (0, len(self.keys) - len(sizes)), "maximum"))
        random = np.random.default_rng(0)
        drawn = {_WHEN: random.uniform(0, 1e3, len(levels))}
        for key, level in zip(self.keys, levels.T, strict=True):
            drawn[self._sample("level", key)] = level
            drawn[self._sample("bump", key)] = level * random.uniform(0.2, 5, len(level))
            drawn[self._sample("pace", key)] = 10 ** random.uniform(-3, 2, len(level))
        return drawn

    def levelled(self, samples: dict[Expr, Floats]) -> dict[Expr, Floats]:
        """With a constant past."""
        return samples | {self._sample("pace", key): 0 * samples[_WHEN] for key in self.keys}

    def _sample(self, role: str, key: Hashable) -> Expr:
        return node("sample", data=(role, self.keys.index(key)))

    def _path(self, key: Hashable, time: Expr) -> Expr:
        """An arbitrary past, with the bump at time 0."""
        swing = apply("sin", self._sample("pace", key) * time)
        return self._sample("level", key) * (1 + swing / 2)


balances_of = lru_cache(maxsize=64)(Balances)


def values_at(expressions: Sequence[Expr], samples: dict[Expr, Floats], values: Floats) -> Floats:
    """A row for each sample."""

    def leaf(each: Expr, *_: Any) -> Any:
        return values[each.data[1]] if each.op == "slot" else samples.get(each, np.nan)

    columns = np.broadcast_arrays(samples[_WHEN], *evaluate(expressions, leaf))
    return np.column_stack(columns[1:])
