"""What the check of a model's theorems returns."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from stageapp.model.theory import Bound, Condition, Criterion, OptimumFormula, compare
from stageapp.model.wording import number


class Finding(StrEnum):
    HOLDS = "holds"
    NOT_MET = "not met"
    NOT_APPLICABLE = "not applicable"  # a hypothesis fails, or a side has no value


@dataclass(frozen=True)
class Comparison:
    condition: Condition
    left: float  # NaN if it has no value
    right: float
    met: bool

    @property
    def is_known(self) -> bool:
        return not (math.isnan(self.left) or math.isnan(self.right))

    @property
    def sides(self) -> str:
        """The two values with the relation that they really have, as in "0.47 < 1.2"."""
        if compare("=", self.left, self.right):
            return f"{number(self.left)} = {number(self.right)}"
        digits = next((n for n in range(4, 17) if number(self.left, n) != number(self.right, n)), 4)
        relation = " < " if self.left < self.right else " > " if self.left > self.right else " vs "
        return f"{number(self.left, digits)}{relation}{number(self.right, digits)}"


@dataclass(frozen=True)
class Checked:
    """A statement's conditions at one scenario."""

    comparisons: tuple[Comparison, ...]
    outcome: Finding
    reason: str  # a sentence, unless it holds

    @property
    def holds(self) -> bool:
        return self.outcome is Finding.HOLDS

    @property
    def is_applicable(self) -> bool:
        return self.outcome is not Finding.NOT_APPLICABLE


@dataclass(frozen=True)
class CheckedCriterion(Checked):
    criterion: Criterion
    limit: Mapping[str, float]

    @property
    def conclusion(self) -> str:
        return self.criterion.conclusion if self.holds else f"No conclusion. {self.reason}"


@dataclass(frozen=True)
class CheckedBound(Checked):
    bound: Bound
    lower: float  # infinite where there is no bound on that side
    upper: float

    @property
    def range(self) -> str:
        if math.isinf(self.lower):
            return f"at most {number(self.upper)}"
        if math.isinf(self.upper):
            return f"at least {number(self.lower)}"
        return f"from {number(self.lower)} to {number(self.upper)}"


@dataclass(frozen=True)
class CheckedOptimum(Checked):
    optimum: OptimumFormula
    efforts: Mapping[str, float]
    catch: float
    state: Mapping[str, float]  # only the states that the closed form gives


@dataclass(frozen=True)
class Criteria:
    quantities: Mapping[str, float]  # NaN where there is no value
    criteria: Mapping[str, CheckedCriterion]
    bounds: Mapping[str, CheckedBound]
    warnings: tuple[str, ...]

    @property
    def holds(self) -> Mapping[str, bool]:
        return {id: each.holds for id, each in self.criteria.items()}
