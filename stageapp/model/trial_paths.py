"""Arbitrary smooth paths of a model's states, along which an identity with delays can be tried."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from stageapp.model.expression import Expr, evaluate
from stageapp.model.formula import Formula

_LEVELS = np.array([1.0, 0.8, 0.3, 0.05, 2.0])  # of the histories, one for each path
_NODES = 12  # of Gauss's rule
_DEEPEST = 2  # integrals within integrals


class TrialPaths:
    """Parameters are moved off their values, so that no identity holds by a coincidence."""

    def __init__(
        self, parameters: Mapping[str, float | Formula], sizes: Mapping[str, float]
    ) -> None:
        self._parameters, self._sizes = parameters, sizes
        self._numbers = {name: i for i, name in enumerate([*parameters, *sizes])}

    def values(self, expressions: Sequence[Expr], frequency: Any) -> list[Any]:
        """A value for each path. `frequency` says how fast the states swing."""
        times = self._shares(-1) / np.where(frequency, frequency, 1.0)
        return [each + 0 * _LEVELS for each in self._at(expressions, times, frequency, 0)]

    def _shares(self, number: int) -> Any:
        """Between 0 and 1, with no simple relation between those of different numbers."""
        return np.sqrt(5.0 + 3 * number + np.arange(len(_LEVELS)) / np.pi) * 1e3 % 1

    def _at(self, expressions: Sequence[Expr], times: Any, frequency: Any, depth: int) -> list[Any]:
        def leaf(each: Expr, *args: Any) -> Any:
            if each.op == "time":
                return times
            if each.op == "parameter":
                return self._parameter(each.data, ())
            if each.op == "state":
                phase = 2 * np.pi * self._shares(self._numbers[each.data])
                swing = 1 + 0.4 * np.sin(frequency * args[0] + phase)
                return self._sizes[each.data] * _LEVELS * swing
            if depth >= _DEEPEST:
                return np.nan
            duration, end, _ = np.broadcast_arrays(*args, _LEVELS)
            nodes, weights = np.polynomial.legendre.leggauss(_NODES)
            past = end - np.multiply.outer((nodes + 1) / 2, duration)
            terms = self._at(each.args[:1], past, frequency, depth + 1)[0] + 0 * past
            # Any average over the past serves for a gamma kernel, if it is the same each time.
            mean = np.tensordot(weights / 2, terms, 1)
            return mean * duration if each.op == "integral" else mean

        return evaluate(expressions, leaf)

    def _parameter(self, name: str, within: tuple[str, ...]) -> Any:
        """Constant in time, even if it is seasonal."""
        value, shares = self._parameters[name], self._shares(self._numbers[name])
        if not isinstance(value, Formula):
            return (value or 0.1) * (0.8 + 0.4 * shares)
        if name in within or len(within) > _DEEPEST:
            return np.nan

        def leaf(each: Expr, *_: Any) -> Any:
            is_time = each.op == "time"
            return self._shares(-1) if is_time else self._parameter(each.data, (*within, name))

        return evaluate([value.expression], leaf)[0]
