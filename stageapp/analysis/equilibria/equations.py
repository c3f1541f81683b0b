"""The equations of equilibrium, and their linearisation, as native routines."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.numerics.delay_form import DelayForm, with_delays, without_tallies
from stageapp.analysis.seasons.averaging import Averaging
from stageapp.analysis.stability.linearisation import Linear
from stageapp.analysis.wording.equilibria import negative_delay
from stageapp.errors import StageAppError
from stageapp.kernel.calls import tabulate
from stageapp.model.binding import Binding, frozen_memory
from stageapp.model.derivative import differentiate, jacobian
from stageapp.model.expression import (
    MEMORY,
    ZERO,
    Expr,
    apply,
    rewrite,
    slot,
    total,
    walk,
)
from stageapp.model.native import INPUTS, Routine
from stageapp.model.rounding import term_sizes


class SteadyEquations:
    """What is compiled for one form of a model. Seasons in it are averaged.

    Each routine takes the model's states as its inputs.
    """

    def __init__(self, binding: Binding) -> None:
        model = binding.model
        self.binding = binding
        self.names = tuple(model.states)
        self.n = len(self.names)
        self.is_tally = np.isin(self.names, model.tallies)
        self.signed = np.array([state.signed for state in model.states.values()]) & ~self.is_tally
        self._ignored = tuple(np.flatnonzero(self.is_tally).tolist())
        self._inputs = {name: slot(INPUTS, i) for i, name in enumerate(self.names)}
        self.averaging = averaging = Averaging(binding.value_count)
        written = without_tallies(model, [each.rate.expression for each in model.states.values()])
        self.form = form = DelayForm(self.names, averaging.bind(binding, written))
        form.rates = averaging.apply(form.rates)
        self._hidden: dict[object, Expr] = {}
        for key, term in form.hidden.items():
            self._hidden[key] = self._at_rest(averaging.apply([term]))[0]
        self.rates = self._at_rest(form.rates[: self.n])
        for i, (name, state) in enumerate(model.states.items()):
            if state.cohort:
                # With no losses the rate holds for any number of juveniles; the cohort is the one.
                loss, size = self.steady([state.cohort.loss.expression, state.cohort.size])
                self.rates[i] = apply("if_zero", loss, size - self._inputs[name], self.rates[i])
        self.catch = Routine(self.steady([model.catch])) if model.catch else None
        self._durations = self.steady(
            [each.args[-2] for each in walk(written) if each.op in MEMORY]
        )

        inputs = list(self._inputs.values())
        self.newton = Routine([*self.rates, *term_sizes(self.rates), *jacobian(self.rates, inputs)])
        self.rates_only = Routine(self.rates)
        self._by_parameter: dict[str, Routine] = {}

    def steady(self, expressions: Sequence[Expr], averaging: Averaging | None = None) -> list[Expr]:
        """Expressions of the model, as they are at an equilibrium."""
        averaging = averaging or self.averaging
        bound = averaging.bind(self.binding, expressions)
        frozen = rewrite(bound, lambda each: frozen_memory(each) if each.op in MEMORY else None)
        return self._at_rest(averaging.apply(with_delays(frozen)))

    def _at_rest(self, expressions: Sequence[Expr]) -> list[Expr]:
        now = self._inputs | self._hidden
        return rewrite(expressions, lambda each: now[each.data] if each.op == "delayed" else None)

    def by_parameter(self, name: str) -> Routine:
        """The derivatives of the rates by one parameter."""
        if name not in self._by_parameter:
            slopes = differentiate(self.rates, self.binding.parameters[name])
            self._by_parameter[name] = Routine(slopes)
        return self._by_parameter[name]

    @cached_property
    def all_states(self) -> Routine:
        """The states of `form`: the model's, then the hidden ones."""
        return Routine([*self._inputs.values(), *self._hidden.values()])

    @cached_property
    def _linearisation(self) -> tuple[Routine, list[Expr], np.ndarray]:
        """A state-dependent delay is frozen inside each read, and differentiated elsewhere."""
        form = self.form
        reads = [each for each in walk(form.rates) if each.op == "delayed"]
        lags = list(dict.fromkeys([ZERO, *self._at_rest([read.args[0] for read in reads])]))
        size, places, entries = len(form.keys), [], []
        for read in reads:
            lag, column = lags.index(self._at_rest(read.args)[0]), form.keys.index(read.data)
            for row, slope in enumerate(differentiate(form.rates, read)):
                if slope is not ZERO:
                    places.append((lag * size + row) * size + column)
                    entries.append(slope)
        entries = self._at_rest(entries)
        own = [e for e, at in zip(entries, places, strict=True) if at // size % size == at % size]
        pace = total(term_sizes(own))
        spans = [*lags, *self._durations]
        return Routine([pace, *spans, *entries]), spans, np.array(places, np.int64)

    def linearise(self, states: Floats, values: Floats) -> Linear:
        """At each row of `states`. Refuses negative delays."""
        routine, spans, places = self._linearisation
        out = tabulate(routine, states, values)
        size, lags = len(self.form.keys), len(spans) - len(self._durations)
        lengths = out[:, 1 : 1 + len(spans)]
        if (lengths < 0).any():
            culprit = spans[int(np.argmax((lengths < 0).any(axis=0)))]
            raise StageAppError(negative_delay(self.binding.parameters_in([culprit])))
        matrices = np.zeros((len(out), lags * size * size))
        np.add.at(matrices.T, places, out[:, 1 + len(spans) :].T)
        terms = matrices.reshape(-1, lags, size, size)
        return Linear(terms, lengths[:, :lags], out[:, 0], self.n, self._ignored)


@lru_cache(maxsize=64)
def equations_of(binding: Binding) -> SteadyEquations:
    return SteadyEquations(binding)
