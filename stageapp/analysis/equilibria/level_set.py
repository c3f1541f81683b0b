"""Terms that draw a model to the level of its conserved quantities that the history sets.

With them each quantity Q obeys Q′ = −pull·(Q − Q₀). On that level they are zero, so the motion is
the model's own. The one equilibrium or cycle of a family that lies there is isolated, and the root
at zero that the family gave it moves to −pull. This is Baumgarte's way of holding a constraint.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import reduce
from itertools import pairwise
from operator import mul

from stageapp.analysis.equilibria.balances import NEARLY_EMPTY, balances_of
from stageapp.analysis.equilibria.conserved import FEW_LAGS, Law
from stageapp.analysis.equilibria.past import Past
from stageapp.analysis.equilibria.threshold_delays import growth_gap
from stageapp.analysis.numerics.delay_form import DelayForm, reads_in
from stageapp.analysis.numerics.elimination import solution_of
from stageapp.model.binding import Binding, closed_form
from stageapp.model.expression import (
    ONE,
    TIME,
    ZERO,
    Expr,
    apply,
    at_time,
    node,
    state,
    substitute,
    total,
)

_TWO_POINTS = 0.5 - 12**-0.5, 0.5 + 12**-0.5  # of Gauss's rule, on each of many short stretches


def restoring_terms(
    form: DelayForm, binding: Binding, laws: Sequence[Law], pull: Expr
) -> list[Expr]:
    """One to add to the rate of each of the model's states, as bound expressions.

    Each population takes its share in proportion to its size, so that an absent one stays absent.
    """
    states, past = binding.model.states, Past(binding)
    units: dict[Hashable, Expr] = {n: ONE if s.signed else state(n) for n, s in states.items()}
    # A threshold sets its delay by itself, and the other states see to the other laws.
    delays = {
        e.terms[0].key: growth_gap(form, e.terms[0].key, past) for e in laws if e.is_threshold
    }
    laws = [law for law in laws if not law.is_threshold]
    for law in laws:
        own = [key for key, _ in law.terms if key in units and key not in delays]
        if own and not any(term.is_log for term in law.terms):
            # With all of them absent, one must still answer for the total.
            present = total(apply("abs", units[key]) for key in own)
            units[own[0]] = ONE if len(own) == 1 else apply("if_zero", present, 1, units[own[0]])
    units |= dict.fromkeys(delays, ZERO)
    slopes = [[_slope(law, name, unit) for name, unit in units.items()] for law in laws]
    gram = [[total(map(mul, a, b)) for b in slopes] for a in slopes]
    shares = solution_of(gram, [_gap(form, binding, law, past) for law in laws])
    return [
        -pull * delays.get(name, unit * total(map(mul, (row[i] for row in slopes), shares)))
        for i, (name, unit) in enumerate(units.items())
    ]


def _slope(law: Law, name: Hashable, unit: Expr) -> Expr:
    """The change in the quantity for one unit of a state."""
    return total(
        weight * (unit if not is_log else ONE if unit is state(name) else unit / state(name))
        for (key, is_log), weight in zip(law.terms, law.weights, strict=True)
        if key == name
    )


def _gap(form: DelayForm, binding: Binding, law: Law, past: Past) -> Expr:
    """Q − Q₀."""
    held = _held_in_the_past(form, binding, law, past)
    gap = held - past.at_start(held)
    sides: tuple[list[Expr], list[Expr]] = [], []
    for (key, is_log), weight, sign in zip(law.terms, law.weights, law.is_positive, strict=True):
        now, start = state(key), past.at_start(state(key))
        gap += weight * (apply("log", now / start) if is_log else now - start)
        if is_log:
            sides[sign].append(now)
    if all(sides):  # a ratio stays as it is while both its parts die out
        return apply("if_zero", total(reduce(mul, side) for side in sides), 0, gap)
    return gap


def _held_in_the_past(form: DelayForm, binding: Binding, law: Law, past: Past) -> Expr:
    """What the sum of terms has yet to gain, if from now on the states keep some fixed values."""
    if not law.lags:
        return ZERO
    balances = balances_of(form, binding.model)
    rates = dict(zip(balances.terms, balances.rates, strict=True))
    gain = total(weight * rates[term] for term, weight in zip(law.terms, law.weights, strict=True))
    share, reads = NEARLY_EMPTY if balances.is_seasonal else 1.0, reads_in([gain])
    fixed = {read: share * past.at_start(state(read.data)) for read in reads}
    held = ZERO
    for k, (shorter, lag) in enumerate(pairwise([ZERO, *law.lags])):
        pending = [read for read in reads if read.args[0] in law.lags[k:]]
        if law.is_separable:  # then it may as well be read at one time
            times, end = {read: state(read.data) for read in pending}, TIME - shorter
        else:  # the integrand's time is that which this lag reads
            times = {read: state(read.data, TIME - (read.args[0] - lag)) for read in pending}
            times[TIME], end = TIME + lag, TIME
        [term], length = substitute([gain], fixed | times), lag - shorter
        if len(law.lags) > FEW_LAGS:
            held += length / 2 * total(at_time(term, end - length * at) for at in _TWO_POINTS)
        else:
            part = node("integral", (term, length, end))
            held += closed_form(part) or part
    return held
