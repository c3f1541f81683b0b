"""A model's rates as native routines of its reads: the values that it takes from the past.

A gamma lag is a chain of hidden states. An integral is the difference of two reads of a hidden
running sum, which is exact where a quadrature rule would miss a short season or a sharp peak.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from functools import cached_property, lru_cache
from operator import add

import numpy as np

from stageapp.analysis.equilibria.conserved import Law
from stageapp.analysis.equilibria.level_set import restoring_terms
from stageapp.analysis.features import population_flags
from stageapp.analysis.numerics.delay_form import delay_form_of, with_delays, without_tallies
from stageapp.analysis.seasons.periods import common_period, with_numbers
from stageapp.model.binding import Binding
from stageapp.model.derivative import directional
from stageapp.model.expression import (
    ONE,
    TIME,
    VALUES,
    ZERO,
    Expr,
    apply,
    const,
    slot,
    state,
    substitute,
    walk,
)
from stageapp.model.native import INPUTS, Routine
from stageapp.model.scenario import Scenario
from stageapp.solve.memory import Memory


class PeriodicSystem:
    """The inputs of each routine are the reads, and then how fast each read's state changes.

    `lags` are the distinct delays, the first of them zero. Read k is of state `columns[k]`, at
    lag `lag_of[k]`; the first reads are the present states, in order. A delay that holds reads
    comes after their lags. With `laws`, the values go on with the pull and their weights.
    """

    def __init__(self, binding: Binding, laws: tuple[Law, ...] = ()) -> None:
        self.binding, model = binding, binding.model
        self.names = tuple(model.states)
        self.laws, memory = laws, Memory()
        rates = without_tallies(model, binding.rates)
        if laws:
            pull = slot(VALUES, binding.value_count)
            rates = list(
                map(add, rates, restoring_terms(delay_form_of(binding), binding, laws, pull))
            )
        *rates, catch = memory.expand([*rates, binding.catch or ZERO])
        for key, extra in memory.extras.items():
            rates.append(_never_idle(key, extra.rate))
        keys: list[Hashable] = [*self.names, *memory.extras]
        self.visible, self.size = len(self.names), len(keys)
        self.caught = [
            i for i, each in enumerate(model.states.values()) if each.catch and not each.signed
        ]
        self.tallies = tuple(self.names.index(name) for name in model.tallies)
        hidden = list(memory.extras.values())
        self.is_sum = np.array([False] * self.visible + [each.is_sum for each in hidden])
        self.is_population = np.array([*population_flags(model), *[False] * len(hidden)])

        written = with_delays([*map(state, keys), *rates, catch])
        reads = written[: self.size]
        reads = list(dict.fromkeys([*reads, *(e for e in walk(written) if e.op == "delayed")]))
        lags = list(dict.fromkeys(read.args[0] for read in reads))
        self.columns = np.array([keys.index(read.data) for read in reads])
        self.lag_of = np.array([lags.index(read.args[0]) for read in reads])
        self._reads = [slot(INPUTS, k) for k in range(len(reads))]
        as_inputs = dict(zip(reads, self._reads, strict=True))
        *self._rates, self._catch = substitute(written[self.size :], as_inputs)
        self._lags = substitute(lags, as_inputs)
        self.lag_holds_reads = [self._holds_reads(lag) for lag in self._lags]
        self.reads_at = [np.flatnonzero(self.lag_of == lag) for lag in range(len(lags))]

        self._by_parameter: dict[str, Routine] = {}

    @cached_property
    def lags(self) -> Routine:
        return Routine(self._lags)

    @cached_property
    def rates(self) -> Routine:
        return Routine([*self._rates, self._catch])

    @cached_property
    def slopes(self) -> tuple[Routine, list[tuple[int, int]]]:
        """The derivatives of the rates by the logarithm of the period, then of some (rate, read).

        A read also acts through the delays that hold it.
        """
        count = len(self._reads)
        by_period = {
            read: slot(INPUTS, count + k) * self._lags[self.lag_of[k]]
            for k, read in enumerate(self._reads)
        }
        outputs, places = self._varied(by_period), []
        for k, read in enumerate(self._reads):
            for row, slope in enumerate(self._varied({read: ONE})):
                if slope is not ZERO:
                    outputs.append(slope)
                    places.append((row, k))
        return Routine(outputs), places

    def by_parameter(self, name: str) -> Routine:
        if name not in self._by_parameter:
            self._by_parameter[name] = Routine(self._varied({self.binding.parameters[name]: ONE}))
        return self._by_parameter[name]

    @cached_property
    def jumps(self) -> Routine | None:
        """The side that each switch is on, of those that the states work and that jump."""
        sides = [side for side, jumps in self._switches() if jumps and self._holds_reads(side)]
        return Routine(sides) if sides else None

    @cached_property
    def seasons(self) -> Routine | None:
        """The side that each switch is on, of those that time alone works."""
        sides = [side for side, _ in self._switches() if not self._holds_reads(side)]
        return Routine(sides) if sides else None

    def season(self, scenario: Scenario) -> float | None:
        """The time after which the rates and the catch repeat, if they change and do repeat."""
        timed = [e for e in (*self._rates, *self._lags, self._catch) if TIME in walk([e])]
        # Any values serve for the reads, so long as no two cancel.
        held = {read: const(1 + 1 / (k + np.pi)) for k, read in enumerate(self._reads)}
        return common_period(with_numbers(substitute(timed, held), scenario)) if timed else None

    def _switches(self) -> list[tuple[Expr, bool]]:
        found = []
        for each in walk([*self._rates, self._catch, *self._lags]):
            if not each.varies:
                continue
            if each.op in ("step", "floor"):
                found.append((each, True))
            elif each.op == "mod":
                found.append((apply("floor", each.args[0] / each.args[1]), True))
            elif each.op == "abs":
                found.append((apply("step", each.args[0]), False))
            elif each.op in ("min", "max"):
                found.append((apply("step", each.args[0] - each.args[1]), False))
        return found

    def _holds_reads(self, expression: Expr) -> bool:
        return not set(self._reads).isdisjoint(walk([expression]))

    def _varied(self, direct: dict[Expr, Expr]) -> list[Expr]:
        """The change in the rates, counting that a changed delay moves its reads."""
        changes, count = dict(direct), len(self._reads)
        for lag, reads in zip(self._lags, self.reads_at, strict=True):
            [shift] = directional([lag], changes)
            for k in reads.tolist() if shift is not ZERO else ():
                read = self._reads[k]
                changes[read] = changes.get(read, ZERO) - slot(INPUTS, count + k) * shift
        return directional(self._rates, changes)


def _never_idle(key: Sequence[object], rate: Expr) -> Expr:
    """A chain whose mean is zero is not read, but it must still have one periodic solution."""
    mean = key[3] if key[0] == "stage" else None
    return apply("if_zero", mean, -state(tuple(key)), rate) if isinstance(mean, Expr) else rate


system_of = lru_cache(maxsize=64)(PeriodicSystem)
