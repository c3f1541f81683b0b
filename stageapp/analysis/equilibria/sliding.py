"""Rates whose ordinary equilibria are the model's rest points on switches, and at zero.

Where both sides push towards a switch h = 0, `step(h)` is given the value in [0, 1] that comes
nearest to making h′ = −pull·h. At rest that is the step's own value off the switch, and Filippov's
on it. A catch that could push its state below zero is cut in the same way, once it is empty.
The linearisation there is that of the sliding motion, with one more root, at −pull.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stageapp.analysis.numerics.delay_form import DelayForm, present_read, reads_in
from stageapp.model.derivative import differentiate, directional
from stageapp.model.expression import (
    ONE,
    ZERO,
    Expr,
    apply,
    evaluate,
    node,
    rewrite,
    substitute,
    walk,
)
from stageapp.model.rounding import term_sizes

_SAMPLES = 8
_ALIKE = 1e-9
_RAMP = 1e-5  # its width, beside the terms of the gap
_NEWTON_STEPS = 5  # where the rates are not linear in the step


@dataclass
class _Switch:
    """All the steps of one surface. `share` stands for the first one's value."""

    gap: Expr
    share: Expr
    steps: dict[Expr, Expr] = field(default_factory=dict)  # each in terms of `share`


def sliding_steps(form: DelayForm, catches: Sequence[Expr], pull: Expr) -> dict[Expr, Expr]:
    """What to put for each step, and each mod, on which a run can slide."""
    mods = [e for e in walk([*form.rates, *catches]) if e.op == "mod" and reads_in([e])]
    stepwise = dict(zip(mods, rewrite(mods, _with_nearest_jump), strict=True))
    rates = substitute(form.rates, stepwise)
    switches = _switches(form, [*rates, *substitute(catches, stepwise)])
    shared = {step: value for each in switches for step, value in each.steps.items()}
    motion = dict(zip(map(present_read, form.keys), substitute(rates, shared), strict=True))
    as_written = {each.share: apply("step", each.gap) for each in switches}
    others = [{k: v for k, v in as_written.items() if k is not each.share} for each in switches]
    misses = [directional([each.gap], motion)[0] + pull * each.gap for each in switches]
    parts = [set(walk([miss])) for miss in misses]
    can_slide = [k for k, each in enumerate(switches) if each.share in parts[k]]

    holding, distances = {}, {}
    for k in can_slide:
        holding[k], push = _holding(substitute([misses[k]], others[k])[0], switches[k].share)
        # Infinite unless the step pushes back towards its switch.
        distances[k] = (apply("abs", switches[k].gap) + 1e-300) / apply("max", 0, push)
    shares = dict(as_written)
    for k in can_slide:
        is_used = apply("step", 1e300 - distances[k])
        # Of switches that act on each other, only the nearest slides.
        for j in can_slide:
            if j != k and (switches[j].share in parts[k] or switches[k].share in parts[j]):
                lead = apply("min", distances[j], 1e300) - apply("min", distances[k], 1e300)
                is_used *= apply("step", lead) if k < j else 1 - apply("step", -lead)
        share = switches[k].share
        shares[share] = apply("if_zero", is_used, as_written[share], holding[k])
    used = list(can_slide)
    if all(read.args[0] is ZERO for read in reads_in(rates)):
        for k, each in enumerate(switches):
            if k not in can_slide and each.share in walk(turn := directional([misses[k]], motion)):
                shares[each.share] = _twisting(each, substitute(turn, others[k])[0])
                used.append(k)
    steps = [step for k in used for step in switches[k].steps]
    held = dict(zip(steps, substitute([shared[step] for step in steps], shares), strict=True))
    sliding = {mod: each for mod, each in stepwise.items() if held.keys() & walk([each])}
    return held | dict(zip(sliding, substitute(list(sliding.values()), held), strict=True))


def _with_nearest_jump(each: Expr) -> Expr | None:
    """A mod, and so a floor, with its nearest jump written as a step."""
    if each.op != "mod":
        return None
    value, divisor = each.args
    nearest = apply("floor", value / divisor + 0.5)
    return value - divisor * (nearest - 1 + apply("step", value / divisor - nearest))


def held_at_zero(rate: Expr, catch: Expr, name: Hashable, pull: Expr) -> tuple[Expr, Expr]:
    """A population's rate and catch, with the catch cut to what flows in when it is empty."""
    size = present_read(name)
    emptied = apply("max", rate, apply("min", -pull * size, rate + catch))
    held = apply("if_zero", size, emptied, rate)
    return held, apply("if_zero", held - rate, catch, rate + catch - held)


def can_overdraw(catch: Expr, name: Hashable) -> bool:
    """Whether a catch may go on when its own state has long been empty."""
    empty = {read: ZERO for read in reads_in([catch]) if read.data == name}
    return substitute([catch], empty)[0] is not ZERO


def _switches(form: DelayForm, expressions: Sequence[Expr]) -> list[_Switch]:
    """Those that only present states work. With a delay, a run crosses a switch again and again."""
    steps = [e for e in walk(expressions) if e.op == "step" and reads_in([e])]
    if not steps:
        return []
    remembered = set(walk(form.hidden.values()))
    gaps = dict(zip(steps, _sampled([step.args[0] for step in steps]), strict=True))
    switches: list[_Switch] = []
    while steps:
        switch = _Switch(steps[0].args[0], node("share", data=len(switches)))
        switch.steps[steps[0]] = switch.share
        for step in steps[1:]:
            with np.errstate(all="ignore"):
                ratios = gaps[step] / gaps[steps[0]]
            if np.ptp(ratios, axis=1).max() < _ALIKE * np.abs(ratios).min():
                switch.steps[step] = switch.share if ratios[0, 0] > 0 else 1 - switch.share
        steps = [step for step in steps if step not in switch.steps]
        is_present = all(read.args[0] is ZERO for read in reads_in(list(switch.steps)))
        if is_present and remembered.isdisjoint(switch.steps):
            switches.append(switch)
    return switches


def _holding(miss: Expr, share: Expr) -> tuple[Expr, Expr]:
    """The share that brings `miss` nearest to zero, and by how much a full one lowers it."""

    def at(value: Expr, *expressions: Expr) -> list[Expr]:
        return substitute(expressions, {share: value})

    [off], [on], [half] = at(ZERO, miss), at(ONE, miss), at(ONE / 2, miss)
    value = _within_one(off / (off - on))
    bend, size = _sampled([off + on - 2 * half, apply("abs", off) + apply("abs", on)])
    if (np.abs(bend) > _ALIKE * size).any():
        [slope], inside = differentiate([miss], share), value
        for _ in range(_NEWTON_STEPS):
            level, fall = at(inside, miss, slope)
            inside = _within_one(inside - level / fall)
        value = apply("if_zero", value * (1 - value), value, inside)
    return value, off - on


def _twisting(switch: _Switch, acceleration: Expr) -> Expr:
    """For a step that moves its gap only through another state. Runs twist round a rest point on
    it ever faster, and close in or not just as they do under a steep ramp.

    The ramp passes through the holding share at the switch, so the rest point lies right on it.
    """
    holding, _ = _holding(acceleration, switch.share)
    level = apply("clamp", 1, apply("if_finite", holding, holding, 1))  # which has no slope
    # As steep as the share is large, or else a great effort would magnify its rounding.
    rise = (level + _ALIKE) * switch.gap / (_RAMP * term_sizes([switch.gap])[0] + 1e-300)
    return _within_one(level + rise)


def _within_one(value: Expr) -> Expr:
    return apply("min", 1, apply("max", 0, value))


def _sampled(expressions: Sequence[Expr]) -> list[Any]:
    """At rest, for arbitrary parameters along one axis and states along the other."""
    random, drawn = np.random.default_rng(0), dict[Hashable, Any]()

    def leaf(each: Expr, *_: Any) -> Any:
        shape = (_SAMPLES, _SAMPLES if each.op == "delayed" else 1)
        return drawn.setdefault((each.op, each.data), np.exp(random.uniform(-1, 1, shape)))

    return [value + np.zeros((_SAMPLES, _SAMPLES)) for value in evaluate(expressions, leaf)]
