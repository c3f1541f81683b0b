"""Tells from the last part of a run whether it has found its final pattern."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stageapp.analysis.numerics.arrays import Flags, Floats

PARTS = 6
GONE = 1e-7  # of a population's usual size
_STILL = 1e-4  # a swing this small, beside the level, is the solver's own
_NOISE = 2e-3  # of a swing: the error in a sampled peak
_NEARLY = 0.02
_IRREGULAR = 0.15
_PEAKS_IF_IRREGULAR = 3  # in each part


class Pattern(NamedTuple):
    low: Floats
    high: Floats
    is_gone: Flags
    period: float  # roughly; 0 if nothing swings
    is_irregular: bool


def final_pattern(
    times: Floats, states: Floats, scales: Floats, is_population: Flags
) -> Pattern | None:
    """The span is cut into parts, whose highs and lows must have stopped drifting."""
    cuts = times.searchsorted(np.linspace(times[0], times[-1], PARTS + 1)[:-1])
    highs, lows = np.maximum.reduceat(states, cuts), np.minimum.reduceat(states, cuts)
    high, low = highs[PARTS // 2 :].max(axis=0), lows[PARTS // 2 :].min(axis=0)
    level, width = np.maximum(np.abs(high), np.abs(low)), high - low
    # A rare population that is growing is not gone. One that touches zero is only rounding.
    is_growing = is_population & (highs[-1] > highs[0]) & (lows.min(axis=0) > 0)
    is_gone = (level < GONE * scales) & ~is_growing
    is_still = highs.max(axis=0) - lows.min(axis=0) <= _STILL * level
    swinging = np.flatnonzero(~is_gone & ~is_still)
    period, is_irregular = 0.0, False
    if len(swinging):
        above = states[:, swinging] > (high + low)[swinging] / 2
        rises = np.add.reduceat(above[1:] & ~above[:-1], cuts.clip(0, len(above) - 2), dtype=int)
        if not rises.all():
            return None
        bounds = np.array([highs[:, swinging], lows[:, swinging]]) / (width[swinging] + 1e-300)
        if not _has_stopped_drifting(bounds, rises.min() >= _PEAKS_IF_IRREGULAR):
            return None
        period = float((times[-1] - times[0]) / rises.sum(axis=0).min())
        is_irregular = bool(np.ptp(bounds, axis=1).max() > _NEARLY)
    low, high = np.where(is_gone, 0, [low, high])
    return Pattern(low, high, is_gone, period, is_irregular)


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
