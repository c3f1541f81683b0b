"""Tells from the last stretch of a run whether some states have found their final pattern."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats
from stageapp.solve.open_run import OpenRun

PARTS = 6
_SAMPLES_PER_STEP, _MOST_SAMPLES = 6, 60_000
_RIPPLE = 10  # tolerances: a swing this small is the solver's own
_ROUNDING = 1e-11
_SLOWING = 0.9  # of the move before
_NOISE = 2e-3  # of a swing: the error in a sampled peak
_NEARLY = 0.02
_IRREGULAR = 0.15
_PEAKS_IF_IRREGULAR = 3  # in each part


class Pattern(NamedTuple):
    """The states that were not asked about are at zero."""

    low: Floats
    high: Floats
    period: float  # roughly; 0 if nothing swings
    is_irregular: bool = False
    has_converged: bool = False  # round after round of the seasons, so it needs no second look


class Stretch:
    """The last `span` of a run, in equal parts. Under seasons each holds whole rounds of them."""

    def __init__(self, run: OpenRun, span: float, season: float) -> None:
        self.run, self._season = run, season
        part = season * (span / PARTS // season) if season else span / PARTS
        self.edges = run.time - part * np.arange(PARTS, -1, -1)
        self.part = part

    @cached_property
    def largest(self) -> Floats:
        """The size of each state, at its greatest in the last two parts."""
        return np.asarray(np.abs(self.run.since(self.edges[-3])).max(axis=0))

    @cached_property
    def marks(self) -> Floats:
        """A size for each part and state, which drifts only as the run does: (parts, states)."""
        if self._season:
            return self._strobe[:PARTS]
        return np.asarray(np.abs(self._bounds).max(axis=0))

    def pattern(self, watched: Flags, tolerance: float) -> Pattern | None:
        """None while a `watched` state may still move by more than `tolerance` of its size."""
        marks, ripple = self.marks[:, watched], _RIPPLE * self.run.rtol
        moves, level = np.diff(marks, axis=0), np.abs(marks).max(axis=0, initial=0)
        sizes = np.abs(moves)
        is_one_way = (moves > _ROUNDING * level).all(axis=0) | (moves < -_ROUNDING * level).all(0)
        # However slowly: a stock that is slow beside its seasons hardly moves in a short run.
        if (is_one_way & (sizes[-1] > _SLOWING * sizes[-2])).any():
            return None
        if self._season:
            is_near = (sizes[-1] < sizes[-2] / 2) & (sizes[-2] <= tolerance * level)
            if not (is_near | (sizes[-2:].max(axis=0) <= ripple * level)).all():
                early, late = (np.ptp(half, axis=0) for half in np.split(marks, 2))
                is_closing_in = (is_one_way | (late < early / 2))[late > ripple * level]
                return None if is_closing_in.all() else self._envelope(watched, tolerance)
            last, a_round_before = self._strobe[-2:, watched]
            if (np.abs(last - a_round_before) <= max(ripple, tolerance) * level).all():
                return self._last_round(watched)
        return self._envelope(watched, tolerance)

    @cached_property
    def _strobe(self) -> Floats:
        """The states at the end of each part, and one round of the seasons before the last."""
        return self.run.solution()(np.append(self.edges[1:], self.run.time - self._season))

    @cached_property
    def _samples(self) -> tuple[Floats, Floats]:
        per_step = np.clip(_MOST_SAMPLES // self.run.steps, 2, _SAMPLES_PER_STEP)
        return self.run.sample(self.edges[0], int(per_step))

    @cached_property
    def _bounds(self) -> Floats:
        """The highs, then the lows: (2, parts, states)."""
        times, states = self._samples
        cuts = times.searchsorted(self.edges[:-1])
        return np.array([np.maximum.reduceat(states, cuts), np.minimum.reduceat(states, cuts)])

    def _last_round(self, watched: Flags) -> Pattern:
        states = self.run.sample(self.run.time - self._season, _SAMPLES_PER_STEP)[1] * watched
        low, high = states.min(axis=0), states.max(axis=0)
        swings = (high - low > _RIPPLE * self.run.rtol * np.abs(high)).any()
        return Pattern(low, high, self._season * bool(swings), has_converged=True)

    def _envelope(self, watched: Flags, tolerance: float) -> Pattern | None:
        """The highs and lows of the parts must have stopped drifting."""
        (times, states), bounds = self._samples, self._bounds * watched
        highs, lows = bounds
        high, low = highs[PARTS // 2 :].max(axis=0), lows[PARTS // 2 :].min(axis=0)
        still = max(_RIPPLE * self.run.rtol, tolerance) * np.maximum(np.abs(high), np.abs(low))
        swinging = np.flatnonzero(highs.max(axis=0) - lows.min(axis=0) > still)
        if not len(swinging):
            return Pattern(low, high, 0.0)
        above = states[:, swinging] > (high + low)[swinging] / 2
        cuts = times.searchsorted(self.edges[:-1]).clip(0, len(above) - 2)
        rises = np.add.reduceat(above[1:] & ~above[:-1], cuts, dtype=int)
        if not rises.all():
            return None
        bounds = bounds[:, :, swinging] / ((high - low)[swinging] + 1e-300)
        if not _has_stopped_drifting(bounds, rises.min() >= _PEAKS_IF_IRREGULAR):
            return None
        period = float((times[-1] - times[0]) / rises.sum(axis=0).min())
        return Pattern(low, high, period, bool(np.ptp(bounds, axis=1).max() > _NEARLY))


def _has_stopped_drifting(bounds: Floats, may_be_irregular: bool) -> bool:
    """`bounds` has shape (2, parts, states), in units of each state's swing."""
    moves = np.diff(bounds, axis=1)
    spread = np.ptp(bounds, axis=1)
    is_converging = (spread < _NEARLY) & (np.abs(moves[:, -2:]).max(axis=1) < spread / 16)
    is_settled = (spread < _NOISE) | is_converging
    if may_be_irregular:
        # An irregular run goes up and down. A slow spiral goes one way.
        wanders = np.minimum(moves.max(axis=1), -moves.min(axis=1)) > spread / 4
        early, late = np.split(bounds * np.array([1, -1])[:, None, None], 2, axis=1)
        is_alike = np.abs(early.max(axis=1) - late.max(axis=1)) < _IRREGULAR
        if wanders.any():
            is_settled |= is_alike & (wanders | (spread < _NEARLY))
    return bool(is_settled.all())
