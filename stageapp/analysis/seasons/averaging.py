"""The period of a seasonal model, and the averages of its coefficients."""

from collections.abc import Sequence
from functools import lru_cache

from stageapp.analysis.numerics.delay_form import delay_form_of, with_delays
from stageapp.analysis.seasons.periods import PERIODIC, common_period, time_mean
from stageapp.model.binding import Binding, binding_of, numbers_of
from stageapp.model.expression import (
    VALUES,
    Expr,
    apply,
    const,
    rewrite,
    slot,
    substitute,
    walk,
)
from stageapp.model.scenario import Scenario


def forcing_period(scenario: Scenario) -> float | None:
    """The time after which a seasonal model's rates and catch repeat, if they do."""
    binding = binding_of(scenario)
    _, paces = _forced(binding)
    # Only the paces and the zeros can matter, so one answer serves a whole sweep.
    numbers = enumerate(numbers_of(scenario))
    return _period(binding, tuple((i, n) for i, n in numbers if i in paces or n == 0))


@lru_cache(maxsize=64)
def _forced(binding: Binding) -> tuple[list[Expr], set[int]]:
    """The rates and the catch, and the slots of the values inside their periodic terms."""
    catch = with_delays([binding.catch]) if binding.catch else []
    expressions = [*delay_form_of(binding).rates, *catch]
    inside = walk([each for each in walk(expressions) if each.op in PERIODIC])
    return expressions, {e.data[1] for e in inside if e.op == "slot" and e.data[0] == VALUES}


@lru_cache(maxsize=256)
def _period(binding: Binding, numbers: tuple[tuple[int, float], ...]) -> float | None:
    known = {slot(VALUES, i): const(number) for i, number in numbers}
    return common_period(substitute(_forced(binding)[0], known))


class Averaging:
    """Replaces functions of time by slots for their means, from `first_slot` on.

    Sums and constant factors are taken outside, so most parameters stay free to vary.
    """

    def __init__(self, first_slot: int) -> None:
        self._first_slot = first_slot
        self.terms: dict[Expr, Expr] = {}

    def apply(self, expressions: Sequence[Expr]) -> list[Expr]:
        """Averages each largest part that changes with time and holds no state."""
        with_state: set[Expr] = set()
        for each in walk(expressions):
            if each.op == "delayed" or not with_state.isdisjoint(each.args):
                with_state.add(each)
        parts = walk(expressions, lambda each: each.args if each in with_state else ())
        seasons = [each for each in parts if each.varies and each not in with_state]
        return substitute(expressions, {each: self._mean(each) for each in seasons})

    def means(self, scenario: Scenario) -> tuple[list[float], bool]:
        """The slots' values, and whether all are long-run means."""
        found = [time_mean(term, scenario) for term in self.terms]
        return [mean for mean, _ in found], all(is_long_run for _, is_long_run in found)

    def _mean(self, season: Expr) -> Expr:
        means: dict[Expr, Expr] = {}
        for each in walk([season], lambda each: each.args if _is_linear(each) else ()):
            if not each.varies:
                means[each] = each
            elif _is_linear(each):
                means[each] = apply(each.op, *(means[arg] for arg in each.args))
            else:
                fresh = slot(VALUES, self._first_slot + len(self.terms))
                means[each] = self.terms.setdefault(each, fresh)
        return means[season]

    def bind(self, binding: Binding, expressions: Sequence[Expr]) -> list[Expr]:
        """Binds expressions of the model, with each seasonal parameter at its own mean."""

        def rule(each: Expr) -> Expr | None:
            if each.op == "parameter" and each.data in binding.varying:
                return self._mean(binding.parameters[each.data])
            return None

        return binding.bind(rewrite(expressions, rule))


def _is_linear(each: Expr) -> bool:
    if not each.varies or each.op in ("add", "sub", "neg"):
        return each.varies
    if each.op == "mul":
        return not (each.args[0].varies and each.args[1].varies)
    return each.op == "div" and not each.args[1].varies
