"""The smallest sudden loss of adults from which a population does not recover.

The loss leaves the past as it was, so the juveniles that were born before it still mature.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stageapp.analysis.attractors.classifier import Attractor, Fates
from stageapp.analysis.attractors.starts import free_states, held_at
from stageapp.analysis.maps.axes import adult_states, require_free
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.results.attractors import Way
from stageapp.analysis.tipping.trials import Destination, Trials
from stageapp.analysis.wording.naming import spoken
from stageapp.errors import StageAppError
from stageapp.model.model import Model
from stageapp.model.scenario import Scenario
from stageapp.model.wording import number
from stageapp.solve.failure import SimulationError
from stageapp.solve.open_run import OpenRun
from stageapp.task import Task

_RTOL = 1e-7
_MOST_STEPS = 20_000
# A larger loss need not be worse, so all of these are tried in turn before any bisection.
_LOSSES = (*np.linspace(0.05, 0.95, 19).tolist(), 0.98, 0.999, 0.999999)
_LOSSES_ON_CYCLES = (0.15, 0.3, 0.45, 0.6, 0.75, 0.9, 0.99, 0.999999)
_PHASES = 8
_PRECISION = 1e-5  # of the smaller of the loss and what is left
_EITHER_SIDE = 0.1  # likewise: the two runs that are kept to be shown
_SHOWN_POINTS = 600


@dataclass(frozen=True, eq=False)
class Aftermath:
    """The run after one loss, which comes at time 0."""

    loss: float
    recovers: bool | None  # None if it had not settled when it was stopped
    times: Floats
    states: Floats  # (times, states)


@dataclass(frozen=True, eq=False)
class CriticalLoss:
    """`share` is None if no loss was found that tips it; `is_decided` says if that is sure."""

    states: tuple[str, ...]  # each loses the same share
    before: Destination
    share: float | None  # from 0 to 1; on a cycle, at the worst moment that was tried
    after: Destination | None
    is_decided: bool
    explanation: str
    runs: tuple[Aftermath, ...]  # just either side of `share`, or else after the largest loss


@dataclass(frozen=True)
class CriticalLosses:
    losses: tuple[CriticalLoss, ...]  # the smallest first
    warnings: tuple[str, ...]


class _Home(NamedTuple):
    """An attractor, and a run that is on it from `arrival` on."""

    attractor: Attractor
    scenario: Scenario
    arrival: float


def critical_losses(
    scenario: Scenario, states: Sequence[str] | None = None, *, task: Task | None = None
) -> CriticalLosses:
    """From each lasting state: the loss of `states` together, or else of each species' adults.

    If a species survives any loss of its adults, its other free states are struck as well.
    """
    task, model = task or Task(), scenario.model
    for name in states or ():
        require_free(model, name)
        if model.states[name].signed:
            raise StageAppError(f"{name} is not a population, so it cannot suffer a loss.")
    groups = [tuple(dict.fromkeys(states))] if states else [(n,) for n in adult_states(model)]
    if not groups:
        raise StageAppError("This model has no population that could suffer a loss.")
    trials = Trials(scenario, task)
    homes, doubts = _homes(trials, task)
    names = trials.destinations([home.attractor for home in homes])
    cases = [
        (home, before, group)
        for home, before in zip(homes, names, strict=True)
        for group in groups
        if any(before.maximum[name] > 0 for name in group)
    ]
    losses = []
    for done, (home, before, group) in enumerate(cases, 1):
        opening = f"From “{before.name}”: " * (len({each[1].name for each in cases}) > 1)
        losses.append(_Blows(trials, home, before, group, task).critical(opening))
        members = model.species[model.states[group[0]].species]
        everybody = tuple(name for name in free_states(model) if name in members)
        if not states and losses[-1].share is None and everybody != group:
            losses.append(_Blows(trials, home, before, everybody, task).critical(opening))
        task.report(done / len(cases))
    losses.sort(key=lambda each: each.share or 2.0)
    return CriticalLosses(tuple(losses), (*trials.warnings, *doubts))


def _homes(trials: Trials, task: Task) -> tuple[list[_Home], list[str]]:
    """The stable equilibria, and whatever the history or a start beside an equilibrium leads to."""
    scenario, census = trials.scenario, trials.census
    fates = trials.fates(np.zeros(len(trials.scales), bool), _RTOL)
    # An equilibrium needs no run. The loss comes a moment after the start, to spare the history.
    soon = scenario.start + 1e-3 * (scenario.until - scenario.start)
    homes = {each: _Home(each, held_at(scenario, each.low), soon) for each in fates.attractors}
    starts = [
        *fates.starts_near(census),
        *(census.states[census.stable()] if trials.is_seasonal else ()),
    ]
    doubts = []
    for each in [scenario, *(held_at(scenario, start) for start in starts)]:
        run = fates.begin(each, task)
        if isinstance(run, OpenRun) and (found := fates.follow(run, _MOST_STEPS)):
            homes.setdefault(found, _Home(found, each, run.time))
        elif each is scenario and not homes:
            failure = run if isinstance(run, str) else run.failure
            doubts.append(
                failure or "The run from this history had not settled when it was stopped."
            )
    lasting = [each for each in fates.attractors if each.ending.way in (Way.STEADY, Way.CYCLING)]
    return [homes[each] for each in lasting], doubts


class _Blows:
    """Losses of one group of states, on one attractor."""

    def __init__(
        self, trials: Trials, home: _Home, before: Destination, group: tuple[str, ...], task: Task
    ) -> None:
        self._trials, self._home, self._before = trials, home, before
        self._group, self._task = group, task
        self._hit: Flags = np.isin(list(trials.model.states), group)
        self._absent: Flags = home.attractor.high == 0
        self._fates: Fates = trials.fates(self._absent, _RTOL)
        self._is_decided = True

    def critical(self, opening: str) -> CriticalLoss:
        period, arrival = self._home.attractor.period, self._home.arrival
        moments = (arrival + period * np.arange(_PHASES if period else 1) / _PHASES).tolist()
        share, worst, fate = 1.0, arrival, None
        for moment in moments:
            if found := self._smallest(moment, share):
                (share, fate), worst = found, moment
        after, sizes = None, [_LOSSES[-2]]
        if fate is not None:
            known = self._fates.attractors
            after = self._trials.destinations(known)[known.index(fate)]
            margin = _EITHER_SIDE * min(share, 1 - share)
            sizes = [share - margin, share + margin]
        runs = self._aftermaths(worst, sizes)
        critical = share if after else None
        words = opening + self._explanation(critical, after)
        return CriticalLoss(
            self._group, self._before, critical, after, self._is_decided, words, runs
        )

    def _smallest(self, moment: float, below: float) -> tuple[float, Attractor] | None:
        tried = _LOSSES_ON_CYCLES if self._home.attractor.period else _LOSSES
        low = 0.0
        for loss in [*(each for each in tried if each < below), *[below] * (below < 1)]:
            high, fate = self._decided(moment, loss, low)
            if fate is None:
                self._is_decided = False
            elif self._is_home(fate):
                low = high
            else:
                return self._bisect(moment, low, high, fate)
        return None

    def _bisect(
        self, moment: float, low: float, high: float, fate: Attractor
    ) -> tuple[float, Attractor]:
        while high - low > _PRECISION * max(min(high, 1 - low), 1e-4):
            middle, found = self._decided(moment, (low + high) / 2, low)
            if found is None:  # it lingers, as it does on the threshold itself
                self._is_decided &= high - low < 1e-3
                break
            if self._is_home(found):
                low = middle
            else:
                high, fate = middle, found
        return high, fate

    def _struck(self, moment: float, loss: float) -> OpenRun:
        run = self._fates.begin(self._home.scenario, self._task)
        if isinstance(run, str) or not run.advance(moment):
            raise SimulationError(run if isinstance(run, str) else run.failure)
        run.jump(np.where(self._hit, (1 - loss) * run.state, run.state))
        return run

    def _decided(self, moment: float, loss: float, low: float) -> tuple[float, Attractor | None]:
        """Round values can put a loss exactly on the threshold. Then one nearer `low` is tried."""
        for tried in (loss, loss - 0.1 * (loss - low)):
            if fate := self._fates.follow(self._struck(moment, tried), _MOST_STEPS):
                break
        return tried, fate

    def _is_home(self, fate: Attractor | None) -> bool:
        """Two measurements of one cycle differ a little, but their ranges overlap."""
        home = self._home.attractor
        if fate is None or fate.ending != home.ending:
            return False
        slack = (1e-3 if self._trials.is_seasonal else 1e-9) * np.abs(home.high)
        return bool(((fate.low <= home.high + slack) & (home.low <= fate.high + slack)).all())

    def _aftermaths(self, moment: float, losses: Sequence[float]) -> tuple[Aftermath, ...]:
        runs = [self._struck(moment, loss) for loss in losses]
        fates = [self._fates.follow(run, _MOST_STEPS) for run in runs]
        length = self._home.scenario.until - self._home.scenario.start
        if len(runs) > 1 and not self._home.attractor.period:  # long enough to see them part
            length = max(length, min(run.time - moment for run in runs))
        elif len(runs) == 1:
            length = max(length, 2 * self._half_way_back(runs[0], moment))
        found = []
        for loss, run, fate in zip(losses, runs, fates, strict=True):
            if run.time < moment + length and not run.gone_negative():
                run.advance(moment + length, run.steps + _MOST_STEPS)
            times = np.linspace(-0.1 * length, length, _SHOWN_POINTS)
            times = np.union1d(times, np.array([-1e-9, 1e-9]) * length)
            times = times[(times != 0) & (moment + times <= run.time)]
            states = run.solution()(moment + times)
            if fate and fate.ending.way is Way.BELOW_ZERO:
                is_sound = np.logical_and.accumulate((states[:, self._hit] >= 0).all(axis=1))
                times, states = times[is_sound], states[is_sound]
            found.append(Aftermath(loss, self._is_home(fate) if fate else None, times, states))
        return tuple(found)

    def _half_way_back(self, run: OpenRun, moment: float) -> float:
        """How long after the loss; 0 if it never is."""
        times = np.linspace(moment, run.time, _SHOWN_POINTS)[1:]
        is_back = run.solution()(times) >= self._home.attractor.high / 2
        back = times[is_back[:, self._hit].any(axis=1)]
        return float(back[0]) - moment if len(back) else 0.0

    def _explanation(self, share: float | None, after: Destination | None) -> str:
        model = self._trials.model
        who = victims(model, self._group)
        if share is None or after is None:
            if not self._is_decided:
                return f"No loss of {who} was seen to tip it, but some runs did not settle."
            is_alone = len(self._before.ending.present) < len(model.species)
            proviso = ", if no other species arrives" * is_alone
            return f"It recovers from any loss of {who} short of a total one{proviso}."
        when = " at the worst moment" * bool(self._home.attractor.period)
        doubt = "" if self._is_decided else " Some runs did not settle, so less may be enough."
        return (
            f"It does not recover from a loss of {percent(share)} of {who}{when}. "
            f"The outcome is then “{after.name}”.{doubt}"
        )


def victims(model: Model, states: Sequence[str]) -> str:
    """As in "adults (y)", or "x and y together"."""
    symbols, label = spoken(model, states), model.states[states[0]].label
    if len(states) > 1:
        return f"{symbols} together"
    if label in ("", states[0]):
        return symbols
    return f"{label[0].lower() if label[1:2].islower() else label[0]}{label[1:]} ({symbols})"


def percent(share: float) -> str:
    """With enough digits that a loss short of everything never reads as 100%."""
    digits = next(n for n in range(3, 17) if number(100 * share, n) != "100" or n == 16)
    return f"{number(100 * share, digits)}%"
