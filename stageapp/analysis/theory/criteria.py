"""Checks a model's theorems at the values of a scenario."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.theory.positive_equilibrium import (
    positive_equilibria,
    the_positive_equilibrium,
)
from stageapp.analysis.theory.values import TheoryValues, compare
from stageapp.model.expression import Expr, names_in
from stageapp.model.model import Formula
from stageapp.model.scenario import Scenario, require_name
from stageapp.model.theory import Bound, Condition, Criterion, OptimumFormula
from stageapp.model.wording import listing, number
from stageapp.task import Task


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


def check_criteria(scenario: Scenario, *, task: Task | None = None) -> Criteria:
    """Every quantity, criterion and bound in the model's file."""
    theory = scenario.model.theory
    checker = _Checker(scenario, theory.may_vary, task)
    quantities = checker.values_of({name: each.formula for name, each in theory.quantities.items()})
    criteria = {id: checker.criterion(each) for id, each in theory.criteria.items()}
    bounds = {id: checker.bound(each) for id, each in theory.bounds.items()}
    warnings = [
        sentence for each in bounds.values() if (sentence := checker.equilibrium_outside(each))
    ]
    if not checker.values.all_sharp:
        warnings.append(
            "An infimum or supremum over time could not be found exactly. A safe bound stands in "
            "for it, so a condition may be shown as not met although it is."
        )
    return Criteria(quantities, criteria, bounds, tuple(warnings))


def closed_form_optimum(scenario: Scenario, efforts: Collection[str]) -> CheckedOptimum | None:
    """The model's closed form for exactly these efforts, if it has one. Use it only if it holds."""
    checked = []
    for optimum in scenario.model.theory.optima.values():
        if set(optimum.efforts) == set(efforts):
            unfished = scenario.changed(dict.fromkeys(efforts, 0.0))
            best = _Checker(unfished).values_of(optimum.efforts)
            known = all(map(math.isfinite, best.values()))
            checker = _Checker(scenario.changed(best) if known else unfished)
            checked.append(checker.optimum(optimum, best))
    return max(checked, key=lambda each: each.holds, default=None)


def where_criteria_hold(
    scenario: Scenario, parameters: Mapping[str, ArrayLike], *, task: Task | None = None
) -> dict[str, NDArray[np.bool_]]:
    """Each criterion at arrays of constant parameter values, which broadcast together.

    For a map, pass `{x: xs[None, :], y: ys[:, None]}`.
    """
    theory = scenario.model.theory
    for name in parameters:
        require_name(name, scenario.parameters, "parameter")
    arrays = {name: np.asarray(each, float) for name, each in parameters.items()}
    shape = np.broadcast_shapes(*(each.shape for each in arrays.values()))
    if not theory.criteria or 0 in shape:
        return {id: np.zeros(shape, bool) for id in theory.criteria}
    values = TheoryValues(scenario, lambda: positive_equilibria(scenario, arrays, task), arrays)
    applies = np.full(shape, not _wrongly_varying(values, theory.may_vary))
    for condition in theory.assumes:
        applies &= values.always(condition)
    regions = {id: applies.copy() for id in theory.criteria}
    if applies.any():
        for id, criterion in theory.criteria.items():
            for condition in criterion.conditions:
                regions[id] &= compare(condition.relation, *values.sides(condition))
    return regions


def _wrongly_varying(values: TheoryValues, may_vary: Collection[str]) -> list[str]:
    rates = [state.rate.expression for state in values.scenario.model.states.values()]
    return [name for name in values.varying_in(rates) if name not in may_vary]


class _Checker:
    def __init__(
        self, scenario: Scenario, may_vary: Collection[str] = (), task: Task | None = None
    ) -> None:
        self._scenario, self._may_vary, self._task = scenario, may_vary, task
        self.values = TheoryValues(scenario, lambda: self._equilibrium[0])

    def values_of(self, formulas: Mapping[str, Formula]) -> dict[str, float]:
        values = self.values([each.expression for each in formulas.values()])
        return {name: float(value) for name, value in zip(formulas, values, strict=True)}

    def criterion(self, criterion: Criterion) -> CheckedCriterion:
        checked = self._check(criterion.conditions)
        return CheckedCriterion(*checked, criterion, self.values_of(criterion.limit))

    def bound(self, bound: Bound) -> CheckedBound:
        given = {side: each for side in ("lower", "upper") if (each := getattr(bound, side))}
        ends = {"lower": -math.inf, "upper": math.inf} | self.values_of(given)
        defined = ends["lower"] <= ends["upper"] and any(map(math.isfinite, ends.values()))
        checked = self._check(bound.conditions, defined)
        return CheckedBound(*checked, bound, ends["lower"], ends["upper"])

    def optimum(self, optimum: OptimumFormula, efforts: Mapping[str, float]) -> CheckedOptimum:
        catch = float(self.values([optimum.catch.expression])[0])
        defined = all(map(math.isfinite, [catch, *efforts.values()]))
        checked = self._check(optimum.conditions, defined)
        return CheckedOptimum(*checked, optimum, efforts, catch, self.values_of(optimum.state))

    def equilibrium_outside(self, checked: CheckedBound) -> str:
        """A solution that rests outside a bound disproves it."""
        if not (checked.holds and checked.bound.as_published):
            return ""
        value = float(self.values([checked.bound.of.expression])[0])
        for relation, end in (("<", checked.lower), (">", checked.upper)):
            if compare(relation, value, end):
                return (
                    f"The published bound fails here: the equilibrium has {checked.bound.of} = "
                    f"{number(value)} {relation} {number(end)}. Do not rely on what is marked "
                    "“as published”."
                )
        return ""

    @cached_property
    def _equilibrium(self) -> tuple[Floats, str]:
        return the_positive_equilibrium(self._scenario, self._task)

    @cached_property
    def _failed_hypothesis(self) -> str:
        if names := _wrongly_varying(self.values, self._may_vary):
            verb = "varies" if len(names) == 1 else "vary"
            return f"This is for constant values, and {listing(names)} {verb} in time."
        for condition in self._scenario.model.theory.assumes:
            if not self.values.always(condition):
                return f"This assumes {condition} at all times."
        return ""

    def _check(
        self, conditions: Sequence[Condition], defined: bool = True
    ) -> tuple[tuple[Comparison, ...], Finding, str]:
        if self._task:
            self._task.check()
        comparisons = tuple(map(self._comparison, conditions))
        if self._failed_hypothesis:
            return comparisons, Finding.NOT_APPLICABLE, self._failed_hypothesis
        unknown = [each for each in comparisons if not each.is_known]
        for each in comparisons:
            if each.is_known and not each.met:
                return comparisons, Finding.NOT_MET, f"It needs {each.condition}."
        if unknown:
            return comparisons, Finding.NOT_APPLICABLE, self._why_unknown(unknown[0].condition)
        if not defined:
            return comparisons, Finding.NOT_APPLICABLE, "The formula has no value here."
        return comparisons, Finding.HOLDS, ""

    def _comparison(self, condition: Condition) -> Comparison:
        left, right = map(float, self.values.sides(condition))
        return Comparison(condition, left, right, bool(compare(condition.relation, left, right)))

    def _why_unknown(self, condition: Condition) -> str:
        sides: list[Expr] = [condition.left.expression, condition.right.expression]
        if names_in(sides, "state") and self._equilibrium[1]:
            return self._equilibrium[1]
        return f"A side of {condition} is undefined here, or changes with time."
