"""The attractors that are known at one set of parameter values, and whether a run is on one."""

from __future__ import annotations

import threading
from dataclasses import dataclass

import numpy as np

from stageapp.analysis.attractors.pattern import Pattern, Stretch
from stageapp.analysis.numerics import tolerances
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.results.attractors import AttractorClass
from stageapp.analysis.results.attractors import AttractorKind as Kind
from stageapp.analysis.wording.naming import species_in
from stageapp.model.model import Model
from stageapp.solve.open_run import OpenRun

_REACH = 0.005  # of a state's size: so near a stable equilibrium, a run is caught
_SHARE_OF_GAP = 0.1  # to the next equilibrium, which the reach may not exceed
_SAME_SWING = 0.03  # a run that swings so like a known attractor is on it
_SAME_ATTRACTOR = 0.2  # irregular swings never measure quite the same twice


@dataclass(frozen=True, eq=False)
class Attractor:
    """`low` and `high` bound each state there; at an equilibrium they are equal."""

    type: AttractorClass
    low: Floats
    high: Floats
    period: float = 0.0  # roughly, if it swings
    is_irregular: bool = False
    attracts: bool = True  # if not, the run only rests there, as on a curve of equilibria


class KnownAttractors:
    """At first the `stable` equilibria, each with a trap round it. Threads may share it."""

    def __init__(
        self,
        model: Model,
        scales: Floats,
        is_watched: Flags,
        equilibria: Floats,
        stable: Flags,
        ignores_levels: bool,
    ) -> None:
        self.ignores_levels = ignores_levels
        self.model, self.scales, self.is_watched = model, scales, is_watched
        self._traps = [
            self._trap(equilibria[i], np.delete(equilibria, i, axis=0))
            for i in np.flatnonzero(stable)
        ]
        self._found: list[Attractor] = []
        self._lock = threading.Lock()

    @property
    def attractors(self) -> list[Attractor]:
        """Those known so far, from the worst to the fullest."""
        known = [*(trap[0] for trap in self._traps), *self._found]
        return sorted(known, key=lambda a: (a.type.rank, float((a.high / self.scales).sum())))

    def caught(self, run: OpenRun, lately: float) -> Attractor | None:
        """The equilibrium in whose trap the run has been for so long."""
        now = run.state.tolist()
        for attractor, lows, highs in self._traps:
            if all(low <= x <= high for low, x, high in zip(lows, now, highs, strict=True)):
                ranges = zip(lows, run.since(run.time - lately).T.tolist(), highs, strict=True)
                if all(low <= min(xs) and max(xs) <= high for low, xs, high in ranges):
                    return attractor
        return None

    def _trap(self, state: Floats, others: Floats) -> tuple[Attractor, list[float], list[float]]:
        gap = (np.abs(others - state) / self.scales).max(axis=1).min(initial=np.inf)
        reach = min(_REACH, _SHARE_OF_GAP * gap) * self.scales
        # A threshold may lie at very few of a population that is absent here.
        fewest = np.where(others > 0, others, np.inf).min(axis=0, initial=np.inf)
        reach = np.where(state == 0, np.minimum(reach, _SHARE_OF_GAP * fewest), reach)
        reach[~self.is_watched] = np.inf
        present = species_in(self.model, state * self.is_watched)
        attractor = Attractor(AttractorClass(Kind.STEADY, present), state, state)
        return attractor, (state - reach).tolist(), (state + reach).tolist()

    def like(self, stretch: Stretch) -> Attractor | None:
        """One that an earlier run has found, if this one keeps to the same bounds."""
        known = [each for each in self._found if np.isfinite(each.high).all()]
        if not known or len(past := stretch.run.since(stretch.edges[2]) * self.is_watched) < 4:
            return None
        halves = past[: len(past) // 2], past[len(past) // 2 :]
        bounds = np.array([(half.min(axis=0), half.max(axis=0)) for half in halves])
        for each in known:
            share = _SAME_ATTRACTOR if each.is_irregular else _SAME_SWING
            slack = share * (each.high - each.low) + 1e-3 * np.abs(each.high)
            slack = np.where(slack == 0, tolerances.RARE * self.scales, slack)
            if (np.abs(bounds - np.array([each.low, each.high])) <= slack).all():
                return each
        return None

    def attractor_of(self, pattern: Pattern, attracts: bool) -> Attractor:
        """A known one, if it is alike."""
        kind = Kind.CYCLING if pattern.period else Kind.STEADY
        present = species_in(self.model, np.maximum(pattern.high, 0))
        if self.ignores_levels:
            return self.nowhere(kind, present, pattern.period)
        new = Attractor(AttractorClass(kind, present), *pattern[:4], attracts)
        with self._lock:
            for known in self._found:
                if known.type == new.type and are_alike(pattern, known):
                    return known
            self._found += [new] * attracts
        return new

    def nowhere(self, kind: Kind, present: tuple[str, ...] = (), period: float = 0.0) -> Attractor:
        """An end that has no one place among the states."""
        type = AttractorClass(kind, present)
        with self._lock:
            if not any(known.type == type for known in self._found):
                place = np.full(len(self.scales), np.nan)
                self._found.append(Attractor(type, place, place, period))
            return next(known for known in self._found if known.type == type)


def are_alike(new: Pattern, old: Pattern | Attractor) -> bool:
    width = np.maximum(new.high - new.low, old.high - old.low)
    slack = _SAME_ATTRACTOR * width + _REACH * np.abs(new.high)
    gaps = np.maximum(np.abs(new.low - old.low), np.abs(new.high - old.high))
    return bool((gaps <= slack).all())
