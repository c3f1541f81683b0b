"""Checks a model's theorems at the values of a scenario."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stageapp.analysis.numerics.arrays import Floats
from stageapp.analysis.results.theory import (
    CheckedBound,
    CheckedCriterion,
    CheckedOptimum,
    Comparison,
    Criteria,
    Finding,
)
from stageapp.analysis.theory.positive_equilibrium import (
    positive_equilibria,
    the_positive_equilibrium,
)
from stageapp.analysis.theory.values import TheoryValues
from stageapp.analysis.wording import theory as wording
from stageapp.errors import StageAppError
from stageapp.model.expression import Expr, names_in
from stageapp.model.formula import Formula
from stageapp.model.scenario import Scenario, require_name
from stageapp.model.theory import Bound, Condition, Criterion, OptimumFormula, compare
from stageapp.task import Task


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
    warnings += [
        wording.equilibrium_missing(each.criterion)
        for each in criteria.values()
        if each.holds and each.criterion.promises_an_equilibrium and checker.finds_no_equilibrium
    ]
    if not checker.values.all_sharp:
        warnings.append(wording.NOT_SHARP)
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
                return wording.bound_fails(checked.bound, value, relation, end)
        return ""

    @property
    def finds_no_equilibrium(self) -> bool:
        try:
            return self._equilibrium[1] == 0
        except StageAppError:
            return False  # the search cannot be made, which says nothing

    @cached_property
    def _equilibrium(self) -> tuple[Floats, int | None]:
        return the_positive_equilibrium(self._scenario, self._task)

    @cached_property
    def _failed_hypothesis(self) -> str:
        if names := _wrongly_varying(self.values, self._may_vary):
            return wording.not_constant(names)
        for condition in self._scenario.model.theory.assumes:
            if not self.values.always(condition):
                return wording.assumes(condition)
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
                return comparisons, Finding.NOT_MET, wording.needs(each.condition)
        if unknown:
            return comparisons, Finding.NOT_APPLICABLE, self._why_unknown(unknown[0].condition)
        if not defined:
            return comparisons, Finding.NOT_APPLICABLE, wording.NO_VALUE
        return comparisons, Finding.HOLDS, ""

    def _comparison(self, condition: Condition) -> Comparison:
        left, right = map(float, self.values.sides(condition))
        return Comparison(condition, left, right, bool(compare(condition.relation, left, right)))

    def _why_unknown(self, condition: Condition) -> str:
        sides: list[Expr] = [condition.left.expression, condition.right.expression]
        if names_in(sides, "state") and self._equilibrium[1] != 1:
            return wording.no_single_equilibrium(self._equilibrium[1])
        return wording.undefined_side(condition)
