"""Where runs end."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple

from stageapp.analysis.results.equilibria import SpecialPoint


class AttractorKind(StrEnum):
    STEADY = "steady"
    CYCLING = "cycling"  # swings without end; `cycles` tells which of the next two it is
    CYCLE = "cycle"
    IRREGULAR = "irregular"
    BELOW_ZERO = "below zero"
    UNBOUNDED = "unbounded"
    UNDECIDED = "undecided"


class AttractorClass(NamedTuple):
    """All that a map tells apart."""

    kind: AttractorKind
    present: tuple[str, ...] = ()  # the species that are left

    @property
    def rank(self) -> tuple[int, int, tuple[str, ...]]:
        """From the worst to the fullest."""
        is_unbounded = self.kind is AttractorKind.UNBOUNDED
        order = -1 if self.kind is AttractorKind.BELOW_ZERO else [*AttractorKind].index(self.kind)
        return is_unbounded * 1000 + len(self.present), order, self.present


@dataclass(frozen=True)
class NamedAttractor:
    """The bounds are equal at an equilibrium, and NaN if there is no such place."""

    name: str
    type: AttractorClass
    minimum: Mapping[str, float]
    maximum: Mapping[str, float]


@dataclass(frozen=True)
class Regime:
    """Every attractor that is known at some parameter values. With none, it is undecided."""

    name: str
    kind: Literal["extinct", "persists", "cycling", "bistable", "unbounded", "undecided"]
    attractors: tuple[AttractorClass, ...]


@dataclass(frozen=True)
class LimitSet:
    """Where the run from one history ends."""

    kind: AttractorKind
    present: tuple[str, ...]  # if it is undecided, the species that were not seen to die out
    time: float  # at which it first went below zero, or else up to which it was followed
    culprits: tuple[str, ...] = ()  # states that go below zero, without bound, or out of reach
    failure: str = ""  # why the run stopped
    minimum: tuple[float, ...] = ()  # of each state, if it rests or swings
    emptied_at: float | None = None  # when a catch first emptied a population that stays empty
    emptied: str = ""  # that state

    @property
    def swings(self) -> bool:
        return self.kind in (AttractorKind.CYCLING, AttractorKind.CYCLE, AttractorKind.IRREGULAR)


@dataclass(frozen=True)
class Threshold:
    """The special point at which the outcome next changes."""

    parameter: str
    point: SpecialPoint
    is_above: bool  # the parameter's present value
    before: tuple[str, ...] | None = None  # the species at the stable equilibrium that it ends
    beyond: LimitSet | None = None  # of a run from that equilibrium, just past the point
    falls: bool = False  # that run ends far below it


@dataclass(frozen=True)
class Outcome:
    """Where the run from the history ends, however long that takes."""

    kind: Literal["steady", "cycle", "irregular", "unbounded", "undecided"]
    present: tuple[str, ...]  # the species that last; if undecided, those not seen to die out
    verdict: str
    warnings: tuple[str, ...]
