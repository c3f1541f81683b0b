"""Rewrites rates in the kernel's terms: slots, reads of the record, and watched switches."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from stageapp.kernel.layout import HELD, NO_BREAK, SHARE_OFFSET, Watch
from stageapp.model.derivative import differentiate
from stageapp.model.expression import (
    TIME,
    ZERO,
    Expr,
    apply,
    at_time,
    node,
    rewrite,
    slot,
    substitute,
    total,
    walk,
)
from stageapp.model.native import INPUTS, MODES, SLOPE_LAG

# A state-dependent time may lie ahead by this many tolerances of the states that decide it.
_FUTURE_TOLERANCES = 30.0
_SHARES = -0.5, 1.5  # a step may pass the end of a hold, and its rates stay smooth this far


@dataclass(frozen=True)
class Accuracy:
    """The slots that hold a run's tolerances."""

    rtol: Expr
    atol: Expr
    rounding: Expr  # of a time


@dataclass(frozen=True)
class Watched:
    kind: Watch
    quantity: Expr
    detail: int  # as in `Run.watch_details`
    aside: Expr = ZERO  # what `Run.watch` writes second, unless it is timed


@dataclass(frozen=True)
class Quota:
    """A population that its catch can empty, in lowered expressions."""

    rate: Expr
    taken: Expr
    share_rate: Expr  # of the state that records how much of the catch is taken


class Lowering:
    """`histories` has the states whose past before `start` is not their value at `start`."""

    def __init__(
        self,
        states: Sequence[Hashable],
        histories: Mapping[Hashable, Expr],
        schedules: Sequence[str],
        start: Expr,
        accuracy: Accuracy,
    ) -> None:
        self._index = {name: i for i, name in enumerate(states)}
        self._histories = histories
        self._schedules = schedules
        self._start = start
        self._accuracy = accuracy
        self._modes: dict[Watched, int] = {}
        self.lags: dict[Expr, int] = {}

    def lower(self, expressions: Sequence[Expr]) -> list[Expr]:
        return rewrite(expressions, self._lower_node)

    def guard(self, delay: Expr) -> None:
        """Stop the run if this lowered expression becomes negative."""
        slack = self._accuracy.rounding + _FUTURE_TOLERANCES * self._tolerance(delay)
        self._watch(Watch.GUARD, delay + slack if delay.varies else delay, NO_BREAK)

    def mode_of(self, switch: Expr) -> Expr:
        """The slot of the mode of a `step` or a `mod`."""
        return self._switch(switch.op, *self.lower(switch.args))

    def quota(self, index: int, rate: Expr, catch: Expr) -> Quota:
        """Holds a state at zero while its catch exceeds what flows in. Both are lowered."""
        mode, demand = slot(MODES, len(self._modes)), apply("max", catch, 0)
        inflow = rate + demand

        def if_held(held: Expr, otherwise: Expr) -> Expr:
            return apply("if_zero", mode - HELD, held, otherwise)

        share = apply("min", apply("max", apply("div0", inflow, demand), _SHARES[0]), _SHARES[1])
        watched = if_held(share, slot(INPUTS, index))
        self._watch(Watch.QUOTA, watched, index, 1 + apply("div0", rate, demand))
        return Quota(
            rate=if_held(ZERO, apply("if_zero", mode, inflow, rate)),
            taken=if_held(inflow, mode * catch),
            share_rate=if_held(SHARE_OFFSET + share, ZERO),
        )

    def finish(self, lowered: Sequence[Expr]) -> tuple[list[Expr], list[Watched], list[Expr]]:
        """The expressions, the watches with the scanned ones first, and the others' slopes."""
        slopes = {each: _slope_if_timed(each.quantity) for each in self._modes}
        order = sorted(self._modes, key=lambda each: slopes[each] is not None)
        moved = {slot(MODES, self._modes[each]): slot(MODES, i) for i, each in enumerate(order)}
        quantities = substitute([each.quantity for each in order], moved)
        asides = substitute([each.aside for each in order], moved)
        watches = [
            replace(each, quantity=quantity, aside=aside)
            for each, quantity, aside in zip(order, quantities, asides, strict=True)
        ]
        timed = [slope for each in order if (slope := slopes[each]) is not None]
        return substitute(lowered, moved), watches, substitute(timed, moved)

    def _watch(self, kind: Watch, quantity: Expr, detail: int, aside: Expr = ZERO) -> Expr:
        """The slot of its mode."""
        watched = Watched(kind, quantity, detail, aside)
        return slot(MODES, self._modes.setdefault(watched, len(self._modes)))

    def _tolerance(self, quantity: Expr) -> Expr:
        atol, rtol = self._accuracy.atol, self._accuracy.rtol
        return spread(quantity, lambda read: atol + rtol * apply("abs", read))

    def _switch(self, op: str, *args: Expr) -> Expr:
        kind, quantity = (Watch.SIGN, args[0]) if op == "step" else (Watch.FLOOR, args[0] / args[1])
        return self._watch(kind, quantity, 1, self._tolerance(quantity))

    def _kink(self, quantity: Expr) -> None:
        self._watch(Watch.KINK, quantity, 2, self._tolerance(quantity))

    def _lower_node(self, each: Expr) -> Expr | None:
        if not each.varies or not each.args:
            return None
        first, last = each.args[0], each.args[-1]
        match each.op:
            case "state":
                return self._read(each.data, first)
            case "schedule":
                return self._watch(Watch.SCHEDULE, first, self._schedules.index(each.data))
            case "floored":
                return apply("max", first, last)
            case "share":
                since = self._lag(first)
                return node("past", (first, since), (SLOPE_LAG, self._index[each.data]))
            case "step":
                return self._switch("step", first)
            case "mod":
                excess = self._switch("mod", first, last) - first / last
                # Past its turn it would be negative; but a slide needs it to follow its mode.
                return -(last * (excess if reads_in(each.args) else apply("clamp", excess, 0)))
            # These stay as they are: held past its kink, abs(x) would turn negative.
            case "abs":
                self._kink(first)
            case "min" | "max":
                self._kink(first - last)
        return None

    def _lag(self, time: Expr) -> Expr:
        """The slot of its mode, which is the time of the last break before it."""
        mode = self._watch(Watch.LAG, time, NO_BREAK)
        if time not in self.lags:
            self.lags[time] = len(self.lags)
            self.guard(delay_of(time))
        return mode

    def _read(self, name: Hashable, time: Expr) -> Expr:
        if time is TIME:
            return slot(INPUTS, self._index[name])
        self._lag(time)
        recorded = node("past", (time,), (self.lags[time], self._index[name]))
        if name not in self._histories:
            return recorded
        has_started = self._watch(Watch.SIGN, time - self._start, NO_BREAK)
        # A history need not be defined beyond the start.
        until_start = apply("if_zero", has_started, apply("clamp", time, self._start), self._start)
        history = self.lower([at_time(self._histories[name], until_start)])[0]
        return apply("if_zero", has_started, history, recorded)


def delay_of(time: Expr) -> Expr:
    """t − time, without the rounding of t where the delay is written as such."""
    delay = ZERO
    while time.op in ("sub", "add") and time.args[0].varies:
        delay = delay + time.args[1] if time.op == "sub" else delay - time.args[1]
        time = time.args[0]
    return delay + (TIME - time)


def reads_in(lowered: Sequence[Expr]) -> list[Expr]:
    """The states that they read, at present or in the past."""
    return [each for each in walk(lowered) if _is_state(each) and each.data[0] != SLOPE_LAG]


def spread(quantity: Expr, size: Callable[[Expr], Expr]) -> Expr:
    """How far it can move when each state that it reads moves by its `size`."""
    return total(
        apply("abs", differentiate([quantity], read)[0]) * size(read)
        for read in reads_in([quantity])
    )


def _is_state(each: Expr) -> bool:
    return each.op == "past" or (each.op == "slot" and each.data[0] == INPUTS)


def _slope_if_timed(quantity: Expr) -> Expr | None:
    if any(map(_is_state, walk([quantity]))):
        return None
    slope = differentiate([quantity], TIME)[0]
    return None if TIME in walk([slope]) else slope
