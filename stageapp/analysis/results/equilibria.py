"""What the analyses of equilibria return. Arrays have the model's states in their last axis.

A tally has no value at an equilibrium, and reads 0.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.numerics.arrays import Floats
from stageapp.errors import StageAppError


def stretches_of(segments: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """The first and last vertex of each run of segments that are alike."""
    changes = (np.flatnonzero(np.diff(segments)) + 1).tolist()
    return list(pairwise([0, *changes, len(segments)]))


class NoEquilibria(StageAppError):
    """The model changes with time. `averaged=True` analyses it with averaged coefficients."""


class Kind(StrEnum):
    STABLE_NODE = "stable node"
    STABLE_FOCUS = "stable focus"
    SADDLE = "saddle"  # the rightmost root is real and positive
    OSCILLATORY = "oscillatory-unstable"
    BORDERLINE = "borderline"  # the rightmost root is too near the axis to decide


@dataclass(frozen=True)
class Equilibrium:
    state: Mapping[str, float]
    stable: bool
    kind: Kind
    roots: tuple[complex, ...]  # rightmost first, one of each conjugate pair
    name: str  # as in "only V survives"
    present: tuple[str, ...]  # the species that are there
    catch: float | None


@dataclass(frozen=True)
class Equilibria:
    equilibria: tuple[Equilibrium, ...]
    averaged: bool  # these belong to the model with averaged coefficients
    warnings: tuple[str, ...]
    from_history: bool = False  # a quantity is conserved, so another history gives other ones


@dataclass(frozen=True, eq=False)
class Branch:
    """A curve of equilibria. Its special points are among its vertices."""

    name: str
    parameter: Floats  # (vertices,)
    states: Floats  # (vertices, states)
    catch: Floats | None  # (vertices,)
    stable: NDArray[np.bool_]  # (vertices - 1,), from each vertex to the next
    has_growing_real_root: NDArray[np.bool_]  # likewise

    def stretches(self) -> list[tuple[int, int]]:
        """The first and last vertex of each part that is stable, or unstable, throughout."""
        return stretches_of(self.stable)


@dataclass(frozen=True)
class SpecialPoint:
    type: str  # "fold", "transcritical", "hopf", "pitchfork", or "border" at a switch or at zero
    parameter: float
    state: Mapping[str, float]
    catch: float | None
    explanation: str  # one sentence
    changes_stability: bool  # a stable equilibrium is on one side of it
    frequency: float | None = None  # this and the rest: at a Hopf point
    criticality: str | None = None  # "supercritical", "subcritical" or "undecided"
    lyapunov: float | None = None


@dataclass(frozen=True)
class Diagram:
    """Every branch of non-negative equilibria over a range of one parameter."""

    parameter: str
    range: tuple[float, float]
    branches: tuple[Branch, ...]
    points: tuple[SpecialPoint, ...]  # by increasing parameter
    averaged: bool
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class LongRun:
    """Simulated long-run values against a parameter that is held constant.

    The last column is the catch, if the model has one. A run that failed gives NaN.
    """

    parameter: str
    values: Floats  # (runs,)
    minimum: Floats  # (runs, columns)
    mean: Floats
    maximum: Floats
    settled: NDArray[np.bool_]  # (runs,)
    warnings: tuple[str, ...]
