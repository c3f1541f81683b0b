"""The equations of equilibrium, and their linearisation, as native routines."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache
from operator import add

import numpy as np

from stageapp.analysis.equilibria.conserved import Law
from stageapp.analysis.equilibria.level_set import restoring_terms
from stageapp.analysis.equilibria.sliding import can_overdraw, held_at_zero, sliding_steps
from stageapp.analysis.equilibria.steep_rules import may_be_steep, without_overflow
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.delay_form import (
    DelayForm,
    gauss_integral,
    reads_in,
    with_delays,
    without_tallies,
)
from stageapp.analysis.seasons.averaging import Averaging
from stageapp.analysis.stability.linearisation import Linear
from stageapp.analysis.wording.equilibria import negative_delay
from stageapp.errors import StageAppError
from stageapp.kernel.calls import Roots, tabulate
from stageapp.model.binding import Binding, frozen_memory
from stageapp.model.derivative import differentiate, jacobian
from stageapp.model.expression import (
    MEMORY,
    VALUES,
    ZERO,
    Expr,
    apply,
    rewrite,
    slot,
    substitute,
    total,
    walk,
)
from stageapp.model.native import INPUTS, Routine
from stageapp.model.rounding import term_sizes

_SWITCHES = ("step", "mod", "abs", "min", "max")
_FLOW_EVERY = 4  # starts


class SteadyEquations:
    """What is compiled for one form of a model. Seasons in it are averaged.

    Each routine takes the model's states as its inputs. Its values are the scenario's numbers, the
    pull, the means of the seasons, and the weights of the `laws`. The pull is the rate at which
    the equations are drawn to a switch and to the level of a law; see `sliding` and `level_set`.
    With a pull of 0 the rates are as the model writes them.
    """

    def __init__(self, binding: Binding, laws: tuple[Law, ...] = ()) -> None:
        model = binding.model
        self.binding, self.laws = binding, laws
        self.names = tuple(model.states)
        self.n = len(self.names)
        self.is_tally = np.isin(self.names, model.tallies)
        self.signed = np.array([state.signed for state in model.states.values()]) & ~self.is_tally
        self._ignored = tuple(np.flatnonzero(self.is_tally).tolist())
        self._inputs = {name: slot(INPUTS, i) for i, name in enumerate(self.names)}
        self._pull = slot(VALUES, binding.value_count)
        self.averaging = averaging = Averaging(binding.value_count + 1)
        written = without_tallies(model, [each.rate.expression for each in model.states.values()])
        self.form = form = DelayForm(self.names, averaging.bind(binding, written))
        form.rates = without_overflow(averaging.apply(form.rates))
        self._hidden: dict[object, Expr] = {}
        for key, term in form.hidden.items():
            self._hidden[key] = self._at_rest(averaging.apply([term]))[0]
        self._durations = self.steady(
            [each.args[-2] for each in walk(written) if each.op in MEMORY]
        )

        self.can_be_held = np.zeros(self.n, bool)
        self.motion, catch = self._with_switches_resolved()
        self._restoring: Sequence[Expr] = [ZERO] * self.n
        if laws:
            terms = rewrite(restoring_terms(form, binding, laws, self._pull), gauss_integral)
            self._restoring = with_delays(terms)
            self.motion[: self.n] = map(add, self.motion, self._restoring)
        self.has_integral = form.has_integral or any(law.lags for law in laws)
        [self.steady_catch] = self._at_rest([catch])
        self.rates = self._rates_at_rest()
        self.has_rules = may_be_steep(self.rates)

        inputs = list(self._inputs.values())
        self.catch = Routine([self.steady_catch]) if model.catch else None
        self.newton = Routine([*self.rates, *term_sizes(self.rates), *jacobian(self.rates, inputs)])
        self.rates_only = Routine(self.rates)
        self._by_parameter: dict[str, Routine] = {}

    def _with_switches_resolved(self) -> tuple[list[Expr], Expr]:
        """The rates of `form`, and the total catch."""
        states = list(self.binding.model.states.values())
        catches = self._frozen([each.catch.expression if each.catch else ZERO for each in states])
        steps = sliding_steps(self.form, catches, self._pull)
        rates, catches = substitute(self.form.rates, steps), substitute(catches, steps)
        for i, state in enumerate(states):
            if not (state.signed or self.is_tally[i]) and can_overdraw(catches[i], state.name):
                self.can_be_held[i] = True
                rates[i], catches[i] = held_at_zero(rates[i], catches[i], state.name, self._pull)
        return rates, total(catches)

    def _rates_at_rest(self) -> list[Expr]:
        rates = self._at_rest(self.motion[: self.n])
        conserved = {term.key for law in self.laws for term in law.terms}
        for i, (name, state) in enumerate(self.binding.model.states.items()):
            if state.cohort:
                # With no losses the rate holds for any number of juveniles; the cohort is the one.
                loss, size = self.steady([state.cohort.loss.expression, state.cohort.size])
                if name not in conserved:
                    rates[i] = apply("if_zero", loss, size - self._inputs[name], rates[i])
        pairs = zip(self._at_rest(self.form.rates[: self.n]), rates, strict=True)
        return [apply("if_zero", self._pull, written, rate) for written, rate in pairs]

    @cached_property
    def has_switches(self) -> bool:
        """Whether the states work a jump or a kink, at which a curve of equilibria may end."""
        kinks = [each for each in walk(self.form.rates) if each.op in _SWITCHES]
        return bool(self.can_be_held.any() or reads_in(kinks))

    def as_written(self, values: Floats) -> Floats:
        """The same values with no pull."""
        plain = values.copy()
        plain[..., self.binding.value_count] = 0.0
        return plain

    def search(self, roots: Roots, scales: Floats, starts: Floats, rows: slice) -> None:
        """Newton's method from each start. Some follow the flow too, if a rule may be steep."""
        roots.search(self.newton, self.signed, scales, starts, rows)
        if self.has_rules:
            roots.search(self.newton, self.signed, scales, starts[::_FLOW_EVERY], rows, flows=True)

    def steady(self, expressions: Sequence[Expr], averaging: Averaging | None = None) -> list[Expr]:
        """Expressions of the model, as they are at an equilibrium."""
        return self._at_rest(self._frozen(expressions, averaging))

    def _frozen(
        self, expressions: Sequence[Expr], averaging: Averaging | None = None
    ) -> list[Expr]:
        averaging = averaging or self.averaging
        bound = averaging.bind(self.binding, expressions)
        frozen = rewrite(bound, lambda each: frozen_memory(each) if each.op in MEMORY else None)
        return without_overflow(averaging.apply(with_delays(frozen)))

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
    def restoring(self) -> Routine:
        """The rates that draw a constant history to the level of the laws."""
        return Routine(self._at_rest(self._restoring))

    @cached_property
    def all_states(self) -> Routine:
        """The states of `form`: the model's, then the hidden ones."""
        return Routine([*self._inputs.values(), *self._hidden.values()])

    @cached_property
    def _linearisation(self) -> tuple[Routine, list[Expr], np.ndarray]:
        """A state-dependent delay is frozen inside each read, and differentiated elsewhere."""
        form = self.form
        reads = reads_in(self.motion)
        lags = list(dict.fromkeys([ZERO, *self._at_rest([read.args[0] for read in reads])]))
        size, places, entries = len(form.keys), [], []
        for read in reads:
            lag, column = lags.index(self._at_rest(read.args)[0]), form.keys.index(read.data)
            for row, slope in enumerate(differentiate(self.motion, read)):
                if slope is not ZERO:
                    places.append((lag * size + row) * size + column)
                    entries.append(slope)
        entries = self._at_rest(entries)
        own = [e for e, at in zip(entries, places, strict=True) if at // size % size == at % size]
        pace = total(term_sizes(own))
        spans = [*lags, *self._durations]
        return Routine([pace, *spans, *entries]), spans, np.array(places, np.int64)

    def reads_the_future(self, states: Floats, values: Floats) -> Flags:
        """For each row of `states`, whether a delay is negative there."""
        routine, spans, _ = self._linearisation
        return np.asarray(
            (tabulate(routine, states, values)[:, 1 : 1 + len(spans)] < 0).any(axis=1)
        )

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
def equations_of(binding: Binding, laws: tuple[Law, ...] = ()) -> SteadyEquations:
    return SteadyEquations(binding, laws)
