"""Delays that are states: a stage ends once growth through it adds up to a threshold.

Written as τ′ = 1 − g(now)/g(τ ago), such a delay keeps the integral of g over the last τ constant.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from stageapp.analysis.equilibria.past import Past
from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.delay_form import DelayForm, present_read, reads_in
from stageapp.model.expression import TIME, ZERO, Expr, evaluate, node, state, substitute, walk

_SAMPLES = 16
_ALIKE = 1e-10


def threshold_delays(form: DelayForm, values: Floats, sizes: Floats) -> list[Hashable]:
    """Those of the states that have these `sizes`."""
    usual, found = dict(zip(form.keys, sizes, strict=False)), []
    for key, rate in zip(usual, form.rates, strict=False):
        reads = reads_in([rate])
        if {read.args[0] for read in reads} == {ZERO, present_read(key)}:
            is_plain = TIME not in walk([rate]) and all(read.data in usual for read in reads)
            if is_plain and _is_a_ratio(1 - rate, values, usual):
                found.append(key)
    return found


def growth_gap(form: DelayForm, key: Hashable, past: Past) -> Expr:
    """How much longer the delay is than the history's threshold allows, as a bound expression."""
    ratio = 1 - form.rates[form.keys.index(key)]
    reads = reads_in([ratio])
    fixed = {read: past.at_start(state(read.data)) for read in reads}
    [growth] = substitute([ratio], fixed | {e: state(e.data) for e in reads if e.args[0] is ZERO})
    [then] = substitute([growth], {TIME: TIME - state(key)})
    start = past.at_start(node("integral", (growth, past.at_start(state(key)), TIME)))
    return (node("integral", (growth, state(key), TIME)) - start) / then


def _is_a_ratio(ratio: Expr, values: Floats, usual: dict[Hashable, float]) -> bool:
    """Whether it is one function of the states now, over the same function of those then."""
    random = np.random.default_rng(0)
    a, b, c = (
        {k: x * 10 ** random.uniform(-1, 1, _SAMPLES) for k, x in usual.items()} for _ in "abc"
    )

    def between(now: dict[Hashable, Any], then: dict[Hashable, Any]) -> Any:
        def leaf(each: Expr, *_: Any) -> Any:
            if each.op == "slot":
                return values[each.data[1]]
            return (now if each.args[0] is ZERO else then)[each.data]

        return evaluate([ratio], leaf)[0]

    return bool(np.allclose(between(a, b) * between(b, c) * between(c, a), 1, rtol=0, atol=_ALIKE))
