"""Everything that is compiled to simulate one form of a model.

Sums over the past need their own past. Where the history makes that a closed form, it is used.
Otherwise a prelude integrates them through the history, into the same record.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache

from stageapp.model.binding import Binding, frozen_memory
from stageapp.model.expression import (
    MEMORY,
    TIME,
    VALUES,
    ZERO,
    Expr,
    node,
    rewrite,
    slot,
    walk,
)
from stageapp.model.native import INPUTS, SCHEDULE_LAG, Routine
from stageapp.solve.lowering import Accuracy, Lowering, delay_of
from stageapp.solve.memory import Memory, gamma_reach
from stageapp.solve.switches import switches_in, with_shares
from stageapp.solve.system import Role, System
from stageapp.solve.zero import (
    as_taken,
    catches_of,
    defined_at_zero,
    quota_key,
    quotas_of,
    sources_of,
)

_ACCURACY_SLOTS = 3
# Breaks multiply with every lag, so models with many lags follow fewer generations of them.
_HIGHEST_ORDERS = ((0, -1), (4, 4), (8, 3), (24, 2))


@lru_cache(maxsize=64)
def program_of(binding: Binding) -> "Program":
    return Program(binding)


class Program:
    def __init__(self, binding: Binding) -> None:
        self.binding = binding
        model = binding.model
        self.names = tuple(model.states)
        self.value_count = binding.value_count + _ACCURACY_SLOTS
        self._accuracy = Accuracy(
            *(slot(VALUES, i) for i in range(binding.value_count, self.value_count))
        )

        starts = [
            self.binding.in_history(binding.starts.get(n, binding.history[n])) for n in self.names
        ]
        self._memory = memory = Memory()
        self.catches = catches_of(binding)
        self.quotas, rates = quotas_of(binding, self.catches)
        self.switches = switches_in([*binding.rates, *self.catches.values()])
        rates = memory.expand(rates)
        durations = memory.expand(self._durations())
        needed = [*self.quotas.values(), *self.catches.values()] if self.quotas else []
        catches = memory.expand(needed)
        switches = memory.expand(self.switches)
        rates += [extra.rate for extra in memory.extras.values()]
        shares = [*self.switches, *map(quota_key, self.quotas)]
        expanded_starts = memory.expand(starts)
        # The sums that only the starts need come last, where the run leaves them out.
        self._keys: list[Hashable] = [*self.names, *memory.extras]
        self._keys[len(rates) : len(rates)] = shares
        self.width = len(self._keys)

        closed = self._closed_histories() if self.width == len(rates) + len(shares) else None
        self.prelude = self._prelude() if closed is None else None
        self.has_jump = any(name not in binding.computed for name in binding.starts)
        histories: dict[Hashable, Expr] = {
            name: history
            for name, history in binding.history.items()
            if history.varies or (name in binding.starts and name not in binding.computed)
        }
        histories |= {key: each for key, each in (closed or {}).items() if each.varies}
        self.main = self._main(rates, catches, switches, durations, histories)
        self.first_memory = len(self.names) if self.prelude else self.width
        self.highest_order = next(
            (o for most, o in _HIGHEST_ORDERS if self.main.lag_count <= most), 1
        )
        self.follows_the_clock = _follows_the_clock(binding.rates)

        self.standing_warnings = tuple(
            f"{name} starts from the history that was given, not from the survivors of its "
            "births, so it may hold individuals that were never born, or lack some."
            for name, state in model.states.items()
            if state.cohort and name not in binding.computed
        )

        self.starts = self._unlocked([*expanded_starts, *(closed or {}).values()])
        self.computed = [self.names.index(name) for name in binding.computed]
        unknown = {binding.history[name] for name in binding.computed}
        self.is_implicit = not unknown.isdisjoint(walk(starts))
        if self.prelude:
            terms = [self.binding.in_history(extra.rate) for extra in memory.extras.values()]
            self.prelude_needs_starts = not unknown.isdisjoint(walk(terms))
            self.is_implicit |= self.prelude_needs_starts
            self._plan_prelude([*binding.rates, *needed, *self.switches, *starts])

    def _durations(self) -> list[Expr]:
        """Taken from the model itself, since binding works out the constant sums."""
        states = self.binding.model.states.values()
        written = [state.rate.expression for state in states]
        written += [state.cohort.size for state in states if state.cohort]
        return self.binding.bind([each.args[-2] for each in walk(written) if each.op in MEMORY])

    def _closed_histories(self) -> dict[Hashable, Expr] | None:
        histories: dict[Hashable, Expr] = {}
        for key, extra in self._memory.extras.items():
            term = self.binding.in_history(extra.term)
            if term.varies:
                return None
            histories[key] = term * (TIME - self.binding.start) if extra.is_sum else term
        return histories

    def _prelude(self) -> System:
        extras = self._memory.extras
        rates = [
            self.binding.in_history(extras[k].rate) if k in extras else ZERO for k in self._keys
        ]
        lowering = self._lowering({})
        return System(lowering, lowering.lower(rates), self.value_count, self._roles(rates))

    def _main(
        self,
        rates: list[Expr],
        catches: Sequence[Expr],
        switches: Sequence[Expr],
        durations: Sequence[Expr],
        histories: dict[Hashable, Expr],
    ) -> System:
        """Sums over the past are expanded. `catches` are the quotas, if any, then every catch."""
        lowering, roles, n = self._lowering(histories), self._roles(rates), len(rates)
        for duration in lowering.lower(durations):
            lowering.guard(duration)
        keys = dict(zip(switches, self.switches, strict=True))
        written, switches = with_shares([*rates, *catches], keys, at_present=False)
        populations = [name for i, name in enumerate(self.names) if roles[i].is_population]
        safe = defined_at_zero([*written, *switches], populations, self.quotas)
        lowered = lowering.lower(safe[: len(written)])
        modes = [lowering.mode_of(each) for each in safe[len(written) :]]
        rates, quota_shares = self._under_quotas(lowering, lowered[:n], lowered[n:])
        rates += [*[ZERO] * len(modes), *quota_shares]
        return System(lowering, rates, self.value_count, roles, modes)

    def _under_quotas(
        self, lowering: Lowering, rates: list[Expr], lowered: Sequence[Expr]
    ) -> tuple[list[Expr], list[Expr]]:
        """The rates, and those of the quotas' shares."""
        if not self.quotas:
            return rates, []
        quotas = {
            name: lowering.quota(self.column(name), rates[self.column(name)], demand)
            for name, demand in zip(self.quotas, lowered, strict=False)
        }
        catches = dict(zip(self.catches, lowered[len(quotas) :], strict=True))
        taken = {name: each.taken for name, each in quotas.items()}
        for i, name in enumerate(self.names):
            if name in quotas:
                rates[i] = quotas[name].rate
            elif rates[i].op != "const":  # a cumulative catch counts what is taken
                rates[i] = as_taken(rates[i], catches, taken)
        return rates, [each.share_rate for each in quotas.values()]

    def _lowering(self, histories: dict[Hashable, Expr]) -> Lowering:
        binding = self.binding
        return Lowering(self._keys, histories, binding.schedules, binding.start, self._accuracy)

    def _roles(self, rates: Sequence[Expr]) -> list[Role]:
        keys, states = self._keys[: len(rates)], self.binding.model.states
        sums = [key for key, extra in self._memory.extras.items() if extra.is_sum]
        signed = [name for name, state in states.items() if state.signed]
        fading = [key for key in keys if key not in sums and key not in signed]
        return [
            Role(
                is_sum=key in sums,
                is_population=key in states and key not in signed,
                sources=[keys.index(name) for name in sources_of(rate, key, fading)],
            )
            for key, rate in zip(keys, rates, strict=True)
        ]

    def column(self, key: Hashable) -> int:
        """Of a state in the record. A share's key is its switch, or its quota's `quota_key`."""
        return self._keys.index(key)

    def _unlocked(self, expressions: Sequence[Expr]) -> Routine:
        """For one call at the end of the prelude, where there are no modes."""

        def rule(each: Expr) -> Expr | None:
            if each.op == "schedule":
                which = self.binding.schedules.index(each.data)
                return node("past", each.args, (SCHEDULE_LAG, which))
            if each.op != "state":
                return None
            index = self._keys.index(each.data)
            if each.args[0] is TIME:
                return slot(INPUTS, index)
            return node("past", each.args, (0, index))

        return Routine(rewrite(expressions, rule))

    def _plan_prelude(self, expressions: Sequence[Expr]) -> None:
        """Compiles first guesses of how far back each sum is read, and needs to warm up."""
        reaches, warm_ups = [], [ZERO]
        depths: dict[Expr, int] = {}
        for each in walk(expressions):
            depths[each] = max((depths[arg] for arg in each.args), default=0) + (each.op in MEMORY)
            if each.op == "gamma_lag":
                reaches.append(delay_of(each.args[-1]))
                warm_ups.append(each.args[-2] * gamma_reach(each.args[1].data))
            elif each.op in MEMORY:
                reaches.append(delay_of(each.args[-1]) + each.args[-2])
        self.nesting = max(depths.values())
        self.reach_count = len(reaches)
        frozen = rewrite(
            [*reaches, *warm_ups], lambda each: frozen_memory(each) if each.op in MEMORY else None
        )
        self.spans = self._unlocked([self.binding.in_history(each) for each in frozen])


def _follows_the_clock(rates: Sequence[Expr]) -> bool:
    """True if time does more than say when states are read and when switches turn."""

    def smooth_parts(each: Expr) -> Sequence[Expr]:
        if each.op in ("state", "schedule", "step"):
            return ()
        return each.args[:-1] if each.op in MEMORY else each.args

    return TIME in walk(rates, smooth_parts)
