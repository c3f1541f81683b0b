"""The ways in which a run can end, and the words for them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from stageapp.analysis.wording.naming import outcome_name, spoken
from stageapp.model.model import Model
from stageapp.model.wording import listing


class Way(StrEnum):
    STEADY = "steady"
    CYCLING = "cycling"  # swings without end, regularly or not
    BELOW_ZERO = "below zero"  # as under a fixed quota, which goes on when nothing is left
    UNBOUNDED = "unbounded"


@dataclass(frozen=True)
class Ending:
    way: Way
    present: tuple[str, ...] = ()  # the species that are left

    @property
    def rank(self) -> tuple[int, int, tuple[str, ...]]:
        """From the worst ending to the fullest."""
        order = (Way.BELOW_ZERO, Way.STEADY, Way.CYCLING, Way.UNBOUNDED).index(self.way)
        return (self.way is Way.UNBOUNDED) * 1000 + len(self.present), order, self.present


@dataclass(frozen=True)
class Outcome:
    """Every ending that is known at some parameter values. With none, it is undecided."""

    name: str
    endings: tuple[Ending, ...]

    @property
    def kind(self) -> str:
        """ "extinct", "persists", "cycling", "bistable", "unbounded" or "undecided"."""
        if len(self.endings) != 1:
            return "bistable" if self.endings else "undecided"
        only = self.endings[0]
        if only.way is Way.STEADY:
            return "persists" if only.present or self.name == _AT_REST else "extinct"
        return "extinct" if only.way is Way.BELOW_ZERO else str(only.way)


_AT_REST = "steady state"


def outcome_of(model: Model, endings: Sequence[Ending]) -> Outcome:
    ranked = tuple(sorted(endings, key=lambda ending: ending.rank))
    if len(ranked) < 2:
        return Outcome(ending_name(model, ranked[0]) if ranked else "undecided", ranked)
    names = [
        _brief(model, ending)
        + (f" ({count} levels)" if (count := ranked.count(ending)) > 1 else "")
        for ending in dict.fromkeys(ranked)
    ]
    word = "bistable" if len(ranked) == 2 else "multistable"
    return Outcome(f"{word}: {listing(names, 'or')}", ranked)


def ending_name(model: Model, ending: Ending) -> str:
    """As in "only V survives, cycling"."""
    if ending.way is Way.BELOW_ZERO:
        return "driven below zero"
    if ending.way is Way.UNBOUNDED:
        return "grows without bound"
    if not model.species:
        return _AT_REST if ending.way is Way.STEADY else "cycling"
    name = outcome_name(model, ending.present)
    if ending.way is Way.STEADY:
        return name
    return f"{name}, cycling" if len(model.species) > 1 else "cycling"


def _brief(model: Model, ending: Ending) -> str:
    if ending.way not in (Way.STEADY, Way.CYCLING) or not model.species:
        return ending_name(model, ending)
    if not ending.present:
        return "extinct" if ending.way is Way.STEADY else "extinct, with other states cycling"
    if len(model.species) == 1:
        return "persists" if ending.way is Way.STEADY else "cycling"
    who = f"only {spoken(model, ending.present)}"
    if len(ending.present) == len(model.species):
        who = "both species" if len(model.species) == 2 else "all species"
    return who if ending.way is Way.STEADY else f"{who} cycling"
