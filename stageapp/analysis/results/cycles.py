"""What the analyses of cycles return. Arrays have the model's states in their last axis."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, StrEnum, auto

import numpy as np
from numpy.typing import NDArray

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.attractors import AttractorKind
from stageapp.analysis.results.equilibria import stretches_of
from stageapp.errors import StageAppError


@dataclass(frozen=True, eq=False)
class Cycle:
    """One period of a periodic solution. Under seasons, `times` are those of the seasons."""

    period: float
    times: Floats  # (points,), from 0 to the period, closer together where the cycle is sharp
    states: Floats  # (points, states)
    catch: Floats | None  # (points,)
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]
    mean: Mapping[str, float]
    mean_yield: float | None  # over exactly one period; None if the model has no catch
    stable: bool
    multipliers: tuple[complex, ...]  # largest first, one of each conjugate pair
    trivial: int | None  # which of them is the 1 that only shifts the cycle in time
    seasonal: bool
    error: float  # estimated, relative to the size of each state
    warnings: tuple[str, ...] = ()

    @property
    def nontrivial(self) -> tuple[complex, ...]:
        """The multipliers that decide stability."""
        return tuple(each for i, each in enumerate(self.multipliers) if i != self.trivial)


@dataclass(frozen=True, eq=False)
class RunEnd:
    """Where a run ends up. Without a `cycle`, the numbers are those of the end of the run."""

    kind: AttractorKind
    explanation: str  # one or two sentences
    cycle: Cycle | None
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]
    mean_yield: float | None
    states: Floats  # (points, states): the last stretch of an irregular run, else empty
    catch: Floats | None  # (points,)


class NoCycle(StageAppError):
    """The run does something else, which `attractor` describes."""

    def __init__(self, attractor: RunEnd) -> None:
        super().__init__(attractor.explanation)
        self.attractor = attractor


@dataclass(frozen=True, eq=False)
class CycleBranch:
    """A curve of cycles. Its special points are among its vertices."""

    parameter: Floats  # (vertices,)
    cycles: tuple[Cycle, ...]  # (vertices,); at a Hopf point, one of no size
    stable: NDArray[np.bool_]  # (vertices - 1,), from each vertex to the next

    def stretches(self) -> list[tuple[int, int]]:
        """The first and last vertex of each part that is stable, or unstable, throughout."""
        return stretches_of(self.stable)


class BranchEnd(Enum):
    RANGE = auto()
    SHRINKS = auto()  # to an equilibrium, or to a cycle of half the period
    CLOSES = auto()
    DIES_OUT = auto()
    ENDLESS = auto()
    TOO_DEEP = auto()
    JUMP = auto()
    FUTURE = auto()
    VERY_UNSTABLE = auto()
    FAMILY = auto()  # every cycle is at one value of the parameter
    STALLED = auto()


class Change(StrEnum):
    FOLD = "fold of cycles"
    DOUBLING = "period doubling"
    TORUS = "torus"
    BRANCHING = "branch point of cycles"


@dataclass(frozen=True, eq=False)
class CyclePoint:
    type: Change
    parameter: float
    cycle: Cycle
    explanation: str  # one sentence
    changes_stability: bool  # a stable cycle is on one side of it


@dataclass(frozen=True, eq=False)
class CycleDiagram:
    """The cycles over a range of one parameter."""

    parameter: str
    range: tuple[float, float]
    branches: tuple[CycleBranch, ...]
    points: tuple[CyclePoint, ...]  # by increasing parameter
    simulated: tuple[tuple[float, RunEnd], ...]  # irregular runs, and cycles on no branch
    warnings: tuple[str, ...]
