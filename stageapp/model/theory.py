"""What is proved about a model, as data: quantities, criteria, bounds and best efforts.

In these expressions `inf` and `sup` range over time, and a state's name stands for its value at
the positive equilibrium. Only a bound's `of` reads the states of a run.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from stageapp.model.formula import Formula

EXTREMES = {"inf": 1, "sup": 1}  # the extra functions, with their numbers of arguments
_EQUAL = 1e-12  # sides closer than this, relatively, differ only by rounding


class Claim(StrEnum):
    """What a criterion concludes, in a form that can be checked."""

    NONE = "none"
    EXTINCTION = "extinction"  # every population tends to zero
    SETTLES = "settles"  # at the criterion's limit, or else at the positive equilibrium
    PERSISTENCE = "persistence"  # every population stays away from zero
    BISTABLE = "bistable"  # there are two stable equilibria
    EXISTS = "exists"  # there is a positive equilibrium
    UNIQUE = "unique"  # there is exactly one
    UNSTABLE = "unstable"  # there is one, and it is unstable


class Reach(StrEnum):
    UNSTATED = ""
    LOCAL = "local"  # for histories near the equilibrium
    GLOBAL = "global"  # for every positive history


@dataclass(frozen=True)
class Quantity:
    name: str
    formula: Formula
    label: str
    symbol: str


@dataclass(frozen=True)
class Condition:
    left: Formula
    relation: str  # one of < <= = >= >
    right: Formula

    def __str__(self) -> str:
        relation = {"<=": "≤", ">=": "≥"}.get(self.relation, self.relation)
        return f"{self.left} {relation} {self.right}"


@dataclass(frozen=True)
class Criterion:
    """A sufficient condition: where it fails, nothing follows."""

    id: str
    name: str
    source: str
    conditions: tuple[Condition, ...]
    conclusion: str
    reach: Reach
    claim: Claim
    limit: Mapping[str, Formula]  # where these states settle
    as_published: bool  # rests on a bound that is known to fail for some values

    @property
    def promises_an_equilibrium(self) -> bool:
        """One with every population present."""
        if self.claim is Claim.SETTLES:
            return not self.limit
        return self.claim in (Claim.EXISTS, Claim.UNIQUE, Claim.UNSTABLE)

    @property
    def credit(self) -> str:
        return _credit(self.source, self.as_published)


@dataclass(frozen=True)
class Bound:
    """In the long run, `of` stays between `lower` and `upper`."""

    id: str
    source: str
    of: Formula
    lower: Formula | None
    upper: Formula | None
    conditions: tuple[Condition, ...]
    as_published: bool

    @property
    def credit(self) -> str:
        return _credit(self.source, self.as_published)


@dataclass(frozen=True)
class OptimumFormula:
    """A closed form for the efforts that give the largest sustainable yield."""

    id: str
    name: str
    source: str
    efforts: Mapping[str, Formula]
    catch: Formula
    state: Mapping[str, Formula]
    conditions: tuple[Condition, ...]


@dataclass(frozen=True)
class Theory:
    assumes: tuple[Condition, ...] = ()  # at all times, for every statement
    may_vary: tuple[str, ...] = ()  # the statements take every other parameter as constant
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    criteria: Mapping[str, Criterion] = field(default_factory=dict)
    bounds: Mapping[str, Bound] = field(default_factory=dict)
    optima: Mapping[str, OptimumFormula] = field(default_factory=dict)


def compare(relation: str, left: Any, right: Any) -> Any:
    """False where either side is undefined."""
    with np.errstate(invalid="ignore", over="ignore"):
        size = np.minimum(np.abs(left), np.abs(right))
        equal = (np.abs(np.subtract(left, right)) <= _EQUAL * size) & np.isfinite(size)
    if relation == "=":
        return equal
    ordered = np.less(left, right) if relation[0] == "<" else np.greater(left, right)
    return ordered | equal if relation.endswith("=") else ordered & ~equal


def _credit(source: str, as_published: bool) -> str:
    return ", ".join(filter(None, [source, "as published" * as_published]))
