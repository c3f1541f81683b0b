"""A model with discrete delays only: the form that equilibria and cycles are computed in.

Each read of a state is a `delayed` node, whose argument is how long ago. Any time that is left
in the rates is seasonal forcing. An integral becomes a Gauss rule, and a gamma lag a chain of
hidden states.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache

import numpy as np

from stageapp.model.binding import Binding
from stageapp.model.derivative import differentiate
from stageapp.model.expression import (
    ONE,
    TIME,
    ZERO,
    Expr,
    at_time,
    node,
    rewrite,
    substitute,
    total,
    walk,
)
from stageapp.model.model import Model
from stageapp.solve.memory import Memory

INTEGRAL_NODES = 24
# The rule is exact to about 1e-10 for roots with |λ| × duration up to this.
INTEGRAL_REACH = 45.0

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(INTEGRAL_NODES)


class DelayForm:
    """`keys` and `rates` are the model's states and then the hidden ones.

    `hidden` maps each hidden state to the expression that it lags behind.
    """

    def __init__(self, names: Sequence[str], bound_rates: Sequence[Expr]) -> None:
        self._chains = Memory()
        self.has_integral = any(each.op == "integral" for each in walk(bound_rates))
        rates = rewrite(bound_rates, self._without_memory)
        extras = self._chains.extras
        self.keys: list[Hashable] = [*names, *extras]
        self.rates = with_delays([*rates, *(extra.rate for extra in extras.values())])
        terms = with_delays([extra.term for extra in extras.values()])
        self.hidden: dict[Hashable, Expr] = dict(zip(extras, terms, strict=True))

    def _without_memory(self, each: Expr) -> Expr | None:
        if each.op == "gamma_lag":
            return self._chains.gamma_lag(*each.args)
        return gauss_integral(each)


@lru_cache(maxsize=64)
def delay_form_of(binding: Binding) -> DelayForm:
    """With the seasons left in."""
    return DelayForm(tuple(binding.model.states), without_tallies(binding.model, binding.rates))


def without_tallies(model: Model, rates: Sequence[Expr]) -> list[Expr]:
    """The analyses keep each tally at zero, by giving it no rate."""
    pairs = zip(model.states, rates, strict=True)
    return [ZERO if name in model.tallies else rate for name, rate in pairs]


def gauss_integral(each: Expr) -> Expr | None:
    """A rule for `rewrite` that replaces integrals by sums."""
    if each.op != "integral":
        return None
    term, duration, time = each.args
    return duration * total(
        weight / 2 * at_time(term, time - duration * ((position + 1) / 2))
        for position, weight in zip(_NODES.tolist(), _WEIGHTS.tolist(), strict=True)
    )


def with_delays(expressions: Sequence[Expr]) -> list[Expr]:
    """Replaces each `state` node by a `delayed` one."""

    def rule(each: Expr) -> Expr | None:
        if each.op != "state":
            return None
        time = each.args[0]
        keeps_pace = differentiate([time], TIME)[0] is ONE and not _switches_with_time(time)
        # Time inside the delay of another read is no part of this pace.
        inner = {part: part for part in reads_in([time])}
        delay = -substitute([time], inner | {TIME: ZERO})[0] if keeps_pace else TIME - time
        return node("delayed", (delay,), each.data)

    return rewrite(expressions, rule)


def present_read(key: Hashable) -> Expr:
    return node("delayed", (ZERO,), key)


def reads_in(expressions: Sequence[Expr]) -> list[Expr]:
    return [each for each in walk(expressions) if each.op == "delayed"]


def _switches_with_time(time: Expr) -> bool:
    """Such parts have no slope, yet they change."""
    switches = [each for each in walk([time]) if each.op in ("step", "mod", "schedule")]
    return TIME in walk(switches)
