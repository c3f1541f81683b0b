"""Values of any expression along a finished run."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import lgamma
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stageapp.kernel.layout import SHARE_OFFSET
from stageapp.model.expression import TIME, Expr, apply, evaluate, node, state
from stageapp.model.model import Model
from stageapp.model.native import COEFFICIENTS, PIECE_HEADER
from stageapp.model.scenario import Scenario
from stageapp.model.values import Schedule
from stageapp.solve.memory import gamma_reach
from stageapp.solve.program import Program
from stageapp.solve.switches import with_shares
from stageapp.solve.zero import as_taken, quota_key

Floats = NDArray[np.float64]

_PANELS = 256
_SHARE_DIGITS = 13  # the rest are rounding, which would turn no catch into a tiny one
_legendre = lru_cache(np.polynomial.legendre.leggauss)


class Observation:
    def __init__(
        self,
        program: Program,
        scenario: Scenario,
        values: Floats,
        pieces: Floats,
        recorded: Callable[[int, Floats], Floats],
        steps: Callable[[], Floats],
    ) -> None:
        self._program, self._binding = program, program.binding
        self._pieces = pieces
        self._scenario = scenario
        self._values = values
        self._recorded = recorded
        self._steps = steps

    def values(self, expressions: tuple[Expr | str, ...], times: Floats) -> Floats:
        return self._columns(_bound(self._program, expressions), times)

    def at_start(self, bound: Sequence[Expr]) -> Floats:
        return self._columns(bound, np.array([self._scenario.start]))[0]

    def histories(self, times: Floats) -> Floats:
        return self._columns(list(self._binding.history.values()), times)

    def _columns(self, bound: Sequence[Expr], times: Floats) -> Floats:
        def leaf(each: Expr, *args: Any) -> Any:
            match each.op:
                case "time":
                    return times
                case "slot":
                    return self._values[each.data[1]]
                case "schedule":
                    schedule = self._scenario.parameters[each.data]
                    assert isinstance(schedule, Schedule)
                    return schedule(args[0])
                case "state":
                    return self._state(each.data, args[0] + np.zeros_like(times))
                case "share":
                    return self._share(self._program.column(each.data), args[0])
            duration, end = (arg + np.zeros_like(times) for arg in args[-2:])
            if each.op == "integral":
                return self._integral(each.args[0], end - duration, end)
            if each.op == "cohort":
                births, loss = each.args[:2]
                spans = zip(duration, end, strict=True)
                return np.array([self._cohort(births, loss, *span) for span in spans])
            return self._gamma_lag(each.args[0], each.args[1].data, duration, end)

        out = np.empty((len(times), len(bound)))
        for column, values in enumerate(evaluate(bound, leaf)):
            out[:, column] = values
        return out

    def _at(self, bound: Expr, times: Floats) -> Floats:
        return self._columns([bound], times.ravel()).reshape(times.shape)

    def _state(self, name: str, times: Floats) -> Floats:
        values = self._recorded(list(self._binding.history).index(name), times)
        early = times < self._scenario.start
        if early.any():
            values[early] = self._at(self._binding.history[name], times[early])
        return values

    def _share(self, column: int, times: Floats) -> Floats:
        """The slope of the state that records it."""
        pieces = self._pieces
        rows = np.maximum(pieces[:, 0].searchsorted(times, "right") - 1, 0)
        first = PIECE_HEADER + COEFFICIENTS * column
        s = (times - pieces[rows, 0]) * pieces[rows, 1]
        terms = (k * pieces[rows, first + k] * s ** (k - 1) for k in range(1, COEFFICIENTS))
        slopes = sum(terms) * pieces[rows, 1]
        held = np.round(slopes, _SHARE_DIGITS).clip(SHARE_OFFSET, SHARE_OFFSET + 1)
        return np.where((slopes == 0) | (times < self._scenario.start), 0.0, held)

    def _integral(self, term: Expr, lows: Floats, highs: Floats) -> Floats:
        """By Gauss's rule between the integrator's steps, which end on the model's switches."""
        ends = np.concatenate([lows, highs])
        if not len(ends) or not np.isfinite(ends).all():
            return np.full_like(lows, np.nan)
        first, last = ends.min(), ends.max()
        early = np.linspace(first, self._scenario.start, 4 * _PANELS)
        grid = np.unique(np.concatenate([ends, early, self._steps()]).clip(first, last))
        times, weights = gauss_rule(grid)
        sums = np.concatenate([[0.0], (self._at(term, times) * weights).sum(axis=1).cumsum()])
        return sums[np.searchsorted(grid, highs)] - sums[np.searchsorted(grid, lows)]

    def _cohort(self, births: Expr, loss: Expr, duration: float, end: float) -> float:
        born, weights = (a.ravel() for a in gauss_rule(np.linspace(end - duration, end, _PANELS)))
        survival = np.exp(-self._integral(loss, born, np.full_like(born, end)))
        return float((self._at(births, born) * survival) @ weights)

    def _gamma_lag(self, term: Expr, shape: float, means: Floats, ends: Floats) -> Floats:
        ages, weights = gauss_rule(gamma_reach(shape) * np.linspace(0, 1, _PANELS // 4) ** 2)
        ages, weights = ages.ravel(), weights.ravel()
        density = shape * np.exp((shape - 1) * np.log(shape * ages) - shape * ages - lgamma(shape))
        return self._at(term, ends[:, None] - means[:, None] * ages) @ (weights * density)


def gauss_rule(grid: Floats, order: int = 5) -> tuple[Floats, Floats]:
    """Times and weights, one row for each interval of `grid`."""
    nodes, weights = _legendre(order)
    halves = np.diff(grid)[:, None] / 2
    return grid[:-1, None] + halves * (nodes + 1), halves * weights


@lru_cache(maxsize=256)
def _bound(program: Program, expressions: tuple[Expr | str, ...]) -> list[Expr]:
    """With catches cut to what was taken, and switches at the shares at which they slid."""
    taken = {}
    for name, demand in program.quotas.items():
        slope = node("share", (TIME,), quota_key(name))
        share = apply("if_zero", slope, apply("step", state(name)), slope - SHARE_OFFSET)
        taken[name] = share * demand
    model, bound = program.binding.model, []
    for given in expressions:
        each = program.binding.bind([_read(model, given)])[0]
        is_parameter = isinstance(given, str) and given.strip() in model.parameters
        bound.append(each if is_parameter or not taken else as_taken(each, program.catches, taken))
    return with_shares(bound, {each: each for each in program.switches}, at_present=True)[0]


def _read(model: Model, given: Expr | str) -> Expr:
    if isinstance(given, Expr):
        return given
    names = (*model.parameters, *model.states, *(each.name for each in model.definitions))
    if given == "catch" and given not in names and model.catch:
        return model.catch
    return model.scope.read(given)
