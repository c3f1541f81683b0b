"""The values that a run starts from, as expressions of a scenario's numbers."""

import math

import numpy as np

from stageapp.analysis.numerics.delay_form import gauss_integral
from stageapp.model.binding import Binding, closed_form
from stageapp.model.expression import TIME, Expr, apply, at_time, node, rewrite, state, total, walk

_LAGUERRE_NODES = 90


class UnknownPast(Exception):
    """A table drives the history, or the start is a fixed point that only a run solves for."""


class Past:
    def __init__(self, binding: Binding) -> None:
        self._binding = binding
        self._starts: dict[str, Expr] = {}
        self._open: set[str] = set()
        known = [*map(self._start_of, binding.model.states), *binding.history.values()]
        if any(each.op == "schedule" for each in walk(known)):
            raise UnknownPast

    def at_start(self, expression: Expr) -> Expr:
        """Of a bound expression. It may read the hidden states of a gamma lag."""
        # The starting value may differ from the end of the history.
        if expression.data in self._binding.history and expression is state(expression.data):
            return self._start_of(expression.data)
        return at_time(self._from_history(expression), self._binding.start)

    def _start_of(self, name: str) -> Expr:
        binding = self._binding
        if name not in self._starts:
            if name in self._open:
                raise UnknownPast
            self._open.add(name)
            start = self._from_history(binding.starts.get(name, binding.history[name]))
            self._starts[name] = at_time(start, binding.start)
        return self._starts[name]

    def _from_history(self, expression: Expr) -> Expr:
        return rewrite([expression], self._without_states)[0]

    def _without_states(self, each: Expr) -> Expr | None:
        if each.op == "state" and each.data in self._binding.computed:
            return self._start_of(each.data)
        if each.op == "state" and each.data in self._binding.history:
            return at_time(self._binding.history[each.data], each.args[0])
        if each.op == "state":
            _, term, shape, mean, stage = each.data
            return _gamma_mean(self._from_history(term), stage + 1, mean / shape, each.args[0])
        if known := closed_form(each):
            return known
        if each.op == "gamma_lag":
            term, shape, mean, time = each.args
            return _gamma_mean(term, int(shape.data), mean / shape, time)
        if each.op == "cohort":
            births, loss, duration, time = each.args
            end = node("end")
            losses = node("integral", (loss, end - TIME, end))
            losses = closed_form(losses) or gauss_integral(losses) or losses
            alive = gauss_integral(
                node("integral", (births * apply("exp", -losses), duration, end))
            )
            assert alive
            return rewrite([alive], lambda part: time if part is end else None)[0]
        return gauss_integral(each)


def _gamma_mean(term: Expr, shape: int, scale: Expr, time: Expr) -> Expr:
    """The term's mean over a gamma kernel, by Gauss and Laguerre's rule."""
    if not term.varies:
        return term
    ages, weights = np.polynomial.laguerre.laggauss(_LAGUERRE_NODES)
    weights = weights * np.exp((shape - 1) * np.log(ages) - math.lgamma(shape))
    pairs = zip(ages.tolist(), (weights / weights.sum()).tolist(), strict=True)
    return total(
        weight * at_time(term, time - scale * age) for age, weight in pairs if weight > 1e-16
    )
