"""Finds the conserved quantities, each of which turns an equilibrium into a whole family.

Such a quantity is a weighted sum of states and of their logarithms, with integrals over the delays:
a constant total, juveniles that do not die, or survival through a stage written as a state.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stageapp.analysis.equilibria.balances import (
    Balances,
    Sampled,
    Term,
    balanced,
    balances_of,
    null_space,
    sample_states,
    values_at,
)
from stageapp.analysis.equilibria.past import Past, UnknownPast
from stageapp.analysis.equilibria.threshold_delays import threshold_delays
from stageapp.analysis.numerics.arrays import Floats, Indices
from stageapp.analysis.numerics.delay_form import DelayForm, present_read, reads_in
from stageapp.analysis.numerics.elimination import solution_of
from stageapp.analysis.numerics.tolerances import CANCELLED
from stageapp.model.binding import Binding
from stageapp.model.derivative import directional
from stageapp.model.expression import (
    ONE,
    TIME,
    VALUES,
    ZERO,
    Expr,
    const,
    evaluate,
    slot,
    state,
    substitute,
    walk,
)
from stageapp.model.rounding import term_sizes

FEW_LAGS = 6  # more come from an integral in the rates
_SIGNIFICANT = 1e-7  # far above rounding, in a balanced matrix
_NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class Law:
    """The form of a conserved quantity. Most weights are slots, so a slider compiles nothing."""

    terms: tuple[Term, ...]
    weights: tuple[Expr, ...]
    is_positive: tuple[bool, ...]  # each weight
    lags: tuple[Expr, ...]  # those that it has integrals over, shortest first
    is_separable: bool  # its gain is a sum of one function for each lag
    is_threshold: bool = False  # its one term is a delay of `threshold_delays`


class Laws(NamedTuple):
    laws: tuple[Law, ...] = ()
    weights: tuple[float, ...] = ()  # for their slots
    longest_lag: float = 0.0

    def pull(self, pace: float) -> float:
        """Slow beside the delays, so that the rule for an integral cannot add growing roots."""
        return pace / (1 + pace * self.longest_lag)


def in_general(binding: Binding, values: Floats, free: Sequence[str]) -> Floats:
    """Two rows of values, with nothing special about those of the `free` parameters."""
    slots, rows = [binding.parameter_index[name] for name in free], np.array([values, values])
    factors = np.array([[0.83], [1.19]]) ** (1 + np.arange(len(slots)) / np.pi)
    rows[:, slots] = np.where(values[slots], values[slots], 0.4) * factors
    return rows


def find_laws(
    form: DelayForm, binding: Binding, values: Floats, sizes: Floats, free: Sequence[str]
) -> Laws:
    """Those that hold at these values, whatever the `free` parameters are.

    The weights' slots follow the values. `sizes` are roughly those of the states.
    """
    try:
        past = Past(binding)
    except UnknownPast:
        return Laws()
    trials = in_general(binding, values, free)
    balances = balances_of(form, binding.model, _constant_divisors(form, past, trials[0]))
    samples = balances.samples(np.asarray(10 ** np.log10(sizes).round(), float))
    with np.errstate(all="ignore"):
        first = _Conditions(balances, samples, trials[0])
        second = _Conditions(balances, samples, trials[1]) if free else first
        laws, numbers, longest = list[Law](), list[float](), 0.0
        gradients = np.empty((0, len(sizes)))
        for columns in first.supports():
            weights, others = first.weights(columns), second.weights(columns)
            if weights is None or others is None or not first.makes_families(columns):
                continue
            terms = tuple(balances.terms[i] for i in columns)
            more = np.vstack([gradients, _gradient(binding, terms, weights, sizes)])
            lags, is_separable = first.lags(columns, weights)
            if (
                np.linalg.matrix_rank(more, _SIGNIFICANT) < len(more)
                or any(lag.varies for lag in lags)
                or (len(lags) > FEW_LAGS and not is_separable)
                or not _has_a_start(past, terms, samples, trials[0])
            ):
                continue
            if np.allclose(weights, others, rtol=_NEGLIGIBLE, atol=0):
                written = [slot(VALUES, len(values) + len(numbers) + k) for k in range(len(terms))]
                numbers += weights.tolist()
            else:
                written = first.formulas(columns)
            signs = tuple((weights > 0).tolist())
            laws.append(Law(terms, tuple(written), signs, tuple(lags), is_separable))
            gradients, longest = more, max([longest, *lags.values()])
        for key in threshold_delays(form, trials[0], sizes):
            laws.append(Law((Term(key, False),), (ONE,), (True,), (present_read(key),), True, True))
            longest = max(longest, sizes[form.keys.index(key)])
    return Laws(tuple(laws), tuple(numbers), longest)


class _Conditions:
    """The balances at one row of values. Weights are relative to that of the first column."""

    def __init__(self, balances: Balances, samples: dict[Expr, Floats], values: Floats) -> None:
        self._balances, self._samples, self._values = balances, samples, values
        rows = np.vstack([self._at(balances.resting), self._at(balances.bumped)])
        self._rows, self._units = balanced(Sampled(*np.hsplit(rows, 2)))

    def _at(self, expressions: Sequence[Expr]) -> Floats:
        return values_at(expressions, self._samples, self._values)

    def supports(self) -> Iterator[Indices]:
        """The columns of each law in reduced echelon form, those with no logarithm first."""
        basis, done = null_space(self._rows.values), 0
        for column in range(basis.shape[1]):
            if done < len(basis) and np.abs(basis[done:, column]).max() > _SIGNIFICANT:
                best = done + int(np.abs(basis[done:, column]).argmax())
                basis[[done, best]] = basis[[best, done]]
                pivot = basis[done] / basis[done, column]
                basis -= np.outer(basis[:, column], pivot)
                basis[done], done = pivot, done + 1
        for row in np.abs(basis[::-1]):
            yield np.flatnonzero(row > _NEGLIGIBLE * row.max())

    def weights(self, columns: Indices) -> Floats | None:
        """None unless they cancel at every sample."""
        values, sizes = (each[:, columns] for each in self._rows)
        scales = sizes.max(axis=1, keepdims=True) + 1e-300
        values, sizes = values / scales, sizes / scales
        weights = np.append(1, np.linalg.lstsq(values[:, 1:], -values[:, 0])[0])
        if (np.abs(values @ weights) > CANCELLED * np.abs(weights).max()).any():
            return None
        return np.asarray(weights * self._units[columns[0]] / self._units[columns])

    def formulas(self, columns: Indices) -> list[Expr]:
        """The weights as expressions of the parameters, from a few well-chosen conditions."""
        count, left = len(self._rows.values) // 2, self._rows.values[:, columns[1:]]
        left = left * np.tile(np.arange(count) < count // 2, 2)[:, None]  # the near samples
        rows = []
        for k in range(len(columns) - 1):
            best = int(np.abs(left[:, k]).argmax())
            left = left - np.outer(left[:, k] / left[best, k], left[best])
            condition = self._balances.resting if best < count else self._balances.bumped
            there = {each: const(drawn[best % count]) for each, drawn in self._samples.items()}
            rows.append(substitute([condition[i] for i in columns], there))
        return [ONE, *solution_of([row[1:] for row in rows], [-row[0] for row in rows])]

    def makes_families(self, columns: Indices) -> bool:
        """Lotka and Volterra's integral does not: it is least at their one equilibrium. Nor does
        one among species whose rates per head cannot all be zero, so that some must die out."""
        terms = [self._balances.terms[i] for i in columns]
        logs = [i for i, term in zip(columns, terms, strict=True) if term.is_log]
        if not logs:
            return True
        if len(terms) == 2 * len(logs) == 2 * len({term.key for term in terms}):
            return False
        rates = self._at(self._balances.at_rest([self._balances.rates[i] for i in logs]))
        rates = rates[: len(rates) // 2]
        rates = rates[np.isfinite(rates).all(axis=1)] / self._units[logs]
        rates[:, np.abs(rates).max(axis=0, initial=0) < CANCELLED] = 0
        nearest = rates @ np.linalg.lstsq(rates, np.ones(len(rates)), rcond=_NEGLIGIBLE)[0]
        return bool(np.abs(nearest - 1).max(initial=0) > _SIGNIFICANT)

    def lags(self, columns: Indices, weights: Floats) -> tuple[dict[Expr, float], bool]:
        """Those that do not cancel within themselves, with their lengths, shortest first; and
        whether what each adds is the same whatever the others read."""
        balances, found, is_separable = self._balances, {}, not self._balances.is_seasonal
        for lag, bump in zip(balances.lags, balances.bumps, strict=True):
            if lag is not ZERO:
                change, sizes = (each[:, columns] for each in np.hsplit(self._at(bump), 2))
                rounding = _NEGLIGIBLE * (sizes @ np.abs(weights))
                if (np.abs(change @ weights) > rounding).any():
                    found[lag] = float(self._at(balances.at_rest([lag]))[0, 0])
                    level = values_at(bump, balances.levelled(self._samples), self._values)
                    is_separable &= not (
                        np.abs((level[:, columns] - change) @ weights) > rounding
                    ).any()
        return dict(sorted(found.items(), key=lambda pair: pair[1])), is_separable


def _gradient(binding: Binding, terms: Sequence[Term], weights: Floats, sizes: Floats) -> Floats:
    """By the logarithms of the model's own states, at an arbitrary point, with length 1."""
    slopes = dict.fromkeys(binding.model.states, 0.0)
    point = dict(zip(slopes, sample_states(sizes)[0], strict=True))
    for (key, is_log), weight in zip(terms, weights, strict=True):
        if isinstance(key, str):
            slopes[key] += weight * (1 if is_log else point[key])
    gradient = np.array(list(slopes.values()))
    return np.asarray(gradient / (np.linalg.norm(gradient) + 1e-300))


def _has_a_start(
    past: Past, terms: Sequence[Term], samples: dict[Expr, Floats], values: Floats
) -> bool:
    """Whether the history gives the quantity a value."""
    starts = values_at([past.at_start(state(key)) for key, _ in terms], samples, values)[0]
    return all(start > 0 for start, term in zip(starts, terms, strict=True) if term.is_log)


def _constant_divisors(
    form: DelayForm, past: Past, values: Floats
) -> tuple[tuple[Expr, Expr], ...]:
    """Each conserved total that the rates divide by, with its value. More may then be conserved."""
    motion = dict(zip(map(present_read, form.keys), form.rates, strict=True))
    divisors = dict.fromkeys(
        each.args[1] for each in walk(form.rates) if each.op in ("div", "div0")
    )
    sums = [e for e in divisors if e.op == "add" and motion.keys() >= {*reads_in([e])} and e.varies]
    sums = [each for each in sums if TIME not in walk([each])]
    changes, random = directional(sums, motion), np.random.default_rng(0)

    def leaf(each: Expr, *_: Floats) -> Floats:
        return values[each.data[1]] if each.op == "slot" else 10 ** random.uniform(-14, 14, 200)

    found = evaluate([*changes, *term_sizes(changes)], leaf)
    starts = {read: past.at_start(state(read.data)) for read in reads_in(sums)}
    return tuple(
        (each, substitute([each], starts)[0])
        for each, change, size in zip(sums, found, found[len(sums) :], strict=False)
        if not np.any(np.abs(change) > CANCELLED * size)
    )
