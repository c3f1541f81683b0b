"""Whether declining populations die out, judged by their growth when rare.

Each answer comes from a probe: a new run from the state that was reached, with those populations
made scarcer. So it holds beside cycles and under seasons, where no root gives that growth.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from stageapp.analysis.attractors.pattern import PARTS, Stretch
from stageapp.analysis.attractors.starts import held_at
from stageapp.analysis.features import features_of
from stageapp.analysis.numerics import tolerances
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.solve.failure import SimulationError
from stageapp.solve.open_run import OpenRun

TRACE = 1e-12  # of a population's usual size
_FAINTEST = 1e-140
_ROUGH, _FINE = 1e-6, 1e-9  # tolerances
_STEADY_PACE = 0.6  # the slowest of the last three parts, beside the quickest
_TAKEN_OFF, _RISEN = 1e3, 1e6  # times the start: at the end, and at any time
_SLAVED = 0.3  # how fast the others may drift, beside a population that is being lowered
_FIRST_DROP, _LEAST_DROP, _MOST_DROP = 0.1, 0.01, math.log(10)  # of the logarithm
_MOST_RUNGS = 80
_MOST_DOUBLINGS = 60


class Probe(NamedTuple):
    run: OpenRun
    rates: Floats  # per head, of every state. 0 if too slow to tell


class Probes:
    """`pace` is the time over which the others repeat themselves, and `season` that of the rates.

    A probe gives up after `most_steps`.
    """

    def __init__(self, scales: Floats, season: float, pace: float, most_steps: int) -> None:
        self._scales, self._season, self._most_steps = scales, season, most_steps
        self._pace = max(pace, season)

    def when_rare(self, run: OpenRun, members: Flags) -> Probe | None:
        """With a trace of each of the `members`. None if that was not found."""
        sizes = np.abs(run.state) / self._scales
        # Stages keep their proportions, if they are not too far apart to be of one population.
        shares = (sizes / (sizes[members].max() or 1)).clip(1e-3, 1)

        def growth_at(trace: float) -> Probe | None:
            state = np.where(members, trace * self._scales * shares, run.state)
            return self._growth(run, state, members)

        found = growth_at(TRACE)
        if found and (found.rates[members] <= 0).all() and features_of(run.scenario).powers:
            # Under Gompertz's law or a low power, even a trace is crowded. It is only a second
            # opinion, as so few are lost to rounding in the likes of 1 − exp(−x).
            deep = growth_at(_FAINTEST)
            return deep if deep and (deep.rates[members] > 0).any() else found
        return found

    def past_decline(self, run: OpenRun, members: Flags) -> tuple[OpenRun, Flags] | None:
        """A run with a trace of those that die out, among these slow decliners, and which they are.

        They must decline when rare, and at every size on the way down.
        """
        rare = self.when_rare(run, members)
        if rare and (rare.rates[members] > 0).any():
            members = members & (rare.rates <= 0)
            rare = self.when_rare(run, members) if members.any() else None
        if not rare or (rare.rates[members] > 0).any():
            return None
        drop, before = _FIRST_DROP, math.nan
        for _ in range(_MOST_RUNGS):
            if (run.state < tolerances.RARE * self._scales)[members].all():
                # A quota takes a trace too quickly for the clock, and so overshoots zero.
                return run if rare.run.gone_negative() else rare.run, members
            state = run.state * np.where(members, math.exp(-drop), 1)
            rung = self._growth(run, state, members)
            if not rung:
                return None
            rate = rung.rates[members].max()
            if rate == 0 and (run.state < math.sqrt(tolerances.RARE) * self._scales)[members].all():
                return (
                    rare.run,
                    members,
                )  # on the threshold itself, the decline ends too slow to measure
            is_common = ~members & (run.state > tolerances.RARE * self._scales)
            if rate >= 0 or (np.abs(rung.rates[is_common]) > _SLAVED * -rate).any():
                return None
            # Where the decline slackens, the next rung aims at the size at which it would stop.
            aim = drop * rate / (before - rate) if before < rate else math.inf
            run, before, drop = rung.run, rate, min(2 * drop, max(aim, _LEAST_DROP), _MOST_DROP)
        return None

    def _growth(self, run: OpenRun, state: Floats, members: Flags) -> Probe | None:
        """Finely, if a rough probe cannot tell it from zero."""
        rough = self._probe(run, state, members, _ROUGH)
        is_level = rough and not rough.rates[members].all()
        return self._probe(run, state, members, _FINE) if is_level else rough

    def _probe(self, run: OpenRun, state: Floats, members: Flags, rtol: float) -> Probe | None:
        scenario = held_at(run.scenario, state).changed(start=run.time)
        sizes = np.where(members, np.abs(state), self._scales)
        highest = (sizes / self._scales)[members].max()
        try:
            probe = OpenRun(scenario, rtol, 1e-3 * rtol * sizes[sizes > 0].min(), run.task)
        except SimulationError:
            return None
        length = (PARTS + 2.001) * max(self._pace, run.delay) or scenario.until - scenario.start
        for _ in range(_MOST_DOUBLINGS):
            if not probe.advance(scenario.start + length, self._most_steps):
                return None
            rates = _rates(Stretch(probe, 0.75 * length, self._season), sizes)
            # It may have come and gone, as in a deep cycle.
            rates[members & (probe.peaks > _RISEN * highest * self._scales)] = math.inf
            own, is_spent = rates[members], probe.steps > self._most_steps
            # The stages of a slow stock move apart for long, before they find their proportions.
            is_mixed = own.min() < 0 < own.max() and np.abs(own).max() * length < 1
            if not np.isnan(own).any() and (is_spent or not is_mixed):
                return Probe(probe, np.nan_to_num(rates, nan=math.inf))
            if is_spent:
                break
            length *= 2
        return None


def _rates(stretch: Stretch, first: Floats) -> Floats:
    """NaN for a state that has not yet found an even pace."""
    marks, run = np.abs(stretch.marks), stretch.run
    moves = np.diff(np.log(np.maximum(marks[-4:], 1e-300)), axis=0)
    slowest, quickest = np.abs(moves).min(axis=0), np.abs(moves).max(axis=0)
    is_even = (slowest > _STEADY_PACE * quickest) & (np.abs(np.sign(moves).sum(axis=0)) == 3)
    rates = np.where(is_even, moves[-1] / stretch.part, math.nan)
    rates[quickest <= run.rtol * run.steps / PARTS] = 0.0  # within the solver's own error
    rates[marks[-1] < TRACE * first] = -math.inf
    rates[marks[-1] > _TAKEN_OFF * first] = math.inf
    return rates
