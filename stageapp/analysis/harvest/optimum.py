"""The best equilibrium, with the efforts that are not unique or not finite."""

from __future__ import annotations

import math
from dataclasses import replace
from types import MappingProxyType

import numpy as np

from stageapp.analysis.harvest.local_optimum import local_optimum
from stageapp.analysis.harvest.local_problem import FARTHEST
from stageapp.analysis.harvest.yield_surface import Samples, YieldSurface
from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.analysis.numerics.bracketing import first_failure
from stageapp.analysis.results.harvest import PRACTICAL_SHARE, Optimum

_TIE = 1e-9
_ASIDE = 0.03  # a change of effort that must cost something, if the optimum is unique
_INSIDE_A_TIE = 1.1  # at its very edge a rival would take for ever to die out
_FAR = 1e6


def described(surface: YieldSurface, best: Samples, scales: Floats) -> Optimum:
    """Where many efforts are as good, takes one near the least."""
    names, ties, endless = surface.names, {}, np.zeros(len(scales), bool)
    for i, name in enumerate(names):
        line = _Line(surface, best, np.eye(len(names), dtype=bool)[i], scales)
        if not (span := line.tie()):
            endless[i] = best.efforts[0, i] > _FAR * scales[i]
            continue
        low, high = span
        # A plateau has an edge. An asymptote has none: a little less is still nearly as good.
        is_open = low > 0 and high > _FAR * scales[i]
        is_creeping = low > _FAR * scales[i]
        endless[i] = is_open and (is_creeping or line.keeps(np.array([0.9 * low]), 1e-7)[0])
        if not endless[i]:
            ties[name] = span
        best = line.best_at(low if endless[i] else min(_INSIDE_A_TIE * low, (low + high) / 2))
    unbounded, shortfall = {}, 0.0
    if endless.any():
        practical = _Line(surface, best, endless, scales).practical()
        unbounded = {names[i]: float(practical[i]) for i in np.flatnonzero(endless)}
        there = surface.at(practical[None, :], best.states)
        shortfall = float(best.catch[0] - there.largest(there.catch, 1)[0])
    movable = np.array([name not in ties for name in names]) & ~endless
    return replace(
        plain_optimum(surface, best),
        ties=MappingProxyType(ties),
        tradable=_tradable(surface, best, scales, movable),
        unbounded=MappingProxyType(unbounded),
        shortfall=shortfall,
    )


def plain_optimum(surface: YieldSurface, best: Samples) -> Optimum:
    return Optimum(
        float(best.catch[0]),
        MappingProxyType(dict(zip(surface.names, best.efforts[0].tolist(), strict=True))),
        MappingProxyType(dict(zip(surface.model.states, best.states[0].tolist(), strict=True))),
        stable=not best.cycles[0],
    )


class _Line:
    """Through the optimum: the `moving` efforts keep their proportions, and the rest stay.
    A place on it is a value of the first that moves."""

    def __init__(self, surface: YieldSurface, best: Samples, moving: Flags, scales: Floats) -> None:
        self._surface, self._best = surface, best
        efforts, first = best.efforts[0], int(np.argmax(moving))
        self._here, self._scale = efforts[first], scales[first]
        self._base = np.where(moving, 0, efforts)
        self._direction = moving * (efforts / self._here if self._here else 1.0)
        self._worth = surface.worth(best)[0]

    def _efforts(self, places: Floats) -> Floats:
        return self._base + np.outer(places, self._direction)

    def keeps(self, places: Floats, loss: float = _TIE) -> Flags:
        worth = self._surface.best_worth(self._efforts(places), self._best.states)
        return np.asarray(worth >= self._worth - loss * abs(self._worth))

    def _downward(self) -> Floats:
        return np.append(self._here * np.geomspace(1, 1e-14, 48), 0)

    def tie(self) -> tuple[float, float] | None:
        aside = _ASIDE * (self._here or self._scale)
        beside = self._here + np.array([aside, -aside] if self._here else [aside])
        if not self.keeps(beside).any():
            return None
        upward = np.geomspace(beside[0], max(FARTHEST * self._scale, 2 * beside[0]), 40)
        high = first_failure(self.keeps, np.append(self._here, upward), 1e-7)
        low = first_failure(self.keeps, self._downward(), 1e-7)
        return low[0] if low else 0.0, high[0] if high else math.inf

    def best_at(self, place: float) -> Samples:
        found = self._surface.at(self._efforts(np.array([place])), self._best.states)
        worth = self._surface.worth(found)
        found = found[found.sustainable & (worth >= self._worth - 2 * _TIE * abs(self._worth))]
        return found[[int(np.argmax(found.catch))]] if len(found) else self._best

    def practical(self) -> Floats:
        """The least efforts that still take most of what these efforts add to the yield."""
        unfished = max(self._surface.best_worth(self._base[None, :])[0], 0)
        loss = (1 - PRACTICAL_SHARE) * abs(1 - unfished / self._worth)
        found = first_failure(lambda places: self.keeps(places, loss), self._downward(), 1e-6)
        return np.asarray(self._efforts(np.array([found[0] if found else 0.0]))[0])


def _tradable(
    surface: YieldSurface, best: Samples, scales: Floats, movable: Flags
) -> tuple[str, ...]:
    """Moves each effort a little, and sees whether the others can make up for it."""
    if movable.sum() < 2:
        return ()
    worth, efforts = surface.worth(best)[0], best.efforts[0]
    tradable = np.zeros(len(scales), bool)
    for i in np.flatnonzero(movable & (efforts > 0)):
        moved = np.arange(len(scales)) == i
        found = surface.at(efforts * (1 - _ASIDE * moved)[None, :], best.states)
        found = found[((found.states != 0) == (best.states != 0)).all(axis=1)]
        if tradable[i] or not len(found):
            continue
        nearest = int(np.argmin(np.abs(found.states - best.states).sum(axis=1)))
        other = local_optimum(surface, found[[nearest]], scales, held=moved | ~movable)
        if len(other) and surface.worth(other)[0] >= worth - _TIE * abs(worth):
            tradable |= np.abs(other.efforts[0] - efforts) > 1e-4 * (efforts + scales)
    return tuple(np.array(surface.names)[tradable].tolist())
